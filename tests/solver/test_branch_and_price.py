"""Pricing below the root, the bound at any moment, and starts."""

from itertools import count
from threading import Event

import numpy as np
import pytest

import engine
from engine.solver.branching.node_lp import NodeLP
from engine.solver.branching.priced_tree import PricedTree, WarmStart
from engine.solver.branching.pricer import PathPricer
from engine.solver.clock import Clock
from engine.solver.column_generation.generation import ColumnGeneration
from engine.solver.column_generation.pricing import Pricing
from engine.solver.master.cuts import Cuts
from engine.solver.master.path_pool import PathPool
from tests.oracle import Oracle
from tests.railways import METHODS, NO_FREIGHT, NO_PASSENGERS, pooled, shuttle, thin_railway

EXACT = "branch-and-price"


def tree_of(formulation, paths):
    start = WarmStart(PathPool.of(paths), formulation.needed_rows(), Cuts.none(formulation))
    return PricedTree(formulation, start, Clock(600))


def test_the_optimum_needs_a_path_that_only_pays_below_the_root(monkeypatch):
    """The LP runs 1.6 expresses and 1.4 stopping trains, so A to C never takes the dearer stopping train.

    With the root's paths the best is two of each. One express and two stopping trains carry everyone.
    """
    instance = shuttle(
        passengers=f"{NO_PASSENGERS}\nA,C,early,160\nA,B,early,140\nB,C,early,140",
        freight=NO_FREIGHT,
        trains_per_hour=4,
    )
    heuristic, exact = (engine.solve(instance, "P", method, formulation="per-line") for method in METHODS[2:])
    assert (heuristic.status, heuristic.stop_reason) == ("feasible", "MIP solved")
    assert heuristic.profit == pytest.approx(6000 - 2 * 650 - 2 * 700)
    assert heuristic.bound == pytest.approx(6000 - 1.6 * 650 - 1.4 * 700)
    assert exact.status == "optimal"
    assert exact.profit == pytest.approx(6000 - 650 - 2 * 700) == pytest.approx(Oracle(instance).optimum("P"))

    formulation, depths, add = pooled(instance, "P").per_line(), {}, NodeLP.add_paths

    def watched(lp, paths, priced=True):
        depths.update(dict.fromkeys(paths.paths(), lp._scip.model.getDepth() if priced else 0))
        add(lp, paths, priced)

    monkeypatch.setattr(NodeLP, "add_paths", watched)
    generation = ColumnGeneration(formulation)
    generation.converge(Clock(600))
    tree = tree_of(formulation, generation.master.paths.all)
    tree.model.setParam("separating/rounding/freq", -1)  # or a cut does the first branch's work
    tree.advance(600, 0)
    [needed] = set(tree.lp.split(tree.best)[1].paths()) - set(generation.master.paths.all)
    assert needed.demand == 0 and formulation.rides.length[list(needed.legs)].tolist() == [2]
    assert depths[needed] > 0 and heuristic.columns == len(generation.master.paths)
    assert tree.bound * formulation.money_unit == pytest.approx(exact.profit)


def test_farkas_pricing_mends_a_master_that_lacks_the_paths_for_a_rule():
    """The 10 from C must be served, at a loss of 450, and the master starts with no path at all."""
    instance = shuttle(
        passengers=f"{NO_PASSENGERS}\nA,C,early,100\nC,A,late,10",
        freight=NO_FREIGHT,
        rules="rule,value,period\nmin_served,1,late",
    )
    tree = tree_of(formulation := pooled(instance, "P"), [])
    tree.advance(600, -np.inf)
    assert tree.solved and tree.bound * formulation.money_unit == pytest.approx(1350 - 450)


@pytest.mark.parametrize("formulation", ["pooled", "per-line"])
@pytest.mark.sampled(slice(1))
def test_the_bound_is_true_wherever_the_search_is_stopped(formulation, monkeypatch):
    """The stop comes from inside a pricing round: each of the first, and then ever fewer."""
    instance, cheapest, bounds = thin_railway(0), Pricing.cheapest, []
    optimum = Oracle(instance).optimum("P+F+M")
    for last in [*range(24), *np.geomspace(24, 5000, 40).astype(int)]:
        stop, rounds = Event(), count()

        def stopping(*arguments, stop=stop, rounds=rounds, last=last):
            if next(rounds) == last:
                stop.set()
            return cheapest(*arguments)

        monkeypatch.setattr(Pricing, "cheapest", stopping)
        result = engine.solve(instance, method=EXACT, formulation=formulation, stop=stop)
        assert result.profit - 1e-4 <= optimum <= result.bound + 1e-4
        assert result.stop_reason in ("interrupted", "optimal")
        bounds.append(round(result.bound, 2))
        if not stop.is_set():
            break
    assert result.status == "optimal"
    assert len({bound for bound in bounds if optimum + 1 < bound < result.lp_bound - 1}) >= 8


def test_the_bound_is_true_whenever_time_runs_out():
    instance = thin_railway(0)
    optimum = Oracle(instance).optimum("P+F+M")
    for seconds in np.geomspace(0.01, 1, 20):
        result = engine.solve(instance, method=EXACT, time_limit=seconds)
        assert result.profit - 1e-4 <= optimum <= result.bound + 1e-4


def test_an_error_in_the_pricer_is_raised_as_it_is(monkeypatch):
    monkeypatch.setattr(PathPricer, "_price", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        engine.solve(shuttle(), method=EXACT)


@pytest.mark.parametrize("method", METHODS[:3])
def test_a_start_from_a_method(method):
    result = engine.solve(shuttle(), method=EXACT, start=method)
    assert (result.status, result.method, result.start) == ("optimal", EXACT, method)
    assert result.profit == pytest.approx(2800)


@pytest.mark.parametrize(
    ("first", "then"),
    [({}, {}), ({"scenario": "P"}, {}), ({"periodic": True}, {}), ({"periodic": True},) * 2],
)
def test_a_start_from_a_plan_is_kept_from_the_first_moment(first, then):
    start, stop = engine.solve(thin_railway(1), **first), Event()
    stop.set()
    result = engine.solve(thin_railway(1), method=EXACT, start=start, stop=stop, **then)
    assert (result.status, result.start) == ("feasible", "auto")  # the start's proof is not taken over
    assert result.profit == pytest.approx(start.profit) and result.profit > 0


@pytest.mark.parametrize(
    ("changes", "options", "problem"),
    [
        ({}, {"scenario": "P"}, "does not allow mode 'mixed'"),
        ({}, {"periodic": True}, "as often in every period"),
        ({"trains_per_hour": 1}, {}, "2 trains in early, limit 1"),
    ],
)
def test_a_start_that_does_not_hold_is_refused(changes, options, problem):
    with pytest.raises(engine.InputError, match=problem):
        engine.solve(shuttle(**changes), method=EXACT, start=engine.solve(shuttle()), **options)
