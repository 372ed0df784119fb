"""How the kernels are compiled and cached."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
_ENGINE = Path(__file__).parent
_DESIGN = "engine.solver.design."  # its kernels call no others


@cache
def _version(sources: str) -> int:
    """Sum up some kernels' files. Numba's cache watches a function's own file, but none that it calls."""
    return zlib.crc32(
        b"".join(path.read_bytes() for path in [Path(__file__), *sorted(_ENGINE.glob(sources))])
    )


def compiled(function: Kernel, **options: Any) -> Kernel:
    folders = "solver/design" if function.__module__.startswith(_DESIGN) else "*"
    function.__qualname__ += f"_{_version(f'{folders}/kernels/*.py'):x}"
    try:
        kernel = numba.njit(nogil=True, cache=True, error_model="numpy", **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return numba.njit(nogil=True, error_model="numpy", **options)(function)
    with suppress(
        AttributeError
    ):  # Numba has no setting for this: a cache on a full disk must not end a solve
        kernel._cache._guard_against_spurious_io_errors = lambda: suppress(OSError)
    return kernel


def in_place(function: Kernel) -> Kernel:
    """For a kernel that makes no array, and so need not count references to its arguments."""
    return compiled(function, _nrt=False)


def inlined(function: Kernel) -> Kernel:
    """Like `inner`, for a short one in a hot loop, where passing its arrays would cost more than its work."""
    return register_jitable(error_model="numpy", _nrt=False, forceinline=True)(function)


def inner(function: Kernel) -> Kernel:
    """Like `in_place`, for one that only kernels call."""
    return register_jitable(error_model="numpy", _nrt=False)(function)
