"""Tiny railways in which some figures mean "never", "unlimited" or "next to nothing"."""

import random
from dataclasses import replace

import pandas as pd

from tests.railways import shuttle

_ROUTES = ["A B", "B C", "A B C", "A (B) C", "C B A"]
_HUGE, _TINY = (1e12, 1e12, 999_999_999_999, 1e9, 1e7), (1e-6, 1e-6, 1e-4, 1e-2)
_CELLS = [
    ("modes", "cost_per_hour"),
    ("modes", "cost_per_hour"),
    ("modes", "passenger_capacity"),
    ("modes", "freight_capacity"),
    ("passengers", "quantity"),
    ("passengers", "quantity"),
    ("passengers", "unit_revenue"),
    ("freight", "quantity"),
    ("freight", "unit_revenue"),
    ("tracks", "trains_per_hour"),
    ("tracks", "run_minutes"),
]
_SETTINGS = ["trains_per_hour", "passenger_fare_per_km", "freight_fare_per_km", "transfer_minutes"]
_RULES = [
    {"rule": "min_served", "value": 0.5},
    {"rule": "min_served", "value": 1},
    {"rule": "min_calls", "value": 1, "station": "B"},
    {"rule": "min_frequency", "value": 1, "route": "A; B; C", "mode": "mixed"},
    {"rule": "balance_by_day"},
    {"rule": "route_cost", "value": 200},
    {"rule": "budget", "value": 2500},
    {"rule": "max_fleet", "value": 3},
]


def extreme_railway(seed, extremes=1):
    """Draw A - B - C with so many extreme figures. Returns it, and what they are."""
    draw, told = random.Random(seed), []
    periods = ["early,06:00,07:00", "late,07:00,08:00"][: draw.choice([1, 1, 2])]
    routes = [_ROUTES[2], _ROUTES[4], *draw.sample([*_ROUTES[:2], _ROUTES[3]], 3 - len(periods))]
    modes = [draw.choice(["coach,100,0", "coach,100,0", "wagon,0,100"]), "mixed,60,40"]

    def demands(count, *period):
        pairs = draw.sample(["A,B", "B,C", "A,C", "C,A", "B,A"], count)
        return [",".join([pair, *period, str(draw.choice([20, 50, 60, 100, 130])), ""]) for pair in pairs]

    instance = shuttle(
        tracks="from,to,length_km,run_minutes,trains_per_hour\nA,B,50,,\nB,C,30,,",
        routes="route,sequence,station,stop\n"
        + "\n".join(
            f"{r},{i},{s.strip('()')},{s.isalpha()}" for r in routes for i, s in enumerate(r.split())
        ),
        periods="\n".join(["period,start,end", *periods]),
        modes="mode,passenger_capacity,freight_capacity,cost_per_hour\n"
        + "\n".join(f"{mode},{draw.choice([300, 450, 600])}" for mode in modes),
        passengers="origin,destination,period,quantity,unit_revenue\n"
        + "\n".join(row for period in periods for row in demands(3, period.split(",")[0])),
        freight="\n".join(["origin,destination,quantity,unit_revenue", *demands(2)]),
        trains_per_hour=draw.choice([3, 5]),
        objective=draw.choice(["profit", "profit", "least-cost"]),
    )
    tables = {name: getattr(instance, name).copy() for name, _ in _CELLS}
    rules, settings = {rule["rule"]: rule for rule in draw.sample(_RULES, draw.choice([0, 0, 1, 2]))}, {}
    for _ in range(extremes):
        value, place = draw.choice(draw.choice([_HUGE, _HUGE, _TINY])), draw.random()
        if place < 0.65:
            name, column = draw.choice(_CELLS)
            rows = draw.choice([*([row] for row in tables[name].index), list(tables[name].index)])
            tables[name].loc[rows, column] = value
            told.append((name, column, rows, value))
        elif place < 0.85:
            settings[name := draw.choice(_SETTINGS)] = value
            told.append((name, value))
        else:
            rule = {"rule": draw.choice(["route_cost", "route_cost", "budget", "max_fleet"]), "value": value}
            if rule["rule"] == "route_cost" and draw.random() < 0.7:
                rule["route"] = draw.choice(routes).replace(" ", "; ")
            rules[rule["rule"], rule.get("route")] = rule
            rules.pop(rule["rule"], None)
            told.append(rule)
    tables |= {"rules": pd.DataFrame(rules.values())} if rules else {}
    return replace(instance, **tables, settings=replace(instance.settings, **settings)), told
