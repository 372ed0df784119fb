"""Other processes: starting them, and waiting for what they do."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager

import psutil


@contextmanager
def started(*command, cwd, **options):
    with subprocess.Popen(command, cwd=cwd, text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
