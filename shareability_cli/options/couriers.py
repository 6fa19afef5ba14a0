"""The option that names a file of couriers' shifts."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from shareability_cli import terminal
from shareability_cli.options.groups import option
from shareability_cli.options.reading import ReadingOptions

if TYPE_CHECKING:
    from sim.orders.table import Orders
    from sim.policy import Policy


@dataclass(frozen=True)
class CourierOptions:
    courier_file: Annotated[
        Path | None,
        option(
            "Policy",
            "--couriers",
            "FILE",
            "A real fleet: a row a shift, with an id, a start place, a start and an end. No "
            "vehicle is added, and orders wait for a courier.",
        ),
    ] = None

    def staffed(self, policy: "Policy", log: "Orders", reading: ReadingOptions) -> "Policy":
        """The policy with the file's couriers, if one was named."""
        if self.courier_file is None:
            return policy
        from sim.rosters.reading import read_couriers
        from sim.rosters.writing import written_here

        form = {} if written_here(self.courier_file) else reading.for_couriers()
        couriers = read_couriers(self.courier_file, log, note=terminal.say, **form)
        return replace(policy, couriers=couriers)
