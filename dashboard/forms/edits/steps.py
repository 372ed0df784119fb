"""The edits that the address holds, as steps that are made in order.

`e=more_4_1_0_1` is one: its kind, and its fields between underscores. `undone=2` leaves out the last two.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from inspect import signature
from urllib.parse import urlencode

from dashboard.faults import Refusal
from dashboard.forms.edits import line_steps, track_steps
from dashboard.forms.edits.edit import Edit, unedited
from dashboard.view import View

STEPS, UNDONE = "e", "undone"
_MOST_STEPS, _LONGEST_ADDRESS = 200, 7000
_KINDS: dict[str, Callable[..., line_steps.Done]] = {
    "trains": line_steps.trains,
    "more": line_steps.more,
    "lock": line_steps.lock,
    "stop": line_steps.stop,
    "end": line_steps.end,
    "draw": line_steps.draw,
    "add": line_steps.add,
    "close": track_steps.close,
    "limit": track_steps.limit,
    "time": track_steps.time,
    "track": track_steps.track,
    "station": track_steps.station,
}


def step(kind: str, *fields: object) -> str:
    """Write a step. Only its last field may hold an underscore."""
    *first, last = (str(int(each) if isinstance(each, bool) else each) for each in fields)
    return "_".join([kind, *(each.replace("_", "?") for each in first), last])


def steps_of(view: View, read: Callable[[str], list[str]] | None = None) -> tuple[str, ...]:
    """List the steps that are not undone. `read` gives the values of a key."""
    read = read or view.all
    steps, undone = read(STEPS)[:_MOST_STEPS], next(iter(read(UNDONE)), "")
    return tuple(steps[: max(len(steps) - int(undone[:4]), 0)] if undone.isdecimal() else steps)


def edit_of(view: View, steps: tuple[str, ...] | None = None) -> Edit:
    """Make the address's steps, or these."""
    edit = unedited(view.runs.result(view.run))
    for each in steps_of(view) if steps is None else steps:
        edit = _made(edit, each)
    return edit


def with_step(view: View, new: str) -> tuple[str, ...]:
    """Add a step, in place of any that are undone. Raises Refusal if it cannot be made."""
    steps = (*steps_of(view), new)
    if len(steps) > _MOST_STEPS or len(urlencode({STEPS: steps}, doseq=True)) > _LONGEST_ADDRESS:
        raise Refusal("That is more edits than an address holds. Save them as a scenario, and edit that.")
    edit_of(view, steps)
    return steps


@lru_cache(4 * _MOST_STEPS)
def _made(edit: Edit, text: str) -> Edit:
    kind, _, fields = text.partition("_")
    try:
        count = len(signature(make := _KINDS[kind]).parameters) - 1
        if len(values := fields.split("_", count - 1)) < count:
            raise ValueError(text)
        changed, told = make(edit, *values)
    except (LookupError, ValueError):
        raise Refusal("The address has an edit that does not fit this plan. Press Undo all.") from None
    return replace(changed, told=(*edit.told, told))
