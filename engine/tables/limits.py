"""How large an input may be. Each limit lies above what a national railway needs."""

from engine.tables.faults import Fault, InputError

MOST_BYTES = 512 * 10**6  # of a file that is read whole, and of a workbook once unpacked
MOST_STREAMED_BYTES = 16 * 10**9  # of a GTFS file, and of a zip once unpacked
MOST_ZIP_FILES = 10_000
MOST_STATIONS = 20_000
MOST_ROUTES = 100_000
MOST_ROWS = 5_000_000  # of demand, and of any other table
MOST_CELLS = 50_000_000

# To solve or evaluate. At any of these limits, that measure alone takes several GB.
MOST_STATIONS_TO_PLAN, MOST_STATIONS_IF_CHOOSING = 10_000, 5_000
MOST_DEMANDS = 2_000_000
MOST_STOP_PAIRS = 50_000_000
MOST_RIDE_LINKS = 100_000_000
MOST_RIDE_PERIODS = 30_000_000
MOST_LINE_STOPS = 50_000_000
MOST_LABELS = 30_000_000
MOST_BOARDINGS = 100_000_000
MOST_PAIRS_TO_DESIGN, MOST_MODES_TO_DESIGN = 20_000_000, 60


def check_limit(file: str, count: float, most: int, what: str, remedy: str = "Give a part of it") -> None:
    if count > most:
        raise InputError([Fault(file, None, None, f"it has more than the limit of {most:,} {what}", remedy)])
