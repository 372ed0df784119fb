"""Numbers as they are typed into a form."""

import math

from dashboard.faults import Refusal


def number(label: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return int(value) if value.is_integer() and abs(value) < 2**53 else value
    except ValueError:
        pass
    raise Refusal(
        f"{label}: {text!r} is not a number. Write one such as 1.5, and put spaces between several."
    )
