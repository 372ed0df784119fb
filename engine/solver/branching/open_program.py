"""The master as a program that is open to more paths."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.arrays import Ints
from engine.solver.backends.scip import Program
from engine.solver.column_generation.programs import train_program
from engine.solver.column_generation.restricted_master import RestrictedMaster


@dataclass(frozen=True)
class OpenProgram(Program):
    """Its variables are the trains, the trains per track, what is served of each demand, and the paths.

    Its last rows are those that new paths join: the master's capacity rows, then one for each demand
    that can be served. Revenue is earned by what is served, so a path has no gain and no bound.
    """

    served: Ints  # by demand: its variable, if it can be served


def open_program(master: RestrictedMaster) -> OpenProgram:
    formulation, paths, trains = master.formulation, master.paths, master.formulation.trains
    demands, spans = np.flatnonzero(formulation.servable), trains.shape[0]
    # Freight moves freely between periods, so a track's trains are summed over the day too.
    day = sparse.kron(np.ones((1, spans)), sparse.eye_array(trains.track_use.shape[0] // spans))
    tracks = sparse.vstack([trains.track_use, *[day @ trains.track_use] * (spans > 1)], format="csr")
    sums, others = tracks.shape[0], tracks.shape[0] + len(demands)

    upper = np.r_[
        trains.with_sums(trains.most),
        tracks @ trains.most,
        formulation.quantity[demands],
        np.full(len(paths), np.inf),
    ]
    use = sparse.hstack([sparse.csr_array((len(master.rows), others)), (paths.legs @ master.legs_in_rows).T])
    gain = np.r_[np.zeros(sums), formulation.revenue[demands], np.zeros(len(paths))]
    core = train_program(formulation, master.rows, (np.zeros(len(upper)), upper), use, gain)

    def own(rows: int, first: int) -> sparse.csr_array:
        return sparse.eye_array(rows, len(upper), k=first, format="csr")

    summing = tracks @ own(trains.lines, 0) - own(sums, trains.size)
    carried = paths.of_demands(len(formulation.quantity))[demands] @ own(len(paths), trains.size + others)
    service = formulation.service
    required = -service.demands[:, demands] @ own(len(demands), trains.size + sums)
    serving = own(len(demands), trains.size + sums) - carried
    # Links and tracks go before lines, and rank alike: a strict order among them takes far more nodes.
    priority = np.minimum(core.priority, 2)
    priority[trains.size : trains.size + sums] = 2
    return OpenProgram(
        core.gain,
        sparse.vstack([summing, required, core.matrix, serving], format="csr"),
        np.r_[np.zeros(sums), np.full(len(service), -np.inf), core.left, np.zeros(len(demands))],
        np.r_[np.zeros(sums), -service.required, core.right, np.zeros(len(demands))],
        core.lower,
        core.upper,
        priority,
        served=trains.size + sums + np.cumsum(formulation.servable) - 1,
    )
