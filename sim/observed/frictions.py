"""Speed and handovers, from the time between one stop's stamp and the next.

A stamp ends a handover, so a leg takes its driving plus the handover at the stop that it reaches.
A leg to a vendor may also hold a wait: for work, or for the order to be ready.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr

from sim.arrays import Flags, Floats, Indices
from sim.observed.stamps import BREAK_MIN, Stamps
from sim.observed.trips import Trips
from sim.travel.model import Travel

FEWEST_LEGS = 20
# Vendors closer than this, as in a food court, are often stamped together.
_NEXT_DOOR_KM = 0.2
_LEAST_NOISE_MIN = 0.05
# Wider than the usual 4.685. A trip adds up its legs, so ordinary slow ones have to count.
_BISQUARE = 7.0
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Estimate:
    """A value with its standard error, from so many legs; or None, and the reason."""

    value: float | None = None
    error: float | None = None
    legs: int = 0
    reason: str | None = None

    def within(self, share: float, floor: float = 0.0) -> bool:
        """Whether the error is at most this share of the value, or at most `floor`."""
        if self.value is None or self.error is None:
            return False
        return self.error <= max(share * self.value, floor)


class Frictions(NamedTuple):
    """What the legs say.

    Attributes:
        factor: Real driving time over the travel model's.
        km_per_min, crow_km_per_min: The travel model's own speed on the legs, in free flow.
        after_pickup_min: How much longer a leg to a door takes from a vendor than from another
            door, where that is beyond doubt; else 0.
    """

    factor: Estimate
    pickup_handover: Estimate
    dropoff_handover: Estimate
    km_per_min: float = 0.0
    crow_km_per_min: float = 0.0
    after_pickup_min: float = 0.0


class _Line(NamedTuple):
    coefficients: Floats
    errors: Floats
    residuals: Floats


@np.errstate(under="ignore")
def measure_frictions(trips: Trips, travel: Travel) -> Frictions:
    stamps = trips.stamps
    legs = _usable_legs(stamps, trips.jumps)
    km, driving = stamps.drive(travel, legs, legs + 1)
    passable = np.isfinite(driving)
    legs, km, driving = legs[passable], km[passable], driving[passable]
    took, crow_km, courier = stamps.leg_min[legs], stamps.leg_crow_km[legs], stamps.courier[legs]
    from_door, door = stamps.at_door[legs], stamps.at_door[legs + 1]
    count = int(door.sum())
    if count < FEWEST_LEGS:
        return _unknown(
            count, f"it takes {FEWEST_LEGS} recorded legs to a door, and there are {count}"
        )
    line = _robust_line(driving[door], took[door], courier[door])
    if line is None or not line.coefficients[1] > 3 * line.errors[1]:
        return _unknown(count, "the time of a leg does not grow clearly with its length")

    factor = Estimate(float(line.coefficients[1]), float(line.errors[1]), count)
    dropoff = _handover(line.coefficients[0], line.errors[0], count)
    # Long legs are noisier, so the noise is taken from legs as short as those to vendors.
    longest = max(np.sort(driving[door])[FEWEST_LEGS - 1], _upper_quartile(driving[~door]))
    noise = _spread(line.residuals[driving[door] <= longest])
    beyond = took - line.coefficients[1] * driving
    next_door = ~from_door & (crow_km < _NEXT_DOOR_KM)
    pickup = _mean_handover(
        [
            _pickup_handover(beyond[kind], from_door[kind], noise)
            for kind in (~door & ~next_door, ~door & next_door)
        ],
        speed_error=line.errors[1] * _upper_quartile(driving[~door]),
    )
    free_min = travel.legs(stamps.places, legs[door], legs[door] + 1).minutes.sum()
    return Frictions(
        factor,
        pickup,
        dropoff,
        km_per_min=float(km[door].sum() / free_min),
        crow_km_per_min=float(crow_km[door].sum() / free_min),
        after_pickup_min=_gap(line.residuals[~from_door[door]], line.residuals[from_door[door]]),
    )


def _usable_legs(stamps: Stamps, jumps: Flags) -> Indices:
    usable = (stamps.leg_min <= BREAK_MIN) & ~stamps.same_stop & ~jumps
    # The leg to a door probably hides a visit to the vendor if that order's pickup has no stamp.
    usable &= ~(stamps.at_door & (np.bincount(stamps.order) == 1)[stamps.order])[1:]
    # The last of several noisy stamps at one stop is late on average, and the first is early.
    shared = np.pad(stamps.same_stop, 1)
    plain = usable & ~shared[:-2] & ~shared[2:]
    for kind in (stamps.at_door[1:], ~stamps.at_door[1:]):
        if (plain & kind).sum() >= max(5 * FEWEST_LEGS, (usable & kind).sum() / 4):
            usable &= plain | ~kind
    return np.flatnonzero(usable).astype(np.int32)


def _robust_line(x: Floats, y: Floats, courier: Indices) -> _Line | None:
    """Tukey's bisquare, from a line through medians. Errors allow for each courier's own habits."""
    low, _, high = np.array_split(x.argsort(), 3)
    run = np.median(x[high]) - np.median(x[low])
    if not run > 0.05 * np.median(x):
        return None
    slope = (np.median(y[high]) - np.median(y[low])) / run
    line = np.array([np.median(y - slope * x), slope])
    design = np.column_stack((np.ones(len(x)), x))
    for _ in range(100):
        residuals = y - design @ line
        # Rounded or exact times can make most residuals equal, and their spread nothing.
        squared = np.minimum((residuals / (_BISQUARE * _spread(residuals))) ** 2, 1)
        weighted = design.T * (1 - squared) ** 2
        step = np.linalg.lstsq(weighted @ design, weighted @ residuals)[0]
        line = line + step
        if np.abs(step).max() < 1e-7:
            break
    bread = np.linalg.pinv((design.T * (1 - squared) * (1 - 5 * squared)) @ design)
    pulls = bread @ (weighted * residuals)
    by_courier = np.array([np.bincount(courier, pull) for pull in pulls])
    variance = np.maximum((pulls**2).sum(axis=1), (by_courier**2).sum(axis=1))
    return _Line(line, np.sqrt(variance), residuals)


def _pickup_handover(beyond: Floats, from_door: Flags, noise: float) -> Estimate:
    """The time `beyond` driving is the handover, plus noise, plus a wait that is often nothing.

    The handover is found by maximum likelihood, with the share of each length of wait left free.
    """
    edges = np.arange(-10, BREAK_MIN, noise / 3)
    centres = edges[:-1] + noise / 6
    # An empty courier also waits for work, so those legs get shares of their own.
    counts = [np.histogram(beyond[kind], edges)[0] for kind in (from_door, ~from_door)]
    count = int(np.sum(counts))
    if count < FEWEST_LEGS:
        reason = f"it takes {FEWEST_LEGS} recorded legs to a vendor, and there are {count}"
        return Estimate(legs=count, reason=reason)

    def fit(handover: float) -> tuple[float, float]:
        shapes = _wait_shapes((centres - handover) / noise, noise)
        fits = [_mix(shapes[:, n > 0], n[n > 0]) for n in counts if n.any()]
        return sum(misfit for misfit, _ in fits), sum(prompt for _, prompt in fits)

    start = min(np.quantile(beyond, np.linspace(0.07, 0.8, 24) ** 2), key=lambda h: fit(h)[0])
    reach = 1.5 * noise
    best = minimize_scalar(
        lambda h: fit(h)[0], bounds=(start - reach, start + reach), options={"xatol": noise / 200}
    ).x
    misfit, prompt = fit(best)
    if prompt < FEWEST_LEGS:
        reason = "couriers nearly always wait before a pickup, which hides the handover"
        return Estimate(legs=count, reason=reason)
    # The error is half of the way, on the flatter side, to where the log-likelihood falls by 2.
    away = noise * 1.25 ** np.arange(-18, 8)
    falls = (min(fit(best - step)[0], fit(best + step)[0]) - misfit for step in away)
    width = next((step for step, fall in zip(away, falls, strict=True) if fall >= 2), away[-1])
    return Estimate(float(best), float(width / 2), count)


def _mean_handover(kinds: list[Estimate], speed_error: float) -> Estimate:
    """The mean over kinds of stop, since the simulator gives every place the same handover."""
    known = [(kind.value, kind.error, kind.legs) for kind in kinds if kind.value is not None]
    commonest = max(kinds, key=lambda kind: kind.legs)
    if commonest.value is None:
        return commonest
    values, errors, legs = np.array(known).T
    weights = legs / legs.sum()
    error = np.hypot(np.linalg.norm(weights * errors), speed_error)
    return _handover(weights @ values, error, int(legs.sum()))


def _wait_shapes(z: Floats, noise: float) -> Floats:
    """Over bins `z` noises past the handover: no wait, waits of three lengths, and wild stamps."""
    rates = noise / (max(2.0, 2 * noise) * np.array([[1.0], [4.0], [16.0]]))
    waits = np.exp(log_ndtr(z - rates) - rates * z)
    shapes = np.vstack((np.exp(-(z**2) / 2), waits, np.ones(len(z))))
    return shapes / np.maximum(shapes.sum(axis=1, keepdims=True), 1e-300)


def _mix(shapes: Floats, counts: Indices) -> tuple[float, float]:
    """Minus the log-likelihood of the best mixture, and how many it gives to the first shape."""
    shares = np.full(len(shapes), 1 / len(shapes))
    for _ in range(150):
        shares *= shapes @ (counts / (shares @ shapes)) / counts.sum()
    return -float(counts @ np.log(shares @ shapes)), float(shares[0] * counts.sum())


def _handover(value: float, error: float, legs: int) -> Estimate:
    if value < -max(3 * error, 0.5):
        reason = "it comes out below zero, so the stamps there are not made as the courier leaves"
        return Estimate(legs=legs, reason=reason)
    return Estimate(max(float(value), 0.0), float(error), legs)


def _gap(some: Floats, others: Floats) -> float:
    if min(len(some), len(others)) < FEWEST_LEGS:
        return 0.0
    gap = float(np.median(some) - np.median(others))
    error = 1.25 * np.hypot(*(_spread(part) / np.sqrt(len(part)) for part in (some, others)))
    return gap if abs(gap) > max(4 * error, 0.5) else 0.0


def _spread(residuals: Floats) -> float:
    deviation = np.median(np.abs(residuals - np.median(residuals)))
    return max(_MAD_TO_SIGMA * float(deviation), _LEAST_NOISE_MIN)


def _upper_quartile(values: Floats) -> float:
    return float(np.quantile(values, 0.75)) if len(values) else 0.0


def _unknown(legs: int, reason: str) -> Frictions:
    unknown = Estimate(reason="it needs the speed")
    return Frictions(Estimate(legs=legs, reason=reason), unknown, unknown)
