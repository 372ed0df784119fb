"""An imported instance on disk, with its notes and its baseline."""

from pathlib import Path

import pandas as pd

from engine.instance.instance import Instance
from engine.instance.writing import check_kept, instance_files, instance_tables, write_folder
from engine.plan.json_file import plan_text
from engine.tables.csv_file import spreadsheet_text
from engine.tables.faults import Fault, InputError
from engine.tables.files import zip_bytes
from engine.tables.notes import Notes
from engine.tables.sheets import ending
from engine.tables.text_file import check_writable, write_bytes
from engine.tables.workbook import workbook_bytes

NOTES, FREQUENCIES, PLAN = "import-notes.txt", "baseline.csv", "baseline.json"
_MOST_ROUTED, _ROUTING_SECONDS = 300, 20  # stations. Beyond them the import would wait minutes for the flows


def save_instance(
    instance: Instance, path: Path, force: bool, baseline: pd.DataFrame | None, notes: Notes
) -> list[str]:
    has_notes = any(note.kind != "read" for note in notes)
    extras = {
        NOTES: f"{notes}\n".encode() if has_notes else None,
        FREQUENCIES: None if baseline is None else spreadsheet_text(baseline).encode(),
    }
    files = {**instance_files(instance), **extras}
    if ending(path.name) not in (".xlsx", ".zip") or path.is_dir():
        # An earlier import's baseline must not pass for this one's. Elsewhere such a file is the user's.
        stale = (path / NOTES).is_file()
        files = {name: data for name, data in files.items() if data or stale or name not in extras}
        if not force:
            check_kept(files, path)
        if (plan := _routed(instance, baseline)) or stale:
            files[PLAN] = plan
        write_folder(files, path)
        return [name for name, data in files.items() if data]

    check_writable(path)
    if path.exists() and not force:
        raise InputError([Fault(str(path), None, None, "the file exists", "Name a new one, or add --force")])
    if ending(path.name) == ".zip":
        write_bytes(path, zip_bytes(packed := {name: data for name, data in files.items() if data}))
        return list(packed)
    sheets = instance_tables(instance) | ({} if baseline is None else {"baseline": baseline})
    sheets |= {"notes": pd.DataFrame(notes, columns=["kind", "note"])} if has_notes else {}
    write_bytes(path, workbook_bytes(sheets))
    return list(sheets)


def _routed(instance: Instance, baseline: pd.DataFrame | None) -> bytes | None:
    if baseline is None or len(instance.stations) > _MOST_ROUTED:
        return None
    from engine.evaluating import evaluate

    return plan_text(evaluate(instance, baseline, _ROUTING_SECONDS)._plan).encode()
