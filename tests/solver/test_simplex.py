"""The simplex kernel, against SciPy's."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from engine.solver.backends.tableau import Columns, Simplex
from engine.solver.clock import Clock


@pytest.mark.parametrize("seed", range(20))
def test_it_follows_changing_limits_from_any_prices(seed):
    """Paths are runs of rows with equal gains for each, which is as degenerate as a railway."""
    random = np.random.default_rng(seed)
    rows, groups, count = random.integers(1, 40), random.integers(1, 80), random.integers(1, 300)
    first, length = random.integers(rows, size=count), random.integers(1, 8, size=count)
    use = ((np.arange(rows) - first[:, None]) % rows < length[:, None]) * 1.0
    gain = 10.0 * length if seed % 2 else random.uniform(1, 100, count)
    group, quantity = random.integers(groups, size=count), random.integers(0, 8, groups) / 10
    columns = Columns(
        sparse.csr_array(use), gain, group, random.integers(10**9, size=count), random.random(count)
    )
    limit = random.integers(0, 4, rows) / 2
    lp = Simplex(columns, quantity, limit, random.integers(0, 3, rows) * 5.0 * (seed % 3))

    matrix = np.r_[use.T, np.arange(groups)[:, None] == group]
    for _ in range(15):
        lp.solve(Clock(600))
        optimum = -linprog(-gain, matrix, np.r_[limit, quantity]).fun
        assert lp.objective == pytest.approx(optimum, abs=1e-3)
        assert gain @ lp.values() == pytest.approx(optimum, abs=1e-3)
        assert (matrix @ lp.values() <= np.r_[limit, quantity] + 1e-6).all()
        change = np.maximum(random.integers(-2, 3, rows) / 2, -limit) * (random.random(rows) < 0.3)
        lp.change_limits(change)
        limit = limit + change
