"""The names of routes outside the pool."""

import random
from itertools import pairwise

import pytest

from engine.network.line_names import route_names
from engine.network.network import Network
from engine.network.route import Route
from tests.railways import NO_FREIGHT, grid, shuttle

WAY = tuple("ABCDEFGHIJKLMNOP")


def corridor():
    return shuttle(
        stations="station,terminal\n" + "\n".join(f"{name},{name in 'AP'}" for name in WAY),
        tracks="from,to,length_km\n" + "\n".join(f"{a},{b},10" for a, b in pairwise(WAY)),
        passengers="origin,destination,period,quantity\nA,H,early,100",
        freight=NO_FREIGHT,
    )


def names_with(instance, routes):
    network = Network(instance, routes)
    return route_names(network, network.routes)


@pytest.mark.parametrize(
    ("stops", "words"),
    [
        ("ADP", "calling at D"),
        ("ADHKP", "calling at D, H and K"),
        ("ABCEFGHIJKLMNOP", "all stops but D"),
        ("AHIJKLMNOP", "fast to H, then all stops"),
        ("ABCDEFGP", "all stops to G, then fast"),
        ("ABCDLMNOP", "all stops to D, fast to L, then all stops"),
        ("ADHIJKLMNOP", "fast to D and H, then all stops"),
        ("ABCDEFKMP", "all stops to F, then calling at K and M"),
        ("ACEGIKMOP", "7 stops, not H"),
    ],
)
def test_a_new_route_is_named_by_its_stops(stops, words):
    route = Route(WAY, tuple(stops))
    assert names_with(corridor(), [route])[route] == f"A → P, {words}"


def test_many_stop_patterns_get_true_names_of_their_own_and_the_pool_keeps_its():
    draw = random.Random(0)
    routes = {Route(WAY, ("A", *sorted(draw.sample(WAY[1:-1], 7)), "P")) for _ in range(250)}
    names = names_with(corridor(), routes)
    assert names_with(corridor(), []).items() <= names.items()
    assert len(set(names.values())) == len(names) and not any("(" in name for name in names.values())
    for route in routes:
        if "7 stops" in names[route]:
            served, _, passed = names[route].removeprefix("A → P, 7 stops").partition(", not ")
            assert set(served) & set(WAY) <= set(route.stops) and set(passed).isdisjoint(route.stops)


def test_a_new_way_is_told_by_a_station_and_leaves_the_pools_name_alone():
    rows = "\n".join(f"r,{i},{name},true" for i, name in enumerate(["0-0", "0-1", "1-1", "2-1"]))
    instance = shuttle(
        **{
            name: getattr(grid(3, 2), name).to_csv(index=False)
            for name in ("stations", "tracks", "passengers", "freight")
        },
        routes=f"route,sequence,station,stop\n{rows}",
    )
    new = Route(("0-0", "1-0", "1-1", "2-1"), ("0-0", "1-1", "2-1"))
    assert sorted(names_with(instance, [new]).values()) == [
        "0-0 → 2-1 via 0-1, all stops",
        "0-0 → 2-1 via 1-0, calling at 1-1",
    ]
