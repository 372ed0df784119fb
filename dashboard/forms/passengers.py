"""The passenger model and the objective, as the Scenario and Data pages' forms have them."""

from typing import Any

import engine
from dashboard.view import View

ROUTED, CHOOSING = "routed", "choosing"
PASSENGERS = {ROUTED: "Routed", CHOOSING: "Choosing"}
OBJECTIVES = {
    ROUTED: {"profit": "Most profit", "least-cost": "Least cost, serving all"},
    CHOOSING: {"profit": "Most profit", "welfare": "Most welfare", "least-time": "Least time"},
}
WEIGHTS = ("wait_weight", "change_minutes", "elasticity", "value_of_time")


def passengers_of(view: View, settings: engine.Settings) -> str:
    return view.among("c.passengers", PASSENGERS, settings.passengers)


def objective_of(view: View, settings: engine.Settings) -> str:
    """One that the chosen passengers have: the form's, or else the instance's, or else profit."""
    own = OBJECTIVES[passengers_of(view, settings)]
    return view.among("c.objective", own, settings.objective if settings.objective in own else None)


def model_changes(view: View, settings: engine.Settings) -> dict[str, Any]:
    chosen = {"passengers": passengers_of(view, settings), "objective": objective_of(view, settings)}
    return {key: value for key, value in chosen.items() if value != getattr(settings, key)}
