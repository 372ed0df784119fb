"""Time and memory of importing a national GTFS feed, and of refusing inputs beyond the limits.

The feed is generated: stopping trains and expresses along the rows and columns of a grid, and as many buses.
"""

import os
import subprocess
import sys
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import engine

_SIDE, _LINE_STATIONS, _TRIPS = 70, 15, 110  # trips for each pattern and direction
_LINEPLAN = str(Path(sys.executable).with_name("lineplan"))


def _patterns() -> Iterator[tuple[str, list[str]]]:
    for across in range(_SIDE):
        for first in range(0, _SIDE - 1, _LINE_STATIONS - 1):
            along = range(first, min(first + _LINE_STATIONS, _SIDE))
            for stops in ([f"{across}-{i}" for i in along], [f"{i}-{across}" for i in along]):
                for way in (stops, stops[::-1]):
                    yield from (("rail", way), ("rail", [*way[:-1:3], way[-1]]))
                    yield from [("bus", way)] * 2


def _write_feed(path: Path) -> int:
    """It returns the rows of stop_times.txt."""
    places = [(x, y) for x in range(_SIDE) for y in range(_SIDE)]
    trips, rows = ["route_id,service_id,trip_id"], 0
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as feed:
        with feed.open("stop_times.txt", "w", force_zip64=True) as file:
            file.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n")
            for route, stops in _patterns():
                for start in range(300, 300 + 9 * _TRIPS, 9):
                    trips.append(f"{route},daily,T{len(trips)}")
                    clocks = ("{:02}:{:02}:00".format(*divmod(start + 6 * i, 60)) for i in range(len(stops)))
                    calls = enumerate(zip(clocks, stops, strict=True))
                    file.write(
                        "".join(
                            f"T{len(trips) - 1},{at},{at},{stop},{i}\n" for i, (at, stop) in calls
                        ).encode()
                    )
                    rows += len(stops)
        feed.writestr("trips.txt", "\n".join(trips))
        feed.writestr("routes.txt", "route_id,route_type\nrail,2\nbus,3")
        stations = (f"{x}-{y},Town {x}-{y},{47 + y / 12},{6 + x / 8}" for x, y in places)
        feed.writestr("stops.txt", "\n".join(["stop_id,stop_name,stop_lat,stop_lon", *stations]))
    return rows


def _measure(title: str, *arguments: object) -> None:
    began = time.monotonic()
    command = [_LINEPLAN, "import", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        told = [line.strip() for line in process.stdout or () if "In all" in line or "limit of" in line]
        peak = os.wait4(process.pid, 0)[2].ru_maxrss / 1000
    print(f"{title}: {time.monotonic() - began:.1f} s, {peak:,.0f} MB. {' '.join(told)}", flush=True)


def main(folder: Path) -> None:
    rows = _write_feed(feed := folder / "feed.zip")
    _measure(f"A feed of {rows:,} stop times", "gtfs", feed, "--out", folder / "national")
    names = engine.read_instance(folder / "national").stations["station"].tolist()
    for count in (1000, 2300):
        with (demand := folder / "demand.csv").open("w") as file:
            file.write("origin,destination,period,quantity\n")
            file.writelines(f"{a},{b},Midday,7\n" for a in names[:count] for b in names[:count])
        options = ("--demand", demand, "--out", folder / f"with-{count}")
        _measure(f"{count**2:,} rows of demand", "tables", folder / "national", *options)
    bomb = folder / "bomb.zip"
    with (
        zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("stations.csv", "w") as member,
    ):
        member.writelines([bytes(10**7)] * 200)
    _measure("A zip of 2 GB of zeros", "tables", bomb, "--out", folder / "never")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
