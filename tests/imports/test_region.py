"""A region cut out of an instance: cases worked by hand, and seeded railways against networkx."""

import random
import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, pairwise, permutations

import networkx as nx
import pandas as pd
import pytest

import engine
from engine.instance.marks import marked_value
from engine.network.network import Network
from engine.network.route import RouteDetails
from engine.plan.given_lines import lines_of_table
from engine.tables.raw_table import RawTable
from tests.railways import NO_FREIGHT, NO_PASSENGERS, assert_same, shuttle
from tests.real.railways import one_hour, real_railway, routes

pytestmark = pytest.mark.filterwarnings("ignore::engine.InputWarning")
LINE = "AB BC CD DE"


def trips(table, column="quantity"):
    return {
        a + b: value for a, b, value in zip(table["origin"], table["destination"], table[column], strict=True)
    }


def words(instance):
    """Each route by its name, with the stations that it passes in small letters."""
    table = instance.routes
    letters = table["station"].where(table["stop"], table["station"].str.lower())
    return letters.groupby(table["route"], sort=False).agg("".join).to_dict()


def rules(*rows):
    return "\n".join(["rule,value,station,from,to,route", *rows])


def rule_rows(instance):
    table = instance.rules[["rule", "value", "station", "from", "to", "route"]]
    return [
        " ".join(f"{x:g}" if isinstance(x, float) else x for x in row.dropna()) for _, row in table.iterrows()
    ]


def test_demand_enters_and_leaves_at_the_border_and_pays_for_its_part():
    passengers = "A,E,hour,10,80\nB,D,hour,30,\nA,C,hour,5,30\nC,E,hour,7,\nA,B,hour,3,\nC,B,hour,2,9"
    whole = one_hour(LINE, {}, freight=f"{NO_FREIGHT}\nE,A,40")
    rows = [row.split(",") for row in passengers.split()]
    whole = replace(whole, passengers=pd.DataFrame(rows, columns=[*NO_PASSENGERS.split(","), "unit_revenue"]))
    region = (draft := engine.cut_region(whole, ["b", "C ", "D"])).instance
    assert trips(region.passengers) == {"BD": 40, "CB": 2, "BC": 5, "CD": 7}
    # Ten pay half of 80, and thirty pay 20 by the km. C to D still pays by the km.
    assert trips(region.passengers.dropna(), "unit_revenue") == {"BD": 25, "CB": 9, "BC": 15}
    assert trips(region.freight) == {"DB": 40}
    for said in (
        "Of 57 passengers: 32 kept, 22 moved and 3 dropped",
        "5 come from outside; 7 go outside; 10 pass through",
        "passengers enter at B (15)",
        "freight units leave at B (40)",
    ):
        assert said in str(draft)


def test_a_trip_that_leaves_and_comes_back_is_two_and_a_region_may_be_in_parts():
    draft = engine.cut_region(one_hour(LINE, {"AE": 10, "BD": 4}), list("ABDE"))
    assert trips(draft.instance.passengers) == {"AB": 10, "DE": 10}
    assert "which adds 10" in str(draft) and "4 start or end in the region and ride none" in str(draft)
    assert "in 2 parts" in draft.notes["warnings"][0]


def test_of_two_ways_as_fast_the_one_inside_is_taken():
    for middle in "BC":
        draft = engine.cut_region(one_hour("AB BD AC CD", {"AD": 10}), ["A", middle, "D"])
        assert trips(draft.instance.passengers) == {"AD": 10}


def test_a_kept_trip_keeps_its_fare_when_its_shortest_way_is_cut_off():
    tracks = "from,to,length_km,run_minutes\nA,C,100,10\nA,B,30,30\nB,C,30,30"
    region = engine.cut_region(shuttle(tracks=tracks), ["A", "C"]).instance
    assert trips(region.passengers, "unit_revenue")["CA"] == pytest.approx(0.2 * 60)


def test_the_way_is_that_of_the_routes_which_may_carry_the_demand():
    whole = one_hour(
        "AB BC AD DC CE",
        {"AE": 10, "FE": 1},
        stations="station,terminal\n" + "\n".join(f"{name},false" for name in "ABCDEF"),
        modes="mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,60\nwagon,0,100,60",
        routes=routes(goods=("ABCE", [1, 1, 1], "wagon"), people=("ADCE", [], "coach")),
        freight=f"{NO_FREIGHT}\nA,E,20",
    )
    region = (draft := engine.cut_region(whole, list("BCDE"))).instance
    assert (trips(region.passengers), trips(region.freight)) == ({"DE": 10}, {"BE": 20})
    assert "1 have an end outside and no way" in str(draft)
    assert engine.solve(region, time_limit=5).profit == pytest.approx(10 * 20 - 20 + 20 * 2 - 2)


def test_passengers_walk_in_and_freight_does_not():
    whole = one_hour(
        "AB BC CD DE",
        {"AE": 10, "AC": 3, "CE": 2},
        walks="from,to,minutes\nA,C,2\nC,E,5",
        freight=f"{NO_FREIGHT}\nA,D,20",
        routes=routes(out="ABCDE"),
    )
    region = engine.cut_region(whole, list("BCDE")).instance
    assert (trips(region.passengers), trips(region.freight)) == ({"CE": 12}, {"BD": 20})
    assert region.walks["from"].tolist() == ["C"]


def test_junctions_come_along_and_one_on_the_border_becomes_a_station():
    whole = shuttle(
        stations="station,terminal,junction_only\nA,true,\nB,false,\nC,true,\nJ,false,true\nX,true,",
        tracks="from,to,length_km,via,one_way\nA,B,50,,\nA,B,70,old,\nB,J,9,,\nJ,C,9,,\nX,J,5,,true",
        passengers=f"{NO_PASSENGERS}\nX,A,early,10",
    )
    region = engine.cut_region(whole, list("ABC")).instance
    stations = region.stations.set_index("station")
    assert stations.index[stations["terminal"]].tolist() == ["A", "C", "J"]
    assert stations.index[stations["junction_only"]].tolist() == ["old"]
    assert trips(region.passengers) == {"JA": 10}
    assert "J" not in set(engine.cut_region(whole, list("AB")).instance.stations["station"])


def test_routes_and_todays_trains_are_cut_and_todays_trains_get_todays_riders():
    listed = routes(
        fast=("AbCdE", [30, 16], "coach", "IC", "#E32017"), long="ABCDE", short="BCD", out="AB", back="EDC"
    )
    today = pd.DataFrame(
        {"route": ["fast", "long", "short", "out", "E; (D); (C); B"], "frequency": [1, 2, 3, 1, 1]}
    )
    whole = one_hour(LINE, {"AE": 10, "CD": 5}, routes=listed)
    whole = replace(whole, passengers=whole.passengers.assign(reference_minutes=[90, 7]))
    region = (draft := engine.cut_region(whole, list("BCD"), baseline=today)).instance
    assert words(region) == {"short": "BCD", "fast [B to D]": "BCD", "back [D to C]": "DC"}
    fast = region.routes[region.routes["route"] == "fast [B to D]"]
    assert fast["minutes_from_last_stop"].tolist()[1:] == [15, 8]
    assert fast.iloc[0][["allowed_modes", "line_name", "line_colour"]].tolist() == ["coach", "IC", "#E32017"]
    assert draft.baseline[["route", "frequency"]].to_numpy().tolist() == [
        ["fast [B to D]", 1],
        ["short", 5],
        ["D; (C); B", 1],
    ]
    assert "8 trains: 3 kept, 4 cut at the border and 1 dropped" in str(draft)
    assert "with 140 of 220 train-km" in str(draft)
    result = engine.evaluate(region, draft.baseline, passengers="choosing")
    assert result.demand["served"].tolist() == pytest.approx([5, 10], rel=1e-5)

    without = engine.cut_region(whole, list("BCD"))
    assert trips(without.instance.passengers.dropna(subset="reference_minutes"), "reference_minutes") == {
        "CD": 7
    }
    assert "no reference_minutes in 1 row" in str(without)


def test_rules_are_kept_cut_or_dropped_aloud():
    given = rules(
        "budget,900,,,,",
        "max_fleet,4,,,,",
        "min_calls,1,C,,,",
        "min_calls,1,A,,,",
        "max_trains,5,,B,C,",
        "max_trains,5,,A,B,",
        "no_freight,,B,,,",
        "no_freight,,C,,,",
        "fixed_frequency,1,,,,long",
        "fixed_frequency,2,,,,short",
        "fixed_frequency,2,,,,back",
        "max_frequency,3,,,,back",
        "forbidden,,,,,fast",
        "route_cost,9,,,,fast",
        "balance_by_day,,,,,",
    )
    listed = routes(long="ABCDE", short="BCD", back="EDCBA", home="DCB", fast="AbcdE")
    whole = one_hour(LINE, {"AE": 10}, routes=listed, rules=given, freight=f"{NO_FREIGHT}\nA,E,5")
    draft = engine.cut_region(whole, list("BCD"))
    assert rule_rows(draft.instance) == [
        "min_calls 1 C",
        "max_trains 5 B C",
        "no_freight C",
        "fixed_frequency 3 short",
        "min_frequency 2 home",
        "forbidden fast [B to D]",
        "balance_by_day",
    ]
    warned = "\n".join(draft.notes["warnings"])
    for kind in ("budget", "max_fleet", "no_freight", "fixed_frequency", "max_frequency", "route_cost"):
        assert f"({kind})" in warned
    assert engine.solve(draft.instance, time_limit=5).lines["frequency"].sum() == 6


def test_what_was_assumed_stays_marked_and_what_was_set_does_not():
    whole = one_hour(LINE, {"AE": 10, "AB": 1})
    digest = marked_value({"passengers": whole.passengers}, whole.settings, "passengers", None, "quantity")
    marks = [("passengers", "quantity", digest), ("tracks", "length_km", "digest 0")]
    whole = replace(whole, assumed=pd.DataFrame(marks, columns=["table", "column", "value"]))
    assumed = engine.still_assumed(engine.cut_region(whole, list("BCD")).instance)
    assert assumed["what"].tolist() == ["the demand", "where passengers cross the border"]


@pytest.mark.parametrize("seed", range(6))
def test_the_demand_is_that_of_the_shortest_paths(seed):
    draw = random.Random(seed)
    graph = nx.relabel_nodes(
        nx.connected_watts_strogatz_graph(8, 2, 0.3, seed=seed), dict(enumerate("ABCDEFGH"))
    )
    graph.add_edges_from(draw.sample(list(permutations(graph, 2)), 3))
    for ends in graph.edges:
        graph.edges[ends].update(km=draw.randint(5, 50), minutes=draw.uniform(5, 50))
    demand = {a + b: draw.randint(1, 99) for a, b in permutations(graph, 2)}
    whole = one_hour(" ".join(map("".join, graph.edges)), demand)
    tracks = nx.to_pandas_edgelist(graph, "from", "to").rename(
        columns={"km": "length_km", "minutes": "run_minutes"}
    )
    whole = replace(whole, tracks=tracks, passengers=whole.passengers.assign(unit_revenue=100))
    inside = {name for ends in draw.sample(sorted(graph.edges), 3) for name in ends}

    expected, fares, fates = Counter(), Counter(), Counter()
    for (origin, destination), quantity in demand.items():
        way = nx.shortest_path(graph, origin, destination, "minutes")
        parts = [p for is_in, run in groupby(way, inside.__contains__) if is_in and len(p := list(run)) > 1]
        fates["kept" if parts == [way] else "moved" if parts else "dropped"] += quantity
        for part in parts:
            expected[pair := part[0] + part[-1]] += quantity
            fares[pair] += (
                quantity * 100 * nx.path_weight(graph, part, "km") / nx.path_weight(graph, way, "km")
            )
    table = (draft := engine.cut_region(whole, inside)).instance.passengers
    assert trips(table) == expected
    assert trips(table.eval("fares = quantity * unit_revenue"), "fares") == pytest.approx(dict(fares))
    said = re.search(r"Of (\S+) passengers: (\S+) kept, (\S+) moved and (\S+)", str(draft))
    counts = [sum(demand.values()), fates["kept"], fates["moved"], fates["dropped"]]
    assert list(said.groups()) == [f"{count:,}" for count in counts]


@pytest.mark.parametrize("seed", range(4))
def test_any_railway_keeps_its_trains_and_paths_and_all_of_it_is_itself(seed):
    whole, draw = real_railway(seed), random.Random(seed)
    region = engine.cut_region(whole, list("ABCDE")).instance
    assert ["nothing is cut" in why for why in region.assumed["why"]] == [True]
    assert_same(replace(region, assumed=whole.assumed), whole)
    check_cut(whole, draw.sample("ABCDE", 4))


def check_cut(whole, stations):
    network = Network(whole)
    today = pd.DataFrame(
        [(r.text, "coach" if network.details[r].modes == "coach" else "mixed", 1) for r in network.pool],
        columns=["route", "mode", "frequency"],
    )
    region = (draft := engine.cut_region(whole, stations, baseline=today)).instance
    inside = set(region.stations["station"])

    def calls(instance, table):
        """Count the runs from stop to stop that lie inside."""
        found, details = Counter(), RouteDetails.of(instance.routes)
        for line in lines_of_table(instance, RawTable.of("", table)):
            places = details[line.route].places
            for a, b in pairwise(places):
                found[line.period, line.mode, line.stations[a : b + 1]] += line.frequency
        return Counter({key: count for key, count in found.items() if inside.issuperset(key[2])})

    assert calls(whole, today) <= calls(region, draft.baseline)
    cut = Network(region)
    had_none = {k for k, has in zip(network.demand_keys(), network.demand.has_path, strict=True) if not has}
    has_way = cut.demand.has_path | cut.demand.on_foot
    assert {key for key, has in zip(cut.demand_keys(), has_way, strict=True) if not has} <= had_none


def test_the_command_writes_a_region_that_is_valid_and_keeps_its_notes(lineplan, tmp_path):
    engine.template().save(tmp_path / "net")
    (tmp_path / "net/baseline.csv").write_text(
        "route,mode,frequency\nAmsterdam; Leiden; Rotterdam,passenger,4"
    )
    done = lineplan("region", "net", "--box", "52.0,4.0,52.2,5.0", "--out", "part")
    assert "border stations: Leiden; Delft" in done.stdout
    assert "Of 15,500 passengers" in (tmp_path / "part/import-notes.txt").read_text()
    assert "Leiden; (Den Haag); Delft,passenger,midday,4" in (tmp_path / "part/baseline.csv").read_text()
    checked = lineplan("check", "part", "part/baseline.json")
    assert "verified" in checked.stdout and "the terminals at the border" in checked.stdout
    for out, problem in (("part", "--force"), ("net", "would be lost")):
        refused = lineplan("region", "net", "--stations", "Leiden; Den Haag", "--out", out)
        assert refused.returncode == 2 and problem in refused.stderr


@pytest.mark.parametrize(
    "data",
    [
        "Aa\nBé, Hbf\n".encode(),
        'Station\r\naa\r\n\r\n"Bé, Hbf"\r\n'.encode("utf-16"),
        "Our region\nlat;station\n1;Aa\n2;Bé, Hbf".encode("cp1252"),
        'Aa, "Bé, Hbf"'.encode("utf-8-sig"),
    ],
)
def test_a_file_of_stations_is_a_list_or_a_table(data, tmp_path):
    whole = shuttle(
        stations='station,terminal\nAa,true\n"Bé, Hbf",false\nC,true',
        tracks='from,to,length_km\nAa,"Bé, Hbf",5\n"Bé, Hbf",C,5',
        passengers=NO_PASSENGERS,
        freight=NO_FREIGHT,
    )
    (tmp_path / "list.txt").write_bytes(data)
    assert engine.cut_region(whole, tmp_path / "list.txt").instance.stations["station"].tolist() == [
        "Aa",
        "Bé, Hbf",
    ]


@pytest.mark.parametrize(
    ("choice", "said"),
    [
        ({}, "Give stations or a box"),
        ({"stations": "Leiden; Delfft"}, "unknown station 'Delfft'. Did you mean 'Delft'?"),
        ({"stations": "Leiden"}, "semicolons"),
        ({"stations": "none.csv"}, "cannot be read"),
        ({"stations": ["Leiden", "Delft"]}, "no track joins two of its stations"),
        ({"box": "52,4"}, "south,west,north,east"),
        ({"box": (53, 4, 52, 5)}, "South must be less than north"),
        (
            {"box": (4, 52, 5, 53)},
            "latitude before its longitude. All stations lie in 51.925,4.324,52.379,4.9",
        ),
    ],
)
def test_a_bad_choice_is_refused_with_a_remedy(choice, said):
    with pytest.raises(engine.InputError, match=re.escape(said)):
        engine.cut_region(engine.template().instance, **choice)


def test_a_region_needs_coordinates_for_a_box_and_a_route_and_tracks_for_its_stations():
    with pytest.raises(engine.InputError, match="a box needs coordinates, and there are none for 5 stations"):
        engine.cut_region(one_hour(LINE, {}), box=(0, 0, 1, 1))
    with pytest.raises(engine.InputError, match="no route"):
        engine.cut_region(one_hour(LINE, {}, routes=routes(out="ABC")), list("CDE"))
    with pytest.warns(engine.InputWarning, match="leaves out 1 chosen station with no track to any other: E"):
        assert len(engine.cut_region(one_hour(LINE, {}), list("ABE")).instance.stations) == 2
