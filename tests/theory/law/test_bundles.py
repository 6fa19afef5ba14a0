"""Each term from partners to F_dm and θ, against sums and draws that use none of the formulas."""

import numpy as np
import pytest
from scipy import stats

from shareability import preset
from shareability.law import _formulas as formulas
from shareability.law.derivation import bundles, steps
from tests.theory.law.cities import RATE, town
from tests.theory.refined.profiles import steady

SIZES = range(1, 7)


def inputs(law=None, **policy):
    return (law or town())._resolve(None, policy).setting.inputs()


def over_gamma(shape, points=4000):
    return stats.gamma.ppf((np.arange(points) + 0.5) / points, shape, scale=1 / shape)


def test_steps_have_their_own_names_and_print():
    derived = steps()
    assert len({step.name for step in derived}) == len(derived)
    assert all("=" in step.latex() and step.explanation for step in derived)


@pytest.mark.parametrize("shape", [0.3, 1, 2.5])
def test_shareable_is_the_mean_over_gamma_distributed_rates(shape):
    batch = np.array([0.5, 5, 30])
    expected = -np.expm1(-RATE * np.outer(batch, over_gamma(shape))).mean(axis=1)
    assert town(partner_shape=shape).predict(batch=batch).shareable == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize("largest", SIZES)
@pytest.mark.parametrize(("shape", "mean"), [(0.4, 1e-7), (0.7, 0.8), (1, 3), (3, 25)])
def test_roots_of_unity_give_the_shares_of_a_direct_sum_over_cliques(largest, shape, mean):
    clique = np.arange(1, 3000)
    chance = stats.nbinom.pmf(clique - 1, shape, shape / (shape + mean))
    full, rest = np.divmod(clique, largest)
    expected = [chance @ (n * (full * (n == largest) + (rest == n)) / clique) for n in SIZES]
    found = formulas.shares(largest, mean, 0.0, inputs(town(partner_shape=shape)))
    assert found == pytest.approx(expected[:largest], rel=1e-4, abs=1e-10)


@pytest.mark.parametrize(("others", "closure"), [(0, 0.8), (1, 0.7)])
@pytest.mark.parametrize("largest", [2, 3, 6])
def test_few_partners_are_left_alone_as_counting_wedges_says(others, closure, largest):
    # An order centres E[m²]/2 wedges. An open one leaves an order out, and so, for pairs, does a
    # third of each triangle's three. The law's cliques are a little rarer than triangles.
    law, m = town(other_vendors=others), RATE * 1e-3
    curve = law.predict(batch=1e-3, max_bundle=largest, vendor_radius=0.5)
    wedges = m**2 * (1 + 1 / law.partner_shape) / 2
    left = 1 - closure + (largest == 2) * closure / 3
    assert (curve.shareable - curve.bundled) / wedges == pytest.approx(
        left, rel=0.21 if largest == 2 else 0.01
    )


@pytest.mark.parametrize("largest", [2, 4, 6])
@pytest.mark.parametrize("rate", [0.05, 0.4])
def test_the_law_follows_the_refined_models_sum_over_cliques(largest, rate):
    edges = np.cumsum([0, 10, 10, 15, 15, 12, 10, 10, 8, 5, 3.5, 1.5]) * 40
    classes = [rate * part.mean() for part in np.split(over_gamma(0.8), edges[1:-1].astype(int))]
    profile = steady(
        classes,
        0.8,
        pair_delay=np.full((7, 9), 0.2).tolist(),
        triple_delay=np.full((7, 9), 0.35).tolist(),
        leftover_gain=np.full((7, 9), 0.3).tolist(),
    )
    law = town(partner_chance=rate / 20, partner_shape=0.8, pair_saving_km=1.2)
    short, long = (m.predict(batch=[2, 6, 20], max_bundle=largest) for m in (law, profile))
    for name in ("shareable", "bundled", "saved_delivery"):
        assert getattr(short, name) == pytest.approx(getattr(long, name), abs=0.01)
    assert short.patience_min == pytest.approx(long.patience_min, rel=0.05)


@pytest.mark.parametrize("name", ["medellin", "cali", "grubhub"])
def test_the_way_between_a_pairs_vendors_is_what_the_logs_measure(name):
    city = preset(name)
    profile, half_km = city.profile.to_dict(), (3, 5)
    measured = np.multiply(profile["pair_delay"], profile["gather_share"])[half_km]
    found = bundles.GATHER.subs(city.law(0.5).substitutions())
    assert float(found) == pytest.approx(measured, rel=0.2)


def test_rare_pairs_each_save_the_measured_distance():
    curve = town().predict(batch=1e-4, max_bundle=4)
    assert curve.saved_delivery / curve.bundled == pytest.approx(1.1 / 2 / 2, rel=1e-3)


def test_endless_partners_save_all_but_one_members_trip():
    curve = town(partner_chance=1, orders_per_day=1e9).predict(batch=20, max_bundle=5)
    assert curve.saved_delivery == pytest.approx(4 / 5 * 1.9 / 2, abs=0.005)


def test_slots_match_orders_drawn_on_the_hour():
    rng, batch, share = np.random.default_rng(0), 7, 0.6
    # Each stream is one clique of partners. An order is more likely to lie in a busy one, which
    # raises the gamma's shape by 1.
    counts = rng.poisson(rng.gamma(1.5, RATE / 10 / 2.5, 4000) * 420 * 4)
    minute = rng.uniform(0, 420 * 4, counts.sum())
    minute = np.where(rng.random(len(minute)) < share, minute // 60 * 60, minute)
    batches = np.repeat(np.arange(len(counts)), counts) * 1000 + minute // batch
    together = np.unique(batches, return_counts=True)[1]
    law = town(partner_chance=0.001, partner_shape=2.5, slot_share=share)
    with pytest.warns(UserWarning, match="bursts"):
        curve = law.predict(batch=batch)
    assert curve.shareable == pytest.approx(together[together > 1].sum() / len(minute), abs=0.006)


@pytest.mark.parametrize(("batch", "size"), [(3, 2), (12, 1), (12, 2), (20, 5)])
def test_the_wait_matches_drawn_order_times(batch, size):
    ready = np.random.default_rng(0).uniform(0, batch, (200_000, size)) + 5
    wait = np.maximum(ready.max(axis=1, keepdims=True), batch) - ready
    assert formulas.delay(size, batch, 0, 0, inputs()) == pytest.approx(wait.mean(), rel=0.01)


@pytest.mark.parametrize(("batch", "size"), [(2, 2), (10, 4), (40, 2)])
def test_uneven_preparation_lengthens_the_wait_nearly_as_drawn(batch, size):
    rng = np.random.default_rng(0)
    ready = rng.uniform(0, batch, (200_000, size)) + rng.normal(25, 6, (200_000, size))
    wait = np.maximum(ready.max(axis=1, keepdims=True), batch) - ready
    found = formulas.delay(size, batch, 0, 0, inputs(prep=25, prep_spread=6))
    assert found == pytest.approx(wait.mean(), rel=0.04)


@pytest.mark.parametrize("batch", [0.3, 2, 5, 15])
def test_the_way_between_vendors_overlaps_the_wait_nearly_as_drawn(batch):
    # Half a minute of driving and a minute of handover at the first vendor.
    first, second = np.random.default_rng(0).uniform(0, batch, (2, 200_000)) + 5
    drawn = (np.maximum(np.maximum(first, batch) + 1.5, second) - (first + second) / 2).mean()
    x = inputs(town(other_vendors=1), vendor_radius=1, pickup_handover=1, speed=60, detour=1)
    assert formulas.delay(2, batch, 0.5, 0, x) == pytest.approx(drawn, abs=0.08)


def test_each_door_delays_the_orders_behind_it_and_a_detour_counts_at_the_pace():
    x = inputs(dropoff_handover=3, speed=30, detour=1.5)
    assert formulas.delay(4, 1e-9, 0, 2, x) == pytest.approx(np.mean([0, 3, 6, 9]) + 6)


def test_batching_on_ready_times_is_a_short_even_preparation():
    ready = town().predict(batch=[3, 12], prep=25, prep_spread=9, batch_on="ready", ready_lead=4)
    assert ready.rows() == town().predict(batch=[3, 12], prep=4).rows()
