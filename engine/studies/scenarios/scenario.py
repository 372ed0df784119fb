"""The scenario, as Python programs see it."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from engine.instance.instance import Instance
from engine.results.kpis.wording import bound_scope
from engine.studies.scenarios.applying import OPTIONS, changed_instance
from engine.studies.scenarios.base import Base, Source
from engine.studies.scenarios.changes import checked_changes, choices
from engine.studies.scenarios.rule_changes import rule_choices

if TYPE_CHECKING:
    from engine.results.result import Result


class Scenario:
    """A base and named changes. The base is an instance, its folder, "yangtze-medium" or "yangtze-large".

    `instance` is the changed instance; the base stays as it is. docs/studies.md lists the changes.
    Raises InputError with every change that is unknown or has a bad value.
    """

    def __init__(self, base: Source, /, **changes: object) -> None:
        source = Base(base)
        self.changes: dict[str, Any] = checked_changes(changes, source)
        self.instance: Instance = changed_instance(source, self.changes)

    @staticmethod
    def choices(base: Source) -> pd.DataFrame:
        """List the changes that a base allows, by key: `label`, `type`, `default`, `values` and `is_rule`."""
        return pd.DataFrame(choices(Base(base)), dtype=object).set_index("key")

    @staticmethod
    def rule_choices(base: Source) -> pd.DataFrame:
        """List the kinds of rule: `label`, the type of `value`, `scopes`, and the scope that it `needs`.

        `scopes` gives, for each that the rule may be narrowed to, the base's values with their labels.
        """
        return pd.DataFrame(rule_choices(Base(base)), dtype=object).set_index("rule")

    @property
    def bound_scope(self) -> str:
        """What the bound of a solve holds for, in words: the pool's routes, or every possible route."""
        return bound_scope(self.changes.get("design_routes", False))

    def __repr__(self) -> str:
        return f"<Scenario of {self.instance.settings.name!r}: {self.changes}>"

    def solve(self, method: str = "auto", time_limit: float = 60, **options: Any) -> "Result":
        """Solve as `engine.solve` does, with this scenario's modes, timing and design of routes."""
        from engine.solving import solve

        own = {key: self.changes[key] for key in OPTIONS if key in self.changes}
        return solve(self.instance, method=method, time_limit=time_limit, **own, **options)
