"""Speed of the paper's closed forms: `python -m benchmarks.theory`. Times are CPU seconds."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.integrate import quad

from shareability import DUBAI, Bimodal, City, Geometry, predict_many
from shareability.pairing import unpaired

CITIES = 10_000
PATIENCE = np.linspace(1.5, 6.0, 100)


def random_cities(own_geometry: bool) -> list[City]:
    """Each with its own bimodal prior and constants, so that no two share a Δ."""
    cities = []
    for a, b, c, z1, slope, correction, catchment in np.random.default_rng(0).uniform(
        [200, 0.6, 2, 0.05, 0.28, 1, 1], [2000, 1.4, 8, 0.2, 0.4, 5, 4], (CITIES, 7)
    ):
        prior = Bimodal.from_gap(a=a, b=b, c=c, z1=z1, z2=3 * z1)
        constants = replace(DUBAI.constants, patience_slope=slope, correction=correction)
        geometry = Geometry(catchment) if own_geometry else DUBAI.geometry
        cities.append(City("Random", prior, 1000, geometry, constants))
    return cities


def bundled_by_quad(batch: float) -> float:
    """Dubai's F_B by adaptive quadrature, the plain way to one point of a curve."""
    prior, geometry = DUBAI.popularity, DUBAI.geometry
    assert isinstance(prior, Bimodal)

    def integrand(rate: float) -> float:
        left_out = DUBAI.constants.correction * unpaired(rate * batch * geometry.mean_compatible)
        return float((1 - left_out) * geometry.shareable(rate, batch) * prior.posterior(rate))

    return quad(integrand, 0, prior.z1)[0] + quad(integrand, prior.z2, np.inf)[0]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def fresh_process(code: str, repeats: int = 5) -> float:
    def children() -> float:
        return os.times().children_user + os.times().children_system

    start = children()
    for _ in range(repeats):
        subprocess.run([sys.executable, "-c", code], check=True)
    return (children() - start) / repeats


def main() -> None:
    batches = DUBAI.predict(patience=PATIENCE).batch_min
    curve = seconds(partial(DUBAI.predict, patience=PATIENCE), repeats=200)
    plain = seconds(lambda: [bundled_by_quad(batch) for batch in batches])
    print(f"One curve of 100 points: {1000 * curve:.2f} ms, {plain / curve:,.0f} times scipy quad")

    for own_geometry, label in ((False, "one geometry"), (True, "a geometry each")):
        start = time.process_time()
        cities = random_cities(own_geometry)
        making = time.process_time() - start
        predicting = seconds(partial(predict_many, cities, patience=PATIENCE))
        print(
            f"{CITIES:,} cities x {len(PATIENCE)} patience values, {label}: {predicting:.2f} s, "
            f"after {making:.2f} s to make the cities"
        )

    predict = fresh_process("import shareability; shareability.DUBAI.predict(patience=5)")
    derive = fresh_process("import shareability; shareability.derivation.steps()")
    evaluate = fresh_process(
        "from shareability import DUBAI, symbols; "
        "DUBAI.formulas()['saved_global'].evalf(subs={symbols.batch: 5})"
    )
    print(f"Fresh process, import and evalf the formula of Ω: {evaluate:.2f} s")
    print(f"Fresh process, import and predict: {predict:.2f} s")
    print(f"Fresh process, import and derive: {derive:.2f} s")


if __name__ == "__main__":
    main()
