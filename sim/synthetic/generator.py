"""Draw an order log from vendor rates, with a daily rhythm and customers around each vendor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from numbers import Integral
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e

from sim.arrays import Floats, Indices
from sim.errors import InputError
from sim.orders.table import Orders
from sim.policy import DAY_MIN
from sim.synthetic.area import Area, box_within, disc_around, in_disc

# Invented, not measured: a quiet night, a lunch peak and a higher evening peak.
DAILY = (4, 2, 1, 1, 1, 1, 2, 4, 7, 10, 12, 14, 15, 14, 12, 12, 13, 15, 18, 19, 17, 14, 10, 7)
RHYTHMS = {"daily": DAILY, "flat": (1,) * 24}


def hourly_shares(rhythm: str | Sequence[float]) -> Floats:
    """The share of a day's orders in each hour, from a rhythm's name or 24 weights."""
    weights = np.asarray(RHYTHMS.get(rhythm, ()) if isinstance(rhythm, str) else rhythm, float)
    if weights.shape != (24,) or not (weights.min() >= 0 and 0 < weights.sum() < np.inf):
        raise InputError(
            f"rhythm is {rhythm!r}; choose {' or '.join(RHYTHMS)}, "
            "or give 24 hourly weights that are not negative and not all zero."
        )
    return weights / weights.sum()


def draw_minutes(rng: np.random.Generator, shares: Floats, count: int) -> Floats:
    """Order times in minutes after midnight, in whole seconds."""
    hour = np.repeat(np.arange(24), rng.multinomial(count, shares))
    return rng.permutation(3600 * hour + rng.integers(3600, size=count)) / 60


NEIGHBOURHOODS = 6
SPREAD = 0.15  # a neighbourhood's standard deviation, over the radius that holds their centres


@dataclass(frozen=True)
class Uniform:
    """Customers are independent and uniform in a disc around the vendor."""

    def offsets(self, rng: np.random.Generator, vendor: Indices) -> Floats:
        return 1.5 * in_disc(rng, len(vendor))


@dataclass(frozen=True, eq=False)
class Clustered:
    """Each vendor serves a few Gaussian neighbourhoods of its own, all equally."""

    centres: Floats
    spread: Floats

    @classmethod
    def draw(cls, rng: np.random.Generator, vendors: int) -> Self:
        centres = in_disc(rng, vendors * NEIGHBOURHOODS).reshape(vendors, NEIGHBOURHOODS, 2)
        mean_trip = _rice_mean(np.linalg.norm(centres, axis=2), SPREAD).mean(axis=1)
        return cls(centres / mean_trip[:, None, None], SPREAD / mean_trip)

    def offsets(self, rng: np.random.Generator, vendor: Indices) -> Floats:
        centre = self.centres[vendor, rng.integers(NEIGHBOURHOODS, size=len(vendor))]
        return centre + self.spread[vendor, None] * rng.standard_normal((len(vendor), 2))


def draw_customers(kind: str, rng: np.random.Generator, vendors: int) -> Uniform | Clustered:
    if kind == "uniform":
        return Uniform()
    if kind == "clustered":
        return Clustered.draw(rng, vendors)
    raise InputError(f"customers is {kind!r}; choose clustered or uniform.")


def _rice_mean(distance: Floats, spread: float) -> Floats:
    """Mean distance from the origin of a round Gaussian centred `distance` away."""
    x = (distance / (2 * spread)) ** 2
    return spread * np.sqrt(np.pi / 2) * ((1 + 2 * x) * i0e(x) + 2 * x * i1e(x))


FIRST_DAY = date(2024, 1, 1)
MAX_ORDERS = 100_000_000  # about 7 GB of columns
MAX_DAYS = 3660
# Over a much wider area, the few return locations are out of reach of most vendors, whose orders
# then spawn a fleet far larger than real logs need.
AREA_KM2 = 150.0


def generate(
    rates: ArrayLike,
    *,
    seed: int = 0,
    days: int = 1,
    customers: str = "clustered",
    rhythm: str | Sequence[float] = "daily",
    trip_km: float = 2.5,
    area_km2: float = AREA_KM2,
    centre: Sequence[float] = (25.15, 55.3),
    bounds: Sequence[float] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Orders:
    """A synthetic log in which every vendor's orders are a Poisson process.

    The same arguments give the same log, and more `days` only add days to it.

    Args:
        rates: Each vendor's orders per minute, averaged over the day. The first has the id "v1".
        customers: "clustered" in a few neighbourhoods a vendor, or "uniform" in a disc around it.
        rhythm: "daily" (lunch and evening peaks), "flat", or 24 hourly weights.
        trip_km: Mean distance from vendor to customer, as the crow flies.
        area_km2: Area of the disc around `centre` (latitude, longitude) that holds the vendors.
        bounds: (south, west, north, east) in degrees, in place of that disc. Customers who would
            fall outside are mirrored back in, so a small box shortens the trips.
        progress: Called with the days done and the days in all.
    """
    check_whole("seed", seed, 0, 2**63 - 1)
    if not 0 < trip_km <= 100:
        raise InputError(f"trip_km is {trip_km!r}; give a distance above 0 and up to 100 km.")
    vendors = len(_orders_per_day(rates, days))
    area = disc_around(centre, area_km2) if bounds is None else box_within(bounds)
    random = np.random.default_rng(seed)
    [layout] = random.spawn(1)
    sites = area.scatter(layout, vendors)
    homes = draw_customers(customers, layout, vendors)
    city = Town(area, sites, homes, trip_km, hourly_shares(rhythm))
    return draw_log(city, rates, random, days, progress)


class Homes(Protocol):
    def offsets(self, rng: np.random.Generator, vendor: Indices) -> Floats:
        """A customer's place for each of these vendors, from the vendor, in units of `trip_km`."""


@dataclass(frozen=True, eq=False)
class Town:
    area: Area
    sites: Floats
    homes: Homes
    trip_km: float
    hourly_shares: Floats

    def draw_day(self, rng: np.random.Generator, vendor: Indices) -> tuple[Floats, Floats]:
        """The time and the drop-off of one order for each entry of `vendor`."""
        points = self.sites[vendor] + self.trip_km * self.homes.offsets(rng, vendor)
        return draw_minutes(rng, self.hourly_shares, len(vendor)), self.area.coordinates(points)


def draw_log(
    city: Town,
    rates: ArrayLike,
    random: np.random.Generator,
    days: int,
    progress: Callable[[int, int], None] | None,
) -> Orders:
    """Write a day at a time into the final columns, so that a year is never held twice."""
    per_day, streams = _orders_per_day(rates, days), random.spawn(days)
    counts = [rng.poisson(per_day) for rng in streams]
    sizes = [int(day.sum()) for day in counts]
    total = sum(sizes)
    if not total:
        raise InputError("The rates gave no order at all; raise them, or generate more days.")
    places = city.area.coordinates(city.sites)
    # As in a log that was read: only vendors with an order, numbered by their coordinates.
    seen = np.flatnonzero(sum(counts))
    seen = seen[np.lexsort((places[seen, 1], places[seen, 0]))]
    minutes, vendor, dropoff = np.empty(total), np.empty(total, np.int32), np.empty((total, 2))
    for day, end in enumerate(np.cumsum(sizes)):
        index = np.repeat(np.arange(len(seen)), counts[day][seen])
        time, home = city.draw_day(streams[day], seen[index].astype(np.int32))
        rows, part = np.lexsort((home[:, 1], home[:, 0], index, time)), slice(end - sizes[day], end)
        minutes[part], vendor[part], dropoff[part] = time[rows], index[rows], home[rows]
        if progress:
            progress(day + 1, days)
    return Orders(
        order_id=np.arange(1, total + 1).astype(np.dtypes.StringDType()),
        day=np.repeat(np.arange(days, dtype=np.int32), sizes),
        ordered_min=minutes,
        ready_min=None,
        vendor=vendor,
        pickup=places[seen][vendor],
        dropoff=dropoff,
        days=tuple(str(FIRST_DAY + timedelta(day)) for day in range(days)),
        vendor_ids=tuple(f"v{number + 1}" for number in seen),
        observed_min=(DAY_MIN,) * days,
        synthetic=True,
    )


def _orders_per_day(rates: ArrayLike, days: int) -> Floats:
    check_whole("days", days, 1, MAX_DAYS)
    remedy = "Give one rate a vendor, in orders per minute, each finite and not negative."
    try:
        per_day = DAY_MIN * np.asarray(rates, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The vendor rates are not numbers. {remedy}") from error
    if per_day.ndim != 1 or not len(per_day) or not np.all(np.isfinite(per_day) & (per_day >= 0)):
        raise InputError(f"The vendor rates cannot be used. {remedy}")
    if (expected := per_day.sum() * days) > MAX_ORDERS:
        raise InputError(
            f"That is about {expected:,.0f} orders, and the most is {MAX_ORDERS:,}. "
            "Ask for fewer days or orders; rates are per minute, not per day."
        )
    return per_day


def check_whole(name: str, value: object, low: int, high: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name} is {value!r}; give a whole number from {low} to {high:,}.")
