"""The process that does tasks, one after another, for as long as the web server sends them."""

import gc
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from dashboard.faults import FAULTS, explained
from dashboard.jobs.children import follow_parent


def _outcome(call: Callable[[], Any]) -> tuple[Any, str]:
    """Return the call's value, or what went wrong."""
    try:
        return call(), ""
    except FAULTS as error:
        return None, explained(error)
    except OSError as error:
        return None, f"The server cannot write a file ({error.strerror}). Make room, and try again."
    except Exception as error:
        traceback.print_exc()
        return None, f"That failed, by a fault of lineplan's: {error!r}."


def main(parent: int, descriptor: int) -> None:
    follow_parent(parent, lambda: os._exit(1))
    gc.set_threshold(50_000)  # as in the web server
    connection = Connection(descriptor)
    with suppress(EOFError, OSError):
        while True:
            connection.send(_outcome(connection.recv()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
