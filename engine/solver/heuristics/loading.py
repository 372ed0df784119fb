"""Loading the kernels: a moment from the cache, and some seconds the first time."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from engine.instance.instance import Instance
from engine.instance.settings import Settings
from engine.network.network import Network
from engine.solver.clock import LINGERING_THREAD, Clock
from engine.solver.heuristics.covering import Covering
from engine.solver.heuristics.diver import Diver
from engine.solver.heuristics.local_search.annealer import Annealer
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.lagrangian.root import Root
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.trains import Trains
from engine.solver.routing.sequential_loading import loaded

_SHUTTLE: dict[str, Any] = {
    "stations": {"station": ["A", "B"], "terminal": True},
    "tracks": {"from": ["A"], "to": "B", "length_km": 100},
    "periods": {"period": ["day"], "start": "08:00", "end": "09:00"},
    "modes": {"mode": ["coach"], "passenger_capacity": 100, "freight_capacity": 0, "cost_per_hour": 1},
    "passengers": {"origin": ["A"], "destination": "B", "period": "day", "quantity": 150},
}


def two_stations(settings: Settings) -> Network:
    tables: dict[str, Any] = {name: pd.DataFrame(columns) for name, columns in _SHUTTLE.items()}
    return Network(Instance(**tables, settings=settings))


@cache
def _load_annealing() -> None:
    """Load its kernels by annealing a railway of two stations."""
    network = two_stations(Settings())
    formulation = Formulation(network, Trains(network, "P", False), network.rides)
    root = AugmentedLagrangian(formulation, PathPool.of([]), np.zeros(formulation.trains.lines))
    diver, clock = Diver(lambda: root, 0), Clock(np.inf, threads=1)
    Annealer(diver.fresh(clock), root, True, diver.fresh, 0).episode(clock)


@cache
def load_kernels() -> None:
    """Load those for thin demand and for routing too, which a solve otherwise does when it needs them."""
    _load_annealing()
    network, clock = two_stations(Settings()), Clock(np.inf, threads=1)
    root = Root(
        formulation := Formulation(network, Trains(network, "P", False), network.rides), PathPool.of([])
    )
    root.lp.link()
    covering, lines = Covering(formulation), np.ones(formulation.trains.lines)
    covering.annealed(0 * lines, covering.loads(root.lp.paths, True, 1), lines, 1, root.lp.random, Clock(0.1))
    loaded(formulation, lines, root.lp.paths, clock)


def start_loading(load: Callable[[], None] = _load_annealing) -> Future[None]:
    """Start loading the kernels in a thread that a solve need not wait for."""
    thread = ThreadPoolExecutor(1, LINGERING_THREAD)
    loading = thread.submit(load)
    thread.shutdown(wait=False)
    return loading
