"""Files, written whole or not at all."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from engine.tables.faults import Fault, InputError


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """A reader sees the old file or the new one, never a part."""
    with _writing(path):
        if _is_stream(path):
            path.write_bytes(data)
            return
        with _draft(path) as draft:
            _create(draft, data)
            draft.replace(path.resolve())


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Nothing changes until all are written. None deletes a file."""
    with _writing(folder):
        target = folder.resolve()
        nearest = next(path for path in (target, *target.parents) if path.exists())
        drafts = nearest / f".{uuid.uuid4().hex}.tmp"
        try:
            drafts.mkdir()
            for name, data in files.items():
                if (target / name).is_dir():
                    raise OSError(errno.EISDIR, f"{name} is a folder")
                if data is not None:
                    _create(drafts / name, data)
            if nearest != target:
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts.rename(target)
                return
            for name, data in files.items():
                if data is None:
                    (target / name).unlink(missing_ok=True)
                else:
                    shutil.move(drafts / name, (target / name).resolve())
        finally:
            shutil.rmtree(drafts, ignore_errors=True)


def check_writable(path: Path) -> None:
    """Fail now, and not after the work whose result goes there."""
    with _writing(path):
        if path.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if not _is_stream(path):
            with _draft(path) as draft:
                _create(draft, b"any room?")


def check_all_writable(paths: Iterable[Path | None], keep: Path | None = None) -> None:
    """No two may be one file, and none the input to `keep`."""
    taken = {keep.resolve(): "the input would be lost"} if keep else {}
    for path in filter(None, paths):
        check_writable(path)
        if problem := taken.get(path.resolve()):
            raise InputError([Fault(str(path), None, None, problem, "Give each a name of its own")])
        taken[path.resolve()] = "two results would be saved in this file"


def _create(path: Path, data: bytes) -> None:
    """On Linux the file has no name until it is whole, so a process that is killed leaves no part of it."""
    try:
        with os.fdopen(unnamed := os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
            _fill(file, data)
            # With a descriptor, which the absolute path overrides, Python follows the link.
            os.link(f"/proc/self/fd/{unnamed}", path, src_dir_fd=unnamed)
    except (AttributeError, OSError):  # another system or file system. Any other fault comes again
        with path.open("wb") as file:
            _fill(file, data)


def _fill(file: IO[bytes], data: bytes) -> None:
    """Some disks say only at fsync that they are full, and a power cut must find no empty file."""
    file.write(data)
    file.flush()
    os.fsync(file.fileno())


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
