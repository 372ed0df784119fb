"""The compiled pricing kernel: cheapest paths within a duration limit, by label setting."""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import compiled
from engine.solver.kernels.simplex import Compressed

_ROUNDING = 1e-9  # minutes


class Surcharges(NamedTuple):
    """The prices of cuts. A demand pays one on each leg that is in the same cut."""

    prices: Floats
    of_demand: Compressed  # demand by cut
    of_leg: Compressed  # leg by cut
    remaining: Floats  # destination by station: the least minutes from alighting there to arriving


@compiled
def cheapest_paths(
    searches: Ints,
    ceiling: Floats,
    departures: Ints,
    alight: Ints,
    minutes: Floats,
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
    costs: Floats,
) -> tuple[list[int], list[int]]:
    """Write each demand's least path cost to `costs`, if it is below the demand's `ceiling`.

    A row of `searches` is (origin, kind, first period, last period, first demand, end of demands,
    surcharged). A surcharged search has one demand, which pays for its cuts. `cuts` goes by `demand_numbers`
    and `leg_numbers`.

    The rides that leave a station are departures[station] to departures[station + 1], and legs are numbered
    kind by period by ride. A label has alighted at its station, or is a start. From there passengers, kind 0,
    may take one of the walks from first_walk[station] on, or change at the station.

    Labels are settled in order of cost, then duration, and one survives only if it is quicker than
    all before it at its node. So the first label at a destination that is quick enough is the
    cheapest, and the quickest of those.

    Returns the demands and the legs of the paths found, last leg first.
    """
    stations, periods, rides = len(departures) - 1, len(period_minutes), len(alight)
    leg_demands, legs = [0][:0], [0][:0]
    surcharge, latest = np.zeros(len(cuts.prices)), np.empty(stations)
    wanted = np.empty(stations, np.int64)
    quickest = np.empty(stations * periods, np.float64)  # of the settled labels
    lead_cost = np.empty(stations * periods, np.float64)  # the cheapest label yet, settled or not
    lead_time = np.empty(stations * periods, np.float64)

    for search in range(len(searches)):
        origin, kind = searches[search, 0], searches[search, 1]
        first, last = searches[search, 2], searches[search, 3]
        for station in range(stations):
            wanted[station] = -1
        for node in range(stations * periods):
            quickest[node] = lead_cost[node] = lead_time[node] = np.inf
        most_cost = most_time = 0.0
        waiting = 0
        for demand in range(searches[search, 4], searches[search, 5]):
            wanted[destination[demand]] = demand
            most_cost = max(most_cost, ceiling[demand])
            most_time = max(most_time, longest[demand])
            waiting += 1
        is_surcharged, own = searches[search, 6], cuts.of_demand.place[:0]
        for station in range(stations):
            latest[station] = most_time
            if is_surcharged:
                latest[station] += _ROUNDING - cuts.remaining[destination[searches[search, 4]], station]
        if is_surcharged:
            number = demand_numbers[searches[search, 4]]
            own = cuts.of_demand.place[cuts.of_demand.start[number] : cuts.of_demand.start[number + 1]]
        for cut in own:
            surcharge[cut] = cuts.prices[cut]

        settled = [(-1, -1)]  # the label before, and the leg from it or -1 for a wait
        heap = [(0.0, -1.0, first * stations + origin, 0, -1)]
        for period in range(first + 1, last + 1):
            heappush(heap, (0.0, -1.0, period * stations + origin, 0, -1))
        while len(heap) > 0 and waiting > 0:
            cost, time, node, before, leg = heappop(heap)
            if time >= quickest[node]:
                continue
            label = len(settled)
            settled.append((before, leg))
            period, station, is_start = node // stations, node % stations, before == 0
            walks = first_walk[station + 1] - first_walk[station] if kind == 0 else 0
            if not (is_start and walks):  # or a path might have to come back here, to end with a walk
                quickest[node] = time

            later = time + period_minutes[period]
            if period < last and not is_start and later <= most_time and later < quickest[node + stations]:
                heappush(heap, (cost, later, node + stations, label, -1))
            layer = (kind * periods + period) * rides
            for option in range(-1, walks):
                reached, arrival, ready = station, time, 0.0 if is_start else time + transfer[station]
                if option >= 0:
                    reached = walk_end[first_walk[station] + option]
                    arrival = ready = max(time, 0.0) + walk_minutes[first_walk[station] + option]

                demand = wanted[reached]
                if demand >= 0 and not is_start and arrival <= longest[demand]:
                    wanted[reached] = -1
                    waiting -= 1
                    if cost < ceiling[demand]:
                        costs[demand] = cost
                        earlier, last_leg = before, leg
                        while earlier >= 0:
                            if last_leg >= 0:
                                leg_demands.append(demand)
                                legs.append(last_leg)
                            earlier, last_leg = settled[earlier]

                for ride in range(departures[reached], departures[reached + 1]):
                    head = period * stations + alight[ride]
                    new_cost, new_time = cost + prices[layer + ride], ready + minutes[ride]
                    if new_time > latest[alight[ride]] or new_cost >= most_cost or new_time >= quickest[head]:
                        continue
                    if is_surcharged:
                        number = leg_numbers[layer + ride]
                        for entry in range(cuts.of_leg.start[number], cuts.of_leg.start[number + 1]):
                            new_cost += surcharge[cuts.of_leg.place[entry]]
                    if new_cost >= most_cost or (new_cost >= lead_cost[head] and new_time >= lead_time[head]):
                        continue
                    if new_cost <= lead_cost[head]:
                        lead_cost[head], lead_time[head] = new_cost, new_time
                    heappush(heap, (new_cost, new_time, head, label, layer + ride))
        for cut in own:
            surcharge[cut] = 0.0
    return leg_demands, legs
