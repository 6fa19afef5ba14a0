"""A city: the theory with its constants bound."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from shareability import caveats, checks, city_file, paper, query
from shareability.constants import DUBAI_CONSTANTS, Constants
from shareability.curve import Curve, Floats
from shareability.errors import TheoryError
from shareability.geometry import Geometry
from shareability.priors.power_laws import Bimodal
from shareability.priors.prior import Prior
from shareability.target import batch_for_saving

if TYPE_CHECKING:
    from shareability.refined import Profile

DAY_MIN = 1440.0


@dataclass(frozen=True)
class City:
    """All that the closed forms need. Make a variant with `dataclasses.replace`.

    Attributes:
        name: A label.
        popularity: The distribution of orders per minute over vendors.
        vendors: The number of vendors that `popularity` describes, idle ones included.
        geometry: The radii U, V and δ_c.
        constants: C_b and the fitted laws, with the policy and range of Δ where they hold.
        trip_km: A typical trip as the crow flies, for the refined model if there is no profile.
        profile: What the refined model knows of the city's order log.
        synthetic: Whether the city was fitted to generated orders.
        calibrated: Whether `constants` were fitted to a simulation of this city.
        notes: What a reader should know of its origin.
    """

    name: str
    popularity: Prior
    vendors: float
    geometry: Geometry = field(default=Geometry())
    constants: Constants = DUBAI_CONSTANTS
    trip_km: float | None = None
    profile: "Profile | None" = field(default=None, repr=False)
    synthetic: bool = False
    calibrated: bool = False
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        checks.text("name", self.name)
        for name, kind in (("popularity", Prior), ("geometry", Geometry), ("constants", Constants)):
            checks.instance(name, getattr(self, name), kind)
        if self.profile is not None:
            from shareability.refined import Profile

            checks.instance("profile", self.profile, Profile)
        vendors = checks.number("vendors", self.vendors, 1, 1e15)
        object.__setattr__(self, "vendors", int(vendors) if vendors.is_integer() else vendors)
        if self.trip_km is not None:
            object.__setattr__(self, "trip_km", checks.positive("trip_km", self.trip_km))
        for name in ("synthetic", "calibrated"):
            object.__setattr__(self, name, checks.flag(name, getattr(self, name)))
        notes = self.notes if isinstance(self.notes, tuple | list) else [self.notes]
        object.__setattr__(self, "notes", tuple(checks.text("A note", note) for note in notes))
        checks.positive("The mean popularity", self.popularity.mean)

    @property
    def orders_per_day(self) -> float:
        """The number of vendors times their mean popularity."""
        return self.vendors * self.popularity.mean * DAY_MIN

    def predict(
        self,
        *,
        patience: ArrayLike | None = None,
        batch: ArrayLike | None = None,
        model: str = "paper",
        orders_per_day: float | None = None,
        max_bundle: int | None = None,
        vendor_radius: float | None = None,
        customer_radius: float | None = None,
        prep: float | None = None,
        pickup_delay: float | None = None,
        speed: float | None = None,
        detour: float | None = None,
    ) -> Curve:
        """The four shares at each `patience` or at each `batch` duration, in minutes.

        `model` is "paper" or "refined". `orders_per_day` scales every vendor alike. A policy option
        left at None takes the model's default; the paper's model refuses one that it cannot honour.

        Warns:
            ExtrapolationWarning: A fitted law is used beyond the range that it was fitted on.
            CappedWarning: A law gave an impossible value.
        """
        policy = query.given(
            max_bundle=max_bundle,
            vendor_radius=vendor_radius,
            customer_radius=customer_radius,
            prep=prep,
            pickup_delay=pickup_delay,
            speed=speed,
            detour=detour,
        )
        if model == "refined":
            return self._refined(patience, batch, orders_per_day, policy)
        if model != "paper":
            raise TheoryError(f"model is {checks.shown(model)}; choose 'paper' or 'refined'.")
        geometry, doubts = query.paper_geometry(self.geometry, self.constants, policy)
        prior, scaling = self._at_volume(orders_per_day)
        batches, asked = query.axis(self.constants, patience, batch)
        columns, capped = paper.shares(prior, geometry, self.constants, batches)
        doubts += caveats.extrapolation(self.constants, batches) + caveats.caps(capped, batches)
        assumptions = (*self._assumptions(), *scaling, *caveats.announce(doubts))
        return Curve(**(columns | asked), bands={}, assumptions=assumptions)

    def vendor_shareable(
        self,
        popularity: ArrayLike,
        *,
        patience: ArrayLike | None = None,
        batch: ArrayLike | None = None,
    ) -> Floats:
        """P(λ, θ) or P(λ, Δ) for vendors of known popularity. The arguments broadcast."""
        batches, _ = query.axis(self.constants, patience, batch)
        if patience is not None:
            caveats.announce(caveats.extrapolation(self.constants, batches))
        shape = np.shape(batch if patience is None else patience)  # type: ignore[arg-type]
        return self.geometry.shareable(popularity, batches.reshape(shape))

    def marginal_gain(self, patience: ArrayLike) -> Floats:
        """dΩ/dθ in the paper's model: the share of all distance saved by one more minute."""
        batches, _ = query.axis(self.constants, patience, None)
        caveats.announce(self._doubts(batches))
        gain = paper.marginal_gain(self.popularity, self.geometry, self.constants, batches)
        return gain.reshape(np.shape(patience))

    def patience_for(self, saving: ArrayLike) -> Floats:
        """The least patience at which the paper's model saves this share of all distance."""
        targets = checks.numbers("saving", saving, 0.0, 1.0)
        model = (self.popularity, self.geometry, self.constants)
        batches = batch_for_saving(*model, query.flat("saving", targets))
        caveats.announce(self._doubts(batches))
        return paper.shares(*model, batches).columns["patience_min"].reshape(targets.shape)

    def formulas(self) -> dict[str, Any]:
        """The four shares as sympy expressions in Δ, with this city's numbers and no caps."""
        from shareability.derivation.bound import shares

        return shares(self.popularity.formulas(), self.geometry, self.constants)

    def to_dict(self) -> dict[str, Any]:
        """The contents of a city file."""
        return city_file.encode(self)

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "City":
        """The city that `to_dict` described."""
        return cls(**city_file.decode(values))

    def save(self, path: str | Path) -> None:
        """Write a city file. If that fails, what was at `path` is left as it was."""
        city_file.write(Path(path), self.to_dict())

    @classmethod
    def load(cls, path: str | Path) -> "City":
        """Read a city file. It is only ever data: nothing in it is run."""
        values = city_file.read(Path(path))
        try:
            return cls.from_dict(values)
        except TheoryError as error:
            raise TheoryError(f"Cannot use the city file {path}: {error}") from error

    def _at_volume(self, orders_per_day: float | None) -> tuple[Prior, tuple[str, ...]]:
        if orders_per_day is None:
            return self.popularity, ()
        factor = checks.positive("orders_per_day", orders_per_day) / self.orders_per_day
        note = f"Every vendor has {factor:.3g} times its orders; the constants are unchanged."
        return self.popularity.scaled(factor), (note,)

    def _doubts(self, batches: Floats) -> list[Warning]:
        capped = paper.shares(self.popularity, self.geometry, self.constants, batches).capped
        return caveats.extrapolation(self.constants, batches) + caveats.caps(capped, batches)

    def _assumptions(self) -> Iterable[str]:
        yield "Bundles are pairs from one vendor, and each vendor's rate is steady all day."
        if self.constants.source:
            yield self.constants.source
        if self.synthetic:
            yield _SYNTHETIC

    def _refined(
        self,
        patience: Any,
        batch: Any,
        orders_per_day: float | None,
        policy: dict[str, Any],
    ) -> Curve:
        from shareability.refined import Sketch

        notes = (_SYNTHETIC,) if self.synthetic else ()
        if self.profile is not None:
            curve = self.profile.predict(
                patience=patience, batch=batch, orders_per_day=orders_per_day, **policy
            )
            return replace(curve, assumptions=(*curve.assumptions, *notes))
        if self.trip_km is None:
            raise TheoryError(
                f"The city {checks.shown(self.name)} has no profile, which the refined model "
                "needs. Fit the city from an order log, give it a trip_km, or use the paper's model."
            )
        sketch = Sketch(self.orders_per_day, round(self.vendors), self.trip_km)
        curve = sketch.predict(
            patience=patience, batch=batch, orders_per_day=orders_per_day, **policy
        )
        note = (
            f"{self.name} has no profile from an order log, so this is a sketch from its orders "
            "per day, number of vendors and trip length."
        )
        return replace(curve, assumptions=(note, *curve.assumptions, *notes))


_SYNTHETIC = "The city is synthetic: it was fitted to generated orders."

DUBAI = City(
    name="Dubai",
    popularity=Bimodal(a=1002.039, b=0.925, c=4.283, d=0.061, z1=0.1389),
    vendors=1455,
    trip_km=3.2,
    notes=(
        "The constants printed in The Value of Patience in Online Grocery Shopping, with z2 "
        "derived from continuity and C_b inferred from the stated Ω(5) = 21%.",
        "The paper has U = V = δ_c and gives no length for them; 2 km is assumed.",
    ),
)
