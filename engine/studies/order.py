"""Which runs of a study are tighter than which."""

import json
from collections.abc import Sequence

import numpy as np

from engine.arrays import Flags
from engine.instance.settings import LEAST_TIME
from engine.studies.scenarios.changes import Changes, is_within


def within(runs: Sequence[Changes]) -> Flags:
    """Tell for each two runs whether any plan of the first holds in the second, and earns no less there.

    Runs that differ in method, seed or time are never related, so that those are compared on their own.
    """
    related = np.ones((len(runs), len(runs)), dtype=bool)
    for key in {key for run in runs for key in run}:
        texts, number = np.unique([json.dumps(run.get(key)) for run in runs], return_inverse=True)
        values = [json.loads(text) for text in texts]
        related &= np.array([[is_within(key, a, b) for b in values] for a in values])[np.ix_(number, number)]
        if key == "level" or "demand_scale" in key:  # under least-time, more passengers take more minutes
            related &= (number[:, None] == number) | [run.get("objective") != LEAST_TIME for run in runs]
    return related
