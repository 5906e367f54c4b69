"""How kernels are compiled: without the GIL, and cached on disk if possible."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without numba's reference counts. Those are atomic,
# and threads would fight over the counts of the tables that they share.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls."""
    # numba checks only a kernel's own file for changes, but kernels call code in other files.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    except RuntimeError:  # no folder can be written, so compile in each process
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be regrouped, so that vector instructions can add them."""
    return kernel(function, fastmath={"reassoc"})


def inlined(function: Function) -> Function:
    """Compile a small function into each kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def sliced(function: Function) -> Function:
    """As `inlined`, for a function that returns a slice, which numba must paste in as source."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a larger function that only kernels call."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("engine/**/*.py"), *package.glob("observers/*.py")])
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:8]
