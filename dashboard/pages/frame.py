"""What every page has: the bar on top, and the page that the address names."""

from dash import html
from dash.development.base_component import Component

from dashboard.pages import compare, methods, scenario
from dashboard.pages.curves import page as curves
from dashboard.pages.data import page as data
from dashboard.pages.edit import page as edit
from dashboard.pages.plan import page as plan
from dashboard.parts.boxes import empty
from dashboard.parts.controls import attributes, go
from dashboard.parts.jobs import job_link
from dashboard.regions import Screen, region

_PAGES = {
    "/": ("Plan", plan.page),
    "/data": ("Data", data.page),
    "/edit": ("Edit", edit.page),
    "/scenario": ("Scenario", scenario.page),
    "/curves": ("Profit curves", curves.page),
    "/compare": ("Compare", compare.page),
    "/methods": ("Methods", methods.page),
}


@region
def frame(view: Screen) -> list[Component]:
    return [bar(view), content(view), go("Leave the presentation (Esc)", {"present": None}, "leave")]


@region
def bar(view: Screen) -> Component:
    links = [
        html.A(
            name, href=view.link(path), **attributes(aria_current=str(path == view.watch("@path")).lower())
        )
        for path, (name, _) in _PAGES.items()
    ]
    return html.Nav([html.B("lineplan"), *links, activity(view), go("Present", {"present": 1}, "present")])


@region
def activity(view: Screen) -> Component | None:
    view.watch("@jobs")
    if not view.jobs:
        return html.Span("Read-only", className="badge")
    if active := view.jobs.active():
        waiting = f", {len(active) - 1} waiting" * (len(active) > 1)
        return html.A(f"Solving{waiting}", href=job_link(view, active[0]), className="badge running")
    return None


@region
def content(view: Screen) -> Component:
    if (path := view.watch("@path")) not in _PAGES:
        return empty("There is no such page. ", html.A("Go to the plan", href="/"))
    return html.Main(_PAGES[path][1](view), className=path.removeprefix("/") or "plan")
