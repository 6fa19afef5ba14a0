"""Each term of the refined model, against draws and sums that use none of its formulas."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.stats import poisson

from shareability.refined import _formulas as formulas
from tests.theory.refined.profiles import steady


def cells(value):
    return np.full((7, 9), value).tolist()


def test_choice_shortens_links_as_matching_drawn_points_does():
    rng = np.random.default_rng(0)

    def link(points):
        km = [cdist(*rng.random((2, points, 2))) for _ in range(4000 // points)]
        return np.mean([np.mean(one[linear_sum_assignment(one)]) for one in km])

    # Matching in the plane has a further factor that grows slowly, as the root of a logarithm.
    assert formulas.choice(32, 2) == pytest.approx(link(16) / link(1), rel=0.4)
    nearest = [np.sort(cdist(*[rng.random((n, 2))] * 2))[:, 1].mean() for n in (400, 1600)]
    assert formulas.choice(1600, 2) / formulas.choice(400, 2) == pytest.approx(
        nearest[1] / nearest[0], rel=0.06
    )
    assert formulas.choice(3, 4) == 1


@pytest.mark.parametrize("largest", [2, 3, 5])
def test_the_saving_is_a_sum_over_cliques_of_what_each_route_saves(largest):
    saved = 0
    for clique in range(1, 40):
        sizes = [largest] * (clique // largest) + [clique % largest] * (clique % largest > 0)
        extra = [
            0.8 * (n - 1) ** np.log2(1.3 / 0.8) * min(1, largest / clique) ** 0.5 for n in sizes
        ]
        saved += poisson.pmf(clique - 1, 3) * (2.0 * (clique - len(sizes)) - sum(extra)) / clique
    curve = steady(0.3).predict(batch=10, max_bundle=largest)
    assert curve.saved_delivery == pytest.approx(saved / 2.0, rel=1e-3)


def test_of_three_orders_the_best_pair_travels_together():
    gains = np.random.default_rng(0).uniform(0.4, 2.0, (100_000, 3))
    pairs = np.array([gains[:, list(two)].mean(axis=1) for two in combinations(range(3), 2)])
    best = pairs.max(axis=0).mean()
    curve = steady(0.002, leftover_gain=cells(best - 1.2)).predict(batch=10)
    chance = poisson.pmf([1, 2, 3], 0.02)
    fours = 2 * (2.0 - 0.8 / np.sqrt(2)) / 4
    assert 2.0 * curve.saved_delivery == pytest.approx(
        chance @ [1.2 / 2, best / 3, fours], rel=1e-4
    )


def test_a_pairs_members_are_delayed_by_the_measured_detour():
    curve = steady(10, pair_delay=cells(0.5)).predict(batch=1e-5, speed=30, detour=1.5)
    assert curve.patience_min / curve.bundled == pytest.approx(0.5 * 3, rel=0.01)


def test_slots_match_orders_drawn_on_the_half_hour():
    rng = np.random.default_rng(0)
    minute = rng.uniform(0, 1e6, 100_000)
    minute = np.where(rng.random(len(minute)) < 0.6, minute // 30 * 30, minute)
    clique = np.unique(minute // 7, return_counts=True)[1]
    added = {"format": 2, "return_km": 0.3, "covered_min": 1440, "prep_min": None}
    with pytest.warns(UserWarning, match="slots"):
        curve = steady(0.1, **added, slot_share=0.6, slot_min=30).predict(batch=7)
    assert curve.shareable == pytest.approx(clique[clique > 1].sum() / len(minute), abs=0.005)
    assert curve.bundled == pytest.approx((clique // 2 * 2).sum() / len(minute), abs=0.005)


def test_the_band_holds_nine_drawn_days_in_ten():
    # Few orders, so that counting decides the band; and the 6% by which days differ in their rate.
    rng, shares = np.random.default_rng(0), []
    for _ in range(600):
        batches = round(2000 * np.exp(rng.normal(0, 0.06)))
        clique = np.bincount(rng.integers(batches, size=600))
        shares.append(clique[clique > 1].sum() / 600)
    curve = steady(0.03, orders=10**6, orders_per_day=600.0).predict(batch=10)
    low, high = curve.bands["shareable"]
    assert 0.87 < np.mean((low <= shares) & (shares <= high)) < 0.96
