"""A plan as a JSON file."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from engine.instance.settings import CHOOSING, PASSENGER_MODELS, ROUTED
from engine.plan.plan import ENDING, Leg, Line, Plan, Progress
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import read_text
from engine.tables.whole_files import write_text

FORMAT = 2  # the newest. A plan is written in the oldest that holds it
_SINCE_FORMAT_2 = ("passengers", "value", "riders")
_IF_NEEDED = ("route_name", "calls")
_REMEDY = "Give a plan as `lineplan solve` writes it"


def save_plan(plan: Plan, path: Path) -> None:
    write_text(path, plan_text(plan))


def plan_text(plan: Plan) -> str:
    """Write a plan as JSON.

    Each line, flow or trace point has a line of text, so that plans can be read and compared.
    """
    is_routed = plan.passengers == ROUTED

    def keys(part: object) -> dict[str, Any]:
        if isinstance(part, Line | Leg):
            return {key: value for key, value in vars(part).items() if value or key not in _IF_NEEDED}
        own = vars(part)
        if isinstance(part, Progress) and part.nodes is None:
            own = {key: value for key, value in own.items() if key != "nodes"}
        return _in_format_1(own) if is_routed and isinstance(part, Plan | Progress) else own

    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=keys).encode
    entries = [f'"format": {1 if is_routed and _is_of_simple_paths(plan) else 2}']
    for key, value in keys(plan).items():
        is_list = value and isinstance(value, tuple)
        text = "[\n" + ",\n".join(map(encode, value)) + "\n]" if is_list else encode(value)
        entries.append(f'"{key}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _is_of_simple_paths(plan: Plan) -> bool:
    """Whether no line needs its route's name or comes back to a station, and nobody walks."""
    return all(not x.route_name and len(set(x.stations)) == len(x.stations) for x in plan.lines) and all(
        [flow.origin, *(leg.alight for leg in flow.legs)]
        == [*(leg.board for leg in flow.legs), flow.destination]
        for flow in plan.flows
    )


def _in_format_1(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in _SINCE_FORMAT_2}


def load_plan(path: Path) -> Plan:
    return parse_plan(read_text(path), path.name)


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
    document = {key: value for key, value in document.items() if key not in ENDING}
    try:
        return TypeAdapter(Plan).validate_python(document)
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" for e in error.errors())
        raise InputError(Fault(file, None, None, problem, _REMEDY) for problem in problems) from None
