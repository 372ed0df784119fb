"""A long branch-and-bound over the master, which the caller's thread watches as it runs."""

import json
import pathlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from threading import Thread

import numpy as np
from pyscipopt import SCIP_EVENTTYPE

from engine.arrays import Floats, Ints
from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.scip import Program, Scip
from engine.solver.clock import LINGERING_THREAD, Clock, OutOfTime
from engine.solver.column_generation.restricted_master import RestrictedMaster
from engine.solver.master.paths import Paths
from engine.solver.master.solution import Solution

_LOOK_SECONDS = 0.05
_GRACE_SECONDS = 1.0


class Tree(Scip):
    """The program is the master's: its first variables are the trains, and its last the paths."""

    def __init__(self, program: Program, master: RestrictedMaster, clock: Clock, growing: int = 0) -> None:
        super().__init__(program, clock.left, growing)
        self.formulation, self.clock = master.formulation, clock
        # Its own, as the master goes on growing in the caller's thread.
        self.rows: Ints = master.rows
        self.legs_in_rows = master.legs_in_rows
        self.paths = Paths(master.formulation.legs)
        self.paths.add(master.paths.all)
        self.first_path = len(self.variables) - len(self.paths)
        self.best: Solution | None = None  # of those that SCIP has found
        self.solved = False
        self._stopped = False
        self._error: BaseException | None = None
        self.model.attachEventHandlerCallback(self._keep_best, [SCIP_EVENTTYPE.BESTSOLFOUND])

    @property
    def cut_short(self) -> bool:
        """From then on a node may lack its pricing, and nothing that SCIP concludes is trusted."""
        return self._stopped or not self.clock.left

    def run(self) -> None:
        super().run()
        # With no node left, SCIP says infeasible if it found nothing above a profit it was told to beat.
        self.solved = not (self.failed or self.cut_short) and self.model.getStatus() in (
            "optimal",
            "infeasible",
        )

    def stop(self) -> None:
        self._stopped = True
        super().stop()

    def watch(self, look: Callable[[], bool], seed: int = 0) -> None:
        """Solve, calling `look` many times a second and at the end, until it returns True or time is up.

        Nothing stops SCIP within an LP or a heuristic's own MIP, so it may be left to end by itself.
        Raises NoOptimum if SCIP fails.
        """
        self.model.setParam("limits/time", min(self.clock.left, self.model.infinity()))
        self.model.setParam("randomization/randomseedshift", seed % 2**31)
        thread = Thread(target=self.run, name=LINGERING_THREAD)
        thread.start()
        try:
            while thread.is_alive() and self.clock.left and not look():
                thread.join(_LOOK_SECONDS)
        finally:
            self.stop()
            thread.join(_GRACE_SECONDS)
            self.clock.effort.nodes += self.nodes
            if not thread.is_alive():
                self.clock.effort.lp_seconds += self._lp_seconds()
                self.model.free()
        if self._error:
            raise self._error
        look()
        if self.failed:
            raise NoOptimum

    @contextmanager
    def callback(self) -> Iterator[None]:
        """SCIP would hide an exception behind an error of its own, so it is kept for `watch` to raise."""
        try:
            yield
        except BaseException as error:
            if not isinstance(error, OutOfTime):
                self._error = self._error or error
            self._stopped = True
            self.model.interruptSolve()

    def lp_values(self) -> Floats:
        return np.array([variable.getLPSol() for variable in self.variables])

    def solution(self, values: Floats) -> Solution:
        trains = values[: self.formulation.trains.size]
        return Solution.of(self.formulation, trains, self.paths, values[self.first_path :])

    def _keep_best(self, *_: object) -> None:
        with self.callback():
            self.best = self.solution(self.best_values())

    def _lp_seconds(self) -> float:
        """SCIP tells this only to a file."""
        with suppress(OSError, ValueError), TemporaryDirectory() as folder:
            file = pathlib.Path(folder) / "statistics.json"
            self.model.writeStatisticsJson(str(file))
            table = json.loads(file.read_text(encoding="utf-8")).get("lp", {})
            return sum(row.get("time", 0.0) for row in table.values() if isinstance(row, dict))
        return 0.0
