"""The questions that a profile and a sketch both answer."""

import warnings
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, query
from shareability.curve import Curve, Floats
from shareability.errors import ExtrapolationWarning, TheoryError
from shareability.refined import _formulas as formulas
from shareability.refined.bands import LEVEL, Doubt, bands
from shareability.refined.options import DAY_MIN, Options
from shareability.refined.setting import Setting

MOST_ORDERS = 1e9
_STEP_MIN = 0.05
_MOSTLY_FEASIBLE = 0.2
_FEW_VEHICLES = 8
_BURSTY = 3.0


class Basis(NamedTuple):
    """A setting, how well it is known, what it assumes, and what to warn of."""

    setting: Setting
    doubt: Doubt
    assumptions: tuple[str, ...]
    cautions: tuple[str, ...] = ()


class Predictor(ABC):
    """The refined model, given a source for its setting."""

    orders_per_day: float

    @abstractmethod
    def _basis(self, options: Options, orders_per_day: float) -> Basis: ...

    def predict(
        self,
        *,
        patience: ArrayLike | None = None,
        batch: ArrayLike | None = None,
        orders_per_day: float | None = None,
        **policy: float | None,
    ) -> Curve:
        """The four shares at each `patience` or at each `batch` duration, with 90% bands.

        `orders_per_day` scales every vendor alike. The policy's keywords and their defaults are
        max_bundle=2, vendor_radius=0, customer_radius=2, prep=5, pickup_delay=22, speed=25 and
        detour=1.3, in km, minutes and km/h. Savings are against k = 1 and Δ = 1, so `saved_global`
        also counts the better matching of vehicles in a longer batch.

        Warns:
            ExtrapolationWarning: The question lies where the model is known to be weak.
        """
        column, asked = query.points(patience, batch)
        basis, volume = self._resolve(orders_per_day, policy)
        setting = basis.setting
        batches = asked if patience is None else setting.batch_for(column, asked)
        if batches.max() > DAY_MIN:
            raise TheoryError(f"batch holds {batches.max():g}; give at most {DAY_MIN:g} minutes.")
        centre = setting.columns(batches)
        limits = bands(setting, centre, basis.doubt, volume)
        limits.pop(column, None)
        cautions = _announce((*basis.cautions, *_cautions(setting, batches)))
        assumptions = (*basis.assumptions, _policy_note(setting.options), _BANDS, *cautions)
        return Curve(**(centre | {column: asked}), bands=limits, assumptions=assumptions)

    def marginal_gain(
        self, patience: ArrayLike, *, orders_per_day: float | None = None, **policy: float | None
    ) -> Floats:
        """dΩ/dθ: the share of all distance saved by one more minute. Keywords as in `predict`."""
        minutes = checks.numbers("patience", patience)
        basis, _ = self._resolve(orders_per_day, policy)
        flat = query.flat("patience", minutes)
        ends = np.append(np.maximum(flat - _STEP_MIN, 0), flat + _STEP_MIN)
        batches = basis.setting.batch_for("patience_min", ends)
        _announce((*basis.cautions, *_cautions(basis.setting, batches)))
        before, after = basis.setting.columns(batches)["saved_global"].reshape(2, -1)
        return ((after - before) / np.diff(ends.reshape(2, -1), axis=0)).reshape(minutes.shape)

    def patience_for(
        self, saving: ArrayLike, *, orders_per_day: float | None = None, **policy: float | None
    ) -> Floats:
        """The least patience that saves this share of all distance. Keywords as in `predict`."""
        targets = checks.numbers("saving", saving, 0.0, 1.0)
        basis, _ = self._resolve(orders_per_day, policy)
        batches = basis.setting.batch_for("saved_global", query.flat("saving", targets))
        _announce((*basis.cautions, *_cautions(basis.setting, batches)))
        return basis.setting.columns(batches)["patience_min"].reshape(targets.shape)

    def _resolve(
        self, orders_per_day: float | None, policy: dict[str, float | None]
    ) -> tuple[Basis, float]:
        volume = self.orders_per_day
        if orders_per_day is not None:
            volume = checks.number("orders_per_day", orders_per_day, 1, MOST_ORDERS)
        return self._basis(Options.of(policy), volume), volume


_BANDS = (
    f"The ranges should hold one day's simulation {LEVEL:.0%} of the time. The global saving is "
    "the least certain: its law for empty driving was fitted to synthetic towns."
)


def _policy_note(options: Options) -> str:
    vendors = (
        f"vendors within {options.vendor_radius:g} km" if options.vendor_radius else "one vendor"
    )
    return (
        f"Bundles hold up to {options.max_bundle}, with {vendors} and customers within "
        f"{options.customer_radius:g} km. Travel is at {options.speed:g} km/h over "
        f"{options.detour:g} times the straight line, with the default repositioning. "
        "Savings are against single orders in batches of 1 min."
    )


def _cautions(setting: Setting, batch: Floats) -> list[str]:
    options, layout, shape = setting.options, setting.layout, setting.around.shape
    cautions = []
    blocked = formulas.blocked(np.maximum(batch, 1e-9), options.prep, options.pickup_delay).max()
    gather_min = options.pace * shape.triple_delay * shape.gather_share
    if options.max_bundle > 1 and (
        blocked > _MOSTLY_FEASIBLE or options.pickup_delay < 2 * gather_min
    ):
        cautions.append(
            f"A pickup delay of {options.pickup_delay:g} min rules out many bundles, which the "
            "model only approximates. Raise it, or check with the simulator."
        )
    minute, ten_minutes = setting.around.partners(np.array([1.0, 10.0]))[:, -1]
    if 10 * minute > _BURSTY * ten_minutes:
        cautions.append(
            "Most partners arrive in bursts, as with delivery slots or coarse timestamps. Patience "
            "is for batches that close at any time; closing just after each burst needs far less."
        )
    if layout.busy_vehicles(options.pace) < _FEW_VEHICLES:
        cautions.append(
            f"Fewer than {_FEW_VEHICLES} vehicles are busy at a time. The global saving can then "
            "be off by 5 points or more in long batches; check it with the simulator."
        )
    return cautions


def _announce(cautions: tuple[str, ...]) -> tuple[str, ...]:
    for caution in cautions:
        warnings.warn(caution, ExtrapolationWarning, stacklevel=3)
    return cautions
