"""Reading and writing instance folders, and the faults of bad ones."""

import pickle
from dataclasses import replace

import pandas as pd
import pytest

import engine
from engine.instance.instance import with_changes
from tests.railways import assert_same, random_railway, shuttle

PASSENGERS = "origin,destination,period,quantity\n"
ROUTES = "route,sequence,station,stop\n"


def faults(folder):
    with pytest.raises(engine.InputError) as error:
        engine.read_instance(folder)
    return error.value.faults


@pytest.mark.parametrize("seed", range(10))
def test_an_instance_is_read_as_it_was_written(seed, tmp_path):
    engine.write_instance(random_railway(seed + 1), tmp_path)  # what was there must not show through
    engine.write_instance(random_railway(seed), tmp_path)
    assert_same(engine.read_instance(tmp_path), random_railway(seed))


def test_names_and_other_columns_stay_text(tmp_path):
    names = ["007", "1E5", "NA", "=1+1", 'Gare "du Nord", Paris', "南京南", "1.0"]
    instance = replace(
        shuttle(),
        stations=pd.DataFrame({"station": ["A", "B", "C", *names], "terminal": True, "code": "01"}),
    )
    engine.write_instance(instance, tmp_path)
    stations = engine.read_instance(tmp_path).stations
    assert stations["station"].tolist()[3:] == names
    assert set(stations["code"]) == {"01"}


def test_optional_files_may_be_absent(folder):
    (folder / "freight.csv").unlink()
    (folder / "settings.toml").unlink()
    instance = engine.read_instance(folder)
    assert instance.freight.empty
    assert instance.settings == engine.Settings(
        name="shuttle", speed_kmh=300, dwell_minutes=6, transfer_minutes=30
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_harmless_differences_are_read_alike(folder, encoding):
    text = " Station ,LAT,lon,Terminal,\r\n\r\nA, 52.0 ,4.5,TRUE,\r\n,,,\r\nB,52.3,5.2,no\r\nC,52.1,6,1,\r\n"
    (folder / "stations.csv").write_bytes(text.encode(encoding))
    (folder / "periods.csv").write_text("period,start,end\nearly,6:00,07:00:00\nlate,7:00,9:00")
    (folder / "tracks.csv").write_text("From,To,Length Km,one-way\nA,B,50,\nB,C,5e1,no")
    (folder / "freight.csv").rename(folder / "Freight.CSV")
    assert_same(engine.read_instance(folder), shuttle())


def test_all_faults_come_at_once(folder):
    (folder / "stations.csv").write_text("station,terminal\nAmsterdam,true\nB,false\nC,false\nB,false")
    (folder / "tracks.csv").write_text("from,to,length_km\nAmsterdm,B,50\n\nB,C,-5")
    (folder / "periods.csv").write_text("period,start,end\nearly,06:00,08:00\nlate,07:00,09:00")
    (folder / "passengers.csv").write_text(PASSENGERS + "B,C,noon,1\nB,C,late,\nB,C,late,2")
    (folder / "freight.csv").unlink()
    (folder / "modes.csv").unlink()
    found = faults(folder)
    assert [(fault.file, fault.row, fault.column) for fault in found] == [
        ("modes.csv", None, None),
        ("passengers.csv", 2, "period"),
        ("passengers.csv", 3, "quantity"),
        ("passengers.csv", 4, "origin/destination/period"),
        ("periods.csv", 3, "start"),
        ("stations.csv", None, "terminal"),
        ("stations.csv", 5, "station"),
        ("tracks.csv", 2, "from"),
        ("tracks.csv", 4, "length_km"),
    ]
    assert "unknown station 'Amsterdm'. Did you mean 'Amsterdam'?" in str(found[-2])
    assert pickle.loads(pickle.dumps(engine.InputError(found))).faults == found


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("passengers.csv", PASSENGERS + "A,C,early,many", "row 2, column quantity: 'many' is not a number"),
        ("passengers.csv", PASSENGERS + "A,C,early,nan", "not a number"),
        ("passengers.csv", PASSENGERS + "A,C,early,1e999", "out of range"),
        ("passengers.csv", PASSENGERS + "A,C,early,1,5", "row 2: a value stands under no column name"),
        ("passengers.csv", PASSENGERS + "A,A,early,1", "both 'A'"),
        ("passengers.csv", PASSENGERS + 'A,C,early,1\n"A,C', "row 3: this is not CSV"),
        ("passengers.csv", "origin,destination,period,quantty\nA,C,early,1", "Did you mean 'quantty'"),
        ("passengers.csv", "", "empty"),
        ("passengers.csv", PASSENGERS.encode() + b"A\x81\x90,C,early,1", "row 2: the text is not UTF-8"),
        ("freight.csv", "origin,destination,quantity,Quantity\nA,C,1,2", "appears twice"),
        (
            "stations.csv",
            "station,lat,lon,terminal\nA,95,4,true\nB,,,false\nC,,,true",
            "column lat: 95 is out",
        ),
        ("stations.csv", "station,lat,lon,terminal\nA,52,,true\nB,,,false\nC,,,true", "lat has no lon"),
        ("stations.csv", "station,terminal\nA,maybe\nB,false\nC,true", "neither true nor false"),
        ("tracks.csv", "from,to,length_km", "no rows"),
        ("tracks.csv", "from,to,length_km,single_track\nA,B,1,true\nB,A,1,", "row 3, column single_track"),
        ("periods.csv", "period,start,end\nearly,6,07:00\nlate,07:00,08:00", "'6' is not a time"),
        ("periods.csv", "period,start,end\nearly,06:00,07:00\nlate,09:00,07:00", "as in 31:00"),
        (
            "modes.csv",
            "mode,passenger_capacity,freight_capacity,cost_per_hour\nlight,0,0,1",
            "carries nothing",
        ),
        ("routes.csv", ROUTES + "r,1,A,true\nr,2,C,true", "row 3, column station: no track leads"),
        ("routes.csv", ROUTES + "r,1,A,true\nr,2,B,false\nr,3,A,true", "stops at 'A' twice in a row"),
        ("routes.csv", ROUTES + "r,1,A,true\nr,2,B,false", "does not stop at its end"),
        ("routes.csv", ROUTES + "r,1,A,true", "one station"),
        ("routes.csv", ROUTES + "r,1,A,true\nr,1.5,B,true", "not a whole number"),
        ("settings.toml", "speed_kph = 100", "Did you mean 'speed_kmh'"),
        ("settings.toml", "speed_kmh = 0", "speed_kmh cannot be 0"),
        ("settings.toml", 'passenger_detour = "2"', "without quotes"),
        ("settings.toml", "name = My railway", "line 1"),
    ],
)
def test_one_mistake_is_one_fault(folder, file, text, message):
    (folder / file).write_bytes(text if isinstance(text, bytes) else text.encode())
    (fault,) = faults(folder)
    assert fault.file == file and message in str(fault)


def test_given_routes_need_no_terminals():
    instance = shuttle(
        stations="station,terminal\nA,false\nB,false\nC,false", routes=ROUTES + "r,2,B,true\nr,1,A,true"
    )
    assert engine.solve(instance).lines["stops"].tolist() == [("A", "B")]


def test_a_quick_change_checks_what_it_touches():
    base = shuttle()
    dearer = base.modes.assign(cost_per_hour="700")
    assert_same(with_changes(base, modes=dearer), replace(base, modes=dearer))
    for changes in ({"periods": base.periods.head(1)}, {"passengers": base.passengers.assign(quantity=-1)}):
        with pytest.raises(engine.InputError, match="passengers"):
            with_changes(base, **changes)
