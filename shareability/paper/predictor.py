"""The paper's model behind the questions that every model answers."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from shareability import checks, notes, query
from shareability.curve import Curve, Floats
from shareability.errors import CappedWarning, ExtrapolationWarning, TheoryError
from shareability.paper.constants import Constants
from shareability.paper.geometry import Geometry
from shareability.paper.model import batch_for, batch_for_saving, marginal_gain, shares
from shareability.priors.prior import Prior
from shareability.settings import FIXED, SETTINGS

# The model is of pairs from one vendor. It has no vehicle, and its constants have their own policy.
_VEHICLE = ("co2_g_per_km", "co2_g_per_day", "cost_per_km", "cost_per_day")
_POLICY = {name: each.default for name, each in SETTINGS.items() if name not in _VEHICLE} | dict(
    FIXED
)
_STEADY_PAIRS = "Bundles are pairs from one vendor, and each vendor's rate is steady all day."
_SCALED = "Every vendor is scaled alike to the orders per day asked for, with the same constants."


@dataclass(frozen=True)
class PaperModel:
    """A city's prior, geometry and constants. The methods are those of `City`."""

    prior: Prior
    geometry: Geometry
    constants: Constants
    orders_per_day: float
    calibrated: bool

    def predict(self, patience: ArrayLike | None, batch: ArrayLike | None, **options: Any) -> Curve:
        parts, doubts = self._under(options)
        batches, asked = axis(self.constants, patience, batch)
        columns, capped = shares(*parts, batches)
        said = (_STEADY_PAIRS, self.constants.source, _SCALED * ("orders_per_day" in options))
        doubted = notes.announce(doubts + about(self.constants, batches, capped))
        values: dict[str, Any] = columns | asked
        return Curve(
            **values, assumptions=(*filter(None, said), *doubted), calibrated=self.calibrated
        )

    def marginal_gain(self, patience: ArrayLike, **options: Any) -> Floats:
        parts, doubts = self._under(options)
        batches, _ = axis(self.constants, patience, None)
        notes.announce(doubts + about(self.constants, batches, shares(*parts, batches).capped))
        return marginal_gain(*parts, batches).reshape(np.shape(patience))[()]

    def patience_for(self, saving: ArrayLike, **options: Any) -> Floats:
        parts, doubts = self._under(options)
        targets = checks.numbers("saving", saving, 0.0, 1.0)
        batches = batch_for_saving(*parts, query.flat("saving", targets))
        columns, capped = shares(*parts, batches)
        notes.announce(doubts + about(self.constants, batches, capped))
        return columns["patience_min"].reshape(targets.shape)[()]

    def formulas(self, bound: bool, **options: Any) -> dict[str, Any]:
        from shareability.paper.derivation import composed

        parts, doubts = self._under(options)
        notes.announce(doubts)
        return composed.formulas(*parts, checks.flag("bound", bound))

    def substitutions(self, **options: Any) -> dict[Any, float]:
        from shareability.paper.derivation import composed

        return composed.parameters(*self._under(options)[0])

    def elasticities(self, patience: ArrayLike, **options: Any) -> dict[str, Floats]:
        from shareability.paper.derivation import composed

        parts, doubts = self._under(options)
        batches, _ = axis(self.constants, patience, None)
        notes.announce(doubts + extrapolation(self.constants, batches))
        slopes = composed.elasticities(*parts, batches)
        return {name: slope.reshape(np.shape(patience))[()] for name, slope in slopes.items()}

    def _under(
        self, options: dict[str, Any]
    ) -> tuple[tuple[Prior, Geometry, Constants], list[Warning]]:
        geometry, doubts = paper_geometry(self.geometry, self.constants, options)
        prior = self.prior
        if "orders_per_day" in options:
            wanted = checks.positive("orders_per_day", options["orders_per_day"])
            prior = prior.scaled(wanted / self.orders_per_day)
        return (prior, geometry, self.constants), doubts


def axis(
    constants: Constants, patience: ArrayLike | None, batch: ArrayLike | None
) -> tuple[Floats, dict[str, Floats]]:
    """Δ at each point, and the column that was given, to be returned exactly as it came."""
    column, values = query.points(patience, batch)
    return values if patience is None else batch_for(constants, values), {column: values}


def paper_geometry(
    geometry: Geometry, constants: Constants, policy: dict[str, Any]
) -> tuple[Geometry, list[Warning]]:
    """The geometry under a policy. The customer radius is all that the model can vary."""
    fixed = _POLICY | asdict(constants.policy)
    for name, value in policy.items():
        if name in ("customer_radius", "orders_per_day"):
            continue
        only = fixed.get(name)
        worded = isinstance(only, str) or (isinstance(value, str) and value == "log")
        if (value if worded else checks.number(name, value)) != only:
            holds = f"has no {name}" if only is None else f"holds only at {_plain(only)}"
            raise TheoryError(
                f"{name} (--{name.replace('_', '-')}) is {_plain(value)}, but for this city the "
                f"paper's model {holds}. Leave it out, or use --model law or --model refined "
                "(in Python, model='law')."
            )
    radius = policy.get("customer_radius", geometry.customer_radius)
    changed = replace(geometry, customer_radius=radius)
    if changed == geometry:
        return geometry, []
    message = (
        f"C_b, μ(Δ), w and θ(Δ) belong to a customer radius of {geometry.customer_radius:g} km, "
        f"and are carried over to {radius:g} km with U and V unchanged."
    )
    return changed, [ExtrapolationWarning(message)]


def _plain(value: Any) -> str:
    return f"{value:g}" if isinstance(value, int | float) else checks.shown(value)


def beyond_range(constants: Constants, batch: Floats) -> np.ndarray:
    """Which Δ lie outside the range that the laws were fitted on."""
    low, high = constants.batch_range
    return (batch < low * (1 - 1e-9)) | (batch > high * (1 + 1e-9))


def extrapolation(constants: Constants, batch: Floats) -> list[Warning]:
    """A warning if any Δ lies outside the fitted range."""
    beyond = beyond_range(constants, batch)
    if not beyond.any():
        return []
    low, high = constants.batch_range
    message = (
        f"The linear laws were fitted on batches of {low:g} to {high:g} min, so patience and "
        f"savings are extrapolated at {_batches(batch[beyond])}."
    )
    return [ExtrapolationWarning(message)]


def about(constants: Constants, batch: Floats, capped: Mapping[str, np.ndarray]) -> list[Warning]:
    """The warning of extrapolation, and one for each cap that was applied."""
    return extrapolation(constants, batch) + [
        CappedWarning(
            f"{cause} at {_batches(batch[where])}. The nearest possible value was used, so the "
            "figures there are limits and not predictions."
        )
        for cause, where in capped.items()
        if where.any()
    ]


def _batches(batch: Floats) -> str:
    if len(batch) <= 4:
        return f"Δ = {', '.join(f'{value:.4g}' for value in batch)} min"
    return f"{len(batch)} values of Δ (least {batch.min():.4g}, greatest {batch.max():.4g} min)"
