"""What the log's own records say of today's operation, and what the same couriers could do."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from fits.study.frictions import Frictions
from sim.couriers import Couriers, Shift
from sim.observed.result import Minutes, Observed
from sim.observed.run import observe
from sim.observed.trips import Trips
from sim.orders.table import Orders
from sim.patience import Dial
from sim.places import Places
from sim.policy import DAY_MIN, Policy
from sim.result import Result
from sim.run import replay
from sim.runner import Runner
from sim.travel.model import Travel

# A recorded median this far outside the simulated ones means that the frictions are wrong.
FAR_APART = 0.25
# With no ready times, the assumed preparation must come this near to the quickest pickups.
_PREP_MARGIN_MIN = 3.0


class Beyond(NamedTuple):
    """All kilometres as recorded, and as today's couriers could drive them in the same time.

    Attributes:
        couriers: On the mean day.
        added_delay_min: Today's mean time to the door beyond the fair baseline's.
    """

    today_km: float
    total_km: float
    couriers: float
    order_to_door_min: float
    added_delay_min: float

    @property
    def saving(self) -> float:
        return 1 - self.total_km / self.today_km


@dataclass(frozen=True)
class Today:
    """`observed` is of the whole log.

    Attributes:
        order_to_door: As "recorded", and under the "baseline" and the "answer". All are of the same
            orders: those of the days simulated that were wanted at once and have a delivery time.
        beyond: The comparison with today; None if the records cannot support one.
        why_not: The reason, if they cannot.
    """

    observed: Observed
    order_to_door: dict[str, Minutes]
    beyond: Beyond | None = None
    why_not: str = ""

    @classmethod
    def of(
        cls,
        observed: Observed,
        orders: Orders,
        policies: dict[str, Policy],
        frictions: Frictions,
        runner: Runner,
    ) -> Self:
        """`policies` are the "baseline" and the "answer", and `runner` is theirs."""
        if (recorded := orders.order_to_door_min) is None:
            return cls(observed, {}, None, "the log has no delivery times")
        known, times = (recorded > 0) & ~orders.scheduled, {"recorded": recorded}
        for name, policy in policies.items():
            done = replay(orders, policy, runner.travel, runner.markets).deliveries()
            times[name] = (done.delivered_min - done.ordered_min).to_numpy()
        found = {name: Minutes.of(np.asarray(minutes)[known]) for name, minutes in times.items()}
        today = cls(observed, {name: minutes for name, minutes in found.items() if minutes})
        if why_not := _objection(observed, orders, frictions, policies["answer"]):
            return replace(today, why_not=why_not)
        beyond = _beyond(orders, policies, runner)
        slow = "no simulated policy is as quick with today's couriers"
        return replace(today, beyond=beyond, why_not="" if beyond else slow)

    @property
    def saved_delivery(self) -> float | None:
        """The share of the loaded km that today's bundles save; None if trips are not recorded."""
        return self.observed.saved_delivery

    @property
    def extra_delay_min(self) -> float | None:
        """How much longer than under the baseline a customer waits today, on average."""
        times = self.order_to_door
        if not {"recorded", "baseline"} <= times.keys():
            return None
        return times["recorded"].mean_min - times["baseline"].mean_min

    @property
    def far_apart(self) -> bool:
        if len(self.order_to_door) < 2:
            return False
        recorded, *simulated = (times.median_min for times in self.order_to_door.values())
        return not (1 - FAR_APART) * min(simulated) <= recorded <= (1 + FAR_APART) * max(simulated)

    def comparison(self) -> str | None:
        if not self.order_to_door:
            return None
        recorded, *simulated = self.order_to_door.items()
        others = " and ".join(f"{t.median_min:.0f} under the {name}" for name, t in simulated)
        return (
            f"The median time from order to door is {recorded[1].median_min:.0f} min as recorded, "
            f"against a simulated {others}."
        )

    def summary(self) -> str:
        """What can be said of today, in a sentence or two."""
        if self.beyond is None:
            bundled = self.observed.bundled
            seen = (
                "" if bundled is None else f"Of the recorded orders, {bundled:.0%} were bundled. "
            )
            return f"{seen}No saving beyond today is given, since {self.why_not}."
        saving = self.beyond.saving
        change = f"{saving:.0%} less than" if saving >= 0.005 else "no less than"
        return (
            f"With today's {self.beyond.couriers:,.0f} couriers and today's mean time to the door, "
            f"the best policy drives {change} the log records."
        )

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
            "beyond": self.beyond and self.beyond._asdict(),
            "summary": self.summary(),
        }


def _objection(observed: Observed, orders: Orders, frictions: Frictions, policy: Policy) -> str:
    if policy.pool == "vendor":
        return "the records do not say which store each courier belongs to"
    if observed.daily is None or orders.picked_up_min is None:
        return (
            f"the trips of only {observed.orders_in_trips / observed.all_orders:.0%} of the orders "
            "are recorded, and missing stops would hide the driving that today's bundles save"
        )
    quickest = np.nanquantile(orders.picked_up_min - orders.ordered_min, 0.05)
    expected = frictions.median_prep_min + policy.pickup_handover + _PREP_MARGIN_MIN
    if frictions.origins["prep"] == "assumed" and quickest > expected:
        return (
            f"the log has no ready times and few pickups come within {quickest:.0f} min, so its "
            "preparation would count as a wait that can be spent. Give --prep"
        )
    return ""


def _beyond(orders: Orders, policies: dict[str, Policy], runner: Runner) -> Beyond | None:
    """The least driving with the recorded couriers, and no longer a mean time to the door."""
    assert orders.courier is not None
    assert orders.picked_up_min is not None
    assert orders.delivered_min is not None
    recorded = (orders.courier >= 0) & (orders.delivered_min >= orders.picked_up_min)
    log = orders.take(recorded & ~Trips.of(orders).impossible)
    seen = observe(log, runner.travel)
    if seen.daily is None or log.delivered_min is None:
        return None
    days = list(log.by_day())
    # The simulated couriers drive on after a break, so today's do too.
    today_km = sum(Trips.of(day).empty_km(runner.travel, DAY_MIN) for day in days)
    today_km += len(days) * seen.daily.delivery_km
    # The few orders of trips that are left out are taken to have been like the others.
    today_km *= len(log) / seen.orders_in_trips
    policy = policies["answer"]
    roster = Couriers(tuple(shift for day in days for shift in _shifts(day, policy)))
    policy = replace(policy, fleet=None, couriers=roster)
    if policy.dispatch == "rolling":
        policy = replace(policy, patient_share=1.0)
    before = replay(log, policies["baseline"], runner.travel, runner.markets)
    added_min = float(np.mean(log.delivered_min - before.deliveries().delivered_min))
    own = Runner.of(log, runner.travel, markets=runner.markets, executor=runner.executor)
    dial = Dial(policy, before.totals, 10.0)
    runs = own.solve(dial.spend(added_min, within=0.05))
    quick = [each for each, run in runs.items() if dial.added_min(run) <= added_min + 0.02]
    if not quick or today_km <= 0:
        return None
    door_min = float(np.mean(log.delivered_min - log.ordered_min))
    best = min(quick, key=lambda each: runs[each].total_km)
    total_km = _as_recorded_km(replay(log, best, runner.travel, runner.markets), runner.travel)
    return Beyond(today_km, total_km, len(roster) / len(days), door_min, added_min)


def _as_recorded_km(result: Result, travel: Travel) -> float:
    """A run's driving, counted as today's is: straight from each door to the next vendor."""
    stops = result.legs().query("stop != 'return'")
    geographic = result.orders.geographic
    places = Places(stops[["lat", "lon"] if geographic else ["x_km", "y_km"]], geographic)
    driven_to = np.flatnonzero(stops["stop"] != "start").astype(np.int32)
    return float(travel.legs(places, driven_to - 1, driven_to).km.sum())


def _shifts(day: Orders, policy: Policy) -> list[Shift]:
    """A courier is on duty from the first recorded pickup, at its vendor, to the last delivery."""
    stamps = pd.DataFrame({"from": day.picked_up_min, "to": day.delivered_min}).groupby(day.courier)
    first, last = stamps["from"].idxmin(), stamps["to"].max()
    on_min = stamps["from"].min() - policy.pickup_handover
    return [
        Shift(str(name), tuple(day.pickup[first[name]]), on_min[name], last[name] + 1, day.days[0])
        for name in first.index
    ]
