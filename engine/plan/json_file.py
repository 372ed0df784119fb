"""A plan as a JSON file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.bulk import collector_paused
from engine.instance.settings import CHOOSING, PASSENGER_MODELS, ROUTED
from engine.plan.flows import Flow, Flows
from engine.plan.json_rows import flow_texts, plain_flows, rider_texts
from engine.plan.plan import DESIGN_SUMMARY, ENDING, Line, Plan, Progress
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import read_text
from engine.tables.whole_files import write_text

FORMAT = 2  # the newest. A plan is written in the oldest that holds it
_SINCE_FORMAT_2 = ("passengers", "value", "riders")
_IF_SET = ("route_name", "new")  # of a line
_REMEDY = "Give a plan as `lineplan solve` writes it"


@dataclass(frozen=True, kw_only=True)
class _InRows(Plan):
    flows: tuple[Flow, ...]  # type: ignore[assignment]


def save_plan(plan: Plan, path: Path) -> None:
    write_text(path, plan_text(plan))


def plan_text(plan: Plan) -> str:
    """Write a plan as JSON.

    Each line, flow or trace point has a line of text, so that plans can be read and compared.
    """
    is_routed = plan.passengers == ROUTED

    def keys(part: object) -> dict[str, Any]:
        own = vars(part)
        if isinstance(part, Line):
            own = {key: value for key, value in own.items() if value or key not in _IF_SET}
        if isinstance(part, Progress) and part.nodes is None:
            own = {key: value for key, value in own.items() if key != "nodes"}
        if isinstance(part, Plan) and not part.designed:
            own = {key: value for key, value in own.items() if key not in DESIGN_SUMMARY}
        return _in_format_1(own) if is_routed and isinstance(part, Plan | Progress) else own

    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=keys).encode
    texts = {"flows": flow_texts(plan.flows), "riders": rider_texts(plan.riders)}
    parts = [f'{{\n"format": {1 if is_routed and not plan.designed and _is_of_simple_paths(plan) else 2}']
    for key, value in keys(plan).items():
        parts.append(f',\n"{key}": ')
        if isinstance(value, tuple | Flows):
            parts += ["[\n", ",\n".join(texts.get(key) or map(encode, value)), "\n]"] if value else ["[]"]
        else:
            parts.append(encode(value))
    return "".join([*parts, "\n}\n"])


def _is_of_simple_paths(plan: Plan) -> bool:
    """Whether no line needs its route's name or comes back to a station, and nobody walks."""
    before, after = plan.flows.reached()
    nobody_walks = (before == plan.flows.board).all() and (after == plan.flows.destination).all()
    return bool(nobody_walks) and all(
        not line.route_name and len(set(line.stations)) == len(line.stations) for line in plan.lines
    )


def _in_format_1(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in _SINCE_FORMAT_2}


def load_plan(path: Path) -> Plan:
    return parse_plan(read_text(path), path.name)


@collector_paused()
def parse_plan(text: str, file: str, defaults: Mapping[str, object] = {}) -> Plan:
    """Read a plan as the text states it, without verifying it. Unknown keys are ignored."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        problem = f"this is not JSON ({getattr(error, 'msg', 'too long or deep')})"
        raise InputError([Fault(file, getattr(error, "lineno", None), None, problem, _REMEDY)]) from None

    document = {**defaults, **document} if isinstance(document, dict) else document
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT:
        problem = f"the plan is in format {version}, and this release reads formats up to {FORMAT}"
        raise InputError([Fault(file, None, None, problem, "Upgrade lineplan")])
    if version not in (1, 2):
        raise InputError([Fault(file, None, None, 'this is not a plan: it lacks "format": 1 or 2', _REMEDY)])
    if document.get("passengers") != CHOOSING or version == 1:
        if version == 2 and document.get("passengers", ROUTED) != ROUTED:
            problem = f"passengers: it is neither {' nor '.join(PASSENGER_MODELS)}"
            raise InputError([Fault(file, None, None, problem, _REMEDY)])
        document = _in_format_1(document)
    ignored = (*ENDING, *DESIGN_SUMMARY) if version == 1 else ENDING
    return _validated({key: value for key, value in document.items() if key not in ignored}, file)


def _validated(document: dict[str, Any], file: str) -> Plan:
    """Check the type of every key. Flows go through Pydantic, which is slow, only if they are not plain."""
    from pydantic import TypeAdapter, ValidationError  # a solve need not wait for it

    flows = plain_flows(document.get("flows"))
    try:
        plan = TypeAdapter(_InRows).validate_python(document | ({"flows": ()} if flows else {}))
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" for e in error.errors())
        raise InputError(Fault(file, None, None, problem, _REMEDY) for problem in problems) from None
    return Plan(**vars(plan) | {"flows": flows or Flows.of(plan.flows)})
