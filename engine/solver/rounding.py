"""Rounding: whole-number frequencies for the loads of an LP solution."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.network.rides import LINK_PADDING
from engine.solver.clock import Clock
from engine.solver.master import Master
from engine.solver.mip import Mip
from engine.solver.paths import leg_matrix
from engine.solver.programs import train_program
from engine.solver.solution import Solution
from engine.solver.workers import run_alone

_CAUTION = 1.5  # a flow that finds no room on one link is lost to its other links too
_THROUGH_SHARE = 0.3  # of a typical link's worth: what is lost where a flow cannot stay on board


def rounded(master: Master, relaxed: Solution, fixed: Floats | None, seconds: float, clock: Clock) -> Floats:
    """A small MIP buys trains, on the routes that the LP uses, for the LP's load in each row.

    It has no paths. A flow's revenue is spread over its links by their minutes, and each row earns
    the share of its load that finds room. That is an estimate, so the plan still has to be routed.
    Returns all train variables. The frequencies in `fixed` that are not NaN stay as they are.
    """
    formulation, trains = master.formulation, master.formulation.trains
    rides, flows, legs = formulation.rides, relaxed.flows, leg_matrix(relaxed.paths, formulation.legs)
    minutes = rides.minutes + LINK_PADDING * rides.length
    revenue = formulation.revenue[[path.demand for path in relaxed.paths]]
    per_minute = revenue / (legs @ np.tile(minutes, formulation.layers))
    load, earning = (weights @ legs @ master.legs_in_rows for weights in (flows, flows * per_minute))
    loaded = np.flatnonzero(load > 1e-6)
    rows = master.rows[loaded]
    segment = formulation.segments[rows % len(formulation.segments)]
    through = _THROUGH_SHARE * np.median(minutes[: rides.links])
    gain = (
        _CAUTION * earning[loaded] / load[loaded] * np.where(segment < rides.links, minutes[segment], through)
    )

    used = relaxed.trains[trains.frequency].sum(axis=(0, 2), keepdims=True) > 1e-6
    unused = np.broadcast_to(np.where(used, np.nan, 0), trains.shape).ravel()
    least, most = trains.bounds(unused if fixed is None else np.where(np.isnan(fixed), unused, fixed))
    lower, upper = np.r_[least, np.zeros(len(rows))], np.r_[most, load[loaded]]
    program = train_program(formulation, rows, (lower, upper), sparse.eye_array(len(rows)), gain)
    mip = Mip(program, lower, seconds)
    run_alone(mip, clock)
    return trains.with_sums(trains.whole(mip.best()))
