"""What is too large or reaches too far is refused, and a failure leaves nothing behind."""

import errno
import zipfile
from itertools import count

import pytest

import engine
from engine.instance import consistency, demand
from engine.tables import csv_file, limits
from tests.imports.sources import MATRIX, refusal, texts, written, zipped


@pytest.mark.parametrize(
    "name", ["../out.csv", "/tmp/out.csv", "a/../../out.csv", "..\\out.csv", "C:\\out.csv"]
)
def test_a_zip_that_points_outside(folder, tmp_path, name):
    assert "points outside the zip" in refusal(zipped(tmp_path / "data.zip", texts(folder) | {name: "x"}))


@pytest.mark.parametrize("name", ["bomb.zip", "bomb.xlsx"])
def test_a_zip_that_unpacks_to_far_more(tmp_path, name):
    assert "200 times its size" in refusal(zipped(tmp_path / name, {"stations.csv": bytes(60 * 10**6)}))


def test_a_zip_that_cannot_be_read(folder, tmp_path):
    with zipfile.ZipFile(tmp_path / "other.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.write(folder / "stations.csv", "stations.csv")
    assert "deflate" in refusal(tmp_path / "other.zip")
    assert "damaged" in refusal(written(tmp_path, {"cut.zip": b"PK\x03\x04"}) / "cut.zip")


def test_a_file_that_is_too_large(folder):
    with (folder / "freight.csv").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)  # it takes no room
    assert "freight.csv: it has more than the limit of 512,000,000 bytes" in refusal(folder)


def test_too_many_stations(folder):
    rows = "".join(f"S{number},true\n" for number in range(limits.MOST_STATIONS + 1))
    assert "20,000 stations" in refusal(written(folder, {"stations.csv": "station,terminal\n" + rows}))


def test_too_many_routes_and_rows(folder, monkeypatch):
    monkeypatch.setattr(consistency, "MOST_ROUTES", 1)
    written(folder, {"routes.csv": "route,sequence,station,stop\nr,1,A,1\nr,2,B,1\ns,1,B,1\ns,2,C,1"})
    assert "routes.csv: it has more than the limit of 1 routes" in refusal(folder)
    monkeypatch.setattr(demand, "MOST_ROWS", 5)
    assert "5 rows, once it is spread" in refusal(folder, demand=written(folder, {"od": MATRIX}) / "od")
    monkeypatch.setattr(csv_file, "MOST_ROWS", 3)
    assert "routes.csv: it has more than the limit of 3 rows" in refusal(folder)


def test_a_faulty_import_writes_nothing(folder, program, tmp_path):
    written(folder, {"tracks.csv": "from,to,length_km\nA,X,1"})
    done = program("import", "tables", folder, "--out", "deep/clean")
    assert done.returncode == 2 and "tracks.csv, row 2, column to" in done.stderr
    assert not (tmp_path / "deep").exists()


@pytest.mark.parametrize("name", ["shuttle", "new/deep"])
def test_a_full_disk_leaves_all_as_it_was(folder, tmp_path, monkeypatch, name):
    before, files = (texts(folder), set(tmp_path.rglob("*"))), count(1)

    def fill_up(_):
        if next(files) > 4:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fill_up)
    with pytest.raises(engine.InputError, match="No space"):
        engine.template().save(tmp_path / name, force=True)
    assert (texts(folder), set(tmp_path.rglob("*"))) == before


@pytest.mark.parametrize("name", ["shuttle", "mine.xlsx"])
def test_nothing_is_replaced_unasked(folder, tmp_path, name):
    written(tmp_path, {"mine.xlsx": "mine"})
    with pytest.raises(engine.InputError, match="--force"):
        engine.template().save(tmp_path / name)
    assert engine.read_instance(folder).settings.name == "Shuttle"
