"""The plan that ships with the package. `make example` solves it again."""

from engine.instance.yangtze import yangtze
from engine.results.result import Result, read_plan
from engine.shipped import DATA


def example() -> Result:
    """Read and verify the shipped plan: the large Yangtze network at level 5, ratio 1.5 and seed 0."""
    return read_plan(yangtze("large", level=5, ratio=1.5, seed=0), DATA / "yangtze" / "example-plan.json")
