"""One file, read within the limit and with clear faults."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.tables.encodings import decoded
from engine.tables.faults import Fault, InputError
from engine.tables.limits import MOST_BYTES, check_limit


def read_text(path: Path) -> str:
    return decoded(read_bytes(path), path.name)


def read_bytes(path: Path) -> bytes:
    with reading(path), path.open("rb") as file:
        check_limit(path.name, path.stat().st_size, MOST_BYTES, "bytes")
        data = file.read() if path.is_file() else file.read(MOST_BYTES + 1)  # a device may never end
    check_limit(path.name, len(data), MOST_BYTES, "bytes")
    return data


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        problem = f"it cannot be read ({error.strerror})"
        raise InputError([Fault(path.name, None, None, problem, f"Check that {path} is there")]) from None
