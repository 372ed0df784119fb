"""Tables and paragraphs of plain text."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from rich.cells import cell_len

MOST_NAMED = 5  # of a list that may be long


def text_table(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """The first columns to the left, the others to the right."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = [
            cell + pad if i < left else pad + cell
            for i, (cell, pad) in enumerate(zip(row, pads, strict=True))
        ]
        lines.append("  ".join(cells).rstrip())
    return "\n".join(lines)


def shown(value: Any, form: str) -> str:
    return "-" if pd.isna(value) else form.format(value)


def paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts))
