"""After thousands of moves, what the annealer has updated move by move is what a fresh count gives."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.network.network import Network
from engine.solver.clock import Clock
from engine.solver.design.annealer import Annealer
from engine.solver.design.drafts import Drafted
from engine.solver.design.kernels.paths import FIRST_LEG, LAYER, LEGS
from engine.solver.design.kernels.supply import COST
from engine.solver.master.trains import Trains
from engine.solver.options import Options
from tests.design.railways import mesh, with_rules

OPTIONS = Options("P+F+M", False, "auto", 1, None, None, design_routes=True)


def wandered(instance, temperature):
    trains = Trains(network := Network(instance), "P+F+M", False)
    annealer = Annealer(network, trains, np.zeros(trains.lines), True, Clock(np.inf))
    for seed in range(30):
        annealer._run(200, 2, temperature, 0, seed)
    drafted = Drafted.of(annealer, OPTIONS)
    assert len(drafted.numbers) == np.count_nonzero(annealer.routes.total[: annealer.routes.slots]) > 3
    assert drafted.formulation.trains.allow(drafted.frequencies)
    assert annealer._supply.figures[COST] == pytest.approx(
        drafted.formulation.trains.cost_of(drafted.frequencies)
    )
    return annealer, drafted


@pytest.mark.parametrize("wait_weight", [0, 1.5])
def test_journeys_are_those_of_the_assignment_or_a_little_slower_with_waiting(wait_weight):
    walks = "from,to,minutes\n0-0,2-2,7"
    plain = with_rules(mesh(0, walks=walks), max_routes=6, min_stops=3, max_stops=6)
    instance = engine.Scenario(
        plain, passengers="choosing", wait_weight=wait_weight, change_minutes=4
    ).instance
    annealer, drafted = wandered(instance, 20)
    lines = drafted.as_start(OPTIONS, Clock(1)).lines
    table = {name: [getattr(x, name) for x in lines] for name in ("period", "mode", "frequency")}
    plan = engine.evaluate(instance, pd.DataFrame(table).assign(route=[x.route.text for x in lines]))
    true = plan.riders[~annealer.network.demand.on_foot].dropna(subset="perceived_minutes")
    network, (timetable, journeys, _) = annealer.network, annealer.judge.sections
    period = [network.periods.index(name) for name in true["period"]]
    origin, destination = (
        [network.stations.index(name) for name in true[end]] for end in ("origin", "destination")
    )
    minutes = (
        journeys.ticks[period, origin, destination] - timetable.change[destination]
    ) / timetable.per_minute
    assert len(true) > 200
    if wait_weight:
        assert (minutes >= true["perceived_minutes"] - 1e-6).all()
        assert minutes.sum() < 1.2 * true["perceived_minutes"].sum()
    else:
        assert minutes == pytest.approx(true["perceived_minutes"].to_numpy())


def test_flows_keep_to_their_routes_and_limits_and_add_up_to_the_loads():
    freight = "origin,destination,quantity,unit_revenue\n0-0,3-2,150,9\n3-0,0-2,80,9"
    instance = with_rules(mesh(1, freight=freight), both_directions=True, budget=9000)
    annealer, drafted = wandered(instance, 20)
    routes, (demands, loads, _) = annealer.routes, annealer.judge.flows
    expected = np.zeros(loads.load.shape)
    for demand, path in np.argwhere(loads.amount):
        cells, at, minutes = loads.paths[demand, path], demands.origin[demand], -10
        for slot, board, alight in cells[FIRST_LEG:].reshape(-1, 3)[: cells[LEGS]]:
            assert routes.station[slot, board] == at and routes.stop[slot, [board, alight]].all()
            expected[cells[LAYER] * routes.slots + slot, board:alight] += loads.amount[demand, path]
            at, minutes = (
                routes.station[slot, alight],
                minutes + 10 + np.ptp(routes.minutes[slot, [board, alight]]),
            )
        assert at == demands.destination[demand] and minutes <= demands.longest[demand]
    assert loads.load == pytest.approx(expected, abs=1e-9) and (loads.left > -1e-9).all()
    assert drafted.routed(OPTIONS, Clock(5)).profit == pytest.approx(annealer.merit()[1], rel=0.1)
