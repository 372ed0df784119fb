"""Prints what programs may rely on, as public_api.txt has it."""

import inspect
from dataclasses import fields, is_dataclass

import typer

import engine
from dashboard.app import create_app
from dashboard.pages.frame import _PAGES
from dashboard.serving.downloads import FILES, INSTANCE_FILES
from engine.cli.app import app
from tests.railways import shuttle

BASES = ("DataFrame", "ValueError", "RuntimeError", "Exception")
CONSTRUCTED = (
    "Difference",
    "Fault",
    "InputError",
    "Instance",
    "Progress",
    "Report",
    "RunStore",
    "Scenario",
    "Settings",
)
RESULT_TABLES = (
    "lines",
    "flows",
    "loads",
    "tracks",
    "demand",
    "rules",
    "kpis",
    "kpis_by_period",
    "unserved",
    "trace",
    "riders",
    "minutes",
    "new_routes",
)
DIFFERENCE_TABLES = (
    "kpis",
    "tracks",
    "lines",
    "stations",
    "demand",
    "rules",
    "pairs",
    "origins",
    "new_routes",
)


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"])


def members(name, cls):
    yield f"class {name}({', '.join(b.__name__ for b in cls.__mro__[1:-1] if b.__name__ in BASES)})"
    if name in CONSTRUCTED:
        yield f"{name}{signature(cls)}"
    own = {key for base in cls.__mro__ if base.__module__.startswith("engine") for key in vars(base)}
    for key in sorted(own | {field.name for field in (fields(cls) if is_dataclass(cls) else ())}):
        if not key.startswith("_"):
            member = getattr(cls, key, None)
            yield f"{name}.{key}{signature(member) if callable(member) else ''}"


def python():
    for name in engine.__all__:
        found = getattr(engine, name)
        yield from members(name, found) if inspect.isclass(found) else [f"{name}{signature(found)}"]


def objects():
    """Attributes that only an object has, and the columns of its tables."""
    result = engine.solve(shuttle())
    study = engine.read_study("yangtze-large", engine.RunStore.shipped())
    difference = engine.Difference(result, result)
    for found in (result, engine.Scenario(shuttle()), engine.Report(result), engine.template()):
        yield from (f"{type(found).__name__}.{key}" for key in sorted(vars(found)) if not key.startswith("_"))
    tables = {
        **{f"Result.{name}": getattr(result, name) for name in RESULT_TABLES},
        **{f"Difference.{name}": getattr(difference, name) for name in DIFFERENCE_TABLES},
        "Result.bottlenecks()": result.bottlenecks(),
        "Comparison": engine.Comparison.of([result]),
        "Study": study.drop(columns=result.kpis.index[1:]),
        "Study.gains()": study.gains("scenario"),
        "RunStore.runs()": study.store.runs(),
        "RunStore.studies()": study.store.studies(),
    }
    yield from (f"{name} has {' '.join(table.columns)}" for name, table in tables.items())


def commands():
    program = typer.main.get_command(app)
    for name, command in [("", program), *sorted(program.commands.items())]:
        words = [
            "/".join([p.opts[0], *p.secondary_opts])
            + ("" if p.default is None or p.default is False else f"={p.default}")
            for p in command.params
        ]
        yield " ".join(filter(None, ["lineplan", name, *words]))


def routes():
    rules = create_app().server.url_map.iter_rules()
    yield from (f"route {rule}" for rule in rules if rule.endpoint in ("download", "upload", "instance"))
    yield f"files {' '.join([*FILES, *INSTANCE_FILES])}"
    yield f"pages {' '.join(_PAGES)}"


def public_api():
    return list(dict.fromkeys([*python(), *objects(), *commands(), *routes()]))


if __name__ == "__main__":
    print("\n".join(public_api()))
