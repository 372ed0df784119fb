"""An imported instance on disk, with its notes and its baseline."""

from pathlib import Path

import pandas as pd

from engine.instance.instance import Instance
from engine.instance.reading import BASELINE, NOTES
from engine.instance.writing import check_kept, instance_files, instance_tables, write_folder
from engine.plan.json_file import plan_text
from engine.tables.csv_file import spreadsheet_text
from engine.tables.faults import Fault, InputError
from engine.tables.files import Files, zip_bytes
from engine.tables.notes import Notes
from engine.tables.sheets import ending
from engine.tables.whole_files import check_writable, write_bytes
from engine.tables.workbook import workbook_bytes

NOTES_FILE, FREQUENCIES, PLAN = "import-notes.txt", f"{BASELINE}.csv", f"{BASELINE}.json"
_MOST_ROUTED, _ROUTING_SECONDS = 300, 20  # stations. Beyond them the import would wait minutes for the flows
_CUT_SHORT = (
    f"{PLAN}, as the routing on today's trains was cut short and would understate what they carry."
    f" To make it, run `lineplan evaluate` on {FREQUENCIES} with a long --time-limit"
)


def save_instance(
    instance: Instance, path: Path, force: bool, baseline: pd.DataFrame | None, notes: Notes
) -> list[str]:
    has_notes = any(note.kind != "read" for note in notes)
    if is_packed := ending(path.name) in (".xlsx", ".zip") and not path.is_dir():
        check_writable(path)
        if path.exists() and not force:
            raise InputError(
                [Fault(str(path), None, None, "the file exists", "Name a new one, or add --force")]
            )
    if is_packed and ending(path.name) == ".xlsx":
        sheets = instance_tables(instance) | ({} if baseline is None else {BASELINE: baseline})
        told = pd.DataFrame([(note.kind, note.text) for note in notes], columns=["kind", "note"])
        sheets |= {NOTES: told} if has_notes else {}
        write_bytes(path, workbook_bytes(sheets))
        return list(sheets)

    files = dict(instance_files(instance))
    if Files(path).find(NOTES_FILE):  # an earlier import's must not pass for this one's
        files |= dict.fromkeys([NOTES_FILE, FREQUENCIES, PLAN])
    if has_notes:
        files[NOTES_FILE] = f"{notes}\n".encode()
    if baseline is not None:
        files |= {FREQUENCIES: spreadsheet_text(baseline).encode(), PLAN: None}
    if is_packed:
        write_bytes(path, zip_bytes({name: data for name, data in files.items() if data}))
    else:
        if not force:
            check_kept(files, path)
        if baseline is not None and len(instance.stations) <= _MOST_ROUTED:
            files |= _routed_baseline(instance, baseline, notes)
        write_folder(files, path)
    return [name for name, data in files.items() if data]


def _routed_baseline(instance: Instance, baseline: pd.DataFrame, notes: Notes) -> dict[str, bytes]:
    """Make the baseline's plan file. If routing is refused or cut short, add a note in its place."""
    from engine.evaluating import evaluate

    try:
        if (today := evaluate(instance, baseline, _ROUTING_SECONDS)).finished:
            return {PLAN: plan_text(today._plan).encode()}
        notes.skipped(_CUT_SHORT)
    except InputError as error:  # the network is too large
        notes.skipped(f"{PLAN}, as {error.faults[0].problem}")
    return {NOTES_FILE: f"{notes}\n".encode()}
