"""The routes that a scenario adds, so that trains can turn short of the tracks that it closes."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import count

import pandas as pd

from engine.instance.instance import Instance, with_changes
from engine.instance.marks import carried_marks
from engine.instance.route_rows import OF_THE_ROUTE, route_rows
from engine.network.closures import Closure, ShortTurn, closures, missing_short_turns
from engine.network.network import Network
from engine.network.route import Route, named_routes, routes_table
from engine.network.route_finder import RouteFinder
from engine.tables.faults import CellError
from engine.tables.names import folded
from engine.tables.schema import OWN_MINUTES, SHORT_TURN


def with_short_turns(base: Instance, changed: Instance, tracks: Collection[str] | None) -> Instance:
    """Add the routes that turn short of these tracks, or by default of those that the changes have closed.

    The stations at which they turn become terminals. The default pool is written out, as routes replace it.
    """
    if not tracks and (tracks is not None or not _may_close(base, changed)):
        return changed
    network = Network(changed)
    # Runs that close one of several tracks can then share a pool.
    closed = [Closure(tracks), *(Closure([x]) for x in tracks)] if tracks else _new_closures(base, network)
    if not (parts := missing_short_turns(network, closed)):
        return changed
    routes, stations = changed.routes, changed.stations
    if routes.empty:
        routes = routes_table({f"R{number}": route for number, route in enumerate(network.pool, start=1)})
    turning = {station for part in parts for station in part.new_ends}
    more = with_changes(
        changed,
        routes=pd.concat([routes, _rows(routes, parts)], ignore_index=True),
        stations=stations.assign(terminal=stations["terminal"] | stations["station"].isin(turning)),
    )
    if not (len(more.assumed) or more.rules["route"].notna().any()):
        return more
    return with_changes(more, rules=_same_rules(network, more), assumed=carried_marks(changed, more))


def _may_close(base: Instance, changed: Instance) -> bool:
    return not (base.tracks.equals(changed.tracks) and base.rules.equals(changed.rules))


def _new_closures(base: Instance, network: Network) -> list[Closure]:
    if not any(now := closures(network)):
        return []
    return [each for each, before in zip(now, closures(Network(base)), strict=True) if each - before]


def _rows(routes: pd.DataFrame, parts: Sequence[ShortTurn]) -> pd.DataFrame:
    """Copy each part's rows from those of its whole route, under a new name."""
    by_name, names = route_rows(routes), _first_names(routes)
    taken, sources, cells = set(map(folded, by_name)), list[int](), list[tuple[object, ...]]()
    for whole, first, pattern, (_, _, *texts) in parts:
        ends = f"{names[whole]} [{pattern.stops[0]} to {pattern.stops[-1]}"
        numbered = (f"{ends}{f', {number}' * (number > 1)}]" for number in count(1))
        taken.add(folded(name := next(each for each in numbered if folded(each) not in taken)))
        rows = by_name[names[whole]][first : first + len(pattern.stations)]
        sources += [row.row for row in rows]
        cells.append((name, 1, None, names[whole], *(text or None for text in texts)))
        cells += [
            (name, at, row.minutes_from_last_stop, *[None] * (1 + len(texts)))
            for at, row in enumerate(rows[1:], start=2)
        ]
    own = pd.DataFrame(cells, columns=["route", "sequence", OWN_MINUTES.name, SHORT_TURN.name, *OF_THE_ROUTE])
    copied = routes.loc[sources].reset_index(drop=True)
    return copied.assign(**{name: own[name] for name in own.columns if name in (*routes, SHORT_TURN.name)})


def _first_names(routes: pd.DataFrame) -> dict[Route, str]:
    return {route: name for name, route in reversed(named_routes(routes).items())}


def _same_rules(network: Network, more: Instance) -> pd.DataFrame:
    """Spell out the route of a rule that gives only stops, where an added route has the same."""
    rules, names = more.rules.copy(), _first_names(network.instance.routes)
    finder = RouteFinder(more, named_routes(more.routes).values())
    for row, meant in ((row, rule.route) for row, rule in enumerate(network.rules) if rule.route):
        with suppress(CellError):
            if finder.find(str(rules.at[row, "route"])).pattern == meant.pattern:
                continue
        rules.at[row, "route"] = names.get(meant) or meant.text
    return rules
