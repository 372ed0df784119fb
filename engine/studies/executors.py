"""Where runs go: a slot takes one at a time, on its share of the cores."""

import os
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from typing import Any, NamedTuple

from engine.solver.cores import allowed_cpus, cores
from engine.tables.faults import Fault, InputError

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}  # loky would take a larger instance for a leak
_CONNECT_SECONDS = 15


class Slot(NamedTuple):
    executor: Executor
    threads: int


@contextmanager
def slots_of(
    executor: Executor | str | None, workers: int | None, width: int, trees: bool
) -> Iterator[list[Slot]]:
    """Open at most `workers` slots for runs.

    `width` runs can go side by side, and `trees` says if any has two threads.
    """
    if isinstance(executor, str):
        with _cluster(executor, workers, 1 + trees) as slots:
            yield slots
        return
    if executor is not None:  # its cores are unknown
        yield [Slot(executor, 1)] * (workers or cores())
        return
    count, cpus = min(workers or width, width, cores()), allowed_cpus()
    with ExitStack() as stack:
        yield [Slot(stack.enter_context(_Process(cpus[i::count])), cores() // count) for i in range(count)]


class _Process(Executor):
    """One worker process. It is a pool of its own, as the death of a worker breaks its whole pool."""

    def __init__(self, cpus: list[int]) -> None:
        self._cpus = cpus
        self._pool = self._new_pool()

    def _new_pool(self) -> Any:
        # Unlike multiprocessing, loky does not run the user's script again.
        from loky import ProcessPoolExecutor

        return ProcessPoolExecutor(
            1, initializer=_settle, initargs=(self._cpus, os.getpid()), env=_ONE_THREAD | _NO_RESTARTS
        )

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        try:
            return self._pool.submit(fn, *args, **kwargs)
        except BrokenExecutor:
            self._pool.shutdown()
            self._pool = self._new_pool()
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._pool.shutdown(wait, kill_workers=True)


def _settle(cpus: list[int], parent: int) -> None:
    """Set a worker up to keep to its CPUs, to leave Ctrl-C to the study, and not to outlive it."""

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if cpus:
        with suppress(OSError):
            os.sched_setaffinity(0, cpus)
    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def _cluster(address: str, most: int | None, least_cores: int) -> Iterator[list[Slot]]:
    """Open slots on a cluster.

    A worker process gets one run, as an LP holds the GIL, and a host no more than its cores allow.
    """

    def refusal(problem: str, remedy: str) -> InputError:
        return InputError([Fault(address, None, None, problem, remedy)])

    try:
        from distributed import Client
    except ImportError:
        raise refusal("Dask is not installed", "Run pip install 'lineplan[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        problem = f"no Dask scheduler answers here ({str(error).splitlines()[0]})"
        raise refusal(problem, "Give the address that `dask scheduler` prints") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise refusal("the cluster has no workers", f"Start some with `dask worker {address}`") from None
        own, workers = version("lineplan"), client.scheduler_info(n_workers=-1)["workers"]
        found = client.run(_describe_worker, on_error="return")
        hosts: dict[str, list[str]] = defaultdict(list)
        for name, answer in found.items():
            if not isinstance(answer, tuple) or answer[0] != own:
                raise refusal(
                    f"worker {name} lacks lineplan {own}", "Install the same release on every worker"
                )
            hosts[workers[name]["host"]].append(name)
        threads: dict[str, int] = {}
        for names in hosts.values():
            available = max(found[name][1] for name in names)
            chosen = names[: max(1, available // least_cores)]
            threads |= {name: min(available // len(chosen), workers[name]["nthreads"]) for name in chosen}
        # A run goes to another worker if its own dies, so each takes what the smallest can give.
        executor = client.get_executor(pure=False, workers=list(threads), allow_other_workers=True)
        yield ([Slot(executor, min(threads.values()))] * len(threads))[:most]


def _describe_worker() -> tuple[str, int]:
    return version("lineplan"), cores()
