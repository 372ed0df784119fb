"""LinTim's lines, which are lists of edges, as routes."""

from collections.abc import Mapping
from itertools import pairwise

from engine.imports.lintim.data_set import DataSet
from engine.imports.lintim.ptn import Ptn, check_known
from engine.imports.railway import simple_routes
from engine.network.route import Route, Way
from engine.tables.faults import Fault, InputError
from engine.tables.schema import Column, Table

_STEP = tuple(Column(name, "whole") for name in ("line_id", "edge_order", "edge_id"))
_POOL = Table("pool", ("line_id", "edge_order"), _STEP)
_CONCEPT = Table("concept", _POOL.key, (*_STEP, Column("frequency", "whole", maximum=10**6)))
Lines = dict[int, dict[str, Route]]  # by id: its routes by name, one for each direction and piece


def read_pool(data: DataSet, file: str, ptn: Ptn) -> Lines:
    return _read(data, file, ptn, _POOL)[0]


def read_concept(data: DataSet, file: str, ptn: Ptn) -> tuple[Lines, dict[int, int]]:
    """With each line's frequency."""
    return _read(data, file, ptn, _CONCEPT)


def _read(data: DataSet, file: str, ptn: Ptn, form: Table) -> tuple[Lines, dict[int, int]]:
    table = data.table(file, form)
    check_known(file, table, ["edge_id"], ptn.edges.index, "edge")
    ends = dict(zip(ptn.edges.index, zip(ptn.edges["from"], ptn.edges["to"], strict=True), strict=True))
    steps: dict[int, dict[int, tuple[str, str]]] = {}
    frequencies: dict[int, int] = {}
    for row, line, _, edge, *frequency in table.sort_values(list(form.key)).itertuples():
        if frequency and frequencies.setdefault(line, frequency[0]) != frequency[0]:
            problem = f"line {line} has the frequency {frequencies[line]} on its first edge"
            raise InputError([Fault(file, row, "frequency", problem, "Give all its rows the same")])
        steps.setdefault(line, {})[row] = ends[edge]
    lines = {
        line: _routes(line, _way(file, line, edges, ptn.is_directed), ptn) for line, edges in steps.items()
    }
    return lines, frequencies


def _way(file: str, line: int, edges: Mapping[int, tuple[str, str]], is_directed: bool) -> Way:
    """The edges are by row. An undirected one may be listed either way round."""
    first, broken = next(iter(edges.values())), []
    for start in first[:1] if is_directed else first:
        way = [start]
        for row, (left, right) in edges.items():
            if way[-1] != left and (is_directed or way[-1] != right):
                broken.append((len(way), row))
                break
            way.append(right if way[-1] == left else left)
        else:
            return tuple(way)
    problem = f"this edge of line {line} does not begin where the one before it ends"
    raise InputError([Fault(file, max(broken)[1], "edge_id", problem, "List the line's edges in order")])


def _routes(line: int, way: Way, ptn: Ptn) -> dict[str, Route]:
    pieces, routes = simple_routes(hop for hop in pairwise(way) if hop[0] != hop[1]), {}
    for number, route in enumerate(pieces, start=1):
        name = f"{line}" if len(pieces) == 1 else f"{line} part {number}"
        routes[name] = route
        if not ptn.is_directed:
            routes[f"{name} back"] = route.back
    return routes
