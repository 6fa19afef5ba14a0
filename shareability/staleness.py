"""What has been changed in a city since its profile was measured.

`dataclasses.replace` can change any field, but the law and the refined model read only the profile
and the stored numbers. A city therefore remembers the fields that these were measured with.
"""

from typing import Any, NamedTuple

import numpy as np

from shareability.errors import TheoryError, UnusedChangeWarning
from shareability.paper.constants import Constants
from shareability.paper.geometry import Geometry
from shareability.priors.prior import Prior

_WINDOWS = np.geomspace(1e-3, 1e2, 11)[:, None]  # in the mean vendor's time between orders
_REMEDIES = {
    "popularity": "To change only the volume, use popularity.scaled() or orders_per_day=.",
    "vendors": "To make each vendor busier, pass orders_per_day=.",
    "trip_km": "To change the law's own numbers, use replace(city.law(), trip_km=..., ...).",
}


class Fields(NamedTuple):
    """The fields of a city that some model reads."""

    popularity: Prior
    vendors: float
    trip_km: float | None
    geometry: Geometry
    constants: Constants
    profile: Any
    laws: tuple[Any, ...]


def outdated(then: Fields, now: Fields) -> list[str]:
    """The changed fields that a profile cannot follow. It can follow a change of volume."""
    if now.profile is None and not now.laws:
        return []
    changed = [name for name in _REMEDIES if getattr(then, name) != getattr(now, name)]
    if "popularity" in changed and np.allclose(
        _shape(then.popularity), _shape(now.popularity), rtol=0, atol=1e-6
    ):
        changed.remove("popularity")
    return changed


def require_current(then: Fields, now: Fields) -> None:
    """Refuse a city whose profile no longer describes it."""
    if changed := outdated(then, now):
        raise TheoryError(
            f"The city's {' and '.join(changed)} changed after it was fitted, but the law and the "
            f"refined model read its order log's profile, which did not. {_REMEDIES[changed[0]]} "
            "For a rough sketch of the changed city, add profile=None, laws=() to replace()."
        )


def unused(then: Fields, now: Fields, model: str, calibrated: bool) -> list[Warning]:
    """A warning for each change that belongs to a model other than the one asked for."""
    disc = [(one.geometry.catchment, one.geometry.cluster) for one in (then, now)]
    moved = disc[0] != disc[1] and then.geometry.customer_radius == now.geometry.customer_radius
    changes = {
        ("constants", "paper"): then.constants != now.constants and not calibrated,
        ("geometry", "paper"): moved and not calibrated,
        ("laws", "law"): model == "refined" and bool(now.laws) and then.laws != now.laws,
    }
    return [
        UnusedChangeWarning(
            f"The change to the city's {name} has no effect on model={model!r}; only "
            f"model={reader!r} reads it. Set a policy with keywords, such as customer_radius=3."
        )
        for (name, reader), changed in changes.items()
        if changed
    ]


@np.errstate(under="ignore")
def _shape(prior: Prior) -> np.ndarray:
    """The Laplace transform of popularity over its mean, which scaling leaves as it is."""
    rates, weights = prior.quadrature()
    return np.exp(-_WINDOWS * rates / prior.mean) @ weights
