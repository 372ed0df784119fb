"""Counts and the engine's keys, as pages word them."""

import re
from functools import cache

import engine


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'s' * (round(number) != 1)}"


def label_of(key: str) -> str:
    """Put a key of a scenario or a study in words."""
    name, _, target = key.partition(".")
    return ": ".join(filter(None, [_labels().get(name) or name.replace("_", " ").capitalize(), target]))


def without_keys(text: str, form: str = "“{}”") -> str:
    """Put the forms' labels in place of the keys that files have, such as `min_calls`."""
    return re.sub(
        r"\b[a-z]+(_[a-z]+)+\b",
        lambda key: form.format(label.lower()) if (label := _labels().get(key[0])) else key[0],
        text,
    )


@cache
def _labels() -> dict[str, str]:
    return {str(key): label for key, label in engine.Scenario.choices("yangtze-medium")["label"].items()}
