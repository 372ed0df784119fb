"""The banners that say what is amiss with the plan and the baseline of the address."""

from contextlib import suppress

from dash import html
from dash.development.base_component import Component

from dashboard.faults import FAULTS
from dashboard.parts.boxes import caveat
from dashboard.regions import Screen, region

_COMPARING = ("/", "/compare")


@region
def banners(view: Screen) -> Component | None:
    """A page that does not show the plan names it."""
    path, found = view.watch("@path"), []
    sides = {view.run: "Plan: " * (path == "/compare")}
    if path in _COMPARING and view.baseline and not view.holds("of", "periods"):
        sides.setdefault(view.baseline, "Baseline: ")
    for key, whose in sides.items():
        with suppress(*FAULTS):  # the heading says why it does not open
            whose = whose if path in (*_COMPARING, "/edit") else f"“{view.runs.title(key)}”: "
            found += [caveat(text, whose)] if (text := view.runs.caveat(key)) else []
    return html.Div(found, className="banners") if found else None
