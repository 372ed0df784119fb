"""The files that `lineplan compare` is asked to write."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from engine.results.figures.page import figures_page
from engine.results.figures.search import FIGURES
from engine.studies.comparison.table import Comparison
from engine.tables.whole_files import check_all_writable, write_text


@dataclass(frozen=True)
class ComparisonFiles:
    table: Path | None
    traces: Path | None
    plot: Path | None
    plans: Path | None  # a folder

    def check(self, methods: Iterable[str]) -> None:
        """Check that the files can be written, so as not to fail after minutes of solving."""
        check_all_writable([*self._plan_files(methods).values(), self.table, self.traces, self.plot])

    def save(self, comparison: Comparison) -> Iterator[Path]:
        """Write the files, and yield each once it is written."""
        for path, frame in ((self.table, comparison), (self.traces, comparison.traces)):
            if path:
                write_text(path, frame.to_csv(index=False, lineterminator="\n"))
                yield path
        for method, path in self._plan_files(comparison.results).items():
            comparison.results[method].save(path)
            yield path
        if self.plot:
            figures = [comparison.convergence(), *map(comparison.figure, FIGURES)]
            write_text(self.plot, figures_page("Methods", figures))
            yield self.plot

    def _plan_files(self, methods: Iterable[str]) -> dict[str, Path]:
        return {method: self.plans / f"{method}.json" for method in methods} if self.plans else {}
