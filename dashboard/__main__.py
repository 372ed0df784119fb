"""`python -m dashboard HOST PORT [DIR PLAN [BASELINE]]`: what `lineplan serve` and the Procfile run."""

import ipaddress
import os
import socket
import sys

import engine
from dashboard.app import create_app
from dashboard.jobs.records import Jobs
from dashboard.serving.processes import supervise


def main(host: str, port: str, *files: str) -> int:
    password = os.environ.pop("LINEPLAN_PASSWORD", "")
    try:
        result = engine.read_plan(engine.read_instance(files[0]), files[1]) if files else None
        baseline = engine.evaluate(result.instance, files[2]) if result and files[2:] else None
    except engine.InputError as error:
        print(error, file=sys.stderr)
        return 2
    except engine.PlanError as error:
        print(f"The plan fails verification, and is not shown:\n{error}", file=sys.stderr)
        return 1
    if baseline and not baseline.finished:
        print(f"The baseline is unfinished. {baseline.caveat}", file=sys.stderr)
    is_ipv6 = ":" in host
    try:
        listener = socket.create_server(
            (host, int(port)), family=socket.AF_INET6 if is_ipv6 else socket.AF_INET
        )
    except OSError as error:
        print(f"Cannot listen: {error.strerror}. Choose another --port or --host.", file=sys.stderr)
        return 2
    address, bound_port, *_ = listener.getsockname()
    is_local = ipaddress.ip_address(address).is_loopback
    jobs = _jobs(allowed=is_local or bool(password))
    app = create_app(result, baseline=baseline, jobs=jobs, password=password, is_local=is_local)
    url = f"http://{f'[{host}]' if is_ipv6 else host}:{bound_port}/"
    return supervise(app.server, listener, jobs, f"The dashboard is at {url} (Ctrl-C stops it)")


def _jobs(allowed: bool) -> Jobs | None:
    """Without them the dashboard is read-only."""
    if not allowed:
        print("Read-only, as others can reach this address. Set LINEPLAN_PASSWORD to solve.", file=sys.stderr)
        return None
    try:
        engine.RunStore().studies()  # a store that cannot be opened is named now, and not after a solve
        return Jobs().created()
    except engine.InputError as error:
        print(f"Read-only. {error}", file=sys.stderr)
        return None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
