"""Compilation of hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel again for each literal or integer width that it is passed; `wide(2)` is
# a plain 64-bit integer.
wide = cast(Callable[[int], int], numba.int64)
# An unsigned index spares a hot loop the check for counting from the end.
unsigned = cast(Callable[[int], int], numba.uint32)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk wherever a folder is writable."""
    return _compile(function, _nrt=True)


def inner(function: Function) -> Function:
    """A kernel that allocates no array, and that only other kernels may call.

    With no entry from Python and no reference counting, it compiles in about half the time.
    """
    return _compile(function, no_cpython_wrapper=True, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # A read-only install with a read-only home: compile in every process instead.
        return cast(Function, numba.njit(**options)(function))
