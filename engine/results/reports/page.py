"""A report's HTML, with its scripts, styles and font inside."""

import base64
import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from engine.instance.doubts import doubts_of
from engine.instance.settings import CHOOSING
from engine.results.difference import Difference
from engine.results.kpis.bearing import assumed_figures, unused_settings
from engine.results.result import Result
from engine.shipped import SHARED_ASSETS

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_CHART = {"width": 700, "height": 330, "title_subtitle_text": "", "margin_t": 60, "title_font_size": 16}


def report_page(result: Result, difference: Difference | None, **words: object) -> str:
    """Draw a result's maps, charts and tables, and fill the template with them and with the `words`."""
    periods = result.instance.periods.to_dict("records")
    maps = {view: result.map(view) for view in ("trains", "bottlenecks", "unserved")}
    maps |= {f"period-{i}": result.map("trains", period["period"]) for i, period in enumerate(periods)}
    maps |= {"difference": difference.map()} if difference else {}
    if result.passengers == CHOOSING:
        is_compared = difference and not difference.pairs.empty
        maps["minutes"] = difference.map("minutes") if difference and is_compared else result.map("minutes")
    grounds: list[Any] = []
    for drawing in maps.values():  # most have the same, and it is large
        grounds += [drawing["ground"]] * (drawing["ground"] not in grounds)
        drawing["ground"] = grounds.index(drawing["ground"])
    charts = [result.figure(name).update_layout(**_CHART) for name in ("mode_mix", "revenue_cost")]
    lines = result.lines.pivot_table("frequency", ["name", "mode"], "period", "sum", fill_value=0)
    lines = lines.reindex(columns=[period["period"] for period in periods], fill_value=0)
    font = base64.b64encode((SHARED_ASSETS / "inter.woff2").read_bytes()).decode()
    return _TEMPLATES.get_template("report.html").render(
        **words,
        result=result,
        difference=difference,
        doubts=doubts_of(result.instance),
        marks=assumed_figures(result),
        has_detour=not unused_settings(result).issuperset({"passenger_detour", "freight_detour"}),
        periods=periods,
        line_colours=result.lines.dropna(subset="line_colour").set_index("name")["line_colour"].to_dict(),
        new_names=set(result.new_routes["name"]),
        new_routes=(difference or result).new_routes.fillna({"nearest": ""}),
        lines=lines.iloc[(-lines.sum(axis=1)).argsort(kind="stable")],
        drawn={"maps": maps, "grounds": grounds, "charts": [json.loads(chart.to_json()) for chart in charts]},
        style=Markup(_shared("look.css").replace("inter.woff2", f"data:font/woff2;base64,{font}")),
        scripts=[Markup(get_plotlyjs()), Markup(_shared("map.js"))],
        version=version("lineplan"),
    )


def _shared(name: str) -> str:
    return (SHARED_ASSETS / name).read_text(encoding="utf-8")
