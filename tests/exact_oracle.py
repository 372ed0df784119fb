"""The oracle's program solved in fractions, so that no tolerance bears on the truth at any scale."""

import math
from fractions import Fraction
from types import SimpleNamespace

from tests.oracle import Oracle

_SUM_ERROR = Fraction(1, 10**15)  # the passengers to be served were added up in floats


class ExactOracle(Oracle):
    """It is quick enough for a dozen lines."""

    most_trains = 1e20

    @staticmethod
    def milp(cost, constraints, integrality, options):
        """Branch and bound, with the dual simplex method on a dictionary."""
        rows = {j: {None: Fraction(0), j: Fraction(1)} for j in range(len(cost))}
        rows["gain"] = {None: Fraction(0)} | {j: -Fraction(c) for j, c in enumerate(cost.tolist()) if c}
        sides = zip(
            constraints.A.toarray().tolist(), constraints.lb.tolist(), constraints.ub.tolist(), strict=True
        )
        for entries, least, most in [*sides, ([1] * len(cost), -math.inf, 1e40)]:
            for sign, side in ((1, least), (-1, most)):
                if math.isfinite(side):
                    side = Fraction(side) * (1 - _SUM_ERROR * (0 < least < most and sign > 0))
                    rows[len(rows)] = {None: -sign * side} | {
                        j: sign * Fraction(a) for j, a in enumerate(entries) if a
                    }
        if gaining := [
            j for j, gain in rows["gain"].items() if gain > 0
        ]:  # the last row makes it dual feasible
            rows = _pivoted(rows, len(rows) - 1, max(gaining, key=rows["gain"].get))

        best, nodes = None, [rows]
        while nodes:
            rows = _optimal(nodes.pop(), best)
            if rows is None:
                continue
            split = [j for j in reversed(range(len(cost))) if integrality[j] and rows[j][None] % 1]
            if not split:
                best = rows["gain"][None]
                continue
            row = rows[max(split, key=lambda j: abs(cost[j]))]
            up = row | {None: row[None] % 1 - 1}
            down = {j: -a for j, a in row.items()} | {None: -(row[None] % 1)}
            nodes += [rows | {len(rows): down}, rows | {len(rows): up}]
        return SimpleNamespace(status=0, success=best is not None, fun=-float(best or 0))


def _optimal(rows, to_beat):
    """Pivot by Bland's rule. A row gives a variable by the non-basic ones, and its value under None."""
    while to_beat is None or rows["gain"][None] > to_beat:
        leaving = next((i for i, row in rows.items() if i != "gain" and row[None] < 0), None)
        if leaving is None:
            return rows
        ratios = [(-rows["gain"].get(j, 0) / a, j) for j, a in rows[leaving].items() if a > 0]
        if not ratios:
            break
        rows = _pivoted(rows, leaving, min(ratios)[1])
    return None


def _pivoted(rows, leaving, entering):
    pivot = rows[leaving][entering]
    solved = {j: -a / pivot for j, a in rows[leaving].items() if j != entering} | {leaving: 1 / pivot}

    def substituted(row):
        new = {j: a for j, a in row.items() if j != entering}
        for j, a in solved.items():
            new[j] = new.get(j, 0) + row[entering] * a
        return {j: a for j, a in new.items() if a or j is None}

    return {i: substituted(row) if entering in row else row for i, row in rows.items()}
