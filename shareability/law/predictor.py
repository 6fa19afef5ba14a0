"""The questions that a law, a profile and a sketch all answer."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, notes, query
from shareability.curve import Curve, Floats
from shareability.errors import ExtrapolationWarning, TheoryError
from shareability.law.batches import Setting, Uncertainty
from shareability.law.rolling import RollingSetting, bisected
from shareability.query import at_each_volume
from shareability.settings import DAY_MIN

MOST_ORDERS = 1e9
_STEP_MIN = 0.05


class Basis(NamedTuple):
    """A setting, how well it is known, what it assumes, and what to warn of."""

    setting: Setting | RollingSetting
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

        With dispatch="rolling" it gives the curve of patience, against the fair baseline. The
        defaults are then max_bundle=4, pickup_handover=2, dropoff_handover=3 and patient_share=1.
        With pool="vendor", each courier belongs to one vendor.

        Warns:
            ExtrapolationWarning: The question lies where the model is known to be weak.
        """
        column, asked = query.points(patience, batch)
        basis = self._resolve(orders_per_day, policy)
        setting = basis.setting
        at = setting.solve(column, asked)
        centre = setting.columns(at)
        limits = setting.bands(centre, basis.uncertainty)
        limits.pop(column, None)
        if policy.get("cost_per_day") is None:
            centre.pop("break_even_discount", None)
        said = (setting.policy.describe(), _vehicle(setting), setting.basis, *_announce(basis, at))
        values: dict[str, Any] = centre | {column: asked}
        return Curve(**values, bands=limits, assumptions=(*basis.assumptions, *said))

    @at_each_volume
    def marginal_gain(
        self, patience: ArrayLike, *, orders_per_day: float | None = None, **policy: Any
    ) -> Floats:
        """dΩ/dθ: the share of all distance saved by one more minute. Keywords as in `predict`."""
        minutes = checks.numbers("patience", patience)
        basis = self._resolve(orders_per_day, policy)
        flat = query.flat("patience", minutes)
        ends = np.append(np.maximum(flat - _STEP_MIN, 0), flat + _STEP_MIN)
        batches = basis.setting.solve("patience_min", ends)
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
        batches = basis.setting.solve("saved_global", query.flat("saving", targets))
        _announce(basis, batches)
        return basis.setting.columns(batches)["patience_min"].reshape(targets.shape)

    @at_each_volume
    def best_patience(
        self, value_of_time: ArrayLike, *, orders_per_day: float | None = None, **policy: Any
    ) -> Floats:
        """The patience at which one more minute costs customers more than it saves.

        `value_of_time` is what an hour of waiting costs a customer, in the currency of
        `cost_per_km` and `cost_per_day`. It is solved under rolling dispatch. It is infinite
        where no wait of up to a day is too long, as with a value of 0.
        """
        hourly = checks.numbers("value_of_time (--value-of-time)", value_of_time)
        basis = self._resolve(orders_per_day, {"dispatch": "rolling"} | policy)
        if not isinstance(setting := basis.setting, RollingSetting):
            raise TheoryError("The value of time needs --dispatch rolling (dispatch='rolling').")
        worth = hourly.ravel() / 60
        minutes = bisected(lambda at: -setting.marginal_money(at), -worth, DAY_MIN)
        endless = (worth == 0) | (setting.marginal_money(np.array([DAY_MIN])) > worth)
        _announce(basis, np.append(minutes[~endless], 1))
        minutes[endless] = np.inf
        return minutes.reshape(hourly.shape)

    def formulas(
        self, bound: bool = True, *, orders_per_day: float | None = None, **policy: Any
    ) -> dict[str, Any]:
        """Each column of the curve as a sympy expression. Keywords are as in `predict`.

        Bound, the only symbol is Δ. Unbound, the numbers and the settings are the symbols of the
        same names in `shareability.symbols`, and `substitutions` gives their values; only
        `max_bundle`, `batch_on` and `reposition` are then used, since they choose the form.

        They hold for Δ above 0. At 0 most are 0/0, and `predict` gives their values. Under
        rolling dispatch the one symbol is θ.
        """
        from shareability.law.derivation import composed

        setting = self._resolve(orders_per_day, policy).setting
        values = composed.values(setting.policy, _numbers(setting))
        return composed.formulas(setting.policy, values if checks.flag("bound", bound) else {})

    def substitutions(
        self, *, orders_per_day: float | None = None, **policy: Any
    ) -> dict[Any, float]:
        """The value of each symbol of the unbound formulas, other than Δ."""
        from shareability import symbols
        from shareability.law.derivation import composed

        setting = self._resolve(orders_per_day, policy).setting
        values = composed.values(setting.policy, _numbers(setting))
        return {getattr(symbols, name): value for name, value in values.items()}

    def elasticities(
        self,
        patience: ArrayLike,
        *,
        column: str = "saved_global",
        orders_per_day: float | None = None,
        **policy: Any,
    ) -> dict[str, Floats]:
        """d ln Ω/d ln x, for x the patience and each number. Keywords are as in `predict`.

        They are derivatives of the formulas. Patience is held while a number changes, so 0.3 for
        `orders_per_day` says that 1% more orders raise the saving by 0.3% of itself. `column`
        names another column to take in place of Ω.
        """
        minutes = checks.numbers("patience", patience, 1e-3)
        setting = self._resolve(orders_per_day, policy).setting
        known = [
            name
            for name in setting.columns(np.ones(1))
            if name not in ("batch_min", "patience_min")
        ]
        if column not in known:
            raise TheoryError(f"column is {checks.shown(column)}; choose from {', '.join(known)}.")
        batches = setting.solve("patience_min", query.flat("patience", minutes))
        slopes = setting.elasticities(column, batches)
        return {name: slope.reshape(minutes.shape)[()] for name, slope in slopes.items()}

    def inputs(self, *, orders_per_day: float | None = None, **policy: Any) -> dict[str, Any]:
        """The numbers and settings by name, as the generated JavaScript takes them."""
        basis = self._resolve(orders_per_day, policy)
        return vars(basis.setting.inputs()) | {"rate_error": float(basis.uncertainty.rate)}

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


def _numbers(setting: Setting | RollingSetting) -> dict[str, float]:
    """The setting's numbers, with any that it estimates."""
    x = vars(setting.inputs())
    return {**setting.numbers, **{n: float(x[n]) for n in ("affinity", "own_affinity") if n in x}}


def _vehicle(setting: Setting | RollingSetting) -> str:
    policy = setting.policy
    costs = (
        f" It costs {policy.cost_per_km:.3g} a km, and {policy.cost_per_day:.3g} a day with its "
        f"wage{', for 8 hours of work' * (policy.dispatch == 'rolling')}; the default prices are "
        f"Dubai's, in USD."
    )
    priced = bool(policy.cost_per_km or policy.cost_per_day)
    return (
        f"Totals are for a day. A vehicle emits {policy.co2_g_per_km:g} g of CO2 a km and "
        f"{policy.co2_g_per_day:g} g a day.{costs * priced}"
    )


def _announce(basis: Basis, at: Floats) -> tuple[str, ...]:
    cautions = dict.fromkeys((*basis.cautions, *basis.setting.cautions(at)))
    return notes.announce(map(ExtrapolationWarning, cautions))
