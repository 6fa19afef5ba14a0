"""Numba's compiler, without the work that it would repeat.

Numba optimises each function three times and turns it into machine code, and then does the same
again inside every caller. The steps replaced here are private to numba: should it rename them, its
own steps run, and compiling merely takes longer.
"""

import gc
import logging
import multiprocessing
from functools import cache, partial
from typing import Any

from numba.core.compiler import Compiler


class QuickCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        _announce()
        library = self.state.targetctx.codegen().create_library(func.__qualname__)
        library.enable_object_caching()
        if hasattr(library.codegen, "_module_pass_manager"):
            inner = self.state.flags.no_cpython_wrapper
            library._optimize_functions = lambda module: None
            library._optimize_final_module = partial(_leave if inner else _optimise, library)
        self.state.library = library
        # Compiling makes many objects and little garbage.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(func)
        finally:
            if collecting:
                gc.enable()


@cache
def _announce() -> None:
    if multiprocessing.parent_process() is None:
        logging.getLogger("sim").warning(
            "Compiling the simulator for this computer, which takes about 10 seconds. The result "
            "is kept, so this happens only at the first use after installing or upgrading."
        )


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
