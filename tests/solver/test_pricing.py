"""The pricing kernel against every path, at random duals."""

import math

import numpy as np
import pytest
from scipy import sparse

from engine.solver.clock import Clock
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.cuts import Cuts
from tests.oracle import Oracle
from tests.railways import pooled, random_railway, shuttle


def ride_numbers(formulation):
    """The ride of each (route, board, alight)."""
    routes = formulation.network.routes
    return {
        (routes[route][:2], *stops): ride for (route, *stops), ride in formulation.rides.by_place().items()
    }


@pytest.mark.parametrize("per_line", [False, True])
@pytest.mark.parametrize("seed", range(30))
def test_the_path_found_is_allowed_and_the_cheapest(seed, per_line):
    instance = random_railway(seed)
    formulation = pooled(instance)
    if per_line:
        formulation = formulation.per_line()
    network, ride = formulation.network, ride_numbers(formulation)
    allowed = [
        {
            tuple(formulation.leg(kind == "freight", period, ride[tuple(rest)]) for period, *rest in legs)
            for legs in paths
        }
        for kind, _, _, paths in Oracle(instance).demands()
    ]
    assert network.demand.has_path.tolist() == [bool(paths) for paths in allowed]

    pricing, random = (
        Pricing(network, formulation.rides, network.demand.has_path),
        np.random.default_rng(seed),
    )
    for draw in range(8):
        duals = (
            random.integers(0, 3, formulation.rows) if draw % 2 else random.exponential(size=formulation.rows)
        )
        prices = formulation.leg_prices(duals * (random.random(formulation.rows) < 0.7))
        prices[random.random(len(prices)) < 0.03 * draw] = np.inf
        ceiling = random.uniform(0, 6, len(allowed)) if draw > 5 else np.full(len(allowed), np.inf)
        cut_legs, cut_demands = (random.random((5, size)) < 0.4 for size in (len(prices), len(allowed)))
        cut_prices = random.exponential(size=5) * (draw % 3 == 0)
        own = (cut_demands.T * cut_prices) @ cut_legs
        cuts = Cuts(
            *(sparse.csr_array(each, dtype=float) for each in (cut_legs, cut_demands, (5, 1))), np.zeros(5)
        )
        found = pricing.cheapest(prices, ceiling, Clock(600), (cuts, cut_prices))
        for demand, paths in enumerate(allowed):
            least = min(((prices + own[demand])[list(legs)].sum() for legs in paths), default=math.inf)
            assert found.cost[demand] == pytest.approx(least if least < ceiling[demand] else math.inf)
        for demand, legs in found.paths(np.flatnonzero(np.isfinite(found.cost))):
            assert legs in allowed[demand]
            assert (prices + own[demand])[list(legs)].sum() == pytest.approx(found.cost[demand])


@pytest.mark.parametrize(("detour", "cost"), [(3, 1), (1.5, 3), (1, 9)])
def test_a_dearer_quicker_label_is_kept_for_a_tight_limit(detour, cost):
    """A to B takes 10 minutes at price 3 or, by D, 40 at 1. B to C takes 30 at 0 or, by E, 10 at 6."""
    links = {
        "AB": (10, 3),
        "AD": (20, 1),
        "DB": (20, 0),
        "BC": (30, 0),
        "BE": (5, 6),
        "EC": (5, 0),
        "XA": (20, 0),
    }
    instance = shuttle(
        stations="station,terminal\n" + "\n".join(f"{name},false" for name in "ABCDEX"),
        tracks="from,to,length_km,run_minutes\n"
        + "\n".join(f"{a},{b},1,{links[a + b][0]}" for a, b in links),
        routes="route,sequence,station,stop\n"
        + "\n".join(f"{k},{i},{s},true" for k in links for i, s in enumerate(k)),
        passengers="origin,destination,period,quantity\nX,C,early,1",
        freight="origin,destination,quantity",
        dwell_minutes=0,
        transfer_minutes=0,
        passenger_detour=detour,
    )
    formulation = pooled(instance)
    prices = np.zeros(formulation.legs)
    for (route, _, _), ride in ride_numbers(formulation).items():
        prices[ride] = links["".join(route[1])][1]
    pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
    assert pricing.cheapest(prices, np.array([np.inf]), Clock(600)).cost.tolist() == [cost]
