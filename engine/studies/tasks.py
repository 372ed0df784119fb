"""A study's runs as tasks, which carry all that a worker on another machine needs."""

import threading
from dataclasses import dataclass, replace
from functools import cached_property

from engine.instance.allowed_modes import allowed_modes
from engine.instance.settings import CHOOSING, Settings
from engine.plan.carrying_over import carried_over, with_trains_of, within_modes
from engine.plan.constraints import Constraints
from engine.results.result import Result
from engine.solver.choosing.loading import load_choice_kernels
from engine.solver.heuristics.loading import load_kernels
from engine.solver.options import Options
from engine.solving import check_method, solve_with
from engine.studies.grid import RUN_OPTIONS, Definition
from engine.studies.scenarios.applying import OPTIONS, changed_instance
from engine.studies.scenarios.changes import CHANGES
from engine.studies.scenarios.rule_changes import unset
from engine.studies.store.packing import (
    PackedInstance,
    PackedRun,
    digest,
    unpack_instance,
    unpack_plan,
    unpack_result,
)
from engine.studies.store.study_record import Row
from engine.tables.schema import SHORT_TURN


@dataclass(frozen=True)
class Task:
    name: str
    instance: PackedInstance
    options: Options

    @cached_property
    def family(self) -> str:
        """What it shares with the tasks that differ in scenario, timing and design of routes alone."""
        return digest([self.instance.digest, {key: getattr(self.options, key) for key in RUN_OPTIONS}])

    @cached_property
    def key(self) -> str:
        options = self.options  # stored runs without design have their keys already
        return digest(
            [self.family, options.scenario, options.periodic, *["designed"] * options.design_routes]
        )


def tasks_of(definition: Definition) -> tuple[list[Row], dict[str, Task]]:
    """Make the rows of the study, and their tasks by key. Raises InputError if any cannot be run."""
    rows, tasks, instances = [], dict[str, Task](), dict[str, tuple[PackedInstance, Settings]]()
    combinations, pools = definition.combinations(), dict[str, dict[str, str]]()
    # A run without a rule is then known to be looser than one with it.
    no_rules = unset({key for each in combinations for key in each.settings}, definition.base.instance)
    for combination in combinations:
        settings, base = combination.settings, definition.base
        changes = {
            key: value
            for key, value in settings.items()
            if key not in (*OPTIONS, *RUN_OPTIONS) or (key == "seed" and base.generated)
        }
        with definition.collecting():
            options = Options(
                **{key: settings.get(key, CHANGES[key].default) for key in OPTIONS},
                **{key: settings[key] for key in RUN_OPTIONS},
                start=None,
            )
            if (known := digest(changes)) not in instances:
                changed = changed_instance(base, changes)
                instances[known] = PackedInstance.of(changed), changed.settings
                # Routes that turn short can outweigh a closure, so runs are ordered only on one pool.
                is_cut = SHORT_TURN.name in changed.routes
                pools[known] = {"pool": digest(changed.routes.to_csv())} if is_cut else {}
            packed, own = instances[known]
            check_method(own, options.method)
            task = Task(f"{definition.name}: {describe(combination.cells)}".strip(": "), packed, options)
            objective = (
                {"objective": own.objective} if own.passengers == CHOOSING else {}
            )  # it may be the base's
            rows.append(Row(combination.cells, no_rules | settings | objective | pools[known], task.key))
            tasks.setdefault(task.key, task)
    definition.raise_faults()
    return rows, tasks


def describe(cells: dict[str, object]) -> str:
    """Put a row of the grid in words: "level 3, P+F, periodic"."""

    def word(key: str, value: object) -> str:
        if key == "periodic":
            return "periodic" if value else "multi-period"
        if key == "design_routes":
            return "designed routes" if value else "the pool's routes"
        return (
            str(value)
            if key in ("scenario", "method", "variant", "plan", "passengers", "objective")
            else f"{key} {value}"
        )

    return ", ".join(word(key, value) for key, value in cells.items())


def perform(task: Task, start: bytes | None, threads: int) -> PackedRun:
    """Solve from a neighbour's plan, verify and pack. This runs on a worker."""
    instance, options = unpack_instance(task.instance.data), task.options
    # Or a worker's first run would have less time than the others.
    (load_choice_kernels if instance.settings.passengers == CHOOSING else load_kernels)()
    first = (
        carried_over(
            unpack_plan(start),
            Constraints(instance),
            options.scenario,
            options.periodic,
            options.design_routes,
        )
        if start
        else None
    )
    result = solve_with(instance, replace(options, start=first, threads=threads), None, threading.Event())
    if first and first.objective_value > result.value:  # by a rounding error
        result = Result(result._network, result._constraints, with_trains_of(result._plan, first))
    return PackedRun.of(result)


def improved(task: Task, own: bytes, neighbour: bytes) -> PackedRun | None:
    """Give a finished run its neighbour's plan, if that holds here and is worth more."""
    result = unpack_result(task.instance.data, own)
    modes = result.instance.modes["mode"].iloc[allowed_modes(result.instance, result.scenario)]
    offered = within_modes(unpack_plan(neighbour), set(modes))
    better = carried_over(offered, result._constraints, result.scenario, result.periodic, result.designed)
    if better is None or better.objective_value <= result.value:
        return None
    return PackedRun.of(Result(result._network, result._constraints, with_trains_of(result._plan, better)))
