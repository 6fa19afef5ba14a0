"""Options for where simulations run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from shareability_cli.errors import UsageError
from shareability_cli.options.groups import option

if TYPE_CHECKING:
    from sim.executors import Executor


@dataclass(frozen=True)
class WorkerOptions:
    workers: Annotated[
        int | None, option("Workers", "--workers", "N", "Local processes. [default: one a core]")
    ] = None
    scheduler: Annotated[
        str | None,
        option("Workers", "--scheduler", "ADDRESS", "Run on this Dask cluster instead."),
    ] = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise UsageError("A Dask cluster has its own workers; give --workers or --scheduler.")
        if self.workers is not None and self.workers < 1:
            raise UsageError(f"--workers is {self.workers}; give a whole number from 1.")

    def executor(self) -> "Executor | None":
        """None leaves the choice to the library, which runs a small job in this process."""
        from sim.executors import Dask, Processes, Serial

        if self.scheduler is not None:
            return Dask(self.scheduler)
        if self.workers is None:
            return None
        return Serial() if self.workers == 1 else Processes(self.workers)
