"""A study in plain text."""

import pandas as pd

from engine.cli.summaries.plans import caveat_mark, with_scopes
from engine.cli.summaries.text import MOST_NAMED, paragraphs, shown, text_table
from engine.phrases import briefly
from engine.studies.gains import QUESTIONS
from engine.studies.study import Study
from engine.studies.table import FAILED, NOT_RUN
from engine.studies.tasks import describe
from engine.tables.cells import as_text

_COLUMNS = {
    "value": ("Value", "{:,.0f}"),
    "profit": ("Profit", "{:,.0f}"),
    "gap": ("Gap", "{:.2%}"),
    "trains": ("Trains", "{:,.0f}"),
    "riders": ("Riders", "{:,.0f}"),
    "perceived_minutes": ("Perceived minutes", "{:.1f}"),
}
_BRACKETS = "A gain is between two plans. That between the best possible plans is proven to be in brackets."


def study_summary(study: Study) -> str:
    keys, gains = list(study.grid), _headline_gains(study)
    columns = {name: column for name, column in _COLUMNS.items() if name in study}
    if "value" not in study:
        del columns["trains"]
    rows = [[*keys, *(title for title, _ in columns.values()), *gains, "Run", ""]]
    for label, run in study.iterrows():
        cells = [_interval(table.loc[[label]]) if label in table.index else "" for table in gains.values()]
        figures = (shown(run[name], form) for name, (_, form) in columns.items())
        number = as_text(run["run"]) or run["status"]
        rows.append([*map(as_text, run[keys]), *figures, *cells, number, caveat_mark(run)])
    failures = [
        f"Failed: {describe({key: run[key] for key in keys}) or study.name}: {run['error']}"
        for _, run in study[study["status"] == FAILED].iterrows()
    ]
    left = study["status"].isin([FAILED, NOT_RUN]).sum()
    return paragraphs(
        ", money in ".join(filter(None, [study.name or "Study", study.currency])),
        with_scopes(rows, study["bound_scope"], len(keys)),
        _BRACKETS if gains else "",
        _caveats(study),
        "\n".join(failures),
        f"{left} of {len(study)} runs have no plan. Start the study again to solve them."
        if left
        else f"Every plan is verified and kept in {study.store.path}",
    )


def losses_summary(held: Study) -> str:
    """List each held plan with its worst loss."""
    losses, (*keys, key) = held.losses(), held.grid
    rows = [[*keys, "Worst loss", f"At {key}", "Proven at most", ""]]
    for cells, own in losses.groupby(keys, sort=False):
        worst = own.sort_values("loss", na_position="first").iloc[-1]
        marks = {
            "breaks a limit": not own["holds"].all(),
            "unfinished": not own["finished"].fillna(False).all(),
            "least worst loss": worst["is_safest"],
        }
        loss, most = (shown(own[name].max(skipna=False), "{:,.0f}") for name in ("loss", "loss_high"))
        told = ", ".join(mark for mark, applies in marks.items() if applies)
        rows.append([*map(as_text, cells), loss, as_text(worst[key]), most, told])
    return paragraphs(
        "If the forecast is wrong, a plan that is kept loses this much against the best plan known for it.",
        text_table(rows, len(keys)),
    )


def _caveats(study: Study) -> str:
    """List the runs' caveats, those of unfinished runs first."""
    marked = study[study["caveat"].notna()].sort_values("finished", kind="stable")
    texts = [f"Run {run}: {caveat}" for run, caveat in zip(marked["run"], marked["caveat"], strict=True)]
    return briefly(texts, MOST_NAMED, "\n")


def every_gain(study: Study) -> pd.DataFrame:
    """Over each key's baseline, and mixed trains over P+F, with the `key` that differs."""
    tables = [study.gains(key).assign(key=key) for key in study.grid]
    if set(study.grid.get("scenario", ())) == {"P", "P+F", "P+F+M"}:
        tables.append(study.select(scenario=["P+F", "P+F+M"]).gains("scenario").assign(key="scenario"))
    table = (
        pd.concat([t.astype({"baseline": object}) for t in tables]) if tables else pd.DataFrame({"key": []})
    )
    return table[[*study.grid, "key", *table.columns.drop([*study.grid, "key"])]]


def _headline_gains(study: Study) -> dict[str, pd.DataFrame]:
    """The paper's questions, design and the variants. With none of those, the grid's first key."""
    gains = {}
    for name, (key, baseline, values) in QUESTIONS.items():
        if name in study:
            table = study.gains(key, baseline)
            gains[f"Over {'periodic' if key == 'periodic' else baseline}"] = table[table[key].isin(values)]
    if len(study.grid.get("design_routes", ())) > 1:
        gains[f"Over {describe({'design_routes': False})}"] = study.gains("design_routes")
    varied = [key for key, values in study.grid.items() if len(values) > 1 and key not in ("method", "seed")]
    for key in ["variant"] if "variant" in varied else varied[: not gains]:
        gains[f"Over {describe({key: study.grid[key][0]})}"] = study.gains(key)
    is_moot = "value" in study and all(table["gain"].isna().all() for table in gains.values())
    return {} if is_moot else gains


def _interval(row: pd.DataFrame) -> str:
    for prefix, form in (("relative_", "{:+.2%}"), ("", "{:+,.0f}")):  # nothing is relative to a profit of 0
        figures = row[[f"{prefix}{name}" for name in ("gain", "low", "high")]].iloc[0]
        if figures.notna().all():
            return "{} [{}, {}]".format(*map(form.format, figures))
        if pd.notna(figures.iloc[0]) and row[["low", "high"]].isna().any(axis=None):  # a run has no bound
            return "{} [{}, {}]".format(*("?" if pd.isna(each) else form.format(each) for each in figures))
    return "-"
