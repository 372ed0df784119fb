"""The tables and columns that came after the first release are read, edited and saved like any other."""

import pytest

import engine
from tests.imports.sources import written
from tests.railways import assert_same, shuttle

EDITS = {
    "walks": {"from": "A", "to": "B", "minutes": "7,5", "one_way": "yes"},
    "turns": {"from": "A", "via": "B", "to": "C", "allowed": "no"},
    "assumed": {
        "table": "modes",
        "row": "coach",
        "column": "cost_per_hour",
        "value": "007",
        "why": "A guess",
    },
    "stations": {"own_transfer_minutes": "12"},
    "routes": {"allowed_modes": "coach", "line_name": "01", "line_colour": "#112233"},
}


@pytest.mark.parametrize("name", ["saved", "saved.zip", "saved.xlsx"])
def test_edits_are_saved_and_read_back(folder, tmp_path, name):
    written(folder, {"routes.csv": "route,sequence,station,stop\nr,1,A,true\nr,2,B,false\nr,3,C,true"})
    edits = [(table, 2, *cell) for table, cells in EDITS.items() for cell in cells.items()]
    edits += [
        ("passengers", 3, None, ""),
        ("stations", 3, "junction_only", "true"),
        ("routes", 4, "minutes_from_last_stop", "44,5"),
    ]
    draft = engine.import_network(folder).edited([*edits, ("walks", 2, "to", "C")])
    draft.save(tmp_path / name)
    assert_same(instance := engine.read_instance(tmp_path / name), draft.instance)
    assert instance.walks.iloc[0].tolist() == ["A", "C", 7.5, True]
    assert instance.turns.iloc[0].tolist() == ["A", "B", "C", False]
    assert instance.assumed.iloc[0].to_dict() == EDITS["assumed"]
    assert instance.stations["junction_only"].tolist() == [False, True, False]
    assert instance.stations["own_transfer_minutes"][0] == 12
    assert instance.routes.loc[0, list(EDITS["routes"])].to_dict() == EDITS["routes"]
    assert instance.routes["minutes_from_last_stop"][2] == 44.5


@pytest.mark.parametrize("name", ["walks.csv", "turns.csv", "assumed.csv"])
@pytest.mark.parametrize("content", ["trail,km\nRidge,12", 'from,"to', b"\0\1\2", "a,a\n1,2"])
def test_another_file_of_that_name_is_skipped(folder, name, content):
    with pytest.warns(UserWarning, match=f"{name} is not read"):
        assert_same(engine.read_instance(written(folder, {name: content})), shuttle())
