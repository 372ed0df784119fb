"""Counts, lists and tracks in words."""

from collections.abc import Sequence


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'s' * (round(number) != 1)}"


def listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def briefly(texts: Sequence[str], most: int = 3, between: str = "; ") -> str:
    more = [f"and {len(texts) - most:,} more"] if len(texts) > most else []
    return between.join([*texts[:most], *more])


def track_name(start: str, end: str) -> str:
    """Name a track the same in both directions."""
    return " - ".join(sorted((start, end)))
