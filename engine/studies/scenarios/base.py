"""What a scenario changes: an instance, or one of the generated networks."""

from functools import cache, partial
from inspect import signature
from os import PathLike
from pathlib import Path

from engine.instance.instance import Instance
from engine.instance.reading import read_instance
from engine.instance.yangtze import yangtze
from engine.phrases import track_name
from engine.tables.faults import bad_option, suggestion

GENERATED = ("yangtze-medium", "yangtze-large")
Source = Instance | str | PathLike[str]


class Base:
    def __init__(self, source: Source, folder: Path = Path()) -> None:
        """Read or generate the instance. A relative path is taken from `folder`."""
        self.generated, self.folder = None, folder
        self.defaults: dict[str, object] = {}  # of the generator
        if isinstance(source, Instance):
            self.instance = source
        elif source in GENERATED:
            self.generated = cache(partial(yangtze, str(source).removeprefix("yangtze-")))
            self.instance = self.generated()
            self.defaults = {name: p.default for name, p in signature(self.generated).parameters.items()}
        elif isinstance(source, str | PathLike) and str(source) and _exists(folder / source):
            self.instance = read_instance(folder / source)
        else:
            near = suggestion(source, GENERATED) if isinstance(source, str) else ""
            where = f" (relative to {folder.resolve()})"
            raise bad_option(
                "instance", source, f"{near}Name an instance folder{where}, {' or '.join(GENERATED)}"
            )

    def names(self, table: str) -> dict[str, str]:
        """Map what may be written for each station, mode, period, track or rule to the name that it means."""
        if table != "tracks":
            return {name: name for name in getattr(self.instance, table)[table.removesuffix("s")]}
        tracks = self.instance.tracks
        ends = list(zip(tracks["from"], tracks["to"], strict=True))
        return {f"{a} - {b}": track_name(a, b) for pair in ends for a, b in (pair, pair[::-1])}


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # a name too long, or a folder on the way that may not be entered
        return False
