"""The decorators that compile hot loops with numba.

`sim.numba_tuning` makes compiling quick and keeps its result, through names that are private to
numba. Where those are missing, every decorator here is plain `numba.njit`, with the same results.
"""

import logging
import multiprocessing
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the machine code on disk wherever a folder is writable."""
    return _compile(function, _nrt=True)


def in_place(function: Function) -> Function:
    """A kernel that allocates no array, but fills those of its caller. It compiles much faster."""
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """A part of other kernels, which allocates no array. Python cannot call it."""
    return _compile(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)


def vectorised(function: Function) -> Function:
    """An inner kernel whose loop takes several numbers at once. It needs numba's own compiler."""
    return _compile(function, quick=False, no_cpython_wrapper=True, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    if _tuning is None:
        # Numba's own cache would miss a change in a kernel of another file, so none is used.
        return cast(Function, numba.njit(error_model="numpy")(function))
    return cast(Function, _tuning.tuned(function, error_model="numpy", **options))


def _load_tuning() -> Any:
    if getattr(numba.config, "DISABLE_JIT", False):
        return None
    try:
        from sim import numba_tuning
    except (ImportError, AttributeError) as error:
        if multiprocessing.parent_process() is None:
            logging.getLogger("sim").warning(
                f"numba {numba.__version__} has changed inside ({error}), so every run compiles "
                "the simulator again, which can take a minute. Results are the same. Upgrade "
                "shareability, or install an older numba."
            )
        return None
    return numba_tuning


def _lowest_bit(bits: int) -> int:
    place = 0
    while not (bits >> place) & 1:
        place += 1
    return place


_tuning = _load_tuning()

# Numba compiles a kernel again for each literal or integer width that it is passed; `wide(2)` is
# a plain 64-bit integer.
wide = cast(Callable[[float], int], numba.int64)
# An unsigned index spares a hot loop the check for counting from the end.
unsigned = cast(Callable[[int], int], numba.uint32)
# The place of the lowest bit that is set, in a number that is not 0.
lowest_bit: Callable[[int], int] = _tuning.trailing_zeros if _tuning else inner(_lowest_bit)
