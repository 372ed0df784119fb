"""How a command ends."""

import errno
import gc
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer

import engine
from engine.solver.clock import LINGERING_THREAD


@contextmanager
def exit_codes() -> Iterator[None]:
    """Bad input exits 2, and no plan or one that does not hold exits 1, all without a traceback."""
    try:
        yield
    except engine.InputError as error:
        typer.echo(error, err=True)
        raise SystemExit(2) from None
    except engine.PlanError as error:
        typer.echo(f"The plan fails verification:\n{error}", err=True)
        raise SystemExit(1) from None
    except engine.NoPlanError as error:
        typer.echo(error, err=True)
        leave(1)
        raise SystemExit(1) from None
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        with suppress(OSError):
            typer.echo(f"The output cannot be written ({error.strerror}). Make room for it.", err=True)
        os._exit(2)  # or Python would try to write the rest


def leave(code: int = 0) -> None:
    """Everything is saved, so do not wait for an LP or the compiler, or to collect the solver's objects."""
    if any(thread.name.startswith(LINGERING_THREAD) for thread in threading.enumerate()):
        os._exit(code)
    gc.freeze()
