"""`engine.solve` on cases worked by hand."""

import signal
from threading import Event

import pytest

import engine
from engine.solver.backends.lp import NoOptimum
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from tests.railways import METHODS, NO_FREIGHT, NO_PASSENGERS, shuttle

BOTH_WAYS = {"passengers": f"{NO_PASSENGERS}\nA,C,early,200\nC,A,early,100", "freight": NO_FREIGHT}


@pytest.mark.parametrize(
    ("changes", "options", "profit"),
    [
        ({}, {}, 2800),
        ({}, {"scenario": "P"}, 2150 + 800 - 650),
        ({}, {"scenario": "P+F"}, 2300),  # 50 units earn 500, and a wagon costs 650
        ({"freight_fare_per_km": 0.2}, {"scenario": "P+F"}, 2300 + 1000 - 650),
        ({}, {"periodic": True}, 3500 - 2700),  # the mixed express, run twice, only breaks even
        (BOTH_WAYS, {}, 3 * (2000 - 650)),
        (BOTH_WAYS | {"tracks": "from,to,length_km,single_track\nA,B,50,true\nB,C,50,false"}, {}, 2 * 1350),
        (BOTH_WAYS | {"tracks": "from,to,length_km,one_way\nB,A,50,true\nB,C,50,false"}, {}, 1350),
        (BOTH_WAYS | {"tracks": "from,to,length_km,trains_per_hour\nA,B,50,1.9\nB,C,50,"}, {}, 2 * 1350),
        (
            BOTH_WAYS | {"tracks": "from,to,length_km,run_minutes\nA,B,50,\nB,C,50,\nC,B,50,90"},
            {},
            2700 + 2000 - 1250,
        ),
        (
            BOTH_WAYS | {"routes": "route,sequence,station,stop\nr,1,A,true\nr,2,B,true\nr,3,C,true"},
            {},
            2 * 1300,
        ),
        ({"passengers": f"{NO_PASSENGERS},unit_revenue\nA,C,early,100,7", "freight": NO_FREIGHT}, {}, 50),
    ],
)
@pytest.mark.parametrize("method", ["auto", "branch-and-price"])
def test_hand_worked_profits(changes, options, profit, method):
    result = engine.solve(shuttle(**changes), method=method, **options)
    assert (result.status, result.stop_reason) == ("optimal", "optimal")
    assert result.profit == pytest.approx(profit)
    assert result.bound == pytest.approx(profit)


@pytest.mark.parametrize(("detour", "carried"), [(1.75, 50), (1.74, 0)])
def test_freight_waits_a_period_if_its_limit_allows(detour, carried):
    """Passengers pay for a mixed train from A early and for one from B late, and freight for neither.

    At best it takes 35 + 10 + 35 minutes. The wait adds the 60 of the early period: 1.75 times as long.
    """
    instance = shuttle(
        routes="route,sequence,station,stop\nab,1,A,true\nab,2,B,true\nbc,1,B,true\nbc,2,C,true",
        passengers=f"{NO_PASSENGERS}\nA,B,early,50\nB,C,late,50",
        freight=f"{NO_FREIGHT},unit_revenue\nA,C,50,1",
        freight_detour=detour,
    )
    result = engine.solve(instance)
    assert result.profit == pytest.approx(2 * (500 - 350) + carried)


def test_the_tables_of_the_shuttle():
    result = engine.solve(shuttle())
    assert result.trains.to_dict("index") == {
        "early": {"coach": 2, "wagon": 0, "mixed": 0},
        "late": {"coach": 0, "wagon": 0, "mixed": 1},
    }
    assert result.lines[["stops", "minutes", "cost"]].to_numpy().tolist() == [
        [("A", "B", "C"), 70, 700],
        [("A", "C"), 65, 650],
        [("C", "A"), 65, 650],
    ]
    loads = result.loads[["from", "to", "passengers", "passenger_capacity", "freight", "freight_capacity"]]
    assert loads.to_numpy().tolist() == [
        ["A", "B", 100, 100, 0, 0],
        ["B", "C", 50, 100, 0, 0],
        ["A", "C", 100, 100, 0, 0],
        ["C", "A", 40, 50, 50, 50],
    ]
    tracks = result.tracks.set_index(["period", "from", "to"])[["trains", "limit"]]
    assert tracks.loc["early", "B", "C"].tolist() == [2, 2]
    assert tracks.loc["late", "B", "A"].tolist() == [1, 4]
    assert tracks["trains"].sum() == 6
    assert result.flows.query("kind == 'freight'")["legs"].tolist() == [(("L3", "C", "A"),)]
    assert result.demand["unit_revenue"].tolist() == [20, 10, 20, 10]


def test_demand_with_no_path_is_reported_and_the_rest_is_served():
    result = engine.solve(
        shuttle(
            stations="station,terminal\nA,true\nB,false\nC,true\nSpur,false\nIsland,false",
            tracks="from,to,length_km\nA,B,50\nB,C,50\nB,Spur,5",
            passengers=f"{NO_PASSENGERS}\nA,C,early,100\nA,Spur,early,100\nIsland,C,early,100",
            freight=NO_FREIGHT,
        )
    )
    assert result.profit == pytest.approx(1350)
    assert result.demand["has_path"].tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("changes", "scenario", "reason"),
    [
        ({"passenger_fare_per_km": 0.01, "freight_fare_per_km": 0.01}, "P+F+M", "No train pays"),
        ({"passengers": f"{NO_PASSENGERS}\nA,C,early,5", "freight": NO_FREIGHT}, "P", "No train pays"),
        ({"passenger_fare_per_km": 0, "freight_fare_per_km": 0}, "P+F+M", "No train pays"),
        ({"passengers": NO_PASSENGERS, "freight": NO_FREIGHT}, "P", "no demand"),
        ({"passengers": NO_PASSENGERS}, "P", "carries the kind of demand"),
        (
            {"modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\nmixed,1,1,1"},
            "P+F",
            "allows none",
        ),
        ({"tracks": "from,to,length_km\nA,B,50"}, "P+F+M", "No route connects"),
        ({"trains_per_hour": 0.4}, "P+F+M", "less than one train"),
    ],
)
@pytest.mark.parametrize("method", ["auto", "branch-and-price"])
def test_the_empty_plan_says_why(changes, scenario, reason, method):
    result = engine.solve(shuttle(**changes), scenario, method)
    assert (result.status, result.profit, result.bound, result.gap) == ("optimal", 0, 0, 0)
    assert reason in result.note
    assert result.lines.empty and result.flows.empty and result.loads.empty
    assert result.kpis.loc["trains", "value"] == result.trains.sum().sum() == 0


@pytest.mark.parametrize("method", ["diving", "price-and-branch"])
def test_a_heuristic_that_finds_no_train_claims_no_proof(method):
    result = engine.solve(
        shuttle(passengers=f"{NO_PASSENGERS}\nA,C,early,5", freight=NO_FREIGHT), "P", method
    )
    assert (result.status, result.profit) == ("feasible", 0) and "This method found no train" in result.note
    assert result.bound == pytest.approx(5 * (20 - 6.5))


def test_free_trains_that_carry_nothing_are_not_run():
    result = engine.solve(
        shuttle(modes="mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,0")
    )
    assert result.profit == pytest.approx(4300)
    fullest = result.loads.groupby("line")[["passengers", "passenger_capacity"]].max()
    assert (fullest["passengers"] > fullest["passenger_capacity"] - 100).all()


@pytest.mark.parametrize("scale", [1e-3, 1e5])
def test_the_units_of_demand_do_not_matter(scale):
    instance = shuttle(passenger_fare_per_km=0.2 / scale, freight_fare_per_km=0.1 / scale)
    instance.passengers["quantity"] *= scale
    instance.freight["quantity"] *= scale
    instance.modes[["passenger_capacity", "freight_capacity"]] *= scale
    assert engine.solve(instance).profit == pytest.approx(2800)


def test_tables_edited_in_place_are_checked_again():
    instance = shuttle()
    instance.passengers.loc[0, "quantity"] = -1
    with pytest.raises(engine.InputError, match="row 2, column quantity"):
        engine.solve(instance)


@pytest.mark.parametrize(
    "options",
    [
        {"scenario": "F"},
        {"method": "magic"},
        {"method": ["auto"]},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"formulation": "paper", "method": "diving"},
        {"formulation": "per-line"},
        {"start": "branch-and-price", "method": "branch-and-price"},
        {"start": 3, "method": "branch-and-price"},
        {"start": "auto", "method": "diving"},
        {"seed": -1},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(engine.InputError, match=next(iter(options)).replace("_", " ")):
        engine.solve(shuttle(), **options)


@pytest.mark.parametrize(
    ("method", "phase"),
    [
        *(("auto", phase) for phase in ("starting", "first plan", "root LP", "diving", "local search")),
        *(("price-and-branch", phase) for phase in ("rounding", "branching")),
        *(("branch-and-price", phase) for phase in ("root LP", "diving", "branching")),
        *((method, "starting") for method in METHODS[1:]),
        ("diving", "diving"),
        ("diving", "routing"),
    ],
)
def test_a_stop_in_any_phase_keeps_the_best_plan(method, phase):
    stop, seen = Event(), []

    def listen(now):
        seen.append(now)
        if now.phase == phase:
            stop.set()

    result = engine.solve(engine.yangtze("medium", level=1), "P+F+M", method, 600, progress=listen, stop=stop)
    assert (result.status, result.stop_reason) == ("feasible", "interrupted")
    assert (result.profit > 0) == (phase != "starting")
    assert result.profit == pytest.approx(seen[-1].profit)
    assert result.trace["profit"].is_monotonic_increasing and result.trace["bound"].is_monotonic_decreasing


def test_a_stop_during_the_proof_leaves_a_true_bound():
    stop = Event()
    result = engine.solve(shuttle(), progress=lambda now: now.phase == "proving" and stop.set(), stop=stop)
    assert 0 < result.profit <= 2800 + 1e-6 and result.bound >= 2800 - 1e-6


def test_ctrl_c_returns_a_plan_and_gives_the_signal_back():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = engine.solve(
            engine.yangtze("medium", level=1),
            time_limit=600,
            progress=lambda now: now.phase == "diving" and signal.raise_signal(signal.SIGINT),
        )
    finally:
        after = signal.signal(signal.SIGINT, before)
    assert result.stop_reason == "interrupted" and result.profit > 0
    assert after is signal.default_int_handler


def test_a_failure_of_the_lp_solver_keeps_the_plan_so_far(monkeypatch):
    def fail(*_):
        raise NoOptimum

    monkeypatch.setattr(AugmentedLagrangian, "sweep", fail)
    result = engine.solve(engine.yangtze("medium", level=1))
    assert result.stop_reason == "numerical failure" and 0 < result.profit < result.bound


@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        ("P", {}),
        ("P+F", {"periodic": True}),
        ("P+F+M", {}),
        *(("P+F+M", {"method": method}) for method in METHODS[2:]),
        *(("P+F+M", {"method": method, "formulation": "per-line"}) for method in METHODS[1:]),
    ],
)
def test_the_search_runs_to_its_time_limit_on_a_real_network(scenario, options):
    result = engine.solve(engine.yangtze("medium", level=2, seed=7), scenario, time_limit=3, **options)
    assert (result.status, result.stop_reason) == ("feasible", "time limit")
    assert 0 < result.profit < result.bound


def test_checkpoints_are_ever_better_plans_with_a_true_bound():
    kept, stop = [], Event()

    def keep(result):
        kept.append(result)
        if len(kept) == 2:
            stop.set()

    result = engine.solve(engine.yangtze("medium", level=1), time_limit=60, checkpoint=keep, stop=stop)
    profits = [each.profit for each in kept]
    assert len(profits) == 2 and profits == sorted(set(profits)) and profits[-1] <= result.profit + 1e-3
    assert all(each.bound >= result.profit for each in kept)
