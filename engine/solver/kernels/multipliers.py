"""The method of multipliers, for an LP that is too large for the simplex method.

A row's pressure is its multiplier plus `stiffness` times its overload, and its price is that or 0. One demand
after another moves flow to its cheapest path, and one line after another changes its trains, each by a Newton
step at these prices. After each sweep the prices become the multipliers.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import in_place, inner
from engine.solver.kernels.simplex import Compressed

_LONGEST_STEP = 0.5  # trains or trainloads


class Columns(NamedTuple):
    use: Compressed  # column by row
    gain: Floats
    values: Floats


@in_place
def move_flows(
    paths: Columns, first: Ints, quantity: Floats, pressure: Floats, stiffness: float, order: Ints
) -> None:
    """Move each demand's flow toward its best path. The paths of demand d are first[d] to first[d + 1]."""
    for demand in order:
        best, best_worth, best_curvature, unserved = -1, 0.0, 0.0, quantity[demand]
        worst, worst_worth, worst_curvature = -1, np.inf, 0.0
        for path in range(first[demand], first[demand + 1]):
            worth, curvature = _worth(paths, path, pressure, stiffness * quantity[demand])
            unserved -= paths.values[path]
            if worth > best_worth:
                best, best_worth, best_curvature = path, worth, curvature
            if worth < worst_worth and paths.values[path] > 0:
                worst, worst_worth, worst_curvature = path, worth, curvature
        if worst_worth > 0 and unserved > 1e-12:
            worst, worst_worth, worst_curvature = -1, 0.0, 0.0
        if best_worth > worst_worth:
            step = (best_worth - worst_worth) / (stiffness * max(best_curvature + worst_curvature, 1.0))
            step = min(step, _LONGEST_STEP, unserved if worst < 0 else paths.values[worst])
            if best >= 0:
                _move(paths, best, step, pressure, stiffness)
            if worst >= 0:
                _move(paths, worst, -step, pressure, stiffness)


@in_place
def move_trains(
    lines: Columns, lower: Floats, upper: Floats, order: Ints, pressure: Floats, stiffness: float
) -> None:
    for line in order:
        worth, curvature = _worth(lines, line, pressure, stiffness * _LONGEST_STEP)
        step = min(max(worth / (stiffness * max(curvature, 1.0)), -_LONGEST_STEP), _LONGEST_STEP)
        step = min(max(step, lower[line] - lines.values[line]), upper[line] - lines.values[line])
        if step != 0:
            _move(lines, line, step, pressure, stiffness)


@inner
def _worth(columns: Columns, column: int, pressure: Floats, near: float) -> tuple[float, float]:
    """Return a column's gain less its price, and its squared length in rows with a price or near one."""
    use, worth, curvature = columns.use, columns.gain[column], 0.0
    for n in range(use.start[column], use.start[column + 1]):
        worth -= use.entry[n] * max(pressure[use.place[n]], 0.0)
        is_near = pressure[use.place[n]] > -near * max(abs(use.entry[n]), 1.0)
        curvature += use.entry[n] * use.entry[n] * is_near
    return worth, curvature


@inner
def _move(columns: Columns, column: int, step: float, pressure: Floats, stiffness: float) -> None:
    columns.values[column] += step
    for n in range(columns.use.start[column], columns.use.start[column + 1]):
        pressure[columns.use.place[n]] += stiffness * step * columns.use.entry[n]
