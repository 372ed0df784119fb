"""The cuts of branch-and-price cut off no plan."""

from itertools import product

import numpy as np
import pytest

from engine.solver.master.cuts import rounding_cut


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
