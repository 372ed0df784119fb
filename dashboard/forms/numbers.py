"""Numbers as they are typed into a form or a grid. They are read as the cells of a table are."""

import re
from contextlib import suppress

import engine
from dashboard.faults import Refusal


def number(label: str, text: str) -> float:
    try:
        value = engine.read_number(text)
    except engine.InputError as error:
        raise Refusal(f"{label}: {error.faults[0].problem}. {error.faults[0].remedy}.") from None
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def numbers(label: str, text: str) -> list[float]:
    """Read a list. Spaces part its numbers only if nothing else does, as they may group thousands."""
    if len(texts := re.split(r"\s*;\s*|,\s+", text.strip(" ,;"))) == 1:
        with suppress(Refusal):
            return [number(label, texts[0])]
        texts = texts[0].split() or [""]
        if any(re.match(r"0\d", each) for each in texts):
            raise Refusal(f"{label}: put semicolons between numbers that have spaces in them.")
    return [number(label, each) for each in texts]


def whole_trains(text: str, most: int) -> int:
    """Read a number of trains. An empty cell has none."""
    if not (isinstance(count := number("Trains", text.strip() or "0"), int) and 0 <= count <= most):
        raise Refusal(f"{text.strip()} is not a whole number of trains. Give one from 0 to {most}.")
    return count
