"""Loads the kernels that design routes: in a moment from the cache, or in most of a minute at first."""

from functools import cache

import numpy as np

from engine.instance.settings import Settings
from engine.solver.clock import Clock
from engine.solver.design.annealer import Annealer
from engine.solver.heuristics.loading import two_stations
from engine.solver.master.trains import Trains


@cache
def load_design_kernels() -> None:
    trains = Trains(network := two_stations(Settings()), "P", False)
    Annealer(network, trains, np.zeros(trains.lines), True, Clock(np.inf))
