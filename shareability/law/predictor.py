"""The questions that a law, a profile and a sketch all answer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shareability import caveats, checks, query
from shareability.curve import Curve, Floats
from shareability.errors import ExtrapolationWarning, TheoryError
from shareability.law.bands import LEVEL, Uncertainty, bands
from shareability.law.policy import DAY_MIN
from shareability.law.setting import Setting
from shareability.volumes import at_each_volume

MOST_ORDERS = 1e9
_STEP_MIN = 0.05
_FEW_VEHICLES = 8
_MANY_IN_SLOTS = 0.3
_LONG_BATCH_MIN = 60.0
_LEAST_SLACK_MIN = 5.0


class Basis(NamedTuple):
    """A setting, how well it is known, what it assumes, and what to warn of."""

    setting: Setting
    uncertainty: Uncertainty
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...] = ()


class Predictor(ABC):
    """A model, given a source for its setting."""

    orders_per_day: float

    @abstractmethod
    def _basis(self, policy: Mapping[str, Any], orders_per_day: float) -> Basis: ...

    @at_each_volume
    def predict(
        self,
        patience: ArrayLike | None = None,
        *,
        batch: ArrayLike | None = None,
        orders_per_day: Any = None,
        **policy: Any,
    ) -> Curve:
        """The shares, with 90% bands, and a day's totals at each `patience` or `batch` duration.

        `orders_per_day` scales every vendor alike; with a list, the curve holds all points at each
        volume in turn. The policy's keywords are the simulator's, in
        km, minutes and km/h, with these defaults: max_bundle=2, vendor_radius=0, customer_radius=2,
        prep=5, pickup_delay=22, pickup_handover=0, dropoff_handover=0, batch_on="placed",
        ready_lead=5, reposition="paper", speed=25 and detour=1.3. `prep_spread` is the standard
        deviation of prep. co2_g_per_km, co2_g_per_day, cost_per_km and cost_per_day describe a
        vehicle; by default the paper's motorcycle.

        Savings are against k = 1 and Δ = 1, so `saved_global` also counts the better matching of
        vehicles in a longer batch.

        Warns:
            ExtrapolationWarning: The question lies where the model is known to be weak.
        """
        column, asked = query.points(patience, batch)
        basis = self._resolve(orders_per_day, policy)
        setting = basis.setting
        batches = self._batches(setting, column, asked)
        centre = setting.columns(batches)
        limits = bands(setting, centre, basis.uncertainty)
        limits.pop(column, None)
        notes = (setting.policy.describe(), _vehicle(setting), _BANDS, *_announce(basis, batches))
        values: dict[str, Any] = centre | {column: asked}
        return Curve(**values, bands=limits, assumptions=(*basis.assumptions, *notes))

    @at_each_volume
    def marginal_gain(
        self, patience: ArrayLike, *, orders_per_day: float | None = None, **policy: Any
    ) -> Floats:
        """dΩ/dθ: the share of all distance saved by one more minute. Keywords as in `predict`."""
        minutes = checks.numbers("patience", patience)
        basis = self._resolve(orders_per_day, policy)
        flat = query.flat("patience", minutes)
        ends = np.append(np.maximum(flat - _STEP_MIN, 0), flat + _STEP_MIN)
        batches = self._batches(basis.setting, "patience_min", ends)
        _announce(basis, batches)
        before, after = basis.setting.columns(batches)["saved_global"].reshape(2, -1)
        return ((after - before) / np.diff(ends.reshape(2, -1), axis=0)).reshape(minutes.shape)

    @at_each_volume
    def patience_for(
        self, saving: ArrayLike, *, orders_per_day: float | None = None, **policy: Any
    ) -> Floats:
        """The least patience that saves this share of all distance. Keywords as in `predict`."""
        targets = checks.numbers("saving", saving, 0.0, 1.0)
        basis = self._resolve(orders_per_day, policy)
        batches = self._batches(basis.setting, "saved_global", query.flat("saving", targets))
        _announce(basis, batches)
        return basis.setting.columns(batches)["patience_min"].reshape(targets.shape)

    def _volume(self, orders_per_day: float | None) -> float:
        if orders_per_day is None:
            return self.orders_per_day
        return checks.number("orders_per_day", orders_per_day, 1, MOST_ORDERS)

    def _resolve(self, orders_per_day: float | None, policy: Mapping[str, Any]) -> Basis:
        given = {name: value for name, value in policy.items() if value is not None}
        # So that one question serves a city and its numbers alike.
        if query.checked_model(given.pop("model", "law")) == "paper":
            raise TheoryError(
                f"The paper's model needs the vendors' popularity, which a {type(self).__name__} "
                "lacks. Leave out model, or fit a city with fits.fit_city."
            )
        return self._basis(given, self._volume(orders_per_day))

    @staticmethod
    def _batches(setting: Setting, column: str, values: Floats) -> Floats:
        if column != "batch_min":
            return setting.batch_for(column, values)[0]
        if values.max() > DAY_MIN:
            raise TheoryError(f"batch holds {values.max():g}; give at most {DAY_MIN:g} minutes.")
        return values


def growth_notes(growth: float) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """What a change of volume assumes, and what to warn of."""
    scaled = (
        f"Every vendor has {growth:.3g} times its orders, at the same hours and from the same "
        "neighbourhoods."
    )
    far = (
        "That is over 10 times the log's volume. Vendors and customers too rare to show in the "
        "log then matter, so the shares are rough."
    )
    return (() if np.isclose(growth, 1) else (scaled,)), ((far,) if growth > 10 else ())


BURSTS = (
    "Many partners arrive in bursts, as with delivery slots or coarse timestamps. Patience is for "
    "batches that close at any time; closing just after each burst needs far less. The fleet is "
    "for a steady flow, and large bursts can need several times as many vehicles."
)
_BANDS = (
    f"The ranges should hold one day's simulation {LEVEL:.0%} of the time. Empty driving, vehicle "
    "hours and the fleet rest on constants that were fitted to simulations of many markets."
)


def _vehicle(setting: Setting) -> str:
    policy = setting.policy
    costs = (
        f" It costs {policy.cost_per_km:.3g} a km, and {policy.cost_per_day:.3g} a day with its "
        "wage; the default prices are Dubai's, in USD."
    )
    priced = bool(policy.cost_per_km or policy.cost_per_day)
    return (
        f"Totals are for a day. A vehicle emits {policy.co2_g_per_km:g} g of CO2 a km and "
        f"{policy.co2_g_per_day:g} g a day.{costs * priced}"
    )


def _announce(basis: Basis, batch: Floats) -> list[str]:
    x, cautions = basis.setting.inputs(), list(basis.cautions)
    stops = (x.max_bundle - 1) * x.other_vendors * (x.pickup_handover + 1)
    if x.pickup_delay < max(_LEAST_SLACK_MIN, stops):
        cautions.append(
            f"A pickup delay of {x.pickup_delay:g} min leaves little time to reach a vendor, or to "
            "call at several, which the model only approximates. Check with the simulator."
        )
    if x.slot_share > _MANY_IN_SLOTS:
        cautions.append(BURSTS)
    if basis.setting.busy_vehicles() < _FEW_VEHICLES:
        cautions.append(
            f"Fewer than {_FEW_VEHICLES} vehicles are busy at a time. One day's global saving can "
            "then be off by 5 points in long batches; check it with the simulator."
        )
    if batch.max() > _LONG_BATCH_MIN:
        cautions.append(
            f"Empty driving and the fleet were fitted on batches of up to {_LONG_BATCH_MIN:g} min, "
            "and are extrapolated beyond."
        )
    cautions = list(dict.fromkeys(cautions))
    caveats.announce([ExtrapolationWarning(caution) for caution in cautions])
    return cautions
