"""Ruin and recreate: take a few neighbouring orders out of their bundles, put each back where it
saves most, and keep the change unless the batch then saves less.

The random choices come from a fixed seed, so one batch always gives one answer.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Flags, Floats, Indices
from sim.bundling.network import TOLERANCE, Network
from sim.bundling.route import Route, empty_route, route_saving
from sim.compiled import inner, kernel, unsigned, wide

_ROUNDS_PER_ORDER = 6
_MOST_RUINED = 6
# The most bundles routed for one insertion; bounds the work at a very busy vendor.
_MOST_TRIED = 24
# Passing over some choices lets an order settle for second best, which may free a better bundle.
_PASSED_OVER = 0.2
_GOLDEN_RATIO = 1.618033988749895


class _Plan(NamedTuple):
    """For each order: the `size` members of its bundle, and its equal `share` of the km saved."""

    members: Indices
    size: Indices
    share: Floats


class _Memo(NamedTuple):
    """Savings of bundles routed before, by the sum of their orders' random `token`s.

    A negative saving of -x says only that the bundle saves no more than x.
    """

    token: NDArray[np.int64]
    key: NDArray[np.int64]
    saving: Floats


def improve(network: Network, usable: Flags, groups: Indices, max_bundle: int) -> Indices:
    """Groups that save at least as much as `groups`, joining orders only over `usable` links."""
    random = np.random.default_rng(0)
    kept = np.concatenate(([0], np.cumsum(usable)))
    start, partner = kept[network.start].astype(np.int32), network.partner[usable]
    # Two orders that link only to each other have nothing to choose.
    seeds = np.flatnonzero(np.diff(start) > 1)
    if len(seeds) == 0:
        return groups
    slots = 1 << min(len(partner).bit_length() + 5, 17)
    memo = _Memo(random.integers(1, 2**59, len(groups)), np.zeros(slots, np.int64), np.zeros(slots))
    rounds = np.tile(random.permutation(seeds), _ROUNDS_PER_ORDER)
    draws = random.random((len(rounds), 2 * _MOST_RUINED + 1))
    return _search(network, start, partner, groups, empty_route(max_bundle), memo, rounds, draws)


@kernel
def _search(
    network: Network,
    start: Indices,
    partner: Indices,
    groups: Indices,
    route: Route,
    memo: _Memo,
    rounds: NDArray[np.int64],
    draws: Floats,
) -> Indices:
    total, max_bundle = len(groups), len(route.members)
    plan = _Plan(
        np.empty((total, max_bundle), np.int32), np.zeros(total, np.int32), np.zeros(total)
    )
    kept = _Plan(plan.members.copy(), plan.size.copy(), plan.share.copy())
    # The orders whose bundles have changed in this round; slot 0 holds their count.
    changed = np.zeros(total + 1 + 2 * _MOST_RUINED * max_bundle**2, np.int32)
    for order in range(total):
        kept.members[groups[order], kept.size[groups[order]]] = order
        kept.size[groups[order]] += 1
    for label in range(total):
        for slot in range(kept.size[label]):
            route.members[slot] = kept.members[label, slot]
        _form(network, route, memo, plan, wide(kept.size[label]), changed)
    _copy(plan, kept, changed)

    loose = np.empty(_MOST_RUINED * max_bundle, np.int32)
    links_to = np.zeros(total, np.int32)
    for seed, draw in zip(rounds, draws):  # noqa: B905 (numba has no `strict`)
        changed[0] = count = wide(0)
        for pick in range(2 + int(draw[-1] * (_MOST_RUINED - 1))):
            order = seed
            if pick > 0:
                order = partner[start[seed] + int(draw[pick] * (start[seed + 1] - start[seed]))]
            whole = draw[_MOST_RUINED + pick] < 0.3
            count = _release(network, route, memo, plan, order, whole, loose, count, changed)
        for turn in range(count):
            pick = turn + int(_redraw(draw[0], turn) * (count - turn))
            order, loose[pick] = loose[pick], loose[turn]
            if plan.size[order] == 1:
                neighbours = partner[start[order] : start[order + 1]]
                _insert(network, neighbours, route, memo, plan, order, draw[0], links_to, changed)
        gain = 0.0
        for order in changed[1 : changed[0] + 1]:
            gain += 0.0 if links_to[order] else plan.share[order] - kept.share[order]
            links_to[order] = 1
        for order in changed[1 : changed[0] + 1]:
            links_to[order] = 0
        if gain > TOLERANCE:
            _copy(plan, kept, changed)
        else:
            _copy(kept, plan, changed)
    return kept.members[:, 0].copy()


@inner
def _release(
    network: Network,
    route: Route,
    memo: _Memo,
    plan: _Plan,
    order: int,
    whole: bool,
    loose: Indices,
    count: int,
    changed: Indices,
) -> int:
    """Take `order`, or its `whole` bundle, apart. Add what comes loose, and return the count."""
    first, rest = count, wide(0)
    for member in plan.members[order, : plan.size[order]]:
        if whole or member == order or plan.size[order] == 2:
            loose[count] = member
            count += 1
        else:
            route.members[rest] = member
            rest += 1
    _form(network, route, memo, plan, rest, changed)
    for member in loose[first:count]:
        route.members[0] = member
        _form(network, route, memo, plan, wide(1), changed)
    return count


@inner
def _insert(
    network: Network,
    neighbours: Indices,
    route: Route,
    memo: _Memo,
    plan: _Plan,
    order: int,
    draw: float,
    links_to: Indices,
    changed: Indices,
) -> None:
    """Add the single `order` to the bundle, or other single order, with which it saves most."""
    for other in neighbours:
        links_to[plan.members[other, 0]] += 1
    best, best_gain, tried = wide(-1), TOLERANCE, 0
    # Starting from a changing place gives every bundle its chance under the cap.
    first = int(draw * len(neighbours))
    for turn in range(first, first + len(neighbours)):
        head = unsigned(neighbours[turn - len(neighbours)])
        size = wide(plan.size[head])
        has_room = (size < len(route.members)) & ((size == 1) | (tried < _MOST_TRIED))
        if has_room & (links_to[head] == size) and _redraw(draw, order + head) >= _PASSED_OVER:
            tried += size > 1
            _propose(route, plan, wide(head), order)
            before = size * plan.share[head]
            gain = (
                _saving(network, route, memo, size + 1, before + best_gain - TOLERANCE / 2) - before
            )
            if gain > best_gain:
                best, best_gain = wide(head), gain
    for other in neighbours:
        links_to[plan.members[other, 0]] = 0
    if best >= 0:
        _propose(route, plan, best, order)
        _form(network, route, memo, plan, plan.size[best] + 1, changed)


@inner
def _redraw(draw: float, index: int) -> float:
    """Further numbers in [0, 1) from one random draw."""
    stretched = draw * (1 + 100 * _GOLDEN_RATIO * index)
    return stretched - int(stretched)


@inner
def _propose(route: Route, plan: _Plan, head: int, order: int) -> None:
    for slot in range(plan.size[head]):
        route.members[slot] = plan.members[head, slot]
    route.members[plan.size[head]] = order


@inner
def _form(
    network: Network, route: Route, memo: _Memo, plan: _Plan, size: int, changed: Indices
) -> None:
    """Make the first `size` of `route.members` one bundle of the plan."""
    saving = _saving(network, route, memo, size, TOLERANCE) if size > 1 else 0.0
    for member in route.members[:size]:
        for slot in range(size):
            plan.members[member, slot] = route.members[slot]
        plan.size[member], plan.share[member] = size, saving / size
        changed[0] += 1
        changed[changed[0]] = member


@inner
def _saving(network: Network, route: Route, memo: _Memo, size: int, to_beat: float) -> float:
    key = 0
    for place in range(size):
        key += memo.token[route.members[place]]
    slot = key & (len(memo.key) - 1)
    if memo.key[slot] != key or memo.saving[slot] < -to_beat:
        memo.key[slot] = key
        memo.saving[slot] = route_saving(network, route, size, max(to_beat, TOLERANCE))
    return max(memo.saving[slot], 0.0)


@inner
def _copy(source: _Plan, target: _Plan, changed: Indices) -> None:
    for order in changed[1 : changed[0] + 1]:
        target.size[order], target.share[order] = source.size[order], source.share[order]
        for slot in range(source.size[order]):
            target.members[order, slot] = source.members[order, slot]
