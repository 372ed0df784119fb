"""Which modes each scenario allows."""

from engine.instance.instance import Instance

SCENARIOS = ("P", "P+F", "P+F+M")


def allowed_modes(instance: Instance, scenario: str) -> list[int]:
    """Their positions in the modes table."""
    passengers, freight = instance.modes["passenger_capacity"] > 0, instance.modes["freight_capacity"] > 0
    allowed = {"P": ~freight, "P+F": passengers != freight, "P+F+M": passengers | freight}[scenario]
    return instance.modes.index[allowed].tolist()
