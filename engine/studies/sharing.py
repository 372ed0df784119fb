"""Finished runs take each other's plans, so that no difference between them is one that a swap would undo."""

import math
from collections.abc import Mapping

from engine.studies.schedule import Finished, Schedule
from engine.studies.store.packing import value_of
from engine.studies.store.study_record import StudyRecord
from engine.studies.tasks import Task, improved


def hand_back(schedule: Schedule, tasks: Mapping[str, Task], record: StudyRecord) -> None:
    """Offer a wider scenario's plan to the narrower ones of its family, and a designed one to the pool's.

    The wider one searched on from their plans, and what it found that holds there too is no gain.
    """
    runs = {row.task: (had.run, had.kpis["day"]) for row, had in record.rows() if had.run}
    for key, looser in schedule.in_families():
        options = tasks[key].options
        if looser in runs and options.periodic == tasks[looser].options.periodic:
            (run, kpis), own = runs[looser], schedule.finished[key].value
            offered = kpis["passenger_profit" if options.scenario == "P" else "profit"]
            offered = schedule.finished[looser].value if "riders" in kpis else offered
            may_hold = not kpis["mixed_share"] or options.scenario == tasks[looser].options.scenario
            if may_hold and offered > own and not math.isclose(offered, own):
                _offer(run, tasks[key], schedule, record)


def put_in_order(schedule: Schedule, tasks: Mapping[str, Task], record: StudyRecord) -> None:
    """Offer each run the plan of a tighter one that ended later and is worth more."""
    for key, neighbour in schedule.out_of_order():
        _offer(neighbour.run, tasks[key], schedule, record)


def _offer(neighbour: int, task: Task, schedule: Schedule, record: StudyRecord) -> None:
    """Offer a task its neighbour's plan. If it takes the plan, that is a new run."""
    own, other = record.plan(schedule.finished[task.key].run), record.plan(neighbour)
    if own and other and (run := improved(task, own, other)):
        number = record.finish(task.key, task.instance, run, task.name)
        schedule.close(task.key, Finished(number, value_of(run.summary)))
