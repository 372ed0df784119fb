"""Rounding: whole-number frequencies that meet the rules, for the loads of an LP solution."""

import numpy as np
from scipy import sparse

from engine.arrays import Floats, Ints
from engine.network.rides import LINK_PADDING
from engine.solver.backends.mip import Mip
from engine.solver.backends.workers import run_alone
from engine.solver.clock import Clock
from engine.solver.column_generation.programs import train_program
from engine.solver.column_generation.restricted_master import MOST_REMAINING_ROWS
from engine.solver.master.paths import leg_matrix
from engine.solver.master.solution import Solution

_CAUTION = 1.5  # a flow that finds no room on one link is lost to its other links too
_THROUGH_SHARE = 0.3  # of a typical link's worth: what is lost where a flow cannot stay on board
_PATIENCE_SHARE = 0.3  # of the time left, for finding any trains that meet the rules


def rounded(
    relaxed: Solution, rows: Ints, fixed: Floats | None, seconds: float, clock: Clock
) -> Floats | None:
    """Buy trains by a small MIP, on the routes that the LP uses, for the LP's load in each of these rows.

    It has no paths. A flow's revenue is spread over its links by their minutes, and each row earns
    the share of its load that finds room. That is an estimate, so the plan still has to be routed.
    The frequencies in `fixed` that are not NaN stay as they are. If the rules cannot be met so, every line is
    free. None if that finds nothing either.
    """
    formulation, trains = relaxed.formulation, relaxed.formulation.trains
    if formulation.service and len(every := formulation.needed_rows()) <= MOST_REMAINING_ROWS:
        rows = every
    rows, load, gain = _loads(relaxed, rows)
    covering, lost = _covering(relaxed, rows, load)
    gain, most = np.r_[gain, np.full(len(lost), -formulation.penalty)], np.r_[load, lost]
    use = sparse.eye_array(len(rows), len(gain))

    used = trains.by_route(relaxed.trains[: trains.lines] + trains.least) > 1e-6
    unused = np.broadcast_to(np.where(used, np.nan, 0)[:, None], trains.shape).ravel()
    for kept in (unused if fixed is None else np.where(np.isnan(fixed), unused, fixed), unused + np.nan):
        lower, upper = trains.bounds(kept)
        bounds = np.r_[lower, 0 * most], np.r_[upper, most]
        program = train_program(formulation, rows, bounds, use, gain, covering)
        patience = _PATIENCE_SHARE * clock.left * trains.has_rules
        mip = Mip(program, np.r_[lower, 0 * load, lost], seconds, patience)
        run_alone(mip, clock)
        if trains.allow(frequencies := trains.whole(mip.best())):
            return frequencies
        if not clock.left:
            break
    return None


def _loads(relaxed: Solution, rows: Ints) -> tuple[Ints, Floats, Floats]:
    """Return the rows that have a load, the load, and what a trainload earns there."""
    formulation, rides, flows = relaxed.formulation, relaxed.formulation.rides, relaxed.flows
    legs, legs_in_rows = leg_matrix(relaxed.paths, formulation.legs), formulation.legs_in(rows)
    minutes = rides.minutes + LINK_PADDING * rides.length
    per_minute = formulation.revenue[relaxed.demands] / (legs @ np.tile(minutes, formulation.layers))
    load, earning = (weights @ legs @ legs_in_rows for weights in (flows, flows * per_minute))
    loaded = np.flatnonzero(load > 1e-6)
    segment = formulation.segments[rows[loaded] % len(formulation.segments)]
    through = _THROUGH_SHARE * np.median(minutes[: rides.links])
    counted = np.where(segment < rides.links, minutes[segment], through)
    gain = _CAUTION * earning[loaded] / load[loaded] * counted
    return rows[loaded], load[loaded], gain


def _covering(relaxed: Solution, rows: Ints, load: Floats) -> tuple[tuple[sparse.sparray, Floats], Floats]:
    """Restate each row of service over what is carried and a shortfall. Return the greatest shortfall too.

    A trainload that finds no room in a row is at most one lost. So the service holds if all rows together
    lose no more than the LP had to spare.
    """
    formulation, service = relaxed.formulation, relaxed.formulation.service
    layers = np.pad(service.periods, ((0, 0), (0, len(formulation.network.periods))))
    counted = sparse.csr_array(layers[:, rows // len(formulation.segments)], dtype=float)
    needed = (counted @ load - service.surplus(relaxed.demands, relaxed.flows).clip(0)).clip(0)
    return (-sparse.hstack([counted, sparse.eye_array(len(service))]), -needed), needed
