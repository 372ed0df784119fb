"""What the address chooses on the Profit curves page."""

from typing import Any

import engine
from dashboard.forms.changes import as_text
from dashboard.parts.jobs import watched_job
from dashboard.stored.runs import SHIPPED
from dashboard.view import View
from dashboard.words import label_of

PLAN = "plan"  # the key of a study whose plans are held
_SERIES = ("scenario", "periodic", PLAN)
_USUAL = {"level": 5, "ratio": 1.5, "demand_scale": 1}


def axes_of(study: engine.Study) -> list[str]:
    varied = [key for key, values in study.grid.items() if len(values) > 1] or list(study.grid)
    return [key for key in varied if key not in _SERIES] or varied[:1]


def chosen_study(view: View) -> tuple[dict[str, engine.Study], str, str]:
    """All studies, the one to show and its axis. The key is empty while a new sweep has not begun."""
    view.watch("@runs")
    studies = {key: study for key, study in view.runs.studies().items() if study.grid}
    axis, key = view.get("x"), view.get("study")
    if not key and (job := watched_job(view, "sweep") or watched_job(view, "hold")):
        own = (
            k for k, study in studies.items() if study.name == job.order["name"] and not k.startswith(SHIPPED)
        )
        key = next(own, "")
        if job.is_active and not (key and job.started):
            return studies, "", ""
    if key not in studies:
        key = min(
            studies,
            key=lambda k: (axis not in axes_of(studies[k]), not k.startswith(SHIPPED), -len(studies[k])),
        )
    return studies, key, view.among("x", axes_of(studies[key]))


def fixed_values(view: View, study: engine.Study, axis: str) -> dict[str, Any]:
    """One value of every other key, so that each point is one run."""
    fixed = {}
    for key, values in study.grid.items():
        if key not in (axis, *_SERIES):
            by_text = {as_text(value): value for value in values}
            usual = as_text(_USUAL.get(key))
            fixed[key] = by_text[view.among(f"at.{key}", by_text, usual if usual in by_text else None)]
    return fixed


def baselines_of(study: engine.Study, axis: str) -> dict[str, dict[str, Any]]:
    """List what a gain can be measured over, by label: a narrower series, or one value along the axis."""
    grid, found = study.grid, dict[str, dict[str, Any]]()
    for scenario in sorted(grid.get("scenario", ()))[:-1]:
        found[f"Scenario {scenario}"] = {"scenario": scenario}
    if len(grid.get("periodic", ())) > 1:
        found["The same all day"] = {"periodic": True}
    if axis not in _SERIES and len(grid[axis]) > 1:
        values = sorted(grid[axis], key=lambda value: value != _USUAL.get(axis, 1))
        found |= {f"{label_of(axis)} {as_text(value)}": {axis: value} for value in values}
    return found
