"""Damaged sources give a draft or an InputError, and never another error. FUZZ_CASES sets how many."""

import os
import random
import re
import zipfile

import pytest

import engine
from engine.network.network import Network
from tests.imports.sources import GTFS, LINKS, LINTIM, MATRIX, texts, written, zipped
from tests.railways import shuttle

CASES = int(os.environ.get("FUZZ_CASES", "40"))
TOKENS = [
    *'",;\t\n\r#-./(=<012AC \0\ufeff\u0663\u00b2',
    *("", "-1", "0.0", "1e999", "1e11", "nan", "1,5", "1.234", "99:00:00", "0:00", "99991231", "00010101"),
    *("true", "Total", "007", "NA", "station", "period", "origin", "../", "9" * 400),
]


def damaged(data, draw):
    parts = re.split(rb"([,;\n<>])", data)
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, token = draw.randrange(len(parts)), draw.choice(TOKENS).encode()
        parts[at] = draw.choice([token, token, draw.choice(parts), parts[at] + token, draw.randbytes(2), b""])
    lines = b"".join(parts).split(b"\n")
    at = draw.randrange(len(lines))
    others = [lines[:at], lines[at:], lines[:at] + lines[at + 1 :], [*lines, lines[at]], sorted(lines)]
    return b"\n".join(draw.choice([lines] * 7 + others))


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    routes = "route,sequence,station,stop\nr,1,A,true\nr,2,B,false\nr,3,C,true"
    engine.write_instance(
        shuttle(routes=routes, rules="rule,value,route\nmin_frequency,1,A; B"), folder / "tables"
    )
    engine.import_network(folder / "tables").save(folder / "book.xlsx")
    tables = texts(folder / "tables")
    daily = "period;start;end;share\nearly;6:00 AM;7:00;0,25\nlate;7:00;1:00;0,75"
    shape = "".join(f"\ns,50.0{i},8.0{i},{i}" for i in range(7))
    return {
        "tables": tables,
        "matrix": tables
        | {"passengers.csv": MATRIX, "periods.csv": daily, "codes.csv": "code,station\nClosed,B"},
        "workbook": {n: data for n, data in members(folder / "book.xlsx").items() if "theme" not in n},
        "gtfs": GTFS
        | {"shapes.txt": GTFS["shapes.txt"] + shape, "trips.txt": GTFS["trips.txt"].replace("out,", "out,s")},
        "lintim": LINTIM,
        "mandl": LINKS,
        "zip": {"data.zip": zipped(folder / "data.zip", tables).read_bytes()},
    }


@pytest.mark.parametrize("kind", ["tables", "matrix", "workbook", "gtfs", "lintim", "mandl", "zip"])
def test_only_clean_errors(sources, kind, tmp_path):
    refused = 0
    for seed in range(CASES):
        draw = random.Random(seed)
        files = {n: text if isinstance(text, bytes) else text.encode() for n, text in sources[kind].items()}
        name = draw.choices(list(files), [len(data) ** 0.5 for data in files.values()])[0]
        files[name] = damaged(files[name], draw)
        source = (
            zipped(tmp_path / "book.xlsx", files)
            if kind == "workbook"
            else written(tmp_path / str(seed), files)
        )
        try:
            draft = engine.import_network(source / "set" if kind == "lintim" else source)
            draft.map(), draft.tables, str(draft)
            Network(draft.instance), draft.baseline
        except engine.InputError as error:
            assert error.faults and all(
                fault.file and fault.problem and fault.remedy for fault in error.faults
            )
            refused += 1
        except Exception as error:
            error.add_note(f"Seed {seed}, {name}: {files[name]!r}")
            raise
    assert refused
