"""The table of turns: its checks, and what the imports and a region make of it."""

from dataclasses import replace

import pytest

import engine
from engine.cli.summaries.instances import instance_summary
from tests.imports.feeds import Imported, feed, told, trip
from tests.imports.sources import LINTIM, written
from tests.railways import shuttle

TURNS = "from,via,to,allowed\n"
# A trunk from A to J, with branches to N and S.
FORK = {"A": (0, 0), "J": (10, 0), "N": (20, 5), "S": (20, -5)}
TRUNK = [trip("A0 J9 N20"), trip("N0 J11 A20"), trip("A0 J9 S20", "M"), trip("S0 J11 A20", "M")]


def turns(instance):
    return {"".join(way): allowed for *way, allowed in instance.turns.to_numpy().tolist()}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,X,C,false", "row 2, column via: unknown station 'X'"),
        ("B,A,C,false", r"row 2, column to: no track leads from 'A' to 'C'. .* next to 'A' \(B\)"),
        ("C,B,A,false", "row 2, column from: no track leads from 'C' to 'B'"),
        ("A,B,C,false\na,b,c,true", "row 3, column from/via/to: duplicate of row 2"),
        ("A,B,C,", "row 2, column allowed"),
    ],
)
def test_a_faulty_row_is_named_once(rows, message):
    with pytest.raises(engine.InputError, match=f"turns.csv, {message}") as error:
        shuttle(tracks="from,to,length_km,one_way\nA,B,50,false\nB,C,50,true", turns=TURNS + rows)
    assert len(error.value.faults) == 1


def test_a_parallel_way_is_named_by_its_junction():
    tracks = "from,to,length_km,via\nA,B,50,\nB,C,50,new\nB,C,70,old"
    assert turns(shuttle(tracks=tracks, turns=f"{TURNS}A,B,old,false")) == {"ABold": False}
    with pytest.raises(engine.InputError, match=r"next to 'B' \(A; new; old\)"):
        shuttle(tracks=tracks, turns=f"{TURNS}A,B,C,false")


def test_the_pool_is_never_barred_and_the_summary_counts_the_bars():
    instance = shuttle(turns=f"{TURNS}A,B,C,false\nC,B,A,true")
    assert engine.solve(instance).profit == pytest.approx(2800)
    assert ["Barred", "turns", "1"] in map(str.split, instance_summary(instance).splitlines())


@pytest.mark.parametrize(
    ("more", "right"),
    [
        ([], {"NJS": False, "SJN": False}),
        ([trip("N0 J11 S22", "X")], {}),  # a train in one direction shows that the way is there
        ([trip("N0 J11 A20 J29 S40", "X")], {"NJS": False, "SJN": False}),  # it has to reverse at A
    ],
)
def test_a_feed_bars_the_ways_that_no_train_takes(tmp_path, more, right):
    imported = Imported(tmp_path, feed(FORK, TRUNK + more))
    assert turns(imported.instance) == right
    assert ("That bars 2 turns at J" in told(imported, "assumed")) == bool(right)


@pytest.mark.parametrize(
    ("end", "kind", "allowed"), [((20, 3), 2, True), ((0, 5), 2, False), ((20, 3), 1, False)]
)
def test_lines_that_meet_end_to_end_may_be_joined_if_they_run_on_and_are_of_one_kind(
    tmp_path, end, kind, allowed
):
    trips = [trip("A0 J9"), trip("J0 A9"), trip("J0 N9", "M"), trip("N0 J9", "M")]
    routes = f"route_id,route_type\nL,2\nM,{kind}"
    imported = Imported(tmp_path, feed({"A": (0, 0), "J": (10, 0), "N": end}, trips, routes=routes))
    assert turns(imported.instance) == {"AJN": allowed, "NJA": allowed}
    assert ("no train does today: J" in told(imported, "assumed")) == allowed


def test_a_ring_goes_on_where_its_trains_end(tmp_path):
    assert not turns(Imported(tmp_path, feed(FORK, [trip("J0 N11 S21 J32")])).instance)


def test_the_turns_are_assumed_until_one_is_set_and_a_region_keeps_its_own(tmp_path):
    places = FORK | {"W": (-10, 5), "V": (-10, -5)}
    trips = [*TRUNK, trip("W0 A11 J20", "X"), trip("V0 A11 J20", "Y"), trip("J0 A9 V20", "Y")]
    whole = engine.import_network(written(tmp_path, feed(places, trips))).instance
    region = engine.cut_region(whole, ["V", "A", "J", "N", "S"]).instance
    assert turns(whole).keys() == {"NJS", "SJN", "WAV"} and turns(region).keys() == {"NJS", "SJN"}
    opened = replace(region, turns=region.turns.assign(allowed=[True, False]))
    marked = ["turns" in set(engine.still_assumed(each)["table"]) for each in (whole, region, opened)]
    assert marked == [True, True, False]


@pytest.mark.parametrize(("has_concept", "right"), [(True, {"WestMidNorth", "NorthMidWest"}), (False, set())])
def test_lintim_bars_turns_only_if_it_has_lines_that_run(tmp_path, has_concept, right):
    files = LINTIM | {"set/basis/Stop.giv": LINTIM["set/basis/Stop.giv"].replace("; old", "")}
    files |= {} if has_concept else {"set/line-planning/Line-Concept.lin": None}
    assert turns(engine.import_network(written(tmp_path, files) / "set").instance).keys() == right
