"""The web server and the queue's worker, started together and stopped together."""

import gc
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.process import BaseProcess

from flask import Flask
from gunicorn.app.base import BaseApplication

from dashboard.jobs.children import close_on_signals, follow_parent, start
from dashboard.jobs.records import Jobs

_LOOK_SECONDS = 0.2
_RESTART_SECONDS = 1
_CLOSING_SECONDS = 10  # the worker gives a solve less, to keep its best plan


class _Server(BaseApplication):
    def __init__(self, app: Flask, listener: socket.socket) -> None:
        self._app, self._descriptor = app, listener.fileno()
        super().__init__()

    def load_config(self) -> None:
        settings = {
            "bind": f"fd://{self._descriptor}",
            "threads": 16,  # of one process, so that they share the opened runs
            "limit_request_line": 8190,  # the most: an address holds the edits
            "loglevel": "warning",
            "graceful_timeout": 5,  # after which gunicorn kills its worker, and blames the memory
            "control_socket_disable": True,
        }
        for name, value in settings.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        return self._app

    def started(self) -> BaseProcess:
        process = multiprocessing.get_context("fork").Process(target=self._serve, args=[os.getpid()])
        process.start()
        return process

    def _serve(self, parent: int) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # not the parent's handler, until gunicorn has its own
        os.setpgid(0, 0)  # Ctrl-C reaches it once, through the parent
        follow_parent(parent, lambda: os.kill(os.getpid(), signal.SIGTERM))
        # Opening a run makes many small objects, and would spend a third of its time collecting none.
        gc.freeze()
        gc.set_threshold(50_000)
        sys.setswitchinterval(0.001)  # files are served while another thread opens a run
        self.run()


def supervise(app: Flask, listener: socket.socket, jobs: Jobs | None, greeting: str) -> int:
    """Until a signal comes or the web server gives up. A worker or a server that is killed is replaced."""
    web, closing = _Server(app, listener).started(), threading.Event()
    close_on_signals(closing)
    worker = start("worker") if jobs else None
    print(greeting, flush=True)
    while not closing.wait(_LOOK_SECONDS) and (web.is_alive() or web.exitcode == -signal.SIGKILL):
        if not web.is_alive():
            web = _Server(app, listener).started()
        if worker and worker.poll() is not None and not closing.wait(_RESTART_SECONDS):
            worker = start("worker")
    listener.close()
    web.terminate()
    if worker:
        worker.terminate()
        with suppress(subprocess.TimeoutExpired):
            worker.wait(_CLOSING_SECONDS)
        worker.kill()
    web.join(_CLOSING_SECONDS)
    web.kill()
    return 0 if closing.is_set() or not web.exitcode else 1
