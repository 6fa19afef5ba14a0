import numpy as np
import pytest
from scipy import integrate, stats

from fits.popularity.counts import count_orders
from fits.popularity.likelihood import CountLikelihood
from shareability import DUBAI, Gamma


@pytest.mark.parametrize("scale", [4.0, 50_000.0])
def test_a_gamma_prior_gives_the_negative_binomial(scale):
    likelihood = CountLikelihood.of(count_orders([0, 3 * scale]))
    above = stats.nbinom(0.6, 1 / (1 + scale)).sf(likelihood.firsts - 1)
    exact = above - np.append(above[1:], 0)
    assert likelihood.chances(Gamma(0.6, scale).ccdf) == pytest.approx(exact, rel=3e-3)


def test_the_bimodal_prior_matches_quadrature_with_idle_vendors_unseen():
    prior = DUBAI.popularity.scaled(50)

    def chance(count):
        def mixed(mean):
            return stats.poisson.pmf(count, mean) * float(prior.pdf(mean))

        parts = [(0, prior.z1), (prior.z2, 200)]
        return sum(integrate.quad(mixed, *part, epsrel=1e-5)[0] for part in parts)

    counts = [1, 6, 13, 24]
    likelihood, seen = CountLikelihood.of(count_orders(counts)), 1 - chance(0)
    exact = sum(np.log(chance(count) / seen) for count in counts)
    assert likelihood.log_likelihood(prior.ccdf) == pytest.approx(exact, abs=2e-3)
    assert likelihood.all_vendors(prior.ccdf) == pytest.approx(4 / seen, rel=1e-3)
