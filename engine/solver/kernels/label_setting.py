"""The compiled pricing kernel: cheapest paths within a duration limit, by label setting."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.compiling import compiled
from engine.solver.kernels.simplex import Compressed

BOUND_ONLY = 2  # in place of `guided`: no path is wanted
_ROUNDING = 1e-9  # minutes
_SAME_COST = 1e-11


class Departures(NamedTuple):
    """The rides by the station that they leave. Each is followed by those that go on from it."""

    first: Ints  # by station
    alight: Ints
    minutes: Floats
    length: Ints  # in links
    after: Ints  # the next ride that does not go on from this one
    last_link: Ints
    without_first: Ints  # the ride one link shorter, or -1


class Arrivals(NamedTuple):
    """The links and walks by the station that they reach."""

    first: Ints  # by station
    start: Ints
    ride: Ints  # or -1 for a walk
    before: Floats  # origin by station: the least minutes until boarding there


class Surcharges(NamedTuple):
    """The prices that a demand has to itself: of each cut that a leg is in too, and of its linking rows."""

    prices: Floats
    of_demand: Compressed  # demand by cut
    of_leg: Compressed  # leg by cut
    linking: Compressed  # demand by ride: what it pays to stay on board over all of that ride


@compiled
def cheapest_paths(
    searches: Ints,
    ceiling: Floats,
    departures: Departures,
    arrivals: Arrivals,
    may_change: Flags,
    remaining: Floats,
    prices: Floats,
    period_minutes: Floats,
    transfer: Floats,
    first_walk: Ints,
    walk_end: Ints,
    walk_minutes: Floats,
    destination: Ints,
    longest: Floats,
    demand_numbers: Ints,
    leg_numbers: Ints,
    cuts: Surcharges,
    most_labels: int,
    costs: Floats,
    least: Floats,
) -> tuple[Ints, Ints]:
    """Write each demand's least path cost to `costs`, if it is below the demand's `ceiling`.

    A row of `searches` is (origin, kind, first period, last period, first demand, end of demands, guided).
    A guided search has one demand, which pays for its `cuts`. Those go by `demand_numbers` and `leg_numbers`.
    As in A*, its labels' costs include what the links alone would cost from there on. It gives up after
    `most_labels`. In any case, `least` gets a cost that no path is below, up to the ceiling.

    Legs are numbered kind by period by ride. A label has alighted at its station, or is a start. From there
    passengers, kind 0, may take one of the walks from first_walk[station] on, or change at the station.

    `remaining` has, destination by station, the least minutes from alighting to arriving. A label that can
    reach no destination that is still open, in time and below its ceiling, goes no further.

    Labels are settled in order of cost, then duration, and one survives only if it is quicker than
    all before it at its node. So the first label at a destination that is quick enough is the
    cheapest, and the quickest of those.

    A ride costs no less than its two parts at any stop where the kind `may_change`. So a ride is not followed
    beyond a stop at which another label could board its train, no later and no dearer.

    Returns the demands and the legs of the paths found, last leg first.
    """
    alight, minutes, linking = departures.alight, departures.minutes, cuts.linking
    stations, periods, rides = len(departures.first) - 1, len(period_minutes), len(alight)
    linked, ends_linked, on_board = np.zeros(rides), np.zeros(rides, np.bool_), np.zeros(rides + 1)
    leg_demands, legs = [0][:0], [0][:0]
    surcharge, latest = np.zeros(len(cuts.prices)), np.empty(stations)
    guides, guided_to = np.zeros((3, stations * periods)), (-1, -1, -1)  # none, a destination's, a demand's
    wanted, still_open = np.empty(stations, np.int64), np.empty(stations, np.int64)
    quickest = np.empty(stations * periods, np.float64)  # of the settled labels
    lead_cost = np.empty(stations * periods, np.float64)  # the cheapest label yet, settled or not
    lead_time = np.empty(stations * periods, np.float64)

    for search in range(len(searches)):
        origin, kind = searches[search, 0], searches[search, 1]
        first, last = searches[search, 2], searches[search, 3]
        is_guided, own, own_links, to_pay = searches[search, 6], cuts.of_demand.place[:0], range(0), guides[0]
        demand, own_prices = searches[search, 4], prices[kind * periods * rides :]
        end, walk = destination[demand], (arrivals, may_change[kind], own_prices, linked, first, last)
        if is_guided:
            number = demand_numbers[demand]
            if len(cuts.prices) or len(linking.entry):
                own = cuts.of_demand.place[cuts.of_demand.start[number] : cuts.of_demand.start[number + 1]]
                own_links = range(np.int64(linking.start[number]), np.int64(linking.start[number + 1]))
        if is_guided and not len(own_links):
            to_pay = guides[1]
            if guided_to != (end, kind, first):
                guided_to = (end, kind, first)
                _least_to_pay(*walk, -1, end, transfer, latest, np.inf, to_pay)
            least[demand] = min(to_pay[first * stations + origin], ceiling[demand])
            if least[demand] == ceiling[demand] or is_guided == BOUND_ONLY:
                continue
        for station in range(stations):
            wanted[station], latest[station] = -1, -np.inf
        for node in range(stations * first, stations * (last + 1)):
            quickest[node] = lead_cost[node] = lead_time[node] = np.inf
        most_cost = most_time = 0.0
        waiting = 0
        for demand in range(searches[search, 4], searches[search, 5]):
            if ceiling[demand] > 0:
                wanted[destination[demand]], still_open[waiting] = demand, demand
                most_cost, least[demand] = max(most_cost, ceiling[demand]), ceiling[demand]
                most_time = max(most_time, longest[demand])
                waiting += 1
                for station in range(stations):
                    slack = longest[demand] + _ROUNDING - remaining[destination[demand], station]
                    latest[station] = max(latest[station], slack)
        for cut in own:
            surcharge[cut] = cuts.prices[cut]
        for entry in own_links:
            linked[linking.place[entry]] = linking.entry[entry]
            ends_linked[departures.last_link[linking.place[entry]]] = True

        if len(own_links):
            to_pay = guides[2]
            _least_to_pay(*walk, origin, end, transfer, latest, most_cost, to_pay)

        settled = [(-1, -1)]  # the label before, and the leg from it or -1 for a wait
        heap = [(to_pay[first * stations + origin], -np.inf, -1.0, first * stations + origin, 0, -1)]
        for node in range((first + 1) * stations + origin, (last + 1) * stations, stations):
            heappush(heap, (to_pay[node], -np.inf, -1.0, node, 0, -1))
        while len(heap) > 0 and waiting > 0 and heap[0][0] < most_cost:
            if is_guided and len(settled) > most_labels and wanted[end] >= 0:
                least[wanted[end]] = heap[0][0]
                break
            cost, _, time, node, before, leg = heappop(heap)
            if time >= quickest[node]:
                continue
            period, station, is_start, n = node // stations, node % stations, before == 0, 0
            while n < waiting and not is_start:
                demand = still_open[n]
                if wanted[destination[demand]] < 0 or cost >= ceiling[demand]:
                    waiting -= 1
                    still_open[n] = still_open[waiting]
                elif time + remaining[destination[demand], station] <= longest[demand] + _ROUNDING:
                    break
                else:
                    n += 1
            if n == waiting:
                quickest[node] = time
                continue
            label = len(settled)
            settled.append((before, leg))
            walks = first_walk[station + 1] - first_walk[station] if kind == 0 else 0
            if not (is_start and walks):  # or a path might have to come back here, to end with a walk
                quickest[node] = time

            later = time + period_minutes[period]
            if period < last and not is_start and later <= most_time and later < quickest[node + stations]:
                after_wait, due = (
                    cost + (to_pay[node + stations] - to_pay[node]),
                    later + (remaining[end, station] if is_guided else 0.0),
                )
                heappush(heap, (after_wait, due, later, node + stations, label, -1))
            layer = (kind * periods + period) * rides
            for option in range(-1, walks):
                reached, arrival, ready = station, time, 0.0 if is_start else time + transfer[station]
                if option >= 0:
                    reached = walk_end[first_walk[station] + option]
                    arrival = ready = max(time, 0.0) + walk_minutes[first_walk[station] + option]

                demand = wanted[reached]
                if demand >= 0 and not is_start and arrival <= longest[demand]:
                    wanted[reached] = -1
                    if cost < ceiling[demand]:
                        costs[demand] = least[demand] = cost
                        earlier, last_leg = before, leg
                        while earlier >= 0:
                            if last_leg >= 0:
                                leg_demands.append(demand)
                                legs.append(last_leg)
                            earlier, last_leg = settled[earlier]

                following = departures.first[reached]
                while following < departures.first[reached + 1]:
                    ride, stop = following, alight[following]
                    head, following = period * stations + stop, ride + 1
                    new_cost = cost + prices[layer + ride] + (to_pay[head] - to_pay[node])
                    new_time = ready + minutes[ride]
                    boarding = new_time - transfer[stop]  # a label that is there by then catches this train
                    if boarding > latest[stop]:
                        following = departures.after[ride]
                        continue
                    boarding += _ROUNDING if transfer[stop] > _ROUNDING else -_ROUNDING
                    if may_change[kind, stop] and (new_cost >= most_cost or quickest[head] <= boarding):
                        following = departures.after[ride]
                        continue
                    if len(own_links):
                        paid = on_board[departures.length[ride] - 1]
                        part = ride if ends_linked[departures.last_link[ride]] else -1
                        while part >= 0:
                            paid, part = paid + linked[part], departures.without_first[part]
                        on_board[departures.length[ride]], new_cost = paid, new_cost + paid
                    if len(own):
                        number = leg_numbers[layer + ride]
                        for entry in range(cuts.of_leg.start[number], cuts.of_leg.start[number + 1]):
                            new_cost += surcharge[cuts.of_leg.place[entry]]
                    is_dearer = new_cost + _SAME_COST >= lead_cost[head]
                    if may_change[kind, stop] and (
                        new_cost >= most_cost or (is_dearer and lead_time[head] <= boarding)
                    ):
                        following = departures.after[ride]
                        continue
                    if new_time > latest[stop] or new_cost >= most_cost or new_time >= quickest[head]:
                        continue
                    if new_cost >= lead_cost[head] and new_time >= lead_time[head]:
                        continue
                    if new_cost <= lead_cost[head]:
                        lead_cost[head], lead_time[head] = new_cost, new_time
                    due = new_time + (remaining[end, stop] if is_guided else 0.0)
                    heappush(heap, (new_cost, due, new_time, head, label, layer + ride))
        for cut in own:
            surcharge[cut] = 0.0
        for entry in own_links:
            linked[linking.place[entry]] = 0.0
            ends_linked[departures.last_link[linking.place[entry]]] = False
    return np.array(leg_demands), np.array(legs)


@compiled
def _least_to_pay(
    arrivals: Arrivals,
    may_change: Flags,
    prices: Floats,
    linked: Floats,
    first: int,
    last: int,
    origin: int,
    destination: int,
    transfer: Floats,
    latest: Floats,
    most: float,
    to_pay: Floats,
) -> None:
    """Write, by period and station, what the links alone cost from there on, or `most` if that is less.

    Given an origin, it keeps to the stations that a path can reach by the `latest`, and ends at the origin.
    """
    stations = len(transfer)
    for period in range(last, first - 1, -1):
        own, heap = to_pay[period * stations : (period + 1) * stations], [(0.0, destination)]
        for station in range(stations):
            own[station] = most if period == last else to_pay[(period + 1) * stations + station]
            if own[station] < most:
                heappush(heap, (own[station], station))
        own[destination] = 0.0
        while len(heap) > 0:
            cost, station = heappop(heap)
            if station == origin:  # the others are no nearer
                for other in range(stations):
                    own[other] = min(own[other], cost)
                break
            for n in range(
                arrivals.first[station], arrivals.first[station + 1] if cost <= own[station] else 0
            ):
                start, ride, more = arrivals.start[n], arrivals.ride[n], cost
                if ride >= 0 and may_change[start] and may_change[station]:  # else rides pass a closed link
                    more += prices[period * len(linked) + ride] + linked[ride]
                if more < own[start] and (
                    origin < 0 or arrivals.before[origin, start] - 2 * transfer[start] <= latest[start]
                ):
                    own[start] = more
                    heappush(heap, (more, start))
