"""Small instances for the tests."""

import io
import random
import sys
from contextlib import closing
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import engine
from engine.network.network import Network
from engine.solver.branching.periods import at_prices, without_prices
from engine.solver.branching.priced_tree import WarmStart
from engine.solver.branching.trees import Trees
from engine.solver.clock import Clock
from engine.solver.lagrangian.augmented_lagrangian import AugmentedLagrangian
from engine.solver.lagrangian.root import Root
from engine.solver.master.formulation import Formulation
from engine.solver.master.path_pool import PathPool
from engine.solver.master.trains import Trains
from engine.tables.schema import TABLES

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
LINEPLAN = str(Path(sys.executable).with_name("lineplan"))

_SHUTTLE = {
    "stations": "station,lat,lon,terminal\nA,52.0,4.5,true\nB,52.3,5.2,false\nC,52.1,6.0,true",
    "tracks": "from,to,length_km\nA,B,50\nB,C,50",
    "periods": "period,start,end\nearly,06:00,07:00\nlate,07:00,09:00",
    "modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\n"
    "coach,100,0,600\nwagon,0,100,600\nmixed,50,50,600",
    "passengers": "origin,destination,period,quantity\nA,C,early,150\nA,B,early,50\nC,A,late,40",
    "freight": "origin,destination,quantity\nC,A,50",
}
_SETTINGS = {
    "name": "Shuttle",
    "currency": "EUR",
    "speed_kmh": 100,
    "dwell_minutes": 5,
    "transfer_minutes": 10,
    "trains_per_hour": 2,
    "passenger_fare_per_km": 0.2,
    "freight_fare_per_km": 0.1,
}
NO_FREIGHT = "origin,destination,quantity"
NO_PASSENGERS = "origin,destination,period,quantity"
METHODS = ["auto", "diving", "price-and-branch", "branch-and-price"]

# Two trains pass C - D: B to E, and A to F. A to D and C to F both need the long one, though each
# segment has room for all. No transfer is quick enough.
CROSSING = {
    "stations": "station,terminal\n" + "\n".join(f"{name},false" for name in "ABCDEF"),
    "tracks": "from,to,length_km\nA,B,50\nB,C,50\nC,D,50\nD,E,50\nE,F,50",
    "routes": "route,sequence,station,stop\n"
    + "\n".join(
        f"{name},{i},{station},true" for name in ("ABCDEF", "BCDE") for i, station in enumerate(name)
    ),
    "periods": "period,start,end\nearly,06:00,07:00",
    "modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,60",
    "passengers": "origin,destination,period,quantity,unit_revenue\n"
    "A,D,early,100,9\nC,F,early,100,8\nB,E,early,100,5",
    "freight": "origin,destination,quantity",
    "passenger_detour": 1,
}


def assert_same(one, other):
    assert one.settings == other.settings
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))


def pooled(instance, scenario="P+F+M", periodic=False):
    network = Network(instance)
    return Formulation(network, Trains(network, scenario, periodic), network.rides)


def shuttle(**changes):
    """A - B - C, to be checked on paper. A change is a table as CSV text, or a setting.

    A train takes 70 minutes and costs 700 if it stops at B, else 65 and 650. From end to end a
    passenger pays 20 and a unit of freight 10. The best plan runs, early, an express and a stopping
    coach from A (3,000 + 500 - 1,350) and, late, a mixed express from C (800 + 500 - 650): 2,800.
    """
    texts = _SHUTTLE | {
        name: text
        for name, text in changes.items()
        if name in (*_SHUTTLE, "routes", "rules", "walks", "turns")
    }
    tables = {
        name: pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False) for name, text in texts.items()
    }
    settings = _SETTINGS | {name: value for name, value in changes.items() if name not in texts}
    return engine.Instance(**tables, settings=engine.Settings(**settings))


def ruled(*rules, **changes):
    """The shuttle under rules. Each is a dict of cells, or just a kind."""
    rows = [{"rule": rule} if isinstance(rule, str) else rule for rule in rules]
    return replace(shuttle(**changes), rules=pd.DataFrame(rows))


def skipping(**changes):
    """A - B - C - D, whose pool stops everywhere or nowhere. Nobody travels to C.

    A train that stops everywhere earns 2,000 and costs 1,050. A designed one passes C, and costs 1,000.
    """
    tables = {
        "stations": "station,lat,lon,terminal\nA,52,4,true\nB,52,4.7,false\nC,52,5.4,false\nD,52,6,true",
        "tracks": "from,to,length_km\nA,B,50\nB,C,50\nC,D,50",
        "passengers": f"{NO_PASSENGERS}\nA,B,early,50\nA,D,early,50",
        "freight": NO_FREIGHT,
    }
    return shuttle(**tables | changes)


def grid(width, height, terminals=None):
    """A meshed network with one demand. Its corners are the terminals, unless others are given."""
    graph = nx.relabel_nodes(nx.grid_2d_graph(width, height), lambda node: f"{node[0]}-{node[1]}")
    terminals = terminals or [f"{x}-{y}" for x in (0, width - 1) for y in (0, height - 1)]
    return shuttle(
        stations="station,terminal\n" + "\n".join(f"{name},{name in terminals}" for name in graph),
        tracks="from,to,length_km\n" + "\n".join(f"{a},{b},10" for a, b in graph.edges),
        passengers="origin,destination,period,quantity\n0-0,0-1,early,100",
        freight="origin,destination,quantity",
    )


def random_railway(seed):
    """Four or five stations, with every feature of the format by chance, and round numbers for ties."""
    draw = random.Random(seed)
    names = list("ABCDE"[: draw.randint(4, 5)])
    terminals = draw.sample(names, draw.randint(2, 3))
    edges = {(draw.choice(names[:i]), names[i]) for i in range(1, len(names))}
    if draw.random() < 0.5:
        edges.add(tuple(sorted(draw.sample(names, 2))))
    graph, tracks = nx.DiGraph(), ["from,to,length_km,run_minutes,trains_per_hour,one_way,single_track"]
    for a, b in sorted(edges):
        one_way, single, per_hour = draw.random() < 0.12, draw.random() < 0.3, draw.choice(["", 1, 2.5, 4])
        km, minutes = draw.choice([20, 40, 60]), draw.choice(["", "", 0, 25])
        tracks.append(f"{a},{b},{km},{minutes},{per_hour},{one_way},{single}")
        graph.add_edges_from([(a, b)] if one_way else [(a, b), (b, a)])
        if not one_way and draw.random() < 0.3:
            tracks.append(
                f"{b},{a},{draw.choice([20, 50])},{draw.choice([15, 45])},{per_hour},false,{single}"
            )

    routes = ["route,sequence,station,stop"]
    if draw.random() < 0.4:
        paths = [path for a, b in permutations(names, 2) for path in nx.all_simple_paths(graph, a, b)]
        for route, path in enumerate(draw.choices(paths, k=8)):
            routes += [
                f"r{route},{i},{s},{s in (path[0], path[-1]) or draw.random() < 0.6}"
                for i, s in enumerate(path)
            ]

    periods = ["p1,06:00,06:30", "p2,06:30,07:30", "p3,08:00,09:00"][: draw.randint(1, 3)]
    pairs = list(permutations(names, 2))

    def amount():
        return f"{draw.choice([0, 20, 50, 75, 130, 210])},{draw.choice(['', '', '', 0, 25])}"

    return shuttle(
        stations="\n".join(["station,terminal", *(f"{name},{name in terminals}" for name in names)]),
        tracks="\n".join(tracks),
        routes="\n".join(routes),
        periods="\n".join(["period,start,end", *periods]),
        passengers="\n".join(
            ["origin,destination,period,quantity,unit_revenue"]
            + [f"{a},{b},{period[:2]},{amount()}" for period in periods for a, b in draw.sample(pairs, 6)]
        ),
        freight="\n".join(
            ["origin,destination,quantity,unit_revenue"]
            + [f"{a},{b},{amount()}" for a, b in draw.sample(pairs, 4)]
        ),
        dwell_minutes=draw.choice([0, 5]),
        transfer_minutes=draw.choice([0, 10]),
        passenger_detour=draw.choice([1, 1.2, 2]),
        freight_detour=draw.choice([1, 3, 5]),
        freight_fare_per_km=0.15,
    )


def relay_railway(seed):
    """A - B - C - D with a shuttle on each track. Freight gets far only by waiting for later passengers."""
    draw, links = random.Random(seed), ("AB", "BC", "CD")
    periods = sorted(draw.choices(["p1", "p2", "p3"], k=3))
    return shuttle(
        stations="station,terminal\n" + "\n".join(f"{name},false" for name in "ABCD"),
        tracks="from,to,length_km,one_way\n" + "\n".join(f"{a},{b},50,true" for a, b in links),
        routes="route,sequence,station,stop\n"
        + "\n".join(f"{link},{i},{station},true" for link in links for i, station in enumerate(link)),
        periods="period,start,end\np1,06:00,07:00\np2,07:00,07:30\np3,07:30,09:00",
        passengers="\n".join(
            [NO_PASSENGERS]
            + [f"{a},{b},{p},{draw.choice([40, 50, 140])}" for (a, b), p in zip(links, periods, strict=True)]
        ),
        freight="\n".join(
            [f"{NO_FREIGHT},unit_revenue"]
            + [f"{a},{b},{draw.choice([0, 20, 60])},{draw.choice([2, 4])}" for a, b in ("AC", "AD", "BD")]
        ),
        freight_detour=draw.choice([1.375, 1.75, 3]),  # the first two are met to the minute by one wait
    )


def thin_railway(seed):
    """Three branches that meet at X, and demands far smaller than a train: the LP says little."""
    draw, pairs = random.Random(seed), list(permutations("ABCX", 2))
    return shuttle(
        stations="station,terminal\nA,true\nB,true\nC,true\nX,false",
        tracks="from,to,length_km\n" + "\n".join(f"X,{end},{draw.randint(20, 70)}" for end in "ABC"),
        passengers="\n".join(
            [NO_PASSENGERS]
            + [
                f"{a},{b},{p},{draw.randint(5, 70)}"
                for p in ("early", "late")
                for a, b in draw.sample(pairs, 8)
            ]
        ),
        freight="\n".join(
            [NO_FREIGHT] + [f"{a},{b},{draw.randint(10, 90)}" for a, b in draw.sample(pairs, 7)]
        ),
        freight_fare_per_km=0.15,
    )


MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1"


def hostile():
    """The shuttle, with names that a page or a spreadsheet would run."""
    plain = shuttle(name=f"</script>{MARKUP}", currency=f"<b>{FORMULA}")
    names = {"A": MARKUP, "B": FORMULA, "early": f"={MARKUP}", "coach": f"@{MARKUP}"}
    tables = ("stations", "tracks", "periods", "modes", "passengers", "freight")
    return replace(plain, **{name: getattr(plain, name).replace(names) for name in tables})


def tree_bounds(formulation):
    """The LP's bound, that after the cuts, that of the periods apart, and that of the whole day's tree.

    They have no plan to beat, so that no wrong bound can hide behind one.
    """
    root, clock = Root(formulation, PathPool.of([])), Clock(600)
    list(root.rounds(clock, clock))
    root.tighten(600, clock)
    bounds = [root.lp_bound, root.bound]
    for parts in (at_prices(root.lp, clock), without_prices(formulation)):
        with closing(Trees(formulation, parts, WarmStart.of(root.lp), 0, heuristics=False)) as trees:
            while trees.open:
                trees.advance(600, np.zeros(formulation.trains.lines), clock)
            assert trees.solved
            bounds.append(trees.bound)
    return np.array(bounds) * formulation.money_unit


def first_order_root(formulation, clock):
    root = AugmentedLagrangian(formulation, PathPool.of([]), np.zeros(formulation.trains.lines))
    for _ in range(10):
        root.price(clock)
        root.sweep(30, clock)
    return root
