"""A dual simplex method for demands that choose among paths.

    maximise gain x, with matrix x <= limit, x >= 0, and the options of each group adding up to its quantity

A group's first option is to do nothing. Groups are not rows: each has a key option that takes what the
others leave, so the basis is only as large as the number of tight rows, and its inverse is kept dense. One
step moves the prices past as many changes of key as pay, where a general solver takes a step for each.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.compiling import in_place, inner

OPTIMAL, BELOW_CUTOFF, UNFINISHED = range(3)
FREE, _SLACK = -1, -2
_INFEASIBLE = 1e-7
_PIVOT = 1e-6
_SEED_PIVOT = 1e-2
_DRIFT = 1e-9
_HARRIS = 1e-9  # added to each gap in worth, which puts small pivots last among near ties
_ZERO = 1e-11
_ROW_NORM = 8.0  # a guess at the squared length of its edge: the true one saves fewer steps than it costs


class Compressed(NamedTuple):
    """A sparse matrix, by row or by column."""

    start: Ints
    place: Ints
    entry: Floats


class Tableau(NamedTuple):
    first: Ints  # by group: its first option
    group: Ints  # by option
    columns: Compressed
    rows: Compressed
    # The state. All of it but the inverse lies in `reals` and `wholes`, whose second rows are a saved copy.
    reals: Floats
    wholes: Ints
    inverse: Floats  # live and saved, by tight place by extra place
    changed: Flags  # by tight place: since it was saved
    used: Ints  # one number: how many places were ever taken
    objective: Floats  # one number: never below the optimum, and falls to it
    drift: Floats  # one number: the largest rounding error seen in the inverse
    worth: Floats  # by option: its gain less its price. No option is worth more than its group's key
    key: Ints  # by group
    key_flow: Floats
    extras: Ints  # by group: how many other options are basic
    slack: Floats  # by row
    price: Floats
    place: Ints  # by row: its tight place, or FREE
    tight: Ints  # by place: the row
    extra: Ints  # by place: the option
    flow: Floats
    # Scratch.
    rate: Floats  # by option: how its worth moves with the step; 0 between steps
    is_touched: Flags  # by group
    touched: Ints
    heap_step: Floats
    heap_option: Ints
    dense: Floats  # by place
    listed: Ints


@inner
def change_limit(t: Tableau, row: int, by: float) -> None:
    t.slack[row] += by
    t.objective[0] += t.price[row] * by


@in_place
def reoptimise(t: Tableau, cutoff: float, steps: int) -> tuple[int, int]:
    """Solve again for changed limits. Return the status and the steps. Infeasible is below any cutoff."""
    for step in range(steps):
        if t.objective[0] <= cutoff:
            return BELOW_CUTOFF, step
        if t.drift[0] > _DRIFT:
            _invert(t)
        _settle(t)
        leaving = _leaving(t)
        if leaving == FREE:
            return OPTIMAL, step
        if leaving == _SLACK:
            return UNFINISHED, step
        _step(t, leaving)
    return UNFINISHED, steps


@in_place
def seed_basis(t: Tableau, options: Ints, first_holder: int) -> None:
    """Let options that are worth as much as their keys take the places of those from `first_holder` on."""
    for n in range(len(options)):
        _column(t, options[n])
        largest, place = _SEED_PIVOT, FREE
        for e in range(t.used[0]):
            if t.extra[e] >= first_holder and abs(t.dense[e]) > largest:
                largest, place = abs(t.dense[e]), e
        if place != FREE:
            t.extras[t.group[t.extra[place]]] -= 1
            _exchange(t, place, options[n], FREE, _moving(t, place))


@in_place
def save(t: Tableau) -> None:
    if t.drift[0] > _DRIFT / 30:  # or it would be inverted again after every return to this state
        _invert(t)
    _copy_state(t, 0, 1)


@inner
def restore(t: Tableau) -> None:
    _copy_state(t, 1, 0)


@inner
def _copy_state(t: Tableau, source: int, target: int) -> None:
    _copy(t.reals[source], t.reals[target], t.reals.shape[1])
    _copy(t.wholes[source], t.wholes[target], t.wholes.shape[1])
    for i in range(t.used[0]):
        if t.changed[i]:
            t.changed[i] = False
            _copy(t.inverse[source, i], t.inverse[target, i], t.used[0])


@inner
def _copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inner
def _add(source: Floats, times: float, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] += times * source[i]


@inner
def _scatter(matrix: Compressed, line: int, times: float, target: Floats) -> None:
    for n in range(matrix.start[line], matrix.start[line + 1]):
        target[matrix.place[n]] += times * matrix.entry[n]


@inner
def _settle(t: Tableau) -> None:
    """Move flow between the extra options and their keys, until the tight rows are exactly full."""
    used, move = t.used[0], t.dense
    for e in range(used):
        move[e] = 0.0
    for i in range(used):
        if t.tight[i] != FREE and abs(t.slack[t.tight[i]]) > _ZERO:
            _add(t.inverse[0, i], t.slack[t.tight[i]], move, used)
    for e in range(used):
        if abs(move[e]) > _ZERO and t.extra[e] != FREE:
            group = t.group[t.extra[e]]
            t.flow[e] += move[e]
            t.key_flow[group] -= move[e]
            _scatter(t.columns, t.extra[e], -move[e], t.slack)
            _scatter(t.columns, t.key[group], move[e], t.slack)


@inner
def _leaving(t: Tableau) -> int:
    """Make the steepest negative flow or slack an extra. Return its place, FREE if none, _SLACK if full."""
    steepest, row, place = 0.0, FREE, FREE
    for e in range(t.used[0]):
        lack = 0.0 if t.extra[e] == FREE else -min(t.flow[e], t.key_flow[t.group[t.extra[e]]])
        if lack > _INFEASIBLE:
            norm = 0.0
            for i in range(t.used[0]):
                norm += t.inverse[0, i, e] ** 2
            if lack**2 > steepest * norm:
                steepest, place = lack**2 / norm, e
    least = -max(np.sqrt(steepest * _ROW_NORM), _INFEASIBLE)
    for r in range(len(t.slack)):
        if t.slack[r] < least and t.place[r] == FREE:
            least, row = t.slack[r], r
    if row != FREE:
        return _tighten(t, row)
    if place != FREE and t.flow[place] > t.key_flow[t.group[t.extra[place]]]:
        option, group = t.extra[place], t.group[t.extra[place]]
        for e in range(t.used[0]):
            t.dense[e] = 1.0 if t.extra[e] != FREE and t.group[t.extra[e]] == group else 0.0
        _combine(t, place)
        t.extra[place], t.key[group] = t.key[group], option
        t.flow[place], t.key_flow[group] = t.key_flow[group], t.flow[place]
    return place


@inner
def _tighten(t: Tableau, row: int) -> int:
    """Border the basis with the row and its slack."""
    i = place = 0
    while i < len(t.tight) and t.tight[i] != FREE:
        i += 1
    if i == len(t.tight):
        return _SLACK
    while t.extra[place] != FREE:
        place += 1
    t.used[0] = max(t.used[0], i + 1, place + 1)
    _scatter(t.rows, row, 1.0, t.rate)
    for e in range(t.used[0]):
        option = t.extra[e]
        t.dense[e] = 0.0 if option == FREE else t.rate[option] - t.rate[t.key[t.group[option]]]
    _scatter(t.rows, row, -1.0, t.rate)
    _combine(t, place)
    t.tight[i], t.place[row], t.extra[place], t.flow[place] = row, i, _SLACK, t.slack[row]
    t.inverse[0, i, place], t.changed[i] = 1.0, True
    return place


@inner
def _combine(t: Tableau, place: int) -> None:
    """Set the inverse at this extra place to minus its sum over all, weighted by `dense`."""
    count = 0
    for e in range(t.used[0]):
        if t.dense[e] != 0:
            t.listed[count] = e
            count += 1
    for i in range(t.used[0]):
        total = 0.0
        for n in range(count):
            total -= t.dense[t.listed[n]] * t.inverse[0, i, t.listed[n]]
        if total != t.inverse[0, i, place]:
            t.inverse[0, i, place], t.changed[i] = total, True


@inner
def _step(t: Tableau, leaving: int) -> None:
    """Move the prices while the objective falls, and exchange the leaving option for what stops them."""
    slope = t.flow[leaving]
    if t.extra[leaving] != _SLACK:
        group = t.group[t.extra[leaving]]
        t.extras[group] -= 1
        t.key_flow[group] += slope
        _scatter(t.columns, t.extra[leaving], slope, t.slack)
        _scatter(t.columns, t.key[group], -slope, t.slack)

    limit, freed, entering, moving, touched = np.inf, FREE, FREE, _moving(t, leaving), 0
    for m in range(moving):
        i: Any = np.int64(t.listed[m])
        row, rate = t.tight[i], t.inverse[0, i, leaving]
        if rate < -_PIVOT and (t.price[row] + _HARRIS) / -rate < limit:
            limit, freed = (t.price[row] + _HARRIS) / -rate, i
        for n in range(t.rows.start[row], t.rows.start[row + 1]):
            option = t.rows.place[n]
            t.rate[option] -= rate * t.rows.entry[n]
            t.touched[touched] = t.group[option]
            touched += not t.is_touched[t.group[option]]
            t.is_touched[t.group[option]] = True
    for e in range(t.used[0]):
        if e != leaving and t.extra[e] != FREE:
            t.drift[0] = max(t.drift[0], abs(t.rate[t.extra[e]] - t.rate[t.key[t.group[t.extra[e]]]]))

    size = 0
    for n in range(touched):
        step, option = _overtaking(t.first, t.key, t.worth, t.rate, t.touched[n])
        if step < limit and t.extras[t.touched[n]]:  # its key cannot change, as others are tied to it
            limit, freed, entering = step, FREE, option
        elif step < limit:
            t.heap_step[size], t.heap_option[size] = step, option
            size += 1
    for n in range(size // 2 - 1, -1, -1):
        _sift(t.heap_step, t.heap_option, n, size)
    while size and t.heap_step[0] < limit:
        option, group = t.heap_option[0], t.group[t.heap_option[0]]
        key, quantity = t.key[group], t.key_flow[group]
        rise = quantity * (t.rate[option] - t.rate[key])
        if slope + rise > -10 * _INFEASIBLE:
            freed, entering = FREE, option
            break
        slope += rise
        t.objective[0] += quantity * (t.worth[option] - t.worth[key])
        _scatter(t.columns, key, quantity, t.slack)
        _scatter(t.columns, option, -quantity, t.slack)
        t.key[group] = option
        t.heap_step[0], t.heap_option[0] = _overtaking(t.first, t.key, t.worth, t.rate, group)
        _sift(t.heap_step, t.heap_option, 0, size)

    step = 0.0
    if entering != FREE:
        key = t.key[t.group[entering]]
        step = max(t.worth[key] - t.worth[entering], 0.0) / (t.rate[entering] - t.rate[key])
    elif freed != FREE:
        step = t.price[t.tight[freed]] / -t.inverse[0, freed, leaving]
    t.objective[0] += step * slope
    for n in range(touched):
        group = t.touched[n]
        t.is_touched[group] = False
        for option in range(t.first[group], t.first[group + 1]):
            t.worth[option] += step * t.rate[option]
            t.rate[option] = 0.0
    for n in range(moving):
        row = t.tight[t.listed[n]]
        t.price[row] = max(t.price[row] + step * t.inverse[0, t.listed[n], leaving], 0.0)
    if entering == FREE and freed == FREE:
        t.objective[0] = -np.inf
    else:
        _exchange(t, leaving, entering, freed, moving)


@inner
def _overtaking(first: Ints, keys: Ints, worth: Floats, rate: Floats, group: int) -> tuple[float, int]:
    """Find the step at which an option is first worth as much as the group's key, and that option."""
    key, least, found = keys[group], np.inf, FREE
    for option in range(np.int64(first[group]), np.int64(first[group + 1])):
        gaining = rate[option] - rate[key]
        if gaining > _PIVOT and worth[key] - worth[option] + _HARRIS < least * gaining:
            least, found = (worth[key] - worth[option] + _HARRIS) / gaining, option
    return least, found


@inner
def _sift(steps: Floats, options: Ints, at: int, size: int) -> None:
    step, option = steps[at], options[at]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += child + 1 < size and steps[child + 1] < steps[child]
        if steps[child] >= step:
            break
        steps[at], options[at] = steps[child], options[child]
        at = child
    steps[at], options[at] = step, option


@inner
def _exchange(t: Tableau, leaving: int, entering: int, freed: int, moving: int) -> None:
    """Bring an option into the basis, or else the slack of the row at `freed`, which shrinks the basis."""
    inverse = t.inverse[0]
    t.extra[leaving], t.flow[leaving] = entering, 0.0
    if entering != FREE:
        t.extras[t.group[entering]] += 1
        t.worth[entering] = t.worth[t.key[t.group[entering]]]
        _column(t, entering)
        _eliminate(t, leaving, moving)
        return
    _copy(inverse[freed], t.dense, t.used[0])
    _eliminate(t, leaving, moving)
    for n in range(moving):
        inverse[t.listed[n], leaving] = 0.0
    for e in range(t.used[0]):
        inverse[freed, e] = 0.0
    t.price[t.tight[freed]], t.place[t.tight[freed]] = 0.0, FREE
    t.tight[freed] = FREE


@inner
def _column(t: Tableau, option: int) -> None:
    """Set `dense` to what a unit on this option, from its key, takes from each extra."""
    for e in range(t.used[0]):
        t.dense[e] = 0.0
    for each, sign in ((np.int64(option), 1.0), (np.int64(t.key[t.group[option]]), -1.0)):
        for n in range(t.columns.start[each], t.columns.start[each + 1]):
            place = t.place[t.columns.place[n]]
            if place != FREE:
                _add(t.inverse[0, place], sign * t.columns.entry[n], t.dense, t.used[0])


@inner
def _moving(t: Tableau, place: int) -> int:
    """List the tight places at which the inverse has an entry for this extra place, and count them."""
    count = 0
    for i in range(t.used[0]):
        if t.inverse[0, i, place] != 0:
            t.changed[i] = True
            if abs(t.inverse[0, i, place]) < _ZERO:
                t.inverse[0, i, place] = 0.0
            else:
                t.listed[count] = i
                count += 1
    return count


@inner
def _eliminate(t: Tableau, place: int, moving: int) -> None:
    for n in range(moving):
        inverse = t.inverse[0, t.listed[n]]
        share = inverse[place] / t.dense[place]
        _add(t.dense, -share, inverse, t.used[0])
        inverse[place] = share


@inner
def _invert(t: Tableau) -> None:
    """Invert afresh, by Gauss-Jordan elimination: the extras replace the tight rows' slacks one by one."""
    count = e = 0
    for i in range(t.used[0]):
        t.changed[i] = True
        for n in range(t.used[0]):
            t.inverse[0, i, n] = 0.0
        if t.tight[i] != FREE:
            while t.extra[e] == FREE:
                e += 1
            t.heap_option[count], t.heap_step[count] = t.extra[e], t.flow[e]
            t.inverse[0, i, e], t.extra[e] = 1.0, _SLACK
            count, e = count + 1, e + 1
    for n in range(count):
        _column(t, t.heap_option[n])
        largest, place = -1.0, 0
        for e in range(t.used[0]):
            if t.extra[e] == _SLACK and not abs(t.dense[e]) <= largest:
                largest, place = abs(t.dense[e]), e
        _eliminate(t, place, _moving(t, place))
        t.extra[place], t.flow[place] = t.heap_option[n], t.heap_step[n]
    t.drift[0] = 0.0
