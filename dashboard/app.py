"""The Dash app. One callback draws whatever the address says, and one carries out what is asked."""

import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, ctx, dcc, html
from flask import request

import engine
from dashboard.actions.actions import perform
from dashboard.faults import FAULTS
from dashboard.jobs.records import Jobs
from dashboard.pages.frame import frame
from dashboard.regions import Screen, name_of
from dashboard.serving.access import Access
from dashboard.serving.downloads import download, download_instance
from dashboard.serving.uploading import upload
from dashboard.stored.runs import Runs, report_on
from dashboard.stored.uploads import Uploads
from dashboard.view import Site, View

_LARGEST_REQUEST = 2**20  # bytes
_RUNS_SHOWN = {"/": 2, "/compare": 2, "/edit": 1, "/scenario": 1}  # by page: the run, and then its baseline
_PACKAGE = Path(__file__).parent
# They lie inside the package when it is installed, and beside it in a checkout.
_ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"


def create_app(
    result: engine.Result | None = None,
    *,
    baseline: engine.Result | None = None,
    jobs: Jobs | None = None,
    password: str = "",
    is_local: bool = False,
) -> Dash:
    """It opens on the result, or on the shipped plan. Without jobs it is read-only."""
    app = Dash(
        __name__,
        assets_folder=str(_ASSETS),
        title="lineplan",
        update_title="",
        suppress_callback_exceptions=True,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    runs, access = Runs(result, baseline), Access(password, is_local)
    app.server.config["MAX_CONTENT_LENGTH"] = _LARGEST_REQUEST
    app.server.before_request_funcs.setdefault(None, []).insert(0, access.refusal)
    app.server.after_request(access.with_headers)
    app.server.add_url_rule("/download/<key>/<file>", "download", partial(download, runs))
    app.layout = html.Div(
        [
            html.Div(
                html.P("Loading…", className="empty"), id={"region": name_of(frame)}, className="region"
            ),
            *(dcc.Store(id=name) for name in ("address", "shown", "action", "outcome")),
        ]
    )

    def site() -> Site:
        return Site(runs, jobs if access.is_trusted else None)

    def uploads() -> Uploads | None:
        return View(site(), "").uploads

    app.server.add_url_rule("/upload", "upload", lambda: upload(uploads()), methods=["POST"])
    app.server.add_url_rule("/data/<key>/<file>", "instance", lambda **at: download_instance(uploads(), **at))

    @app.callback(
        Output({"region": ALL}, "children"),
        Output("shown", "data"),
        Input("address", "data"),
        State("shown", "data"),
        prevent_initial_call=True,
    )
    def show(address: dict[str, Any], shown: dict[str, Any] | None) -> tuple[list[Any], dict[str, Any]]:
        screen = Screen(site(), address["href"], address["visit"], shown["regions"] if shown else {})
        contents = screen.update([output["id"]["region"] for output in ctx.outputs_list[0]])
        timing = {"wait": screen.wait, "behind": screen.is_behind, "asked": address["asked"]}
        return contents, {"regions": screen.shown} | timing

    @app.callback(Output("outcome", "data"), Input("action", "data"), prevent_initial_call=True)
    def act(action: dict[str, Any]) -> dict[str, Any]:
        outcome = perform(View(site(), action["href"]), action["name"], str(action["subject"]))
        return outcome | {"asked": action["asked"]}

    for name, *arguments in (
        ("shown", Input("shown", "data")),
        ("acted", Input("outcome", "data")),
        ("chosen", Input({"choice": ALL}, "value"), State({"chosen": ALL}, "data-value")),
        ("pointClicked", Input({"chart": ALL}, "clickData")),
        # Without an output, Dash would not call it for drawings that are new on the page.
        ("drawMaps", Output({"drawings": ALL}, "clear_data"), Input({"drawings": ALL}, "data")),
        ("setRows", Output({"rows": ALL}, "clear_data"), Input({"rows": ALL}, "data")),
        ("markCells", Output({"marks": ALL}, "clear_data"), Input({"marks": ALL}, "data")),
    ):
        app.clientside_callback(ClientsideFunction("lineplan", str(name)), *arguments)

    def open_runs(address: str, count: int) -> None:
        view = View(Site(runs, None), address)
        with suppress(*FAULTS):
            for key in filter(None, (view.run, view.baseline)[:count]):
                report_on(runs.result(key)).summary  # noqa: B018

    @app.server.before_request
    def open_ahead() -> None:
        """While the browser loads its scripts."""
        if request.path in _RUNS_SHOWN and ("run" in request.args or "base" in request.args):
            arguments = request.full_path, _RUNS_SHOWN[request.path]
            threading.Thread(target=open_runs, args=arguments, daemon=True).start()

    Screen(Site(runs, None), "/", 0, {}).update(
        [name_of(frame)]
    )  # so that no visitor waits for the first plan
    return app
