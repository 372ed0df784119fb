"""What one more train path would add to the root LP."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from engine.solver.backends.lp import NoOptimum
from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.master.formulation import Formulation


def extra_path_gains(
    formulation: Formulation, rows: Iterable[int], clock: Clock
) -> Iterator[tuple[int, float]]:
    """Yield what one more train path gains in each of these rows of `Trains.use`, as far as time allows.

    Each is solved again with its limit raised. A dual price would overstate the gain, and where two full
    tracks follow one another it may fall on either.
    """
    generation, trains = ColumnGeneration(formulation), formulation.trains
    master = generation.master
    master.bound_trains(master.lower, trains.with_sums(trains.most + 1))  # or the bounds would hold it back
    with suppress(OutOfTime, NoOptimum):
        root = generation.converge(clock)
        for row in sorted(rows, key=lambda row: root.limit_prices[row] > 0):
            gain = 0.0
            if root.limit_prices[row] > 0:
                master.limit_track(row, trains.limit[row] + 1)
                gain = generation.converge(clock).profit - root.profit
                master.limit_track(row, trains.limit[row])
            yield row, gain * formulation.money_unit if gain > 1e-6 else 0.0
