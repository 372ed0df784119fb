"""The full tracks of a plan, and an estimate of what one more train path on each would earn."""

import pandas as pd

from engine.instance.settings import ROUTED
from engine.network.network import Network
from engine.plan.plan import Plan
from engine.solver.clock import Clock
from engine.solver.column_generation.extra_paths import extra_path_gains
from engine.solver.master.formulation import Formulation
from engine.solver.master.trains import Trains
from engine.solver.options import check_time_limit


def bottlenecks_table(network: Network, plan: Plan, tracks: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """List the full tracks, with what one more train path would earn.

    Tracks that carry the same routes are one stretch: a path on only some of them would be of no use.
    """
    check_time_limit(seconds)
    full, trains = tracks[tracks["full"]], Trains(network, plan.scenario, plan.periodic)
    rows = [
        int(trains.track_row[network.track_numbers[start, end], network.periods.index(period)])
        for period, start, end in zip(full["period"], full["from"], full["to"], strict=True)
    ]
    gains = {}
    if rows and plan.passengers == ROUTED:  # the LP is of the paper's model
        gains = dict(extra_path_gains(Formulation(network, trains, network.rides), set(rows), Clock(seconds)))
    table = full[["period", "from", "to", "trains", "limit"]].assign(
        stretch=rows, estimated_gain=pd.Series(map(gains.get, rows), index=full.index, dtype=float)
    )
    table = table.sort_values(["estimated_gain", "stretch"], ascending=[False, True], ignore_index=True)
    return table.assign(stretch=pd.factorize(table["stretch"])[0] + 1)
