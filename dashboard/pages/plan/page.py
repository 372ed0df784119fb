"""The page's layout: its heading and figures, the map with the explorer beside it, and the charts."""

from functools import lru_cache
from urllib.parse import urlencode

from dash import html
from dash.development.base_component import Component

import engine
from dashboard.faults import FAULTS
from dashboard.pages.plan import lines, network, places
from dashboard.pages.plan.selection import TABS, chosen_line, period_of, result_of
from dashboard.parts import boxes
from dashboard.parts.banners import banners
from dashboard.parts.controls import field, run_choice, segments
from dashboard.parts.passengers import judge_button
from dashboard.regions import Screen, later, region
from dashboard.serving.downloads import FILES, ROUTES_FILE, SAVED_ROUTES
from dashboard.stored.runs import report_on
from dashboard.view import NO_BASELINE

_headlines_in = lru_cache(32)(engine.Report.headlines_in)


def page(view: Screen) -> list[Component]:
    top = html.Div([heading(view), pickers(view)], className="top")
    return [html.Div([top, banners(view), stage(view)], className="screen"), below(view)]


@region
def heading(view: Screen) -> Component:
    report = report_on(result_of(view))
    summary = html.P([html.Span(report.summary, id="summary"), judge_button(view, result_of(view))])
    return html.Header([html.H1(view.runs.title(view.run)), summary])


@region
def pickers(view: Screen) -> Component:
    baseline = run_choice(view, "Baseline", "base", view.baseline or NO_BASELINE, {NO_BASELINE: "None"})
    return html.Div(
        [run_choice(view, "Plan", "run", view.run), baseline, downloads(view)], className="pickers"
    )


@region
def downloads(view: Screen) -> Component:
    question = field(view, "The question that the report answers", "question", placeholder="Optional")
    return html.Details(
        [html.Summary("Download"), html.Div([question, download_links(view)])], className="menu"
    )


@region
def download_links(view: Screen) -> list[Component]:
    is_placed = not result_of(view).map()["ground"]["schematic"]
    query = urlencode({"base": view.baseline or "", "question": view.get("question")})
    has_new_routes = not result_of(view).new_routes.empty
    links = [
        html.A(label, href=f"/download/{view.run}/{file}" + f"?{query}" * file.endswith(".html"), download="")
        for file, label in FILES.items()
        if (is_placed or not file.endswith(".geojson")) and (has_new_routes or file != ROUTES_FILE)
    ]
    return [*links, *[boxes.hint(SAVED_ROUTES)] * has_new_routes]


def _opens(view: Screen) -> bool:
    """If not, the heading says why."""
    try:
        return bool(result_of(view))
    except FAULTS:
        return False


@region
def stage(view: Screen) -> list[Component | None]:
    if not _opens(view):
        return []
    aside = html.Aside(explorer(view), className="panel")
    both = html.Div([network.map_panel(view), aside], className="stage")
    return [figures(view), both]


@region
def below(view: Screen) -> list[Component]:
    return (
        [riders(view), stop_patterns(view), charts(view), rules(view), unserved(view), proof(view)]
        if _opens(view)
        else []
    )


@region
def figures(view: Screen) -> list[Component | None]:
    result, period = result_of(view), period_of(view)
    report = report_on(result, view.runs.result(view.baseline) if view.baseline else None)
    is_empty = period and not result.trains.loc[period].any()
    against = view.baseline and f"Changes are from the baseline: {view.runs.title(view.baseline)}"
    return [
        html.P(f"No train runs in {period}.", className="caveat idle", role="status") if is_empty else None,
        boxes.cards(_headlines_in(report, period) if period else report.headlines),
        html.P(against, className="caption") if against else None,
    ]


@region
def explorer(view: Screen) -> list[Component]:
    tab = view.among("tab", TABS)
    parts = {"lines": lines.tab, "stations": places.stations_tab, "journeys": places.journeys_tab}[tab](view)
    return [segments("Explore", "tab", TABS, tab), *parts]


@region
def riders(view: Screen) -> Component | None:
    if (table := report_on(result_of(view)).riders).empty:
        return None
    return boxes.panel("Passengers by period", boxes.table(["", *table.columns], table.itertuples()))


@later
def stop_patterns(view: Screen) -> Component | None:
    if result_of(view).lines.empty:
        return None
    line = next(iter(chosen_line(view)["id"]), None)
    figure = result_of(view).figure("stop_patterns", line=line, period=period_of(view))
    if line is None:
        figure.layout.title.subtitle.text += ". Choose a line above to see its way"
    return boxes.chart(view, "stop-patterns", figure, subtitle=True)


@later
def charts(view: Screen) -> Component | None:
    if (result := result_of(view)).lines.empty:
        return None
    drawn = [boxes.chart(view, name, result.figure(name)) for name in ("mode_mix", "revenue_cost")]
    return html.Div(drawn, className="columns")


@region
def rules(view: Screen) -> Component | None:
    result = result_of(view)
    met = result.rules.loc[result.rules["met"], "text"]
    rows = [
        *([text, boxes.change("broken", "worse")] for text in result.broken),
        *([text, "met"] for text in met),
    ]
    return boxes.panel("Rules and limits", boxes.table(["", ""], rows), className="rules") if rows else None


@later
def unserved(view: Screen) -> Component | None:
    result = result_of(view)
    if (reasons := report_on(result).unserved).empty:
        return None
    rows = (
        [row["explanation"], row["kind"], f"{row['unserved']:,.0f}", f"{row['revenue']:,.0f}"]
        for row in reasons.to_dict("records")
    )
    head = ["Reason", "Kind", "Quantity", f"Revenue forgone {result.instance.settings.currency}"]
    return boxes.panel("Why demand is left unserved, whole day", boxes.table(head, rows))


@region
def proof(view: Screen) -> Component:
    report = report_on(result_of(view))
    checked = "checked" if result_of(view).broken else "verified"
    return boxes.hint(f"{report.scope}. The plan is {checked} against every limit. {report.proof}")
