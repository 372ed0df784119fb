"""`python -m dashboard HOST PORT [DIR PLAN]`: what `lineplan serve` and the Procfile run."""

import socket
import sys

from dash import Dash
from gunicorn.app.base import BaseApplication

import engine
from dashboard.app import create_app


class _Server(BaseApplication):
    def __init__(self, app: Dash, listener: socket.socket) -> None:
        self._app, self._descriptor = app, listener.detach()
        super().__init__()

    def load_config(self) -> None:
        settings = {
            "bind": f"fd://{self._descriptor}",
            "threads": 4,
            "loglevel": "warning",
            "graceful_timeout": 2,
            "control_socket_disable": True,
        }
        for name, value in settings.items():
            self.cfg.set(name, value)

    def load(self) -> object:
        return self._app.server


def main(host: str, port: str, *files: str) -> int:
    try:
        result = engine.read_plan(engine.read_instance(files[0]), files[1]) if files else engine.example()
    except engine.InputError as error:
        print(error, file=sys.stderr)
        return 2
    except engine.PlanError as error:
        print(f"The plan fails verification, and is not shown:\n{error}", file=sys.stderr)
        return 1
    app, is_ipv6 = create_app(result), ":" in host
    try:
        listener = socket.create_server(
            (host, int(port)), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET
        )
    except OSError as error:
        print(f"Cannot listen: {error.strerror}. Choose another --port or --host.", file=sys.stderr)
        return 2
    address = f"[{host}]" if is_ipv6 else host
    print(
        f"The plan is at http://{address}:{listener.getsockname()[1]}/ (Ctrl-C stops the server)", flush=True
    )
    _Server(app, listener).run()
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
