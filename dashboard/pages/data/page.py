"""The Data page: from a planner's own files to a plan."""

from dash import html
from dash.development.base_component import Component

from dashboard.actions.actions import READ_ONLY
from dashboard.actions.data import FRESH
from dashboard.forms import orders
from dashboard.forms.changes import as_text
from dashboard.forms.drafts import reading_task, uploads_of
from dashboard.forms.passengers import CHOOSING, passengers_of
from dashboard.pages.data.doubts import assumed_figures, question, warning_list
from dashboard.pages.data.files import chosen, files, notes, upload_button
from dashboard.pages.data.tables import contents, faults
from dashboard.parts.banners import banners
from dashboard.parts.boxes import caveat, empty, hint, panel
from dashboard.parts.controls import action, attributes, choice, field
from dashboard.parts.jobs import job_state, watched_job
from dashboard.parts.passengers import model_switches
from dashboard.parts.tasks import task_progress
from dashboard.regions import Screen, region
from dashboard.serving.downloads import INSTANCE_FILES
from dashboard.stored.runs import report_on

_ABOUT = "Bring your own network: look at it, mend it, and solve."
_KINDS = {
    "Spreadsheets": "Stations, tracks, periods, trains and demand: CSV files, a zip or an Excel workbook.",
    "GTFS": "A feed's zip. Add demand as a list or a matrix, and compare the plan with today's timetable.",
    "LinTim": "A data set, as a zip or a folder. Or nodes, links and demand, like Mandl's network.",
}


def page(view: Screen) -> list[Component]:
    top = html.Div([html.Header([html.H1("Data"), html.P(_ABOUT)]), picker(view)], className="top")
    return [html.Div([top, banners(view), stage(view)], className="screen")]


@region
def picker(view: Screen) -> Component | None:
    view.watch("@uploads")
    view.watch(f"@upload {view.get('data')}")  # it takes its name once it is read
    if not view.uploads or not (titles := view.uploads.titles()):
        return None
    kept = choice("Your uploads", "data", titles, view.get("data"), className="run", clears=FRESH)
    return html.Div(
        [kept, html.A("New network", href=view.link("/data"), className="button")], className="pickers"
    )


@region
def stage(view: Screen) -> Component:
    if not view.uploads:
        return empty(READ_ONLY)
    if not view.get("data"):
        return _welcome(view)
    uploads_of(view).place(view.get("data"))  # if it is gone, that is said once
    left = html.Div([files(view), notes(view)], className="stack")
    right = html.Div(
        [panel("", progress(view), verdict(view), solved(view), className="verdict"), contents(view)],
        className="stack",
    )
    return html.Div([left, right], className="stage")


def _welcome(view: Screen) -> Component:
    ways = [
        upload_button("Choose files", className="primary"),
        upload_button("Choose a folder", is_folder=True),
        action(view, "Start from the template", "data-template"),
    ]
    template = html.A("Download the template", href="/data/template/instance.xlsx", download="")
    return html.Section(
        [
            html.H2("Drop your files here"),
            html.Div(ways, className="buttons"),
            html.Div(
                [html.Div([html.H3(name), hint(text)]) for name, text in _KINDS.items()], className="kinds"
            ),
            hint(template, " to fill it in with Excel. Uploads stay on the computer that runs lineplan."),
        ],
        className="panel welcome",
        **attributes(data_drop="network"),
    )


@region
def progress(view: Screen) -> Component | None:
    view.watch(f"@upload {view.get('data')}")
    return task_progress(view, reading_task(uploads_of(view), view.get("data")), "Reading the files")


@region
def verdict(view: Screen) -> Component:
    if chosen(view).faults:
        return faults(view)
    draft = chosen(view).draft
    assert draft and draft.settings
    if draft.looks_transposed:
        return html.Div([question(view, draft), warning_list(draft)])
    count = len(draft.notes["warnings"])
    title = (
        f"No faults, but {count:,} warning{'s' * (count > 1)}" if count else "No faults: it is ready to solve"
    )
    links = [
        html.A(label, href=f"/data/{view.get('data')}/{file}", download="", className="button")
        for file, label in INSTANCE_FILES.items()
    ]
    controls = [
        html.H2(title, id="summary"),
        *links,
        field(view, "Seconds", "seconds", orders.SECONDS["solve"]),
        action(view, "Solve anyway" if count else "Solve", "data-solve", className="primary" * (not count)),
    ]
    settings = draft.settings
    model = model_switches(view, settings)
    if passengers_of(view, settings) == CHOOSING:
        model.append(
            field(view, "Value of an hour", "c.value_of_time", as_text(settings.value_of_time), "Not set")
        )
    return html.Div(
        [
            html.Div(controls, className="row" + " doubted" * bool(count)),
            warning_list(draft),
            assumed_figures(draft),
            html.Div([*model, hint(draft.advice) if draft.advice else None], className="row model"),
        ]
    )


@region
def solved(view: Screen) -> Component | None:
    if not (job := watched_job(view, "data")):
        return None
    parts: list[Component | None] = [job_state(view)]
    if view.watch(f"@upload {view.get('data')}") != job.order["terms"]["stamp"]:
        parts.append(html.P("The data has changed since this solve began. Solve again.", className="stale"))
    if len(job.runs) > (has_baseline := job.order["terms"]["has_baseline"]):
        view.watch("@runs")
        key, base = str(job.runs[-1]), str(job.runs[0]) if has_baseline else None
        report = report_on(view.runs.result(key), view.runs.result(base) if base else None)
        links = [
            html.A("Open the plan", href=view.link("/", run=key, base=base), className="button primary"),
            base
            and html.A(
                "Compare with today", href=view.link("/compare", run=key, base=base), className="button"
            ),
            hint(report.proof),
        ]
        today = caveat(report.baseline.caveat, "Today's trains: ") if report.baseline else None
        parts += [caveat(report.result.caveat), today, html.P(report.summary)]
        parts.append(html.Div(links, className="buttons"))
    return html.Div(parts, className="outcome rest")
