"""What tells a page that a file has changed."""

from pathlib import Path


def file_stamp(path: Path) -> str:
    """Empty if it is not there."""
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_mtime_ns} {status.st_size}"
