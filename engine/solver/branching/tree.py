"""SCIP's branch-and-bound in a thread of its own, which the caller's thread watches."""

import json
import math
import pathlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from threading import Thread

from pyscipopt import SCIP_EVENTTYPE

from engine.arrays import Floats
from engine.solver.backends.lp import NoOptimum
from engine.solver.backends.scip import Program, Scip
from engine.solver.clock import LINGERING_THREAD, Clock, OutOfTime

_LOOK_SECONDS = 0.05
_GRACE_SECONDS = 1.0


class Tree(Scip):
    """A search that can be paused between two nodes, and stopped for good at any time."""

    def __init__(self, program: Program, clock: Clock, seed: int) -> None:
        super().__init__(program, clock.left)
        self.clock = clock
        self.best: Floats | None = None  # the values of the best solution that SCIP has found
        self.solved = self._stopped = False
        self._error: BaseException | None = None
        self._thread = Thread()
        self.model.setParam("randomization/randomseedshift", seed % 2**31)
        self.model.attachEventHandlerCallback(self._keep_best, [SCIP_EVENTTYPE.BESTSOLFOUND])

    @property
    def cut_short(self) -> bool:
        """Tell whether a node may lack its pricing. From then on, nothing that SCIP concludes is trusted."""
        return self._stopped or self.failed or not self.clock.left

    def run(self) -> None:
        super().run()
        # With no node left, SCIP says infeasible if it found nothing above a profit it was told to beat.
        self.solved = not self.cut_short and self.model.getStatus() in ("optimal", "infeasible")

    def watch(self, look: Callable[[], bool] = lambda: False, seconds: float = math.inf) -> None:
        """Search, and pause after the first node that ends after `seconds`. Stop for good if `look` says so.

        Nothing stops SCIP within an LP or a heuristic's own MIP, so it may be left to end by itself.
        Raises NoOptimum if SCIP fails.
        """
        model, nodes, pause = self.model, self.nodes, self.clock.elapsed + seconds
        limit = min(model.getSolvingTime() + self.clock.left, model.infinity())
        model.setParams({"limits/time": limit, "limits/nodes": -1})
        self._thread = thread = Thread(target=self.run, name=LINGERING_THREAD)
        thread.start()
        try:
            while thread.is_alive() and self.clock.left and not look():
                thread.join(_LOOK_SECONDS)
                if self.clock.elapsed > pause:
                    model.setParam("limits/nodes", 1)
        finally:
            if thread.is_alive():
                self._stopped = True
                self.stop()
                thread.join(_GRACE_SECONDS)
            self.clock.effort.nodes += self.nodes - nodes
        if self._error:
            raise self._error
        if self.failed:
            raise NoOptimum

    def close(self) -> None:
        """Count the time in the LP, which SCIP tells only to a file, and free the memory."""
        if self._thread.is_alive():
            return
        with suppress(OSError, ValueError), TemporaryDirectory() as folder:
            self.model.writeStatisticsJson(str(file := pathlib.Path(folder) / "statistics.json"))
            rows = json.loads(file.read_text(encoding="utf-8")).get("lp", {}).values()
            self.clock.effort.lp_seconds += sum(row.get("time", 0.0) for row in rows if isinstance(row, dict))
        self.model.free()

    @contextmanager
    def callback(self) -> Iterator[None]:
        """Keep an exception for `watch` to raise, as SCIP would hide it behind an error of its own."""
        try:
            yield
        except BaseException as error:
            if not isinstance(error, OutOfTime):
                self._error = self._error or error
            self._stopped = True
            self.model.interruptSolve()

    def _keep_best(self, *_: object) -> None:
        with self.callback():
            self.best = self.values(self.model.getBestSol())
