"""Why an upload without faults may still be wrong: its warnings, and the figures that were assumed."""

import re

from dash import html
from dash.development.base_component import Component

from dashboard.forms.reading import Contents
from dashboard.pages.data.files import without_flags
from dashboard.parts.controls import action, go
from dashboard.view import View

_OF_TRANSPOSING = "--transpose"


def question(view: View, draft: Contents) -> Component:
    """Ask which way a matrix runs that looks transposed."""
    signs = [without_flags(text) for text in draft.notes["warnings"] if _OF_TRANSPOSING in text]
    answers = [
        action(view, "Its rows are destinations", "data-transpose", True, "primary"),
        action(view, "Its rows are origins", "data-transpose", False),
    ]
    parts = [
        html.H2("Which way does the demand run?", id="summary"),
        html.P(f"{' '.join(signs).removesuffix('.')}. Read the wrong way, every trip goes backwards."),
        html.Div(answers, className="buttons"),
    ]
    return html.Div(parts, className="question doubted", role="status")


def warning_list(draft: Contents) -> Component | None:
    """List the warnings. One that names a row of a table leads to it."""
    tables, items = {file: table for table, file in draft.files.items()}, []
    for text in draft.notes["warnings"]:
        place, shown = re.match(r"(.*?)(?:, row (\d+))?(?:, column [^:]*)?: ", text), without_flags(text)
        if place and place[1] in tables:
            items.append(html.Li(go(shown, {"tab": tables[place[1]], "row": place[2]}, "link")))
        elif not (draft.looks_transposed and _OF_TRANSPOSING in text):
            items.append(html.Li(shown))
    return html.Ul(items, className="warnings", role="status", tabIndex=0) if items else None


def assumed_figures(draft: Contents) -> Component | None:
    """Name the figures that are still assumed. Each leads to its cell."""
    links = list[Component | str]()
    for what, alike in () if draft.assumed is None else draft.assumed.groupby("what", sort=False):
        table, row, column = alike[["table", "row", "column"]].iloc[0]
        names = draft.tables[table].iloc[:, 0]
        at = names.index[names == (column if table == "settings" else row)].tolist()
        values = " / ".join(f"{value:,.10g}" for value in alike["value"].dropna())
        if values and draft.settings and column.endswith(("cost_per_hour", "fare_per_km")):
            values = f"{values} {draft.settings.currency}".strip()
        keys = {"tab": "periods" if column == "period" else table, "row": at[0] if at else None}
        title = without_flags(alike["why"].iloc[0])
        links += [", ", go(f"{what}{f' ({values})' * bool(values)}", keys, "link", title=title)]
    if not links:
        return None
    return html.P([html.B("Assumed until you set them: "), *links[1:]], className="assumed")
