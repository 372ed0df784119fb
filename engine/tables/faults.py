"""What is wrong with an input, where, and how to mend it."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from engine.phrases import briefly

_MOST_TOLD = 200


@dataclass(frozen=True)
class Fault:
    """One fault in an input. `row` counts as a spreadsheet does: the header is row 1."""

    file: str
    row: int | None
    column: str | None
    problem: str
    remedy: str

    def __post_init__(self) -> None:
        if self.row is not None:  # a frame's index gives NumPy's kind, which JSON does not take
            object.__setattr__(self, "row", int(self.row))

    def __str__(self) -> str:
        place = [self.file]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.problem}. {self.remedy}."


class InputError(ValueError):
    """Bad input. `faults` holds all that were found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return briefly(list(map(str, self.faults)), _MOST_TOLD, "\n")


class CellError(ValueError):
    """Its arguments are the problem and the remedy."""


def bad_option(name: str, value: object, remedy: str) -> InputError:
    return InputError([Fault(name, None, None, f"{value!r} is not allowed", remedy)])


def check_choice(name: str, value: object, choices: Collection[str], otherwise: str = "") -> None:
    if not isinstance(value, str) or value not in choices:
        near = suggestion(value, choices) if isinstance(value, str) else ""
        raise bad_option(name, value, f"{near}Choose one of {', '.join(choices)}{otherwise}")


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known name, ready to stand before a remedy."""
    by_case = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold(), by_case, n=1)
    return f"Did you mean {by_case[near[0]]!r}? " if near else ""
