"""Jobs on a page: the state of the one that the address names, its progress, and the list of all."""

import time

import pandas as pd
from dash import html
from dash.development.base_component import Component

import engine
from dashboard.actions.actions import READ_ONLY
from dashboard.jobs.records import DONE, FAILED, RUNNING, STOPPED, Job
from dashboard.parts.boxes import chart, hint, panel
from dashboard.parts.controls import action, attributes
from dashboard.regions import Screen, region
from dashboard.view import View
from dashboard.words import without_keys

PATHS = {
    "solve": "/scenario",
    "sweep": "/curves",
    "hold": "/curves",
    "methods": "/methods",
    "rest": "/edit",
    "data": "/data",
}
_STOPS = {"sweep": "Stop and keep these runs", "hold": "Stop and keep these runs", "methods": "Stop"}
_STATES = {RUNNING: "Solving", DONE: "Finished", STOPPED: "Stopped", FAILED: "Failed"}
_LISTED = 8


def watched_job(view: View, kind: str | None = None) -> Job | None:
    if not view.jobs or not view.get("job"):
        return None
    view.watch("@jobs")
    job = view.jobs.get(view.get("job"))
    return job if job and kind in (None, job.order["kind"]) else None


def job_link(view: View, job: Job) -> str:
    """To its page, with the form as it was sent."""
    return view.link(PATHS[job.order["kind"]], **job.order["form"], job=job.id)


def start_button(view: View, label: str, name: str) -> list[Component | None]:
    return [action(view, label, name, className="primary"), None if view.jobs else hint(READ_ONLY)]


def _badge(view: View, job: Job) -> Component:
    """Name a job's state. One that has ended is green only if none of its plans has a caveat."""
    state = "Stopping" if job.stopping and job.is_active else _STATES.get(job.state, "Waiting")
    if job.state != DONE:
        return html.Span(state, className=f"badge {job.state}")
    runs = view.runs.table().pipe(lambda table: table[table.index.isin(list(map(str, job.runs)))])
    is_doubtful = bool(job.message or runs["caveat"].notna().any())
    state = state if runs["finished"].fillna(True).all() else "Unfinished"
    return html.Span(state, className=f"badge {DONE}{' doubtful' * is_doubtful}")


@region
def job_state(view: Screen) -> Component | None:
    if not (job := watched_job(view)):
        return None
    stop = action(
        view,
        _STOPS.get(job.order["kind"], "Stop and keep the best") if job.started else "Take off the queue",
        "stop",
        job.id,
    )
    head = html.Header([_badge(view, job), html.H2(job.order["name"]), stop if job.is_active else None])
    advice = " Start it again, or with a smaller scenario." * (
        job.state == FAILED and "killed" in job.message
    )
    if job.is_active:
        waiting = "It starts when the jobs before it have ended. " * (not job.started)
        told = [job_clock(view), hint(f"{waiting}You can reload or close this page: the job goes on.")]
    else:
        told = [html.P(without_keys(job.message) + advice, className="told")] if job.message else []
    return html.Div([head, *told], className="job", **attributes(aria_live="polite"))


def _progressing(view: View) -> Job | None:
    view.watch(f"@progress {view.get('job')}")
    return watched_job(view)


@region
def job_clock(view: Screen) -> list[Component]:
    if not (job := _progressing(view)) or not job.started:
        return []
    seconds, limit, currency = time.time() - job.started, job.order["seconds"], job.order["currency"]
    words = [f"{min(seconds, limit):.0f} s of {limit:g} at most"]
    if job.trace:
        row = job.trace[-1]
        now = engine.Progress(
            **{key: value for key, value in row.items() if key not in ("method", "bound_scope")}
        )
        words += [f"{row['method']}: {now.phase}", f"profit {now.profit:,.0f} {currency}"]
        if now.value != now.profit:  # welfare is above the profit, and least time counts minutes below 0
            is_time = now.value < min(now.profit, 0)
            words += [f"{-now.value / 60:,.0f} hours" if is_time else f"welfare {now.value:,.0f} {currency}"]
        scope = f" for {row['bound_scope']}" if "bound_scope" in row else ""  # an earlier release's has none
        words += [f"gap {now.gap:.2%}{scope}"] if now.profit and now.gap is not None else []
        words += [f"nodes {now.nodes:,}"] if now.nodes else []
    bar = html.Progress(value=f"{seconds:.1f}", max=limit)
    return [bar, html.P(" · ".join(words), className="clock", **attributes(aria_live="off"))]


@region
def job_chart(view: Screen) -> Component | None:
    if not (job := _progressing(view)) or not job.trace:
        return None
    name = "profit" if all(row.get("value", row["profit"]) == row["profit"] for row in job.trace) else "value"
    figure = engine.convergence(
        pd.DataFrame(job.trace), f"Best {name} and proven bound", job.order["currency"]
    )
    return chart(
        view, "progress", figure.update_layout(uirevision=job.id, legend_traceorder="normal"), height=290
    )


@region
def job_list(view: Screen) -> Component | None:
    view.watch("@jobs")
    if not view.jobs or not (jobs := view.jobs.latest()[:_LISTED]):
        return None
    items = [
        html.Li([_badge(view, job), html.A(job.order["name"], href=job_link(view, job))]) for job in jobs
    ]
    return panel("Latest jobs", html.Ul(items, className="jobs"))
