"""The switches of the passenger model, and the button that judges a plan by the other passengers."""

from dash.development.base_component import Component

import engine
from dashboard.forms.passengers import CHOOSING, OBJECTIVES, PASSENGERS, ROUTED, objective_of, passengers_of
from dashboard.parts.controls import action, labelled, segments
from dashboard.view import View


def model_switches(view: View, settings: engine.Settings) -> list[Component]:
    passengers = passengers_of(view, settings)
    objectives = segments("Objective", "c.objective", OBJECTIVES[passengers], objective_of(view, settings))
    return [
        labelled("Passengers", segments("Passengers", "c.passengers", PASSENGERS, passengers)),
        labelled("Objective", objectives),
    ]


def judge_button(view: View, *results: engine.Result) -> Component:
    """By choosing passengers, unless all these plans have them already."""
    other = ROUTED if all(result.passengers == CHOOSING for result in results) else CHOOSING
    return action(view, f"Judge {'both ' * (len(results) > 1)}by {other} passengers", "judge", other, "quiet")
