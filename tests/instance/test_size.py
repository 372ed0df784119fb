"""A network that is too large to plan is refused by name, before its arrays are built."""

import re
import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import engine
from engine.network.rides import Links
from engine.network.size import distinct_rides, network_to_plan
from engine.tables import limits
from tests.railways import shuttle

pytestmark = pytest.mark.filterwarnings("ignore::engine.InputWarning")


def long_line(stations):
    """One route that calls at all stations, and passengers from end to end."""
    names = [f"S{number}" for number in range(stations)]
    return replace(
        shuttle(),
        stations=pd.DataFrame({"station": names, "terminal": False}),
        tracks=pd.DataFrame(pairwise(names), columns=["from", "to"]).assign(length_km=1),
        routes=pd.DataFrame({"route": "all", "sequence": range(stations), "station": names, "stop": True}),
        passengers=pd.DataFrame(
            {"origin": [names[0]], "destination": names[-1], "period": "early", "quantity": 90}
        ),
        freight=shuttle().freight[:0],
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_rides_are_counted_as_if_they_were_listed(seed):
    random = np.random.default_rng(seed)
    trunk = random.integers(4, size=20)
    routes = [trunk[first:][: random.integers(1, 20)] for first in random.integers(20, size=seed % 7)]
    rides = {tuple(own[a:b]) for own in routes for b in range(len(own) + 1) for a in range(b)}
    links = Links(np.zeros(4), np.zeros(4), np.zeros(4), routes)
    assert distinct_rides(links) == (len(rides), sum(map(len, rides)))


def test_a_very_long_route_is_refused_before_its_rides_are_built_and_can_be_cut():
    instance, today = long_line(2_001), pd.DataFrame({"route": ["all"], "mode": "coach", "frequency": 1})
    said = re.escape(f"routes.csv: {2000 * 2001 * 2002 // 6:,} links in all rides are too many to plan")
    tracemalloc.start()
    try:
        with pytest.raises(engine.InputError, match=f"{said}: the limit is .*`lineplan region`"):
            engine.solve(instance)
        assert tracemalloc.get_traced_memory()[1] < 30e6  # its 2 million rides would take ten times that
    finally:
        tracemalloc.stop()
    with pytest.raises(engine.InputError, match=said):
        engine.evaluate(instance, today)
    region = engine.cut_region(instance, ["S7", "S8", "S9"], baseline=today).instance
    assert region.passengers[["origin", "destination", "quantity"]].to_numpy().tolist() == [["S7", "S9", 90]]


@pytest.mark.parametrize(
    ("limit", "value", "file", "passengers"),
    [
        ("MOST_STATIONS_TO_PLAN", 4, "stations.csv", "routed"),
        ("MOST_DEMANDS", 1, "passengers.csv", "routed"),
        ("MOST_STATIONS_IF_CHOOSING", 4, "stations.csv", "choosing"),
        ("MOST_STOP_PAIRS", 6, "routes.csv", "routed"),
        ("MOST_RIDE_LINKS", 3 + 2 * 2 + 3, "routes.csv", "routed"),
        ("MOST_RIDE_PERIODS", 6 * 2, "routes.csv", "routed"),
        ("MOST_LINE_STOPS", 4 * 2 * 3, "routes.csv", "routed"),
        ("MOST_LABELS", 4, "passengers.csv", "choosing"),
        ("MOST_BOARDINGS", 2, "routes.csv", "choosing"),
    ],
)
def test_each_measure_of_a_line_of_four_stations(limit, value, file, passengers, monkeypatch):
    instance = engine.Scenario(long_line(4), passengers=passengers).instance
    monkeypatch.setattr(limits, limit, value)
    network_to_plan(instance)
    monkeypatch.setattr(limits, limit, value - 1)
    with pytest.raises(engine.InputError) as raised:
        network_to_plan(instance)
    (fault,) = raised.value.faults
    assert fault.file == file and re.fullmatch(f"{value} .* the limit is {value - 1}", fault.problem)


def test_an_import_that_is_too_large_to_evaluate_is_saved_without_its_baseline_s_plan(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_RIDE_LINKS", 0)
    today = pd.DataFrame({"route": ["all"], "mode": "coach", "frequency": 1})
    saved = engine.cut_region(long_line(4), ["S1", "S2"], baseline=today).save(tmp_path / "part")
    assert "baseline.csv" in saved and "baseline.json" not in saved
    assert "too many to plan" in (tmp_path / "part/import-notes.txt").read_text()
