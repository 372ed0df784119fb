"""One cell, from text or a Python value to its declared type, and back to clean text."""

import re

import numpy as np
import pandas as pd

from engine.bulk import objects
from engine.tables.faults import CellError
from engine.tables.names import folded
from engine.tables.schema import Column

# After the plain words come those that Excel writes in its languages.
_TRUE = (
    "true yes y 1 1.0 ja oui si sí sì sim 是 wahr vrai verdadero vero verdadeiro waar sant sand sann"
    " tosi prawda pravda igaz doğru истина αληθές adevărat 真"
)
_FALSE = (
    "false no n 0 0.0 nein nee nej nei non não 否 falsch faux falso onwaar falskt falsk usann epätosi fałsz"
    " nepravda hamis yanlış yanliş ложь ψευδές fals 假"  # noqa: RUF001
)
_FLAGS = {folded(word): words is _TRUE for words in (_TRUE, _FALSE) for word in words.split()}
_FLAGS |= {"αληθεσ": True, "ψευδεσ": False}  # Greek capitals have no accents
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_CLOCK = re.compile(r"([0-3]?\d|4[0-7]):([0-5]\d)(:00(\.0+)?)?")
_HALF_DAY_CLOCK = re.compile(r"(0?[1-9]|1[0-2])(?::([0-5]\d)(?::00)?)? ?([ap])\.? ?m\.?")
_PART_OF_DAY = re.compile(r"0|[01][.,]\d+")  # as Excel counts time

DAY_MINUTES = 24 * 60
Cell = str | float | bool | None


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return str(value).lower()
    return str(value).removesuffix(".0")


def as_texts(cells: pd.Series) -> list[str]:
    """Give a whole column as text. Each distinct number is written once."""
    if pd.api.types.infer_dtype(values := np.asarray(cells), skipna=False) == "string":
        return list(values.tolist())
    if cells.dtype != float:
        return list(map(as_text, cells.tolist()))
    codes, bits = pd.factorize(values.view(np.int64))  # by their bits, as -0 is not written as 0
    return list(objects(map(as_text, bits.view(float).tolist()))[codes].tolist())


def clock_minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def clock_text(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def parse_cell(column: Column, text: str) -> Cell:
    if not text:
        if not column.optional:
            raise CellError("the value is missing", "Fill it in, or delete the row")
        return False if column.type == "flag" else None
    if column.type == "text":
        return text
    if column.type == "flag":
        if folded(text) not in _FLAGS:
            raise CellError(f"{text!r} is neither true nor false", "Write true or false")
        return _FLAGS[folded(text)]
    if column.type == "clock":
        return clock_text(_parse_clock(text))
    return _parse_number(column, text)


def _parse_clock(text: str) -> int:
    if match := _CLOCK.fullmatch(typed := folded(text)):
        return 60 * int(match[1]) + int(match[2])
    if match := _HALF_DAY_CLOCK.fullmatch(typed):
        return 60 * (int(match[1]) % 12 + 12 * (match[3] == "p")) + int(match[2] or 0)
    if _PART_OF_DAY.fullmatch(typed):
        minutes = DAY_MINUTES * float(typed.replace(",", "."))
        if abs(minutes - round(minutes)) < 0.1:
            return round(minutes)
    raise CellError(f"{text!r} is not a time in whole minutes", "Write it like 16:30 or 4:30 PM")


def _parse_number(column: Column, text: str) -> float:
    if not _NUMBER.fullmatch(text):
        remedy = "Write it like 1234.5, with no unit"
        if text.startswith("="):
            remedy = "Open the file in a spreadsheet and save it, so that the formula is computed"
        raise CellError(f"{text!r} is not a number", remedy)
    number = float(text)
    if not column.minimum <= number <= column.maximum:
        if number < 0 == column.minimum:
            raise CellError(f"{text} is negative", "Give 0 or more")
        raise CellError(
            f"{text} is out of range", f"Give a number from {column.minimum:g} to {column.maximum:g}"
        )
    if column.type == "whole" and not number.is_integer():
        raise CellError(f"{text} is not a whole number", "Write a whole number")
    return number
