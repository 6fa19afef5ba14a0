"""Compilation of hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel again for each literal or integer width that it is passed; `wide(2)` is
# a plain 64-bit integer.
wide = cast(Callable[[int], int], numba.int64)


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk wherever a folder is writable."""
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        # A read-only install with a read-only home: compile in every process instead.
        return cast(Function, numba.njit(error_model="numpy")(function))
