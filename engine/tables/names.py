"""Names as people type them: in any letter case, with stray spaces, and with accents stored either way."""

import re
from collections.abc import Iterable, Iterator
from unicodedata import normalize

from engine.tables.faults import CellError, suggestion

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u00ad"))
_MOST_COMPARED = 200_000  # pairs of names, so that a file full of unknown ones is refused quickly
_TOTAL = re.compile(
    r"((grand|sub|row|column|overall) ?)?(totals?( .*)?|sum|all|totaa?l[et]?|gesamt(ergebnis|summe)?|summe"
    r"|somme|suma|合计|总计|總計|合計|\u03c3|entries|exits|boardings|alightings|departures|arrivals):?"
)


def folded(text: str) -> str:
    return " ".join(normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def header_key(text: object) -> str:
    """ "Length Km" is length_km."""
    return re.sub(r"[\s-]+", "_", folded(str(text)))


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(folded(label)))


class Names:
    """An exact name always counts. Another spelling counts if it fits one name alone."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = dict.fromkeys(known)
        self._by_folded: dict[str, str | None] = {}
        self._suggested: dict[str, str] = {}
        for name in self._known:
            self._by_folded[folded(name)] = None if folded(name) in self._by_folded else name

    def __iter__(self) -> Iterator[str]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)

    def find(self, name: str) -> str | None:
        return name if name in self._known else self._by_folded.get(folded(name))

    def of(self, noun: str, name: str) -> str:
        """Of a station, period or mode. Raises CellError."""
        if found := self.find(name):
            return found
        raise CellError(
            f"unknown {noun} {name!r}", f"{self.nearest(name)}Correct it, or add it to {noun}s.csv"
        )

    def nearest(self, name: str) -> str:
        if name not in self._suggested and len(self._suggested) * len(self._known) <= _MOST_COMPARED:
            self._suggested[name] = suggestion(name, self._known)
        return self._suggested.get(name, "")
