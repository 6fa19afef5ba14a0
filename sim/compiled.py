"""Compilation of hot loops, and the cache of their machine code.

Numba judges its cache by a kernel's own file, though the machine code also holds the kernels and
constants of other files. An upgrade leaves that cache in place, so ours is keyed on all of them.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.cpython.unsafe.numbers import trailing_zeros

from sim.compiler import QuickCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel again for each literal or integer width that it is passed; `wide(2)` is
# a plain 64-bit integer.
wide = cast(Callable[[float], int], numba.int64)
# An unsigned index spares a hot loop the check for counting from the end.
unsigned = cast(Callable[[int], int], numba.uint32)
# The place of the lowest bit that is set.
lowest_bit = cast(
    Callable[[int], int],
    (lambda x: int(x & -x).bit_length() - 1) if vars(config)["DISABLE_JIT"] else trailing_zeros,
)

# The text of each module with kernels, as it was imported: the file may be replaced meanwhile.
_sources: dict[str, bytes] = {}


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
    return _compile(function, no_cpython_wrapper=True, _nrt=False, pipeline_class=Compiler)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    options.setdefault("pipeline_class", QuickCompiler)
    compiled: Any = numba.njit(**options)(function)
    # With no source or no writable folder, every process compiles.
    with suppress(OSError, RuntimeError):
        for module in (__name__, function.__module__):
            _sources[module] = Path(inspect.getfile(sys.modules[module])).read_bytes()
        if "no_cpython_wrapper" not in options:
            compiled._cache = _Cache(function)
    return cast(Function, compiled)


def _stamp(module: str) -> bytes:
    """A hash of a module's source and constants, and those of all the kernels that it imports."""
    digest, modules = hashlib.sha256(numba.__version__.encode()), [module]
    for name in modules:
        digest.update(_sources[name])
        for key, value in list(vars(sys.modules[name]).items()):
            home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "")
            if home in _sources and home not in modules:
                modules.append(home)
            if isinstance(value, int | float | tuple):
                digest.update(repr((key, value)).encode())
            elif isinstance(value, type) and issubclass(value, tuple):
                digest.update(repr(getattr(value, "_fields", ())).encode())
    return digest.digest()


class _Cache(FunctionCache):
    """A file for each kernel and signature. One that is stale or damaged is compiled anew."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function = function

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Loading needs numba's allocator, but not the rest of it, which is slow to import.
        rtsys.initialize(target_context)
        with suppress(OSError):
            stored = self._path(sig, target_context.codegen()).read_bytes()
            if stored[:32] == self._seal(stored[32:]):
                return self._impl.rebuild(target_context, pickle.loads(stored[32:]))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        path, code = self._path(sig, data.codegen), dumps(self._impl.reduce(data))
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):
            try:
                draft.write_bytes(self._seal(code) + code)
                os.replace(draft, path)
            finally:
                draft.unlink(missing_ok=True)

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(_stamp(self._function.__module__) + code).digest()

    def _path(self, sig: Any, codegen: Any) -> Path:
        target = repr((sig, codegen.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._function.__module__}.{self._function.__name__}"
        return Path(
            self.cache_path, f"{name}-{hashlib.sha256(target.encode()).hexdigest()[:12]}.nbc"
        )
