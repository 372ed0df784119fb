"""The files that `lineplan compare` is asked to write."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.comparison.table import Comparison
from engine.tables.faults import Fault, InputError
from engine.tables.text_file import check_writable, write_text

_PLOT_CONFIG = {"displaylogo": False, "showSendToCloud": False}  # plans are confidential


@dataclass(frozen=True)
class ComparisonFiles:
    table: Path | None
    traces: Path | None
    plot: Path | None
    plans: Path | None  # a folder

    def check(self, methods: Iterable[str]) -> None:
        """Fail now, and not after minutes of solving."""
        taken = set()
        for path in filter(None, [*self._plan_files(methods).values(), self.table, self.traces, self.plot]):
            check_writable(path)
            if path.resolve() in taken:
                problem = "two results would be saved in this file"
                raise InputError([Fault(str(path), None, None, problem, "Give each a name of its own")])
            taken.add(path.resolve())

    def save(self, comparison: Comparison) -> Iterator[Path]:
        """Yields each file once it is written."""
        for path, frame in ((self.table, comparison), (self.traces, comparison.traces)):
            if path:
                write_text(path, frame.to_csv(index=False, lineterminator="\n"))
                yield path
        for method, path in self._plan_files(comparison.results).items():
            comparison.results[method].save(path)
            yield path
        if self.plot:
            write_text(self.plot, comparison.convergence().to_html(config=_PLOT_CONFIG))
            yield self.plot

    def _plan_files(self, methods: Iterable[str]) -> dict[str, Path]:
        return {method: self.plans / f"{method}.json" for method in methods} if self.plans else {}
