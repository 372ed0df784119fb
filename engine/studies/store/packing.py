"""Instances, plans and KPIs as compressed JSON: what the store keeps, and what travels to a worker."""

import bz2
import hashlib
import json
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self
from weakref import WeakValueDictionary

import pandas as pd

from engine.instance.instance import Instance, checked_copy, is_unedited, tables_in_use
from engine.instance.settings import Settings, stated
from engine.plan.plan import Plan, summary_keys
from engine.results.kpis.wording import bound_scope
from engine.results.result import Result, verified
from engine.studies.store.plan_columns import stored_plan, stored_text
from engine.tables.cells import as_texts

# In a table. Both are empty for a run that was stored without them, until it is opened.
ENDING_TYPES: dict[str, Any] = {"finished": "boolean", "caveat": "str"}
_LONGEST_SETTINGS = 2**14  # bytes
_OPEN = WeakValueDictionary[bytes, Result]()  # the latest run of each packed instance, while it is in use


@dataclass(frozen=True)
class PackedInstance:
    name: str
    digest: str
    data: bytes

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """Pack an instance.

        Cells are text, as in a folder, and stand column by column, which compresses best.
        """
        tables = {
            table: {name: as_texts(cells) for name, cells in getattr(instance, table).items()}
            for table in tables_in_use(instance)
        }
        settings = {k: v if isinstance(v, str) else float(v) for k, v in stated(instance.settings).items()}
        text = json.dumps({"settings": settings, "tables": tables})
        return cls(instance.settings.name, digest(text), _packed(text))


@dataclass(frozen=True)
class PackedRun:
    summary: dict[str, Any]  # the plan's options and figures, which can be listed without opening it
    plan: bytes
    kpis: bytes

    @classmethod
    def of(cls, result: Result) -> Self:
        def numbers(kpis: pd.Series) -> dict[Any, float | None]:
            return {name: None if math.isnan(value) else value for name, value in kpis.items()}

        periods = {period: numbers(row) for period, row in result.kpis_by_period.iterrows()}
        kpis = json.dumps({"day": numbers(result.kpis["value"]), "periods": periods})
        return cls(
            {key: getattr(result, key) for key in summary_keys(result._plan)},
            _packed(stored_text(result._plan)),
            _packed(kpis),
        )


def value_of(summary: dict[str, Any]) -> float:
    """Give a run's value. Only where passengers choose does it differ from the profit."""
    return float(summary.get("value", summary["profit"]))


def scope_of(summary: dict[str, Any]) -> str | None:
    """Say what a run's bound holds for, if it has one."""
    return None if summary.get("bound") is None else bound_scope(summary.get("designed", False))


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _packed(text: str) -> bytes:
    """Compress in the smallest blocks, which are the quickest to sort."""
    return bz2.compress(text.encode(), 1)


def unpack_json(data: bytes) -> Any:
    return json.loads(bz2.decompress(data))


def currency_of(data: bytes) -> str:
    """Read the currency of a packed instance, without unpacking the tables that follow its settings."""
    with suppress(OSError, ValueError):  # a damaged run is named when it is opened
        text = bz2.BZ2Decompressor().decompress(data, _LONGEST_SETTINGS).decode()
        return str(json.JSONDecoder().raw_decode(text, text.index("{", 1))[0].get("currency", ""))
    return ""


def unpack_instance(data: bytes) -> Instance:
    packed = unpack_json(data)
    tables = {name: pd.DataFrame(columns, dtype="str") for name, columns in packed["tables"].items()}
    return Instance(**tables, settings=Settings(**packed["settings"]))


def unpack_plan(data: bytes) -> Plan:
    return stored_plan(bz2.decompress(data).decode())


def unpack_result(instance_data: bytes, plan_data: bytes) -> Result:
    """Open a run. The instance is unpacked only if no other run on it is open."""
    other = _OPEN.get(instance_data)
    instance = (
        checked_copy(other.instance)
        if other and is_unedited(other.instance)
        else unpack_instance(instance_data)
    )
    result = _OPEN[instance_data] = verified(instance, unpack_plan(plan_data), other)
    return result
