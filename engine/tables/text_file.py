"""Text files, read with clear faults and written whole or not at all."""

import codecs
import errno
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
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
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    with _writing(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        with _draft(path) as draft:
            draft.write_bytes(data)
            draft.replace(path.resolve())


def check_writable(path: Path) -> None:
    """Fail now, and not after the work whose result goes there."""
    with _writing(path):
        if path.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if not _is_stream(path):
            with _draft(path) as draft:
                draft.touch()


def check_all_writable(paths: Iterable[Path | None], keep: Path | None = None) -> None:
    """No two may be one file, and none the input to `keep`."""
    taken = {keep.resolve(): "the input would be lost"} if keep else {}
    for path in filter(None, paths):
        check_writable(path)
        if problem := taken.get(path.resolve()):
            raise InputError([Fault(str(path), None, None, problem, "Give each a name of its own")])
        taken[path.resolve()] = "two results would be saved in this file"


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    folder = path.resolve().parent
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f".{uuid.uuid4().hex}.tmp"
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        problem = f"the file cannot be written ({error.strerror})"
        remedy = "Name a file in a folder that you may write to and that has room"
        raise InputError([Fault(str(path), None, None, problem, remedy)]) from error
