"""Controls. Each changes a key of the address, or asks for an action. assets/address.js makes them work."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.view import View

_MOST_SEGMENTS, _LONGEST_SEGMENTS = 6, 70  # beyond these buttons and letters, a list is used
Keys = Mapping[str, object]  # changes to the address. None takes a key out


def attributes(**values: object) -> dict[str, Any]:
    return {name.replace("_", "-"): value for name, value in values.items()}


def go(label: str, keys: Keys, className: str = "", **more: Any) -> Component:
    return html.Button(label, className=className, **attributes(data_go=json.dumps(keys)), **more)


def action(
    view: View, label: str, name: str, subject: object = "", className: str = "", **more: Any
) -> Component:
    """It is disabled on a read-only dashboard, which also refuses it."""
    asked = attributes(data_action=name, data_subject=str(subject))
    return html.Button(label, className=className, disabled=view.jobs is None, **asked, **more)


def buttons(label: str, key: str, switches: Iterable[tuple[str, Keys, bool]]) -> Component:
    """In a row. Each has its text, its keys, and whether it is the one that is pressed."""
    row = [
        go(text, keys, **attributes(aria_pressed=str(pressed).lower())) for text, keys, pressed in switches
    ]
    return html.Div(row, className="segments", role="group", **attributes(aria_label=label, data_key=key))


def segments(label: str, key: str, options: Mapping[str, str], value: str) -> Component:
    if len(options) > _MOST_SEGMENTS or sum(map(len, options.values())) > _LONGEST_SEGMENTS:
        return choice(label, key, options, value, className="bare")
    return buttons(label, key, ((text, {key: option}, option == value) for option, text in options.items()))


def choice(
    label: str,
    key: str,
    options: Mapping[str, str],
    value: str | list[str] | None,
    placeholder: str = "Choose…",
    className: str = "",
    clears: Iterable[str] = (),
) -> Component:
    """A list to search in. A list of values makes it one of several. A choice takes `clears` out."""
    # Dash would clear a value that is no option, and that would count as a choice.
    if isinstance(value, list):
        value = [each for each in value if each in options]
    elif value not in options:
        value = None
    dropdown = dcc.Dropdown(
        id={"choice": key},
        options=[{"value": option, "label": text} for option, text in options.items()],
        value=value,
        multi=isinstance(value, list),
        clearable=isinstance(value, list),
        searchable=len(options) > _MOST_SEGMENTS,
        placeholder=placeholder,
        maxHeight=340,
    )
    return html.Label(
        [html.Span(label), dropdown],
        id={"chosen": key},
        className=f"control {className}",
        **attributes(data_key=key, data_value=json.dumps(value), data_clears=" ".join(clears)),
    )


def field(view: View, label: str, key: str, default: str = "", placeholder: str = "") -> Component:
    box = dcc.Input(id={"field": key}, value=view.typed(key, default), placeholder=placeholder, maxLength=200)
    return html.Label([html.Span(label), box], className="control", **attributes(data_key=key))


def labelled(label: str, control: Component) -> Component:
    return html.Div([html.Span(label), control], className="control")


def run_choice(
    view: View,
    label: str,
    key: str,
    value: str | None,
    first: Mapping[str, str] = {},
    className: str = "",
    clears: Iterable[str] = (),
) -> Component:
    view.watch("@runs")
    return choice(
        label,
        key,
        {**first, **view.runs.offered(view.run, value or "")},
        value,
        className=f"run {className}",
        clears=clears,
    )
