"""All that relies on numba's private names: a quicker compiler, and a safer cache.

Numba optimises each function three times and turns it into machine code, and then does the same
again inside every caller. `_QuickCompiler` does it once.

Numba judges its cache by a kernel's own file, though the machine code also holds the kernels and
constants of other files. An upgrade leaves that cache in place, so `_Cache` is keyed on them all.

If numba renames something, either this module fails to import and `sim.compiled` does without it,
or the one step that needs the name is left to numba. Only time is lost.
"""

import gc
import hashlib
import inspect
import logging
import multiprocessing
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.cpu import CPUTargetOptions
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.cpython.unsafe.numbers import trailing_zeros

__all__ = ["trailing_zeros", "tuned"]

# Numba would refuse an option that it no longer knows only when the kernel is first called.
for _option in ("_nrt", "no_cpython_wrapper", "no_cfunc_wrapper", "forceinline"):
    getattr(CPUTargetOptions, _option)

# The text of each module with kernels, as it was imported: the file may be replaced meanwhile.
_sources: dict[str, bytes] = {}
# What has prevented keeping machine code in this process.
_obstacles: list[Exception] = []


def tuned(function: Callable[..., Any], quick: bool = True, **options: Any) -> Any:
    """`numba.njit` with these options, our cache, and if `quick` our compiler."""
    options |= {"no_cfunc_wrapper": True, "pipeline_class": _QuickCompiler if quick else Compiler}
    compiled: Any = numba.njit(**options)(function)
    try:
        for module in (__name__, "sim.compiled", function.__module__):
            _sources[module] = Path(inspect.getfile(sys.modules[module])).read_bytes()
        if "no_cpython_wrapper" not in options:
            if not hasattr(compiled, "_cache"):
                raise AttributeError("A compiled function has no _cache.")
            compiled._cache = _Cache(function)
    except Exception as error:
        _obstacles.append(error)
    return compiled


def _announce() -> None:
    """Say why the run is slow, and truthfully whether the next one will be."""
    if not _obstacles:
        _say(
            "Compiling the simulator for this computer, which takes about 10 seconds. The result "
            "is kept, so this happens only at the first use after installing or upgrading."
        )
        return
    # Numba raises a RuntimeError when it finds no folder to write in.
    remedy = (
        "Set NUMBA_CACHE_DIR to a folder that you can write to."
        if isinstance(_obstacles[0], OSError | RuntimeError)
        else f"numba {numba.__version__} has changed inside; upgrade shareability."
    )
    _say(f"The compiled simulator cannot be stored, so every run compiles it again. {remedy}")


@cache
def _say(message: str) -> None:
    if multiprocessing.parent_process() is None:
        logging.getLogger("sim").warning(message)


class _QuickCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        _announce()
        with suppress(AttributeError, TypeError):
            self.state.library = _quick_library(self.state, func.__qualname__)
        # Compiling makes many objects and little garbage.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if collecting:
                gc.enable()


def _quick_library(state: Any, name: str) -> Any:
    library = state.targetctx.codegen().create_library(name)
    library.enable_object_caching()
    ours = _leave if state.flags.no_cpython_wrapper else _optimise
    library._optimize_final_module = partial(_either, ours, library._optimize_final_module, library)
    library._optimize_functions = lambda module: None
    return library


def _either(ours: Callable[[Any], None], numbas: Callable[[], None], library: Any) -> None:
    try:
        ours(library)
    except (AttributeError, TypeError):
        numbas()


def _optimise(library: Any) -> None:
    made = library.codegen._module_pass_manager(opt=2, loop_vectorize=False, slp_vectorize=False)
    # Before numba 0.62 a pass manager comes without a builder.
    manager, *builder = made if isinstance(made, tuple) else (made,)
    manager.run(library._final_module, *builder)


def _leave(library: Any) -> None:
    """Keep an inner kernel's code only for its callers to inline, and to optimise there."""
    for function in library._final_module.functions:
        if not function.is_declaration and b"alwaysinline" in b" ".join(function.attributes):
            function.linkage = "available_externally"


class _Cache(FunctionCache):
    """A file for each kernel and signature. One that is stale or damaged is compiled anew."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._function, self._folder, self._codec = function, self.cache_path, self._impl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Loading needs numba's allocator, but not the rest of it, which is slow to import.
            rtsys.initialize(target_context)
            with suppress(OSError):
                stored = self._path(sig, target_context.codegen()).read_bytes()
                if stored[:32] == self._seal(stored[32:]):
                    return self._codec.rebuild(target_context, pickle.loads(stored[32:]))
        except Exception as error:
            _obstacles.append(error)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            if self._codec.check_cachable(data):
                self._write(self._path(sig, data.codegen), dumps(self._codec.reduce(data)))
        except Exception as error:
            _obstacles.append(error)
            _announce()

    def _write(self, path: Path, code: bytes) -> None:
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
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
        return Path(self._folder, f"{name}-{hashlib.sha256(target.encode()).hexdigest()[:12]}.nbc")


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
