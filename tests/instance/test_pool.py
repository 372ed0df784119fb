import random
from dataclasses import replace
from itertools import pairwise, permutations

import networkx as nx
import pandas as pd
import pytest

import engine
from engine.network.pool import pool_note, route_pool
from engine.network.route_finder import RouteFinder
from engine.studies.store.packing import digest
from tests.oracle import Oracle
from tests.railways import grid, random_railway, shuttle


def test_the_default_pool_has_stopping_trains_and_expresses_both_ways():
    assert [("".join(stations), "".join(stops)) for stations, stops, _ in route_pool(shuttle())] == [
        ("ABC", "ABC"),
        ("ABC", "AC"),
        ("CBA", "CA"),
        ("CBA", "CBA"),
    ]


@pytest.mark.parametrize("seed", range(30))
def test_the_pool_is_every_simple_path(seed):
    instance = random_railway(seed)
    assert [route[:2] for route in route_pool(instance)] == Oracle(instance).routes


@pytest.mark.parametrize(
    ("side", "terminals"), [(5, None), (20, None), (12, ["0-0", "0-1"]), (12, ["5-5", "5-7"])]
)
def test_a_pool_that_would_explode_is_replaced_by_one_that_serves_every_station(side, terminals):
    instance = grid(side, side, terminals)
    pool, ends = route_pool(instance), set(instance.stations.query("terminal")["station"])
    assert len(pool) < 1000 and "too meshed" in pool_note(instance) and not pool_note(shuttle())
    assert {stop for route in pool for stop in route.stops} == set(instance.stations["station"])
    assert all({route.stations[0], route.stations[-1]} <= ends for route in pool)
    assert RouteFinder(instance, ()).runnable(pool) == pool


def test_the_pool_that_stands_in_never_changes():
    """Stored plans are verified against it."""
    instance = grid(7, 7, [f"{x}-{y}" for x in range(7) for y in range(0, 7, 2)])
    instance = replace(instance, stations=instance.stations.assign(**{"class": [*"1233333"] * 7}))
    shuffled = replace(instance, tracks=instance.tracks[::-1], passengers=instance.passengers[:0])
    for each in (instance, shuffled):
        assert digest([route[:2] for route in route_pool(each)]).startswith("868efbe5e29dc2c7")


def test_a_mesh_is_solved_and_the_pool_is_mentioned(lineplan, tmp_path):
    engine.write_instance(
        replace(grid(5, 5), modes=shuttle().modes.assign(cost_per_hour=10)), tmp_path / "mesh"
    )
    done = lineplan("solve", "mesh", "--gap", 0.5).stdout
    assert "too meshed" in done and "runs no trains" not in done
    assert lineplan("routes", "mesh", "--paths", 1).returncode == 0
    assert "--add" in lineplan("routes", "mesh").stderr
    few = set(route_pool(engine.read_instance(tmp_path / "mesh")))
    assert lineplan("routes", "mesh", "--add").returncode == 0
    assert few < set(route_pool(engine.read_instance(tmp_path / "mesh")))


def generated(instance, **options):
    return set(route_pool(replace(instance, routes=engine.generate_routes(instance, **options))))


@pytest.mark.parametrize("seed", range(8))
def test_generated_ways_are_the_shortest_within_the_detour(seed):
    mesh, draw = grid(3, 4), random.Random(seed)
    mesh = replace(
        mesh, tracks=mesh.tracks.assign(length_km=[draw.uniform(5, 20) for _ in mesh.tracks.index])
    )
    graph = nx.from_pandas_edgelist(mesh.tracks, "from", "to", "length_km")
    ways = {
        route.stations
        for route in generated(mesh, paths=4, detour=1.25, skip_stop="none", short_turns="none")
    }
    wanted = set()
    for ends in permutations(mesh.stations.query("terminal")["station"], 2):
        km = {
            tuple(way): nx.path_weight(graph, way, "length_km") for way in nx.all_simple_paths(graph, *ends)
        }
        wanted |= {way for way in sorted(km, key=km.get)[:4] if km[way] <= 1.25 * min(km.values())}
    served = {step for way in wanted for step in pairwise(way)}
    assert wanted <= ways and all(set(pairwise(way)) - served for way in ways - wanted)


def test_skip_stop_patterns_and_short_turns():
    classes = zip("ABCDEF", ["major", "minor", "major", "small", "minor", "minor"], strict=True)
    line = shuttle(
        stations="station,terminal,class\n" + "\n".join(f"{s},{s in 'AF'},{c}" for s, c in classes),
        tracks="from,to,length_km\n" + "\n".join(f"{a},{b},10" for a, b in pairwise("ABCDEF")),
        passengers="origin,destination,period,quantity\nA,E,early,90\nE,F,early,50",
        freight="origin,destination,quantity",
    )

    def stops(**options):
        return {
            "".join(route.stops) for route in generated(line, **options) if route.stops[0] < route.stops[-1]
        }

    assert stops() == {"ABCDEF", "ACF", "ACDF"}
    assert stops(skip_stop="demand") == {"ABCDEF", "AEF"}
    assert stops(skip_stop="none", short_turns="large") == {"ABCDEF", "ABC", "CDEF"}
    with pytest.raises(engine.InputError, match="detour"):
        stops(detour=0.5)


def test_a_mesh_that_no_route_can_cross_does_not_count():
    mesh = grid(12, 12)
    instance = replace(
        mesh,
        stations=pd.concat([mesh.stations.assign(terminal=False), shuttle().stations]),
        tracks=pd.concat(
            [mesh.tracks, shuttle().tracks, pd.DataFrame({"from": ["B"], "to": "0-0", "length_km": 1})]
        ),
    )
    assert route_pool(instance) == route_pool(shuttle())
