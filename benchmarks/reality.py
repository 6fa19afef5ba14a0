"""Hold the travel model, the router and the law against what Ele.me's couriers really did.

Run `python -m benchmarks.reality`. docs/evidence.md has the results and the sample's bias.
"""

import warnings

import numpy as np
import pandas as pd

import fits
import sim
from benchmarks.logs import DATA
from shareability import symbols
from shareability.law.derivation import bundles as derived
from sim.arrays import Floats
from sim.bundling.bundles import route_bundles
from sim.bundling.network import build_network
from sim.observed.stamps import recorded_times
from sim.observed.trips import Trips
from sim.policy import DAY_MIN, MAX_BUNDLE

CLASSES = {1: "singles", 2: "pairs", 3: "larger"}
SIZES = (2, 3, 4, 5)
LINES = sim.StraightLine()
NO_LIMITS = sim.Policy(vendor_radius=1000, customer_radius=1000, pickup_delay=DAY_MIN)


def modelled_minutes(
    log: sim.Orders, speed: float, pickup_handover: float = 0, dropoff_handover: float = 0
) -> Floats:
    """Each order's time from pickup to door, along its courier's real sequence of stops."""
    stamps = Trips.of(log).stamps
    legs = np.arange(len(stamps) - 1)
    handover = np.where(stamps.at_door[1:], dropoff_handover, pickup_handover) * ~stamps.same_stop
    driving = stamps.drive(sim.StraightLine(speed=speed), legs, legs + 1).minutes
    clock = np.full((2, len(log)), np.nan)
    clock[stamps.at_door.astype(int), stamps.order] = np.append(0, np.cumsum(driving + handover))
    return clock[1] - clock[0]


def pickup_to_door(log: sim.Orders) -> pd.DataFrame:
    """Measure on one day, and give the error of the median on the others, by size of bundle."""
    picked_up, delivered = recorded_times(log)
    size = sim.observed_deliveries(log)["size"].clip(upper=3).map(CLASSES)
    real = pd.Series(delivered - picked_up)

    def medians(minutes: Floats | pd.Series, rows: np.ndarray) -> pd.Series:
        return pd.Series(minutes)[rows].groupby(size[rows]).median()[list(CLASSES.values())]

    everyone = np.ones(len(log), bool)
    print("Real medians, in minutes:", medians(real, everyone).round(1).to_dict())
    defaults = medians(modelled_minutes(log, LINES.speed), everyone)
    table = {("defaults", "25 km/h, no handover"): defaults / medians(real, everyone) - 1}
    for day, label in enumerate(log.days):
        others = log.day != day
        firm = sim.observe(log.take(~others)).frictions
        print(label, firm)
        truth = medians(real, others)
        table[label, "model"] = medians(modelled_minutes(log, **firm), others) / truth - 1
        table[label, "that day's own medians"] = medians(real, ~others) / truth - 1
    return pd.DataFrame(table).T


def our_route_km(bundle: sim.Orders) -> float:
    """The simulator's route with no limit on time or radius: single trips, if those are shorter."""
    network = build_network(bundle, 0.0, NO_LIMITS, LINES)
    return float(route_bundles(network, np.zeros(len(bundle), np.int32), MAX_BUNDLE).leg_km.sum())


def within_radii(bundle: sim.Orders) -> bool:
    links = build_network(bundle, 0.0, sim.Policy(), LINES).partner
    return len(links) == len(bundle) * (len(bundle) - 1)


def real_bundles(log: sim.Orders) -> pd.DataFrame:
    """A row a real bundle, with its km as driven, as single trips and as we would route it."""
    trips = Trips.of(log)
    driven, direct = trips.distances(LINES)
    rows = []
    for trip in np.flatnonzero(np.isin(trips.size, SIZES)):
        stops = trips.trip == trip
        bundle = log.take(np.unique(trips.route.order[stops]))
        rows.append(
            {
                "size": len(bundle),
                "direct": direct[trip],
                "real": driven[trip],
                "real, less losses": min(driven[trip], direct[trip]),
                "our routes": our_route_km(bundle),
                "within radii": within_radii(bundle),
                "loads first": not trips.route.at_door[stops][: len(bundle)].any(),
            }
        )
    return pd.DataFrame(rows)


def savings(bundles: pd.DataFrame) -> pd.DataFrame:
    by_size = bundles.groupby("size")
    sums = by_size.sum()
    saved = 1 - sums[["real", "real, less losses", "our routes"]].div(sums.direct, axis=0)
    # The standard error of a ratio of sums.
    misses = bundles.real - bundles.direct * bundles["size"].map(1 - saved.real)
    error = np.sqrt((misses**2).groupby(bundles["size"]).sum()) / sums.direct
    return saved.assign(error=error, bundles=by_size.size())


def law_savings(log: sim.Orders, bundled: float) -> pd.Series:
    """The law's saving if all bundles had one size, in the batch at which it bundles as many.

    The law is fitted to the orders alone, with the default radii, and sees no courier.
    """
    radii = {name: getattr(sim.Policy(), name) for name in ("vendor_radius", "customer_radius")}
    law, largest = fits.fit_city(log).law(**radii), max(SIZES)
    curve = law.predict(batch=np.linspace(0.5, 60, 120), max_bundle=largest)
    batch = float(np.interp(bundled, curve.bundled, curve.batch_min))
    print(f"The law bundles {bundled:.0%} in batches of {batch:.1f} min.")
    saving = derived.saved_delivery
    for step in reversed(derived.bundling.steps):
        saving = saving.subs(*step.expression.args)
    # Slots are averaged out: a batch holds its own minutes' worth of orders.
    values = law.substitutions(max_bundle=largest) | {derived.worth: batch}
    # Against the members' own trips, which are shorter than the city's mean.
    values[symbols.trip_km] = law.pair_saving_km + law.pair_extra_km
    saving = saving.subs(derived.largest, largest).doit().subs(values)
    shares = [{derived.share[n]: int(n == size) for n in range(1, largest + 1)} for size in SIZES]
    return pd.Series([float(saving.subs(only)) for only in shares], SIZES)


def main() -> None:
    path = DATA / "eleme" / "orders.csv"
    if not path.exists():
        raise SystemExit(f"This benchmark needs {path}; see docs/input.md.")
    warnings.simplefilter("ignore", sim.DataWarning)
    log = sim.read_orders(path, timezone="Asia/Shanghai")
    percent = "{:.1%}".format
    seen = sim.observe(log)
    print(seen.summary(), end="\n\n")
    print(pickup_to_door(log).to_string(float_format="{:+.1%}".format), end="\n\n")
    bundles = real_bundles(log)
    print("All bundles", savings(bundles).to_string(float_format=percent), sep="\n")
    near = bundles[bundles["within radii"]]
    beside_law = savings(near).assign(law=law_savings(log, seen.bundled or 0.0))
    print("Within the default radii", beside_law.to_string(float_format=percent), sep="\n")
    print(f"Within the radii: {bundles['within radii'].mean():.0%}")
    print(f"Load every order before delivering any: {bundles['loads first'].mean():.0%}")
    print(f"Longer than single trips: {(bundles.real > bundles.direct + 1e-9).mean():.0%}")


if __name__ == "__main__":
    main()
