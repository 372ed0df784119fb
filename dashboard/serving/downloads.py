"""/download/RUN/FILE: a run's report, and its tables."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory

from flask import Response, abort, request, send_file
from werkzeug.utils import secure_filename

import engine
from dashboard.faults import FAULTS, explained
from dashboard.runs import Runs

FILES = {
    "report.html": "Report, to print or send",
    "tables.xlsx": "Excel workbook",
    "lines.csv": "Lines as CSV",
    "tables.zip": "All tables as CSV",
    "map.geojson": "GeoJSON",
    "plan.json": "Plan file",
}


def download(runs: Runs, key: str, file: str) -> Response:
    if file not in FILES:
        abort(404)
    try:
        title, result = runs.title(key), runs.result(key)
        with TemporaryDirectory() as folder:
            path = Path(folder, file)
            if file == "report.html":
                base, question = request.args.get("base"), request.args.get("question", "")
                baseline, baseline_title = (runs.result(base), runs.title(base)) if base else (None, "")
                report = engine.Report(
                    result, baseline, title=title, baseline_title=baseline_title, question=question
                )
                report.save(path)
            elif file == "plan.json":
                result.save(path)
            else:
                result.export(path)
            content = io.BytesIO(path.read_bytes())
    except FAULTS as error:
        return Response(explained(error), 404, mimetype="text/plain")
    name = secure_filename(title)[:60] or "lineplan"
    return send_file(content, as_attachment=True, download_name=f"{name}-{file}")
