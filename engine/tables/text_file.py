"""Text files, read with clear faults and written whole or not at all."""

import codecs
import uuid
from pathlib import Path

from engine.tables.faults import Fault, InputError


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        problem = f"the file cannot be read ({error.strerror})"
        raise InputError([Fault(path.name, None, None, problem, f"Check that {path} is there")]) from None
    encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = data.decode(encoding)
        if "\0" not in text:
            return text
        row = None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
    raise InputError([Fault(path.name, row, None, "the text is not UTF-8", "Save the file as UTF-8")])


def write_text(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part."""
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        path.write_text(text, encoding="utf-8")
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", newline="")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
