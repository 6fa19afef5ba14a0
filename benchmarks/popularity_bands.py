"""How often the 95% bands of a popularity fit hold the true F_S and Ω, on seeded samples.

Run `python -m benchmarks.popularity_bands [SAMPLES]`. Each sample draws 1,455 vendors from a known
prior and a day of orders for each, hides those with none, and fits the right family.
"""

import sys

import numpy as np

from fits.errors import FitError
from fits.popularity.counts import count_orders
from fits.popularity.likelihood import CountLikelihood
from fits.popularity.poisson import fit_family, search_for
from shareability import DUBAI, City, Gamma, Lognormal, TruncatedLomax
from shareability.priors.prior import Prior

VENDORS = 1455
PATIENCE = [1, 5]
PRIORS = [
    Gamma(0.35, 0.02),
    Lognormal(-5.8, 1.3),
    TruncatedLomax(140, 1.6, 0.125),
    DUBAI.popularity,
]


def coverage(prior: Prior, samples: int) -> str:
    truth = City("Truth", prior, VENDORS).predict(patience=PATIENCE, model="paper")
    held, widths = [], []
    for seed in range(samples):
        rng = np.random.default_rng(seed)
        counts = rng.poisson(1440 * prior.quantile(rng.random(VENDORS)))
        data = count_orders(counts[counts > 0])
        with np.errstate(all="ignore"):
            fit = fit_family(search_for(prior.family, data, {}, {}), data, CountLikelihood.of(data))
        try:
            bands = fit.predict(patience=PATIENCE).bands
        except FitError:
            continue
        low, high = np.hstack([bands["shareable"], bands["saved_global"]])
        true = np.r_[truth.shareable, truth.saved_global]
        held.append((low <= true) & (true <= high))
        widths.append(high[-1] - low[-1])
    shares = " | ".join(f"{share:.1%}" for share in np.mean(held, axis=0))
    return f"| {prior.family} | {len(held)} | {shares} | {100 * np.median(widths):.1f} |"


if __name__ == "__main__":
    print("| Prior | Samples with bands | F_S(1) | F_S(5) | Ω(1) | Ω(5) | Width of Ω(5), points |")
    for prior in PRIORS:
        print(coverage(prior, int(sys.argv[1]) if sys.argv[1:] else 400), flush=True)
