"""The pricing kernel against every path, at random duals."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from engine.solver.clock import Clock, OutOfTime
from engine.solver.column_generation import pricing as pricing_module
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.cuts import Cuts
from tests.oracle import Oracle
from tests.railways import pooled, random_railway, shuttle
from tests.real.railways import real_railway


def ride_numbers(formulation):
    """The ride of each (route, board, alight)."""
    routes = formulation.network.routes
    return {
        (routes[route][:2], *stops): ride for (route, *stops), ride in formulation.rides.by_place().items()
    }


@pytest.mark.parametrize(("per_line", "guided"), [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize("seed", range(30))
def test_the_path_found_is_allowed_and_the_cheapest(seed, per_line, guided, monkeypatch):
    if guided:
        monkeypatch.setattr(pricing_module, "_MOST_SHARED_WORK", 0)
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
    within = formulation.legs_in(np.arange(formulation.rows)).T.toarray()  # row by leg
    for draw in range(8):
        duals = (
            random.integers(0, 3, formulation.rows) if draw % 2 else random.exponential(size=formulation.rows)
        )
        prices = formulation.leg_prices(duals * (random.random(formulation.rows) < 0.7))
        prices[formulation.leg_prices(random.random(formulation.rows) < 0.03 * draw) > 0] = np.inf
        ceiling = random.uniform(0, 6, len(allowed)) if draw > 5 else np.full(len(allowed), np.inf)
        cut_legs = within[random.integers(len(within), size=5)] if len(within) else np.zeros((5, 0))
        cut_demands, cut_prices = random.random((5, len(allowed))) < 0.4, random.exponential(size=5)
        cut_prices *= draw % 3 == 0
        cuts = Cuts(
            *(sparse.csr_array(each, dtype=float) for each in (cut_legs, cut_demands, (5, 1))), np.zeros(5)
        )
        linking, segments = np.zeros((len(allowed), len(formulation.rides))), len(formulation.segments)
        is_linked = (random.random((len(allowed), segments)) < 0.15 * (draw % 4)) & (
            network.demand.kind == 0
        )[:, None]
        linking[:, formulation.segments] = linked = is_linked * random.exponential(size=is_linked.shape)
        own = (cut_demands.T * cut_prices) @ cut_legs + np.tile(linked, formulation.layers) @ within
        arguments = prices, ceiling, Clock(600), (cuts, cut_prices), sparse.csr_array(linking)
        found = pricing.cheapest(*arguments)
        with monkeypatch.context() as patch:
            patch.setattr(pricing_module, "_MOST_LABELS", 1)
            patch.setattr(pricing_module, "_MOST_HURRIED", 5)
            hurried = pricing.cheapest(*arguments, hurried=True)
        assert (hurried.least <= found.least + 1e-9).all() and (hurried.cost >= found.cost - 1e-9).all()
        for demand, paths in enumerate(allowed):
            least = min(((prices + own[demand])[list(legs)].sum() for legs in paths), default=math.inf)
            assert found.cost[demand] == pytest.approx(least if least < ceiling[demand] else math.inf)
            assert not paths or found.least[demand] == pytest.approx(min(least, ceiling[demand]))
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


@pytest.mark.parametrize("seed", range(40))
def test_a_guided_search_agrees_with_a_shared_one_on_walks_rings_and_closed_stations(seed, monkeypatch):
    instance, random = real_railway(seed), np.random.default_rng(seed)
    stations = instance.stations["station"]
    formulation = pooled(
        replace(instance, rules=pd.DataFrame({"rule": "no_freight", "station": stations[1:2]}))
    )
    prices = formulation.leg_prices(random.exponential(size=formulation.rows))
    pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
    arguments = prices, np.full(len(formulation.quantity), np.inf), Clock(600)
    shared = pricing.cheapest(*arguments)
    monkeypatch.setattr(pricing_module, "_MOST_SHARED_WORK", 0)
    assert pricing.cheapest(*arguments).cost == pytest.approx(shared.cost)


def test_pricing_that_runs_out_of_time_claims_nothing(monkeypatch):
    formulation = pooled(shuttle())
    monkeypatch.setattr(pricing_module, "_SURE_SECONDS", -1)
    pricing = Pricing(formulation.network, formulation.rides, formulation.servable)
    arguments = np.ones(formulation.legs), np.full(len(formulation.quantity), 9.0), Clock(0)
    assert not pricing.cheapest(*arguments, hurried=True).least.any()
    with pytest.raises(OutOfTime):
        pricing.cheapest(*arguments)
