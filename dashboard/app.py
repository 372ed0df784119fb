"""The page: headline figures, the map with its period switch, and trains by period and mode."""

from dash import Dash, Input, Output, dcc, html
from dash.development.base_component import Component

import engine
from dashboard import figures
from dashboard.map.view import PlanMap
from dashboard.shipped import ASSETS


def create_app(result: engine.Result) -> Dash:
    app = Dash(__name__, assets_folder=str(ASSETS), title="lineplan", update_title="")
    plan_map = PlanMap(result)
    periods = result.instance.periods.to_dict("records")
    switch = dcc.RadioItems(
        id="period",
        options=[
            {"label": html.Span([html.B(p["period"]), f" {p['start']} to {p['end']}"]), "value": p["period"]}
            for p in periods
        ],
        value=periods[0]["period"],
        inline=True,
    )
    app.layout = html.Div(
        [
            figures.header(result),
            figures.headline(result),
            html.Main(
                [
                    html.Section(
                        [
                            html.Header([html.H2("Trains on each track"), switch]),
                            plan_map.frame(),
                            plan_map.legend(),
                        ],
                        className="panel map-panel",
                    ),
                    html.Aside([figures.trains(result), html.Section(id="busiest", className="panel")]),
                ]
            ),
        ],
        className="page",
    )

    @app.callback(Output("tracks", "children"), Output("busiest", "children"), Input("period", "value"))
    def show_period(period: str) -> tuple[list[Component], list[Component]]:
        return plan_map.tracks(period), figures.busiest_lines(result, period)

    return app
