"""The benchmarks' Markdown tables, and their targets."""

from collections.abc import Iterable, Iterator

Rows = Iterator[Iterable[object]]  # the heading, then the rows


def print_table(title: str, rows: Rows) -> None:
    heading = list(map(str, next(rows)))
    print(f"\n## {title}\n\n|", " | ".join(heading), "|\n|---|" + "--:|" * (len(heading) - 1))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


class Targets(list[tuple[str, str, str, bool]]):
    """Each has its name, the target and the figure reached as text, and whether it is met."""

    def at_most(self, name: str, most: float, reached: float, form: str) -> None:
        self.append((name, form.format(most), form.format(reached), reached <= most))

    def at_least(self, name: str, least: float, reached: float, form: str) -> None:
        self.append((name, form.format(least), form.format(reached), reached >= least))

    def report(self) -> int:
        """Print them, and return the exit code: 1 if any is missed."""
        rows = [(*row, "yes" if met else "**no**") for *row, met in self]
        print_table("targets", iter([("Measure", "Target", "Reached", "Met"), *rows]))
        return int(not all(met for *_, met in self))
