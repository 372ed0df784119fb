"""One cell, from text or a Python value to its declared type, and back to clean text."""

import re

import pandas as pd

from engine.tables.schema import Column

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_CLOCK = re.compile(r"([0-3]?\d|4[0-7]):([0-5]\d)(:00)?")

Cell = str | float | bool | None


class CellError(ValueError):
    """Its arguments are the problem and the remedy."""


def as_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    if pd.api.types.is_bool(value):
        return str(value).lower()
    return str(value).removesuffix(".0")


def clock_minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)


def parse_cell(column: Column, text: str) -> Cell:
    if not text:
        if not column.optional:
            raise CellError("the value is missing", "Fill it in, or delete the row")
        return False if column.type == "flag" else None
    if column.type == "text":
        return text
    if column.type == "flag":
        if text.lower() not in _FLAGS:
            raise CellError(f"{text!r} is neither true nor false", "Write true or false")
        return _FLAGS[text.lower()]
    if column.type == "clock":
        if not (match := _CLOCK.fullmatch(text)):
            raise CellError(f"{text!r} is not a time", "Write HH:MM on a 24-hour clock, such as 16:30")
        return f"{int(match[1]):02}:{match[2]}"
    return _parse_number(column, text)


def _parse_number(column: Column, text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise CellError(
            f"{text!r} is not a number", "Write it like 1234.5, with no unit or thousands separator"
        )
    number = float(text)
    if not column.minimum <= number <= column.maximum:
        problem = "negative" if number < 0 <= column.minimum else "out of range"
        raise CellError(
            f"{text} is {problem}", f"Give a number from {column.minimum:g} to {column.maximum:g}"
        )
    if column.type == "whole" and not number.is_integer():
        raise CellError(f"{text} is not a whole number", "Write a whole number")
    return number
