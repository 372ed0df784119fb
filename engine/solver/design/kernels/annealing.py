"""Simulated annealing of routes, their stops and their trains, for either kind of passenger."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.compiling import in_place, inner
from engine.solver.design.kernels import paths, sections
from engine.solver.design.kernels.flows import begin, enter, judge_flows
from engine.solver.design.kernels.moves import Move, as_if_new, propose, take_back
from engine.solver.design.kernels.routes import Railway, Routes, any_below
from engine.solver.design.kernels.supply import COST, EXCESS, SHORTAGE, Supply, tally

TRIED, WORK, MOVED, WORSENED = range(4)
_SLACK = 1e-6  # trains
_PROPOSAL = 20  # its work


class Schedule(NamedTuple):
    odds: Floats  # by kind of move, added up
    record: (
        Floats  # by kind: the moves TRIED, their WORK, how far they MOVED the value, and how many WORSENED it
    )
    cost_weight: float


@in_place
def anneal(
    railway: Railway,
    routes: Routes,
    supply: Supply,
    move: Move,
    choosing: sections.Sections,
    routed: paths.Flows,
    schedule: Schedule,
    moves: int,
    sweeps: float,
    temperature: float,
    seed: int,
) -> None:
    """Try so many moves, and improve the paths of `sweeps` times as many demands between them.

    At an infinite temperature, the moves are those that bring in the plan's first routes. The judge of the
    other kind of passenger is empty. A move never breaks the limits further, and is kept if it mends them.
    """
    np.random.seed(seed)
    figures, demands, is_loading = supply.figures, len(routed.demands.worth), temperature == np.inf
    begin(routed)
    for slot in range(routes.slots if demands and not is_loading else 0):  # stiffness and usual prices change
        enter(routes, routed, slot, slot, slot)
    for number in range(moves):
        for _ in range(int(sweeps + np.random.random()) if demands else 0):
            begin(routed)
            paths.improve(routes, routed, any_below(demands))
        kind, dice = 0, np.random.random()
        while schedule.odds[kind] < dice:
            kind += 1
        record = schedule.record[kind]
        record[WORK] += _PROPOSAL
        if is_loading:
            as_if_new(routes, move, 2 * number)
        elif not propose(railway, routes, move, kind):
            take_back(routes, move)
            continue
        cost, shortage, excess = figures[COST], figures[SHORTAGE], figures[EXCESS]
        _recount(routes, supply, move, 1)
        spent, gain = schedule.cost_weight * (figures[COST] - cost) + figures[SHORTAGE] - shortage, -np.inf
        is_forced = is_loading or figures[EXCESS] < excess - _SLACK
        if is_forced or figures[EXCESS] <= excess + _SLACK:
            least = -1e300 if is_forced else spent + temperature * np.log(np.random.random())
            work = routed.journal.counts[paths.WORK] + choosing.trial.counts[sections.WORK]
            if demands:
                gain = judge_flows(routes, move, routed, least)
            else:
                gain = sections.judge_sections(routes, move, choosing, least)
            record[WORK] += routed.journal.counts[paths.WORK] + choosing.trial.counts[sections.WORK] - work
            record[TRIED] += 1
        if gain > -np.inf:
            record[MOVED] += min(abs(gain - spent), 4 * temperature)
            record[WORSENED] += gain - spent < -0.2 * temperature
            continue
        _recount(routes, supply, move, -1)
        figures[COST], figures[SHORTAGE], figures[EXCESS] = cost, shortage, excess
        take_back(routes, move)


@inner
def _recount(routes: Routes, supply: Supply, move: Move, sign: int) -> None:
    """Count a move's trains in and the former ones out, or the reverse."""
    for count in range(move.size[0]):
        tally(routes, supply, routes.slots + count, -sign)
        tally(routes, supply, move.rows[count], sign)
