"""Child processes that do not outlive their parent, however it ends."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path


def start(module: str, *arguments: object, keep_open: tuple[int, ...] = ()) -> subprocess.Popen[bytes]:
    """Its first argument is our id. It has a session of its own, so that Ctrl-C is ours to pass on."""
    command = [sys.executable, "-P", "-m", f"dashboard.jobs.{module}", *map(str, (os.getpid(), *arguments))]
    # The package that runs here is the one that the child must find, installed or not.
    root = str(Path(__file__).parents[2])
    path = os.pathsep.join(filter(None, [root, os.environ.get("PYTHONPATH")]))
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": path},
        start_new_session=True,
        pass_fds=keep_open,
    )


def close_on_signals(closing: threading.Event) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: closing.set())


def follow_parent(parent: int, on_death: Callable[[], object]) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        on_death()

    threading.Thread(target=watch, daemon=True).start()
