"""The convergence plot: the gap to the LP bound, and beside it the gap that each method has proven."""

from pathlib import Path

from browsing import chromium
from plotly.subplots import make_subplots
from runs import Run

_COLOURS = ("#1f2933", "#e69f00", "#56b4e9", "#cc79a7", "#d55e00", "#8793a0")


def save_gap_plot(runs: dict[str, Run], lp_bound: float, title: str, path: Path) -> None:
    figure = make_subplots(
        1, 2, shared_yaxes=True, subplot_titles=["Gap to the LP bound", "Proven gap"], horizontal_spacing=0.04
    )
    for (name, run), colour in zip(runs.items(), _COLOURS, strict=False):
        trace = [point for point in run.plan["trace"] if point["profit"] > 0]
        for column, bounds in enumerate(
            [[lp_bound] * len(trace), [point["bound"] for point in trace]], start=1
        ):
            figure.add_scatter(
                x=[point["seconds"] for point in trace],
                y=[100 * (1 - point["profit"] / bound) for point, bound in zip(trace, bounds, strict=True)],
                name=name,
                showlegend=column == 1,
                mode="lines+markers",
                marker={"size": [8 * (point is trace[-1]) for point in trace], "opacity": 1},
                line={"color": colour, "shape": "hv"},
                row=1,
                col=column,
            )
    figure.update_xaxes(type="log", title="Seconds in the solver", tickvals=[0.3, 1, 3, 10, 30, 60, 180, 600])
    figure.update_yaxes(type="log", tickvals=[0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100])
    figure.update_yaxes(title="Gap, %", col=1)
    figure.update_layout(
        template="plotly_white", title=title, font_size=14, legend={"orientation": "h", "y": -0.2}
    )
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 560})
        page.set_content(figure.to_html(config={"staticPlot": True}))
        page.locator(".legend").wait_for()
        page.screenshot(path=path)
