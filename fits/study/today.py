"""What the log's own records say of today's operation, beside the simulation."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from sim.markets import Markets
from sim.observed.result import Minutes, Observed
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import simulate
from sim.sweeps.rows import Row
from sim.travel.model import Travel

# A recorded median this far outside the simulated ones means that the frictions are wrong.
FAR_APART = 0.25


@dataclass(frozen=True)
class Today:
    """`observed` is of the whole log.

    Attributes:
        order_to_door: As "recorded", and under the "baseline" and the "answer". All are of the same
            orders: those of the days simulated that were wanted at once and have a delivery time.
    """

    observed: Observed
    order_to_door: dict[str, Minutes]

    @classmethod
    def of(
        cls,
        observed: Observed,
        orders: Orders,
        policies: dict[str, Policy],
        travel: Travel,
        markets: Markets,
    ) -> Self:
        if (recorded := orders.order_to_door_min) is None:
            return cls(observed, {})
        known, times = (recorded > 0) & ~orders.scheduled, {"recorded": recorded}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the study has its own cautions for these runs
            for name, policy in policies.items():
                done = simulate(orders, policy, travel, markets=markets).deliveries()
                times[name] = (done.delivered_min - done.ordered_min).to_numpy()
        found = {name: Minutes.of(np.asarray(minutes)[known]) for name, minutes in times.items()}
        return cls(observed, {name: minutes for name, minutes in found.items() if minutes})

    @property
    def saved_delivery(self) -> float | None:
        """The share of the loaded km that today's bundles save; None if trips are not recorded."""
        return self.observed.saved_delivery

    @property
    def extra_delay_min(self) -> float | None:
        """How much longer than under the baseline a customer waits today, on average."""
        times = self.order_to_door
        return times["recorded"].mean_min - times["baseline"].mean_min if times else None

    def saving_beyond(self, row: Row | None) -> float | None:
        """The share of today's loaded km that a policy saves; negative if it drives more."""
        if self.saved_delivery is None or row is None or self.saved_delivery >= 1:
            return None
        return float(1 - (1 - row["saved_delivery"]) / (1 - self.saved_delivery))

    def comparison(self) -> str | None:
        if not self.order_to_door:
            return None
        recorded, *simulated = self.order_to_door.items()
        others = " and ".join(f"{t.median_min:.0f} under the {name}" for name, t in simulated)
        return (
            f"The median time from order to door is {recorded[1].median_min:.0f} min as recorded, "
            f"against a simulated {others}."
        )

    @property
    def far_apart(self) -> bool:
        if not self.order_to_door:
            return False
        recorded, *simulated = (times.median_min for times in self.order_to_door.values())
        return not (1 - FAR_APART) * min(simulated) <= recorded <= (1 + FAR_APART) * max(simulated)

    def to_dict(self) -> dict[str, Any]:
        observed = self.observed.to_dict()
        # An example may quote an order's id.
        observed["impossible"] = {k: found.orders for k, found in self.observed.impossible.items()}
        return {
            "saved_delivery": self.saved_delivery,
            "extra_delay_min": self.extra_delay_min,
            "order_to_door": {name: times._asdict() for name, times in self.order_to_door.items()},
            "far_apart": self.far_apart,
            "observed": observed,
        }
