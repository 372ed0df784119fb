"""Rounding: whole-number frequencies for the loads of an LP solution."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats
from engine.network.rides import LINK_PADDING
from engine.solver.clock import Clock
from engine.solver.master import Master, Relaxed
from engine.solver.mip import Mip, run_alone
from engine.solver.programs import train_program

_CAUTION = 1.5  # a flow that finds no room on one link is lost to its other links too
_THROUGH_SHARE = 0.3  # of a typical link's worth: what is lost where a flow cannot stay on board


def rounded(master: Master, relaxed: Relaxed, seconds: float, clock: Clock) -> Floats:
    """A small MIP buys trains, on the routes that the LP uses, for the LP's load in each row.

    It has no paths. A flow's revenue is spread over its links by their minutes, and each row earns
    the share of its load that finds room. That is an estimate, so the plan still has to be routed.
    """
    formulation, trains = master.formulation, master.formulation.trains
    rides, flows = formulation.rides, master.padded(relaxed.flows)
    minutes = rides.minutes + LINK_PADDING * rides.length
    per_minute = formulation.revenue[master.paths.demand] / (
        master.paths.legs @ np.tile(minutes, formulation.layers)
    )
    load, earning = (
        weights @ master.paths.legs @ master.legs_in_rows for weights in (flows, flows * per_minute)
    )
    loaded = np.flatnonzero(load > 1e-6)
    rows = master.rows[loaded]
    segment = formulation.segments[rows % len(formulation.segments)]
    through = _THROUGH_SHARE * np.median(minutes[: rides.links])
    gain = (
        _CAUTION * earning[loaded] / load[loaded] * np.where(segment < rides.links, minutes[segment], through)
    )

    used = relaxed.trains[trains.frequency].sum(axis=(0, 2), keepdims=True) > 1e-6
    upper = np.r_[trains.with_sums((trains.most.reshape(trains.shape) * used).ravel()), load[loaded]]
    nothing = np.zeros(len(upper))
    program = train_program(formulation, rows, (nothing, upper), sparse.eye_array(len(rows)), gain)
    mip = Mip(program, nothing, seconds)
    run_alone(mip, clock)
    return trains.whole(mip.best())
