"""The cuts of branch-and-price cut off no plan."""

from itertools import product

import numpy as np
import pytest

from engine.solver.branching.crossings import crossings
from engine.solver.clock import Clock
from engine.solver.master.cuts import rounding_cut
from tests.oracle import Oracle
from tests.railways import pooled, random_railway, shuttle


def test_a_rounding_cut_by_hand():
    """1.3 trainloads: one train serves 1, and the second adds only 0.3. So does a half-sized one."""
    weights, limit = rounding_cut(np.array([1.3]), np.array([[1, 0, 0.5]]), np.ones(1))
    assert weights[0] == pytest.approx([0.3, 0, 0.3]) and limit == pytest.approx([0.7])


@pytest.mark.parametrize("unit", range(3))
def test_a_rounding_cut_holds_for_all_whole_trains(unit):
    random = np.random.default_rng(unit)
    total, capacity = random.integers(1, 60, 2000) / 10, random.integers(1, 21, (2000, 3)) / 10
    weights, limit = rounding_cut(total, capacity, capacity[:, unit])
    for trains in product(range(6), repeat=3):
        assert (np.minimum(total, capacity @ trains) <= limit + weights @ trains + 1e-9).all()


@pytest.mark.parametrize("seed", range(30))
def test_every_path_of_a_crossing_s_demands_takes_one_of_its_lines(seed):
    instance = random_railway(seed)
    formulation, paths = pooled(instance), [paths for *_, paths in Oracle(instance).demands()]
    for crossing in crossings(formulation, Clock(600)):
        periods, routes, _ = np.unravel_index(crossing.lines[:, 0], formulation.trains.shape)
        lines = {
            (period, formulation.network.routes[route][:2])
            for period, route in zip(periods, routes, strict=True)
        }
        for demand in crossing.demands:
            assert all(lines & {leg[:2] for leg in legs} for legs in paths[demand])


def test_the_crossings_of_the_shuttle():
    """Demands 0 and 1 leave A early, and 2 leaves C late. Demand 3 is freight."""
    found = crossings(pooled(shuttle(), periodic=True), Clock(600))
    assert {(*crossing.demands, len(crossing.lines), *crossing.capacity) for crossing in found} == {
        (0, 1, 2, 1, 0, 0.5),
        (0, 2, 1, 0, 0.5),
        (1, 2, 1, 0, 0.5),  # reaching B, from either side
        (2, 2, 1, 0, 0.5),
        (3, 2, 0, 2, 1),  # a periodic line runs in both periods
    }
