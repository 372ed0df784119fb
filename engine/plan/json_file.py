"""A plan as a JSON file."""

import json
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from engine.plan.plan import Plan
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import read_text
from engine.tables.whole_files import write_text

FORMAT = 1
_REMEDY = "Give a plan as `lineplan solve` writes it"


def save_plan(plan: Plan, path: Path) -> None:
    write_text(path, plan_text(plan))


def plan_text(plan: Plan) -> str:
    """One line, flow or trace point to a line of text, so that plans can be read and compared."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=vars).encode
    entries = [f'"format": {FORMAT}']
    for key in fields(plan):
        value = getattr(plan, key.name)
        is_list = value and isinstance(value, tuple)
        text = "[\n" + ",\n".join(map(encode, value)) + "\n]" if is_list else encode(value)
        entries.append(f'"{key.name}": {text}')
    return "{\n" + ",\n".join(entries) + "\n}\n"


def load_plan(path: Path) -> Plan:
    return parse_plan(read_text(path), path.name)


def parse_plan(text: str, file: str, defaults: Mapping[str, object] = {}) -> Plan:
    """The plan as the text states it, not yet verified. Unknown keys are ignored."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        problem = f"this is not JSON ({getattr(error, 'msg', 'too long or deep')})"
        raise InputError([Fault(file, getattr(error, "lineno", None), None, problem, _REMEDY)]) from None

    document = {**defaults, **document} if isinstance(document, dict) else document
    version = document.get("format") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT:
        problem = f"the plan is in format {version}, and this release reads format {FORMAT}"
        raise InputError([Fault(file, None, None, problem, "Upgrade lineplan")])
    if version != FORMAT:
        raise InputError(
            [Fault(file, None, None, f'this is not a plan: it lacks "format": {FORMAT}', _REMEDY)]
        )
    try:
        return TypeAdapter(Plan).validate_python(document)
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg'].lower()}" for e in error.errors())
        raise InputError(Fault(file, None, None, problem, _REMEDY) for problem in problems) from None
