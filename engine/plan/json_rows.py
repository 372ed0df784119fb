"""The long lists of a plan's file, its flows and its riders, written and read a column at a time."""

import json
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice, repeat
from operator import itemgetter
from types import NoneType
from typing import Any

import numpy as np

from engine.arrays import Objects
from engine.bulk import objects
from engine.plan.flows import OF_DEMAND, Flows
from engine.plan.plan import Riders

_encode = partial(json.dumps, ensure_ascii=False)


def flow_texts(flows: Flows) -> Iterator[str]:
    """Write each flow as JSON. The quantities must be finite, as they are in a verified plan."""
    text = cache(_encode)
    columns = (map(text, names) for names in (flows.line, flows.board, flows.alight))
    legs = (
        f'{{"line": {line}, "board": {board}, "alight": {alight}, "calls": {text(calls)}}}'
        if calls
        else f'{{"line": {line}, "board": {board}, "alight": {alight}}}'
        for line, board, alight, calls in zip(*columns, flows.calls, strict=True)
    )
    for kind, origin, destination, period, quantity, count in zip(
        *(map(text, names) for names in flows.demands),
        flows.quantity.tolist(),
        flows.legs.tolist(),
        strict=True,
    ):
        yield (
            f'{{"kind": {kind}, "origin": {origin}, "destination": {destination}, "period": {period},'
            f' "quantity": {quantity}, "legs": [{", ".join(islice(legs, count))}]}}'
        )


def rider_texts(riders: Sequence[Riders]) -> Iterator[str]:
    text = cache(_encode)
    for row in riders:
        yield (
            f'{{"origin": {text(row.origin)}, "destination": {text(row.destination)},'
            f' "period": {text(row.period)}, "quantity": {row.quantity}}}'
        )


def plain_flows(rows: Any) -> Flows | None:
    """Read flows that have every key, each of the very type that is written. Return None for any others."""
    try:
        own = _typed(list(map(itemgetter("legs"), _typed(rows, dict))), list)
        legs = _typed(list(chain.from_iterable(own)), dict)
        calls = objects(x if x is None else _calls(x) for x in map(dict.get, legs, repeat("calls")))
        return Flows(
            **{key: _names(rows, key, *[NoneType] * (key == "period")) for key in OF_DEMAND},
            quantity=np.array(_typed([row["quantity"] for row in rows], float, int), dtype=float),
            legs=np.fromiter(map(len, own), np.int64),
            **{key: _names(legs, key) for key in ("line", "board", "alight")},
            calls=calls,
        )
    except (KeyError, OverflowError, TypeError, ValueError):
        return None


def _calls(pair: object) -> tuple[int, int]:
    board, alight = _typed(pair, int)
    return board, alight


def _names(rows: list[dict[str, Any]], key: str, *other_types: type) -> Objects:
    """Take a column of names. Those that are alike become one object, which frees the memory of the rest."""
    names, known = list(map(itemgetter(key), rows)), dict[Any, Any]()
    column = objects(map(known.setdefault, names, names))
    "".join(filter(None, _typed(list(known), str, *other_types))).encode()  # half a character is no text
    return column


def _typed(items: object, *types: type) -> list[Any]:
    if not isinstance(items, list) or not set(map(type, items)).issubset(types):
        raise TypeError
    return items
