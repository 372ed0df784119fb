"""The runs of several methods on one instance, as a table."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Self

import pandas as pd

from engine.instance.settings import CHOOSING
from engine.plan.plan import relative_gap
from engine.results.result import Result
from engine.tables.faults import Fault, InputError

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_NONE = "no plan in time"


class Comparison(pd.DataFrame):
    """A DataFrame with a row for each method. Tables derived from it are plain DataFrames."""

    _metadata = ["results"]  # noqa: RUF012
    results: dict[str, Result]

    @classmethod
    def of(cls, results: Iterable[Result], without_plan: Iterable[str] = ()) -> Self:
        """Make the table of results that are solved already: on one instance, and one for each method.

        The methods `without_plan` get a row that says so. Raises InputError if only some designed routes.
        """
        by_method = {result.method: result for result in results}
        if len({result.designed for result in by_method.values()}) > 1:
            problem = "only some of them designed routes, so their bounds do not hold for each other"
            raise InputError([Fault("results", None, None, problem, "Compare runs of one kind")])
        best_bound = min((r.bound for r in by_method.values() if r.bound is not None), default=None)
        rows = [_row(result, best_bound) for result in by_method.values()]
        table = cls(rows + [{"method": name, "status": _NONE, "stop_reason": _NONE} for name in without_plan])
        table.results = by_method
        return table

    @property
    def traces(self) -> pd.DataFrame:
        """The traces of all runs, with a `method` column."""
        traces = {method: result.trace for method, result in self.results.items()}
        return pd.concat(traces, names=["method"]).reset_index(0).reset_index(drop=True)

    def convergence(self) -> "Figure":
        """Draw each method's profit and bound against time, as a Plotly figure."""
        from engine.results.figures.convergence import convergence

        traces = self.traces.assign(bound_scope=self._any.bound_scope)
        return convergence(traces, _title(self._any), self._any.instance.settings.currency)

    def figure(self, name: str) -> "Figure":
        """Draw how the methods searched, as a Plotly figure.

        Against time, on logarithmic axes, there are each method's proven "gap", its "plans" against the best
        bound, its "bounds" against the best plan, its "nodes" and its "columns". "time" shows the seconds in
        the LP and in pricing beside the wall time.
        """
        from engine.results.figures.search import search_figure

        return search_figure(self.results, name, _title(self._any))

    @property
    def _any(self) -> Result:
        return next(iter(self.results.values()))


def _title(run: Result) -> str:
    return ", ".join(
        filter(
            None,
            [
                run.instance.settings.name,
                run.scenario,
                "periodic" * run.periodic,
                "designed routes" * run.designed,
            ],
        )
    )


def _row(result: Result, best_bound: float | None) -> dict[str, object]:
    figure = "value" if result.passengers == CHOOSING else "profit"
    plans = result.trace[result.trace[figure] != 0]
    return {
        "method": result.method,
        "profit": result.profit,
        figure: result.value,
        "bound": result.bound,
        "gap": result.gap,
        "seconds": result.seconds,
        "gap_to_best_bound": relative_gap(result.value, best_bound),
        "first_plan_seconds": plans["seconds"].min(),
        "best_plan_seconds": plans.loc[plans[figure] == plans[figure].max(), "seconds"].min(),
        "lp_bound": float("nan") if result.lp_bound is None else result.lp_bound,
        "nodes": result.nodes,
        "columns": result.columns,
        "lp_seconds": result.lp_seconds,
        "pricing_seconds": result.pricing_seconds,
        "formulation": result.formulation,
        "start": result.start,
        "status": result.status,
        "stop_reason": result.stop_reason,
        "finished": result.finished,
        "caveat": result.caveat,
        "bound_scope": result.bound_scope,
        "pool_bound": float("nan") if result.pool_bound is None else result.pool_bound,
    }
