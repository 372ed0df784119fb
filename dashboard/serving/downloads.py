"""/download/RUN/FILE has a run's report and its tables, and /data/UPLOAD/FILE a clean instance."""

import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Response, abort, request, send_file
from werkzeug.utils import secure_filename

import engine
from dashboard.faults import FAULTS, explained
from dashboard.forms import reading
from dashboard.forms.drafts import upload_source
from dashboard.jobs.tasks import TASKS
from dashboard.stored.runs import Runs
from dashboard.stored.uploads import Uploads

ROUTES_FILE = "routes.csv"
SAVED_ROUTES = "Saved routes join the pool, and so may tighten duration limits."
FILES = {
    "report.html": "Report, to print or send",
    "tables.xlsx": "Excel workbook",
    "lines.csv": "Lines as CSV",
    "tables.zip": "All tables as CSV",
    "map.geojson": "GeoJSON",
    "plan.json": "Plan file",
    ROUTES_FILE: "The pool with the new routes",
}
INSTANCE_FILES = {"instance.xlsx": "Download Excel", "instance.zip": "Download CSV"}


def download(runs: Runs, key: str, file: str) -> Response:
    def write(path: Path) -> str:
        title, result = runs.title(key), runs.result(key)
        if file == "report.html":
            base, question = request.args.get("base"), request.args.get("question", "")
            baseline, baseline_title = (runs.result(base), runs.title(base)) if base else (None, "")
            engine.Report(
                result, baseline, title=title, baseline_title=baseline_title, question=question
            ).save(path)
        elif file == "plan.json":
            result.save(path)
        elif file == ROUTES_FILE:
            engine.write_instance(replace(result.instance, routes=result.extended_pool()), path.parent)
        else:
            result.export(path)
        return title

    return _sent(file, write) if file in FILES else abort(404)


def download_instance(uploads: Uploads | None, key: str, file: str) -> Response:
    """Uploads are not for those who may only read. The key "template" is for anyone."""

    def write(path: Path) -> str:
        if key != "template":
            return TASKS.run(key, partial(reading.save, upload_source(uploads or abort(403), key), path))
        engine.template().save(path)
        return key

    return _sent(file, write) if file in INSTANCE_FILES else abort(404)


def _sent(file: str, write: Callable[[Path], str]) -> Response:
    """`write` returns the title."""
    try:
        with TemporaryDirectory() as folder:
            title = write(path := Path(folder, file))
            content = io.BytesIO(path.read_bytes())
    except FAULTS as error:
        return Response(explained(error), 404, mimetype="text/plain")
    except OSError as error:
        return Response(f"The server cannot write the file ({error.strerror}).", 507, mimetype="text/plain")
    name = file if file == ROUTES_FILE else f"{secure_filename(title)[:60] or 'lineplan'}-{file}"
    return send_file(content, as_attachment=True, download_name=name)
