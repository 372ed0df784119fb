"""What a reader did with its input that the user should know."""

from typing import NamedTuple

KINDS = ("read", "merged", "skipped", "assumed")


class Note(NamedTuple):
    kind: str
    text: str


class Notes(list[Note]):
    def read(self, text: str) -> None:
        self.append(Note("read", text))

    def merged(self, text: str) -> None:
        self.append(Note("merged", text))

    def skipped(self, text: str) -> None:
        self.append(Note("skipped", text))

    def assumed(self, text: str) -> None:
        self.append(Note("assumed", text))

    def by_kind(self) -> dict[str, list[str]]:
        return {kind: [note.text for note in dict.fromkeys(self) if note.kind == kind] for kind in KINDS}

    def __str__(self) -> str:
        return "\n\n".join(
            "\n- ".join([f"{kind.title()}:", *texts]) for kind, texts in self.by_kind().items() if texts
        )
