"""A large plan as the store keeps it: its flows and riders in columns, which are a tenth of the text."""

import json
from dataclasses import fields, replace
from operator import attrgetter
from typing import Any

import numpy as np

from engine.arrays import Objects
from engine.bulk import coded, collector_paused, objects
from engine.plan.flows import OF_DEMAND, OF_LEG, Flows
from engine.plan.json_file import parse_plan, plan_text
from engine.plan.plan import Plan, Riders

_MOST_ROWS = 10_000  # of a plan that is kept as its file, which earlier releases can open
_FORMAT = 101  # far from the files' formats. Earlier releases refuse it by this number
_START = f'{{"format": {_FORMAT},'
_LABEL = "stored plan"


def stored_text(plan: Plan) -> str:
    flows, riders = plan.flows, plan.riders
    if len(flows) + len(riders) <= _MOST_ROWS:
        return plan_text(plan)
    document = {
        "format": _FORMAT,
        "plan": plan_text(replace(plan, flows=Flows.of(()), riders=())),
        "quantity": flows.quantity.tolist(),
        "legs": flows.legs.tolist(),
        "names": {key: _coded(getattr(flows, key)) for key in (*OF_DEMAND, *OF_LEG)},
        "riders": [_coded(objects(map(attrgetter(field.name), riders))) for field in fields(Riders)],
    }
    return json.dumps(document, separators=(",", ": "))


@collector_paused()
def stored_plan(text: str) -> Plan:
    if not text.startswith(_START):
        return parse_plan(text, _LABEL)
    document = json.loads(text)
    flows = Flows(
        quantity=np.array(document["quantity"], dtype=float),
        legs=np.array(document["legs"], dtype=np.int64),
        **{key: _decoded(*column) for key, column in document["names"].items()},
    )
    riders = tuple(map(Riders, *(_decoded(*column) for column in document["riders"])))
    return replace(parse_plan(document["plan"], _LABEL), flows=flows, riders=riders)


def _coded(column: Objects) -> tuple[list[Any], list[int]]:
    values, codes = coded(column)
    return values, codes.tolist()


def _decoded(values: list[Any], codes: list[int]) -> Objects:
    distinct = objects(tuple(value) if isinstance(value, list) else value for value in values)
    return distinct[np.array(codes, dtype=np.int64)]
