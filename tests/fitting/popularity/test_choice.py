import numpy as np

from fits.popularity.choice import shareable_error
from fits.popularity.counts import count_orders
from shareability import Empirical


def test_the_check_passes_the_true_rates_and_not_the_noisy_counts_of_an_hour():
    rates = np.full(20_000, 0.02)
    data = count_orders(np.random.default_rng(0).poisson(rates * 60), days=1 / 24)
    assert shareable_error(Empirical(rates), data) < 0.01
    assert shareable_error(Empirical(data.rates), data) > 0.1
