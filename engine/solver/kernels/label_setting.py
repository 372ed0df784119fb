"""The compiled pricing kernel: cheapest paths within a duration limit, by label setting."""

from heapq import heappop, heappush

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling import compiled


@compiled
def cheapest_paths(
    searches: Ints,
    ceiling: Floats,
    departures: Ints,
    alight: Ints,
    minutes: Floats,
    prices: Floats,
    period_minutes: Floats,
    transfer: float,
    destination: Ints,
    longest: Floats,
    surcharged: Ints,
    surcharge: Floats,
    costs: Floats,
) -> tuple[list[int], list[int]]:
    """Write each demand's least path cost to `costs`, if it is below the demand's `ceiling`.

    A row of `searches` is (origin, kind, first period, last period, first demand, end of demands,
    first surcharge, end of surcharges). A surcharge adds to the price of its `surcharged` leg in that
    search alone. The rides that leave a station are departures[station] to departures[station + 1],
    and legs are numbered kind by period by ride.

    Labels are settled in order of cost, then duration, and one survives only if it is quicker than
    all before it at its node. So the first label at a destination that is quick enough is the
    cheapest, and the quickest of those.

    Returns the demands and the legs of the paths found, last leg first.
    """
    stations, periods, rides = len(departures) - 1, len(period_minutes), len(alight)
    leg_demands, legs = [0][:0], [0][:0]
    charged = prices.copy()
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
        for entry in range(searches[search, 6], searches[search, 7]):
            charged[surcharged[entry]] += surcharge[entry]
        most_cost = most_time = 0.0
        waiting = 0
        for demand in range(searches[search, 4], searches[search, 5]):
            wanted[destination[demand]] = demand
            most_cost = max(most_cost, ceiling[demand])
            most_time = max(most_time, longest[demand])
            waiting += 1

        settled = [(-1, -1)]  # the label before, and the leg from it or -1 for a wait
        heap = [(0.0, -transfer, first * stations + origin, 0, -1)]
        for period in range(first + 1, last + 1):
            heappush(heap, (0.0, -transfer, period * stations + origin, 0, -1))
        while len(heap) > 0 and waiting > 0:
            cost, time, node, before, leg = heappop(heap)
            if time >= quickest[node]:
                continue
            quickest[node] = time
            label = len(settled)
            settled.append((before, leg))
            period, station = node // stations, node % stations

            demand = wanted[station]
            if demand >= 0 and time <= longest[demand]:
                wanted[station] = -1
                waiting -= 1
                if cost < ceiling[demand]:
                    costs[demand] = cost
                    while before >= 0:
                        if leg >= 0:
                            leg_demands.append(demand)
                            legs.append(leg)
                        before, leg = settled[before]

            later = time + period_minutes[period]
            if period < last and later <= most_time and later < quickest[node + stations]:
                heappush(heap, (cost, later, node + stations, label, -1))
            layer = (kind * periods + period) * rides
            for ride in range(departures[station], departures[station + 1]):
                head = period * stations + alight[ride]
                new_cost, new_time = cost + charged[layer + ride], time + transfer + minutes[ride]
                if new_cost >= most_cost or new_time > most_time or new_time >= quickest[head]:
                    continue
                if new_cost >= lead_cost[head] and new_time >= lead_time[head]:
                    continue
                if new_cost <= lead_cost[head]:
                    lead_cost[head], lead_time[head] = new_cost, new_time
                heappush(heap, (new_cost, new_time, head, label, layer + ride))
        for entry in range(searches[search, 6], searches[search, 7]):
            charged[surcharged[entry]] = prices[surcharged[entry]]
    return leg_demands, legs
