"""What if the forecast is wrong? The form that holds a study's plans, and what each of them then loses."""

import json
from typing import Any

import pandas as pd
from dash import html
from dash.development.base_component import Component

import engine
from dashboard.forms.changes import as_text
from dashboard.pages.curves.selection import PLAN
from dashboard.parts.boxes import change, hint, panel, table
from dashboard.parts.controls import action, run_choice
from dashboard.view import View
from dashboard.words import label_of

_QUESTION = "What if the forecast is wrong?"


def hold_form(view: View, key: str, study: engine.Study, axis: str, fixed: dict[str, Any]) -> Component:
    """Offer to hold the plans of the widest scenario, by period if the study has those."""
    widest = {"scenario": max, "periodic": min}
    series = {name: pick(study.grid[name]) for name, pick in widest.items() if name in {*study.grid} - {axis}}
    controls = [
        hint(
            "Keep each plan's trains, and see what they earn at every other value, beside a plan made anew."
        ),
        run_choice(view, "Also hold a plan for this network", "hold", view.get("hold"), {"": "None"}),
        action(view, "Hold the plans", "hold", json.dumps([key, axis, fixed | series])),
    ]
    return panel(_QUESTION, html.Div(controls, className="buttons"), className="form")


def worst_losses(view: View, study: engine.Study, axis: str) -> Component:
    """List the held plans, the one with the least worst loss first."""
    losses, rows = study.losses().sort_values(["worst_loss", "loss"], ascending=[True, False]), []
    is_time = "value" in study and (study["value"] < study["profit"].clip(upper=0)).any()
    unit, is_sure = "minutes" if is_time else study.currency, losses["finished"].fillna(False).all()
    for name, own in losses.groupby(PLAN, sort=False):
        worst, mark = own.iloc[0], None
        if not own["holds"].all():
            mark = change("breaks a limit", "worse")
        elif worst["is_safest"]:
            mark = change("least worst loss", "better" * bool(is_sure))
        loss, most = (own[column].max(skipna=False) for column in ("loss", "loss_high"))
        amounts = [f"{each:,.0f} {unit}" if pd.notna(each) else "Not known" for each in (loss, most)]
        link = html.A(str(name), href=view.link("/", run=worst["run"])) if pd.notna(loss) else str(name)
        rows.append([link, amounts[0], as_text(worst[axis]), amounts[1], mark])
    head = ["Plan", "Worst loss", f"At {label_of(axis).lower()}", "Proven at most", ""]
    note = (
        "A loss is against the best plan known for that forecast. A plan's name opens it where it loses most."
    )
    return panel(_QUESTION, table(head, rows, "losses"), hint(note))
