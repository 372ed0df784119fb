"""Small railways for passengers who choose."""

import random
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

import engine
from tests.choosing.oracle import ChoiceOracle
from tests.railways import NO_FREIGHT, random_railway, shuttle
from tests.rule_oracle import written

CASES = Path(__file__).with_name("cases")


def line(**changes):
    """A - B - C for one hour, to be checked on paper: a stopping train takes 2 x 10 minutes, an express 18.

    The wait for one train counts for 30 minutes. A rider from A to C pays 10, and has a surplus of 8.
    """
    tables = {
        "tracks": "from,to,length_km,run_minutes\nA,B,25,8\nB,C,25,8",
        "periods": "period,start,end\nhour,06:00,07:00",
        "modes": "mode,passenger_capacity,freight_capacity,cost_per_hour\ncoach,100,0,600",
        "passengers": "origin,destination,period,quantity,reference_minutes\nA,C,hour,120,40",
        "freight": NO_FREIGHT,
    }
    plain = shuttle(**tables | {"dwell_minutes": 2, "trains_per_hour": 6} | changes)
    weights = {"wait_weight": 1, "change_minutes": 5, "elasticity": 1, "value_of_time": 12}
    weights = {key: value for key, value in weights.items() if key not in changes}
    return replace(plain, settings=replace(plain.settings, passengers="choosing", **weights))


def trains(counts):
    """A table for `evaluate`, from trains by route."""
    return pd.DataFrame({"route": list(counts), "frequency": list(counts.values())})


def choosing(instance, draw, **changes):
    """With random weights, and reference minutes for half of the demand."""
    weights = {
        "wait_weight": draw.choice([0, 0.5, 1, 2]),
        "change_minutes": draw.choice([1, 5, 15]),
        "elasticity": draw.choice([0.3, 0.9, 2]),
        "value_of_time": 20,
        "objective": draw.choice(["profit", "welfare"]),
    }
    references = [draw.choice([np.nan, draw.randint(30, 120)]) for _ in instance.passengers.index]
    instance = replace(instance, passengers=instance.passengers.assign(reference_minutes=references))
    return engine.Scenario(instance, passengers="choosing", **weights | changes).instance


def random_plan(oracle, draw):
    """It may break the tracks' limits."""
    rows = [
        (written(route), period, mode, draw.choice([1, 1, 2, 5]))
        for route in oracle.routes
        for period in oracle.periods
        for mode in oracle.instance.modes["mode"]
        if draw.random() < 0.3
    ]
    return pd.DataFrame(rows, columns=["route", "period", "mode", "frequency"])


def tiny_railway(seed, **changes):
    """A random railway with few routes and few possible services, whose passengers all have a path."""
    draw = random.Random(seed)
    while True:
        instance = random_railway(draw.randrange(10**6))
        oracle = ChoiceOracle(instance := choosing(instance, draw, **changes))
        services = (option for period in range(len(oracle.periods)) for option in oracle.services(period))
        if 2 <= len(oracle.routes) <= 5 and 8 <= len(list(islice(services, 40))) < 40:
            kept = {(*row[:2], name) for i, name in enumerate(oracle.periods) for row in oracle.rows(i)}
            keys = instance.passengers[["origin", "destination", "period"]].itertuples(index=False)
            if len(kept) > 2:
                return replace(instance, passengers=instance.passengers[[tuple(key) in kept for key in keys]])
