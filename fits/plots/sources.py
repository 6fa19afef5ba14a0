"""What the plots read from a study, so that they need not import it."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from fits.city import CityFit
from fits.clustering import Clustering
from fits.demand import DemandMap
from shareability import City, Curve
from sim.sweeps import Recommendation, Sweep
from sim.sweeps.rows import Row


class ModelCurve(Protocol):
    @property
    def curve(self) -> Curve: ...


class Validated(Protocol):
    @property
    def simulated(self) -> Curve: ...
    @property
    def models(self) -> Mapping[str, ModelCurve]: ...


class Recorded(Protocol):
    @property
    def extra_delay_min(self) -> float | None: ...
    @property
    def saved_delivery(self) -> float | None: ...


class Studied(Protocol):
    """A `fits.Study`."""

    @property
    def fit(self) -> CityFit: ...
    @property
    def city(self) -> City: ...
    @property
    def validation(self) -> Validated: ...
    @property
    def sweep(self) -> Sweep: ...
    @property
    def answer(self) -> Recommendation: ...
    @property
    def today(self) -> Recorded | None: ...
    @property
    def bundle_sizes(self) -> Sequence[int]: ...
    @property
    def by_bundle_size(self) -> Sequence[Row]: ...
    @property
    def by_density(self) -> Sequence[Row]: ...
    @property
    def demand(self) -> DemandMap: ...
    @property
    def clustering(self) -> Clustering: ...
