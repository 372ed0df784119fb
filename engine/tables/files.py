"""The files of a folder or of a zip. A zip is read where it lies, and never unpacked."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from engine.tables.encodings import decoded
from engine.tables.faults import Fault, InputError
from engine.tables.limits import MOST_BYTES, MOST_STREAMED_BYTES, MOST_ZIP_FILES, check_limit
from engine.tables.notes import Notes
from engine.tables.text_file import reading

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, UnicodeError)
_MOST_PACKED, _SMALL = 200, 50 * 10**6  # tables pack 5 to 30 times. A small file may pack any amount
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX|~\$)")
_DATA = re.compile(r"(?!readme|licen[cs]e).*\.(csv|tsv|txt|xlsx|giv)", re.IGNORECASE)


class Files:
    """Names are relative to the top, with slashes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.resolve().name if path.is_dir() else path.resolve().stem

    def listing(self, folder: str = "") -> list[str]:
        with reading(self.path):
            paths = (self.path / folder).iterdir() if (self.path / folder).is_dir() else ()
            names = sorted(path.name for path in paths if not path.is_dir() and not _HIDDEN.search(path.name))
        return [posixpath.join(folder, name) for name in names]

    def find(self, name: str) -> str | None:
        """Letter case is free, as on Windows."""
        names = self.listing(posixpath.dirname(name))
        return name if name in names else next((n for n in names if n.lower() == name.lower()), None)

    def real_name(self, name: str) -> str:
        """With links followed. It begins with ../ if it lies outside."""
        with reading(self.path):
            return posixpath.relpath(posixpath.realpath(self.path / name), posixpath.realpath(self.path))

    @contextmanager
    def open(self, name: str, most: int = MOST_STREAMED_BYTES) -> Iterator[IO[bytes]]:
        with reading(path := self.path / name):
            check_limit(name, path.stat().st_size, most, "bytes")
            if not path.is_file():
                raise InputError(
                    [Fault(name, None, None, "it is no ordinary file", "Put a file in its place")]
                )
            with path.open("rb") as file:
                yield file

    def read(self, name: str) -> bytes:
        with self.open(name, MOST_BYTES) as file:
            return file.read()

    def text(self, name: str, notes: Notes) -> str:
        return decoded(self.read(name), name, notes)


class Zip(Files):
    """Its top is the first folder that holds data, as people zip a folder as often as its files."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self._opened() as archive:
            members = checked_members(archive, path.name, MOST_STREAMED_BYTES)
        self._members = {name: member for name, member in members.items() if not _HIDDEN.search(name)}
        data = [name for name in self._members if _DATA.fullmatch(posixpath.basename(name))]
        self._top = posixpath.commonpath([posixpath.dirname(name) for name in data or [""]])
        if posixpath.basename(self._top) == "basis":  # LinTim keeps its line concept beside that folder
            self._top = posixpath.dirname(self._top)

    def listing(self, folder: str = "") -> list[str]:
        inside = self._within(folder)
        names = (
            posixpath.basename(name) for name in self._members if (posixpath.dirname(name) or ".") == inside
        )
        return [posixpath.join(folder, name) for name in sorted(names)]

    def real_name(self, name: str) -> str:
        return posixpath.normpath(name)

    @contextmanager
    def open(self, name: str, most: int = MOST_STREAMED_BYTES) -> Iterator[IO[bytes]]:
        member = self._members[self._within(name)]
        check_limit(name, member.file_size, most, "bytes")
        with self._opened() as archive, archive.open(member) as file:
            yield file

    def _within(self, name: str) -> str:
        return posixpath.normpath(posixpath.join(self._top, name))

    @contextmanager
    def _opened(self) -> Iterator[zipfile.ZipFile]:
        try:
            with reading(self.path), zipfile.ZipFile(self.path) as archive:
                yield archive
        except ZIP_ERRORS as error:
            problem = f"the zip is damaged or has a password ({error})"
            raise InputError([Fault(self.path.name, None, None, problem, "Zip the files again")]) from None


def checked_members(archive: zipfile.ZipFile, label: str, most_bytes: int) -> dict[str, zipfile.ZipInfo]:
    """By what the zip says of itself. Python unpacks no more than that."""
    members: dict[str, zipfile.ZipInfo] = {}
    check_limit(label, len(archive.infolist()), MOST_ZIP_FILES, "files")
    check_limit(label, sum(member.file_size for member in archive.infolist()), most_bytes, "bytes unpacked")
    for member in archive.infolist():
        name = posixpath.normpath(member.filename.replace("\\", "/"))
        if re.match(r"/|\.\.(/|$)|[A-Za-z]:/", name):
            problem = f"{member.filename!r} points outside the zip"
        elif member.filename.endswith(("/", "\\")):
            continue
        elif name in members:
            problem = f"it holds {name!r} twice"
        elif member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            problem = f"{name!r} is not packed by the usual method, deflate"
        elif member.file_size > max(_SMALL, _MOST_PACKED * member.compress_size):
            problem = f"{name!r} unpacks to more than the limit of {_MOST_PACKED} times its size"
        else:
            members[name] = member
            continue
        raise InputError([Fault(label, None, None, problem, "Zip the files again, or give their folder")])
    return members


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()
