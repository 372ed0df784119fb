"""The Leaflet map of a plan. Tooltips take components, as Leaflet would read a string as HTML."""

import math

import dash_leaflet as dl
from dash import html
from dash.development.base_component import Component

import engine
from dashboard.map.labels import Track, name_sides, number_places, track_between
from dashboard.map.land import land_rings
from dashboard.map.positions import station_positions

_RUNNING, _FULL, _IDLE, _INK = "#0072b2", "#d55e00", "#98a2ad", "#1c2733"  # safe for colour-blind eyes


class PlanMap:
    def __init__(self, result: engine.Result) -> None:
        self._result = result
        self._positions = station_positions(result.instance)
        self._at = self._positions.of_station
        # For each period and track, a record for each direction.
        self._directions: dict[str, dict[Track, list[dict]]] = {}
        for row in result.tracks.to_dict("records"):
            track = track_between(row["from"], row["to"])
            self._directions.setdefault(row["period"], {}).setdefault(track, []).append(row)
        self._most = max(_trains(rows) for tracks in self._directions.values() for rows in tracks.values())

    def frame(self) -> Component:
        """The map with its stations. `tracks` fills the layer between them and the land."""
        (south, west), (north, east) = corners = self._positions.corners
        margin = 2.5 * self._positions.extent
        box = (max(south - margin, -85), west - margin), (min(north + margin, 85), east + margin)
        schematic = self._positions.schematic
        land = dl.Polygon(
            positions=[] if schematic else land_rings(*box),
            attribution="Schematic: not every station has coordinates"
            if schematic
            else "Land: Natural Earth",
            className="land",
            interactive=False,
        )
        return dl.Map(
            [
                dl.Pane(land, name="land", style={"zIndex": 300}),
                dl.LayerGroup(id="tracks"),
                dl.Pane(self._stations(), name="stations", style={"zIndex": 450}),
            ],
            id="map",
            className="schematic" if schematic else "geographic",
            bounds=corners,
            boundsOptions={"padding": [36, 36], "maxZoom": 15},
            maxBounds=box,
            minZoom=math.log2(360 / self._positions.extent),
            zoomSnap=0.1,
            trackViewport=False,  # it throws on a map that is placed by its bounds
        )

    def legend(self) -> Component:
        keys = [(_RUNNING, "Trains run"), (_FULL, "At its limit"), (_IDLE, "No trains")]
        return html.Footer(
            [
                *(html.Span([html.I(style={"background": colour}), text]) for colour, text in keys),
                html.Span([html.I(className="terminal"), "Terminal"]),
                html.Span("Width and numbers: trains in both directions together", className="hint"),
            ]
        )

    def tracks(self, period: str) -> list[Component]:
        tracks = self._directions.get(period, {})
        drawn: list[Component] = []
        for track, rows in tracks.items():
            trains = _trains(rows)
            lines = [html.Div(f"{row['from']} → {row['to']}: {_use(row)}") for row in rows]
            style = {
                "color": _FULL if _is_full(rows) else _RUNNING if trains else _IDLE,
                "weight": 2.5 + 9 * trains / self._most if trains else 2,
                "dashArray": None if trains else "4 5",
            }
            tooltip = dl.Tooltip(html.Div(lines), sticky=True)
            drawn.append(
                dl.Polyline(
                    tooltip, positions=[self._at[s] for s in track], pathOptions=style, className="track"
                )
            )
        for place, trains in number_places(
            self._positions, {t: _trains(rows) for t, rows in tracks.items()}
        ).items():
            icon = {"html": f"<span>{trains:d}</span>", "className": "count", "iconSize": [0, 0]}
            # A marker keeps its first icon, so a new number needs a new marker.
            name = {"count": trains, "place": len(drawn)}
            drawn.append(
                dl.DivMarker(id=name, position=place, iconOptions=icon, interactive=False, keyboard=False)
            )
        return drawn

    def _stations(self) -> list[Component]:
        stations = self._result.instance.stations
        terminals = stations.loc[stations["terminal"], "station"].tolist()
        sides = name_sides(self._positions, terminals, next(iter(self._directions.values())))
        markers = []
        for name, terminal in zip(stations["station"], stations["terminal"], strict=True):
            named = name in sides
            tooltip = dl.Tooltip(
                html.Span(name),
                permanent=named,
                direction=sides.get(name, "top"),
                className="name" if named else "",
                pane="tooltipPane",
            )
            style = {"color": "white" if terminal else _INK, "fillColor": _INK if terminal else "white"}
            markers.append(
                dl.CircleMarker(
                    tooltip,
                    center=self._at[name],
                    radius=8 if terminal else 3.5,
                    pathOptions=style | {"weight": 2 if terminal else 1.2, "fillOpacity": 1},
                    className="station",
                )
            )
        return markers


def _trains(directions: list[dict]) -> int:
    return sum(row["trains"] for row in directions)


def _is_full(directions: list[dict]) -> bool:
    return any(
        0 < row["limit"] <= (_trains(directions) if row["shared_limit"] else row["trains"])
        for row in directions
    )


def _use(row: dict) -> str:
    trains = f"{row['trains']} train{'' if row['trains'] == 1 else 's'}"
    return f"{trains}, limit {row['limit']}{' for both directions' if row['shared_limit'] else ''}"
