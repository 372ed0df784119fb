"""PTV Visum's matrices in text: a pair to a line ($O), or a square ($V), each for a band of time."""

import re
from collections import Counter, deque
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.instance.matrix import LABELS, QUANTITY
from engine.instance.station_codes import StationCodes
from engine.instance.time_bands import band_of, band_text
from engine.tables.cells import DAY_MINUTES, parse_cell
from engine.tables.encodings import decoded
from engine.tables.faults import CellError, Fault, InputError
from engine.tables.limits import MOST_CELLS, MOST_ROWS, check_limit
from engine.tables.notes import Notes
from engine.tables.raw_table import RawTable

_START = re.compile(
    rb"[\xef\xbb\xbf\xff\xfe\s]*(?>(\*[^\r\n]*+\s++)*)\$[OVEST][MNR]*[ \t]*(;[A-Z]\d*)*[;\s]*?[\r\n]"
)
_BINARY = re.compile(rb"\x03?\$B[IKL]")
_FORMAT = re.compile(r"\$([A-Z])([MNR]*)\s*(;.*)?")
_NAME = re.compile(r'(\S+)\s+"?(.*?)"?')
_TIME = re.compile(r"(\d\d?)(?:[.,:]([0-5]\d?))?")
_EXPORT = "Save the matrix in Visum in the text format $O or $V"
_Line = tuple[int, list[str]]  # its number and its words. A comment has none


def is_ptv(data: bytes) -> bool:
    head = data[:4000].replace(b"\0", b"")  # as UTF-16 has them
    return bool(_START.match(head) or _BINARY.match(head))


def ptv_table(data: bytes, file: str, stations: StationCodes, notes: Notes) -> RawTable:
    """Read a file as a list or as a matrix. It may hold several matrices, one after another."""
    if _BINARY.match(data[:8].replace(b"\0", b"")):
        raise InputError([Fault(file, None, None, "this is a binary matrix of PTV Visum", _EXPORT)])
    blocks = _blocks(decoded(data, file, notes), file)
    first, frames = blocks[0], [block.frame(stations, notes) for block in blocks]
    for block, frame in zip(blocks, frames, strict=True):
        if not frame.columns.equals(frames[0].columns):
            raise block.fault(
                block.row, "its format or its zones differ from the first matrix's", "Use $O for all"
            )
    cells = pd.concat(frames)
    if all(block.band[1] - block.band[0] == DAY_MINUTES for block in blocks):
        cells = cells.drop(columns="period")
    return RawTable(file, cells.astype(object), first.row, "")


def _blocks(text: str, file: str) -> list["_Block"]:
    blocks, in_names = list[_Block](), False
    for row, line in enumerate(map(str.strip, re.split(r"\r\n?|\n", text.replace("\ufeff", ""))), start=1):
        if line.upper().startswith("$NAMES"):
            in_names = True
        elif match := _FORMAT.fullmatch(line):
            blocks.append(_Block(file, row, match[1], match[2]))
            in_names = False
        elif line.startswith("*"):
            if blocks:
                blocks[-1].lines.append((row, []))
        elif line and in_names:
            if named := _NAME.fullmatch(line):
                blocks[-1].names[named[1]] = named[2]
        elif line and blocks:
            blocks[-1].lines.append((row, line.replace(";", " ").split()))
    if not blocks:
        raise InputError([Fault(file, 1, None, "the matrix does not begin with its format", _EXPORT)])
    return blocks


@dataclass
class _Block:
    """One matrix of a file."""

    file: str
    row: int
    format: str
    options: str  # M: it has a number for its means of transport. N: it has no time and no factor
    lines: deque[_Line] = field(default_factory=deque)
    names: dict[str, str] = field(default_factory=dict)  # by zone
    band: tuple[int, int] = (0, DAY_MINUTES)
    factor: float = 1.0

    def frame(self, stations: StationCodes, notes: Notes) -> pd.DataFrame:
        if self.format not in "OV":
            raise self.fault(self.row, f"the format ${self.format} is not read", _EXPORT)
        if "M" in self.options:
            self._next("the number of the means of transport", 1)
        if "N" not in self.options:
            self.band = self._band(*self._next("the start and the end, such as 7.00 9.00", 2))
            row, (factor,) = self._next("the factor", 1)
            self.factor = self._number(row, factor)
        told = f"PTV's format ${self.format}, for {band_text(self.band)}, times the factor {self.factor:g}"
        (notes.read if self.factor else notes.warn)(f"{self.file}: {told}")
        labels = self._labels(stations, notes)
        frame = self._pairs(labels) if self.format == "O" else self._square(labels)
        frame.insert(0, "period", band_text(self.band))
        return frame

    def fault(self, row: int, problem: str, remedy: str = "Export the matrix again") -> InputError:
        return InputError([Fault(self.file, row, None, problem, remedy)])

    def _labels(self, stations: StationCodes, notes: Notes) -> dict[str, str]:
        """Choose the zones that go by their names: a zone's number may be another station's id by chance."""
        counts = Counter(self.names.values())
        names = {zone: name for zone, name in self.names.items() if name and counts[name] == 1}
        names = {zone: name for zone, name in names.items() if not stations.has_code(zone)}
        if not names or stations.fit(names) > stations.fit(names.values()):
            return {}
        notes.assumed(
            f"{self.file}: zones go by their names in $NAMES, unless a table of codes has their numbers"
        )
        return names

    def _pairs(self, labels: dict[str, str]) -> pd.DataFrame:
        check_limit(self.file, len(self.lines), MOST_ROWS, "rows")
        pairs = {}
        for row, words in (line for line in self.lines if line[1]):
            if len(words) != 3:
                raise self.fault(row, "the line is not an origin, a destination and a number")
            if quantity := self._number(row, words[2]) * self.factor:
                pairs[row] = (*(labels.get(zone, zone) for zone in words[:2]), round(quantity, 6))
        return pd.DataFrame(list(pairs.values()), list(pairs), ["origin", "destination", "quantity"])

    def _square(self, labels: dict[str, str]) -> pd.DataFrame:
        row, (count,) = self._next("the number of zones", 1)
        if not count.isascii() or not count.isdigit() or not 0 < len(count.lstrip("0")) < 9:
            raise self.fault(row, f"{count!r} is not a number of zones")
        check_limit(self.file, int(count) ** 2, MOST_CELLS, "cells")
        row, zones = self._run(int(count), "the list of zones")
        if len(set(zones)) < len(zones) or {"period", LABELS} & set(zones):
            raise self.fault(row, "a zone is listed twice")
        values = {}
        for zone in zones:
            row, words = self._run(len(zones), f"the row of zone {zone}")
            numbers = {word: self._number(row, word) for word in set(words)}
            values[row] = np.round([numbers[word] * self.factor for word in words], 6)
        if extra := next((row for row, words in self.lines if words), None):
            raise self.fault(extra, f"there are more rows than the {count} zones")
        zones = [labels.get(zone, zone) for zone in zones]
        frame = pd.DataFrame(np.array(list(values.values())), list(values), zones)
        frame.insert(0, LABELS, zones)
        return frame

    def _next(self, what: str, count: int | None = None) -> _Line:
        """Take the next line that is no comment."""
        row = self.row
        while self.lines:
            row, words = self.lines.popleft()
            if words and count not in (None, len(words)):
                raise self.fault(row, f"this line should have {what}")
            if words:
                return row, words
        raise self.fault(row, f"{what} is missing")

    def _run(self, count: int, what: str) -> _Line:
        """Take so many words. They may go on over several lines, and end with one."""
        row, words = self._next(what)
        while len(words) < count and self.lines and self.lines[0][1]:
            if len(words) + len(self.lines[0][1]) > count:
                break
            words += self.lines.popleft()[1]
        if len(words) != count:
            raise self.fault(row, f"{what} has {len(words)} values for {count} zones")
        return row, words

    def _band(self, row: int, words: list[str]) -> tuple[int, int]:
        """Read hours and minutes: 7.30 is half past seven. Two equal times stand for the day."""
        times = [f"{m[1]}:{m[2] or '':0<2}" for word in words if (m := _TIME.fullmatch(word))]
        if len(times) == 2 and (
            band := (0, DAY_MINUTES) if times[0] == times[1] else band_of("-".join(times))
        ):
            return band
        remedy = "Write hours and minutes within one day, such as 7.00 9.30"
        raise self.fault(row, f"{' '.join(words)!r} is not a start and an end", remedy)

    def _number(self, row: int, word: str) -> float:
        try:
            return float(str(parse_cell(QUANTITY, word.replace(",", "."))))
        except CellError as error:
            raise self.fault(row, *error.args) from None
