"""Whom to roster for the answer and for the baseline, with each margin set by simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from fits.study.decision import Trials
from fits.study.staffing import service_of
from sim.arrays import Floats
from sim.baselines import PROMPT_DIAL
from sim.orders.table import Orders
from sim.patience import FAIR_SETTINGS, PROMPT_MIN, Service
from sim.policy import Policy
from sim.result import Result
from sim.rosters.workload import Workload, shift_lengths
from sim.runner import Run, Runner, Search, together
from sim.sweeps.rows import Row, measures, settings_of
from sim.totals import Totals

# The share of the baseline's driving that the answer's roster may give up of the saving.
MOST_LOST = 0.03
MOST_STORES, _STORE_ORDERS = 300, 15  # and the least orders a day of the median store
FILES = ("roster.csv", "baseline-roster.csv")
# Margins are found to this share of the hours, within this range and so many runs.
_PRECISION, _MARGINS, _MOST_RUNS = 0.015, (-3.0, 24.0), 8
# Near its limit, the delay falls about as the hours to this power: without bundles, and with them.
_POWERS = {False: 6.0, True: 1.4}
# A roster that gives up less of the saving is tried again with a higher dial. A large log's runs
# are slow, so less is asked of it.
_MOST_DIALS = 4
_LEAST_LOST, _LARGE_LOG, _LEAST_LOST_IF_LARGE = 0.024, 10_000, 0.012
# First guesses for teams of a store and of a market: the baseline's margin, the answer's, and by
# what factor the answer's dial is raised so that a wait for couriers fits in its delay.
_GUESSES = {True: (1.1, 0.5, 1.45), False: (2.5, 2.6, 1.19)}
# Where hours count and kilometres do not, the dial is raised by these. Any higher needs more hours.
_FOR_HOURS = (2.5, 5.0)


class Rostered(NamedTuple):
    """One side's roster.

    Attributes:
        policy: Its `couriers` are the shifts.
        totals, built, tested: On all the days simulated, on those that set it, and on any others.
        smaller: The next smaller margin that was tried, and its run on the days that set it.
        service: The limits that it keeps there.
        at_work: The couriers at work in each half hour without a roster, smoothed.
    """

    policy: Policy
    margin: float
    totals: Totals
    built: Totals
    tested: Totals | None
    smaller: tuple[float, Totals] | None
    service: Service
    at_work: Floats


@dataclass(frozen=True, eq=False)
class Rosters:
    """The same shifts on every day. With several days, every second one sets them.

    Attributes:
        row, baseline_row: As a sweep's, of the two rosters against the baseline's.
        by_store: Whether each store has a team of its own.
        geographic, day_start_min: Those of the log, which the shifts follow.
    """

    answer: Rostered
    baseline: Rostered
    row: Row
    baseline_row: Row
    by_store: bool
    geographic: bool
    day_start_min: float

    @property
    def files(self) -> dict[str, Policy]:
        """Each side's policy, by the name of the file that holds its shifts."""
        return dict(zip(FILES, (self.answer.policy, self.baseline.policy), strict=True))

    @property
    def comparable(self) -> bool:
        """Whether both deliver every order, on the days that did not set them too."""
        return not (self.answer.totals.undelivered or self.baseline.totals.undelivered)

    @property
    def hours_a_day(self) -> tuple[float, float]:
        """The paid hours of the baseline's roster, and of the answer's."""
        before, after = self.baseline.totals, self.answer.totals
        return before.paid_hours / before.days, after.paid_hours / after.days

    @property
    def saved_an_order(self) -> float | None:
        """The money that the answer's roster saves for each patient order, if it is known."""
        before, after = (row["cost_per_day"] for row in (self.baseline_row, self.row))
        if before is None or after is None or not (self.comparable and self.row["patient_orders"]):
            return None
        return (before - after) * self.row["days"] / self.row["patient_orders"]

    @classmethod
    def of(
        cls, trials: Trials, replayed: Mapping[Policy, Result], runner: Runner, log: Orders
    ) -> Self | str:
        """The rosters, or the reason why there are none. The whole `log` gives the opening hours."""
        if reason := _why_not(trials, log):
            return reason
        plan, stores = trials.plan, by_store(trials, log)
        building, testing = (_on_days(runner, slice(first, None, 2)) for first in (0, 1))
        lengths, market = shift_lengths(*plan.shift_hours), runner.markets.of_vendor
        usual, ours = (
            _Side(
                policy,
                Workload.of(replayed[policy], slice(0, None, 2), log, market, stores),
                lengths,
            )
            for policy in (trials.baseline, trials.best)
        )
        before, after = building.totals([Run(trials.baseline), Run(trials.best)])
        single = building.solve(usual.least(_own_delays(before, trials), _GUESSES[stores][0]))
        found = None
        if single is not None:
            limits = _Limits.of(trials, after, before, single.run)
            # A roster of single orders often drives farther, which is no saving of the answer's. But
            # in a sparse town only the reference fleet's many free starts can drive as little.
            for km in sorted({min(before.total_km, single.run.total_km), single.run.total_km}):
                search = _answer(ours, trials, limits._replace(baseline_km=km), stores)
                found = building.solve(search) or found
                if found and found.run.paid_hours < single.run.paid_hours:
                    break
        if single is None or found is None:
            side = "baseline's delay" if single is None else "answer's delay and saving"
            slots = " Orders in slots come in bursts, which shifts cannot follow." * bool(
                log.scheduled.any()
            )
            return f"No roster tried with shifts of {_hours(trials)} delivers every order at the {side}.{slots}"
        answer, baseline = ours.tested(found, testing), usual.tested(single, testing)
        vehicles = plan.impact.vehicle, plan.impact.vehicle_before
        row, baseline_row = (
            settings_of(side.policy) | measures(side.totals, baseline.totals, plan.impact, vehicle)
            for side, vehicle in zip((answer, baseline), vehicles, strict=True)
        )
        return cls(answer, baseline, row, baseline_row, stores, log.geographic, log.day_start_min)


def by_store(trials: Trials, log: Orders) -> bool:
    """Whether couriers work from stores: by the rule, or as busy ones that they drive back to."""
    before, counts = trials.dial.baseline, np.unique(log.vendor, return_counts=True)[1]
    busy = len(counts) <= MOST_STORES and np.median(counts) >= _STORE_ORDERS * len(log.days)
    return trials.best.pool == "vendor" or bool(busy and before.total_km >= 1.8 * before.direct_km)


def _why_not(trials: Trials, log: Orders) -> str | None:
    if trials.best_row is None:
        return "The study has no answer to roster for."
    if "batch" in (trials.best.dispatch, trials.baseline.dispatch):
        return "A roster is built for rolling dispatch, and this study has the paper's batches."
    if max(np.ptp(day.ordered_min) for day in log.by_day()) < 60:
        return "The log covers under an hour of a day, which is too little to build shifts on."
    if not shift_lengths(*trials.plan.shift_hours):
        return (
            f"Shifts of {_hours(trials)} cannot cover the day, since they start on the half hour "
            "and repeat daily. Give --shift lengths between 0.5 and 24 hours."
        )
    if trials.best.pool == "vendor" and (vendors := len(np.unique(log.vendor))) > MOST_STORES:
        return (
            f"With --pool vendor a roster takes {MOST_STORES} stores, and the log has {vendors:,}."
        )
    return None


def _hours(trials: Trials) -> str:
    return " to ".join(f"{hours:g}" for hours in dict.fromkeys(trials.plan.shift_hours)) + " hours"


def _on_days(runner: Runner, days: slice) -> Runner:
    known = {run: totals[days] for run, totals in runner.known.items()}
    return replace(runner, days=runner.days[days], known=known)


class _Found(NamedTuple):
    policy: Policy
    margin: float
    run: Totals
    smaller: tuple[float, Totals] | None
    service: Service


@dataclass(frozen=True)
class _Side:
    """A policy, and the work that its rosters cover."""

    policy: Policy
    work: Workload
    lengths_min: tuple[float, ...]

    def least(self, service: Service, guess: float) -> Search[_Found | None]:
        """The roster of the smallest margin that keeps a service."""
        policies: dict[float, Policy] = {}
        runs: dict[float, Totals] = {}
        margin: float | None = guess
        while margin is not None and margin not in runs:
            shifts = self.work.roster(margin, self.lengths_min)
            policies[margin] = replace(self.policy, fleet=None, couriers=shifts)
            [runs[margin]] = yield [Run(policies[margin])]
            margin = self._next_margin(runs, service)
        enough, short = _bracket(runs, service)
        if enough is None:
            return None
        smaller = None if short is None else (short, runs[short])
        return _Found(policies[enough], enough, runs[enough], smaller, service)

    def _next_margin(self, runs: Mapping[float, Totals], service: Service) -> float | None:
        enough, short = _bracket(runs, service)
        if len(runs) >= _MOST_RUNS:
            return None
        if enough is not None and short is not None:
            over, under = (service.excess(runs[margin]) for margin in (short, enough))
            share = 0.5 if runs[short].undelivered else over / (over - under)
            spare = (1 - share) * (1 - runs[short].paid_hours / runs[enough].paid_hours)
            # Just above the guess, so that the next run is likely to be enough.
            between = short + min(max(share + 0.1, 0.25), 0.8) * (enough - short)
            return round(between, 2) if spare > _PRECISION else None
        last = min(runs) if short is None else short
        power = _POWERS[self.policy.max_bundle > 1]
        change = service.excess(runs[last]) / power
        change = min(max(abs(change), _PRECISION * 2 ** (len(runs) - 1)), 0.3)
        step = change * max(self.work.typical_root + last, 1)
        return round(float(np.clip(last - step if short is None else last + step, *_MARGINS)), 2)

    def eased(self, factor: float, capped: bool) -> Self:
        """With delay this much dearer, and if it is `capped` with a lower cap too."""
        cost, cap = self.policy.delay_cost * factor, self.policy.max_delay
        cap = round(cap / factor**0.25, 1) if capped and cap else cap
        changed = replace(
            self.policy, delay_cost=float(f"{min(cost, PROMPT_DIAL):.3g}"), max_delay=cap
        )
        return replace(self, policy=changed)

    def tested(self, found: _Found, others: Runner) -> Rostered:
        tested = others.totals([Run(found.policy)])[0] if others.days else None
        totals = Totals.combine([found.run, tested]) if tested else found.run
        at_work = np.sum([team.busy for team in self.work.teams], axis=0)
        return Rostered(
            found.policy,
            found.margin,
            totals,
            found.run,
            tested,
            found.smaller,
            found.service,
            at_work,
        )


def _bracket(runs: Mapping[float, Totals], service: Service) -> tuple[float | None, float | None]:
    """The smallest margin that is enough, and the largest below it."""
    enough = min((margin for margin, run in runs.items() if service.kept_by(run)), default=None)
    return enough, max((m for m in runs if enough is None or m < enough), default=None)


def _own_delays(run: Totals, trials: Trials) -> Service:
    """A side's delays with a quarter of a minute to spare, since no roster is quite as quick."""
    grouped = run.splits_like(run) and run.bundled > 0
    return Service(
        ((run.patient_delay_min or 0.0) if grouped else run.mean_delay_min) + PROMPT_MIN,
        None,
        (run.prompt_delay_min or 0.0) + PROMPT_MIN if grouped else None,
        run.promise_min + PROMPT_MIN if trials.dial.on_promise and run.promise_min else None,
    )


class _Limits(NamedTuple):
    """What the answer's roster has to keep. `saving` is None where it may give up any of that."""

    service: Service
    saving: float | None
    baseline_km: float

    @classmethod
    def of(cls, trials: Trials, after: Totals, before: Totals, rostered: Totals) -> Self:
        """From the answer's run, its baseline's, and that of the baseline's roster."""
        budget = service_of(replace(trials, dial=replace(trials.dial, baseline=rostered)))
        own = _own_delays(after, trials)
        if own.prompt_min is not None:
            budget = budget._replace(prompt_min=own.prompt_min)
        if trials.plan.objective in ("cost", "fleet"):
            return cls(budget, None, rostered.total_km)
        both = zip(budget, own, strict=True)
        limits: list[Any] = [a if a is None or b is None else min(a, b) for a, b in both]
        return cls(Service(*limits), 1 - after.total_km / before.total_km, rostered.total_km)

    def lost(self, run: Totals) -> float:
        return 0.0 if self.saving is None else self.saving - (1 - run.total_km / self.baseline_km)

    def keep(self, run: Totals) -> bool:
        return self.service.kept_by(run) and self.lost(run) <= MOST_LOST


def _answer(side: _Side, trials: Trials, limits: _Limits, stores: bool) -> Search[_Found | None]:
    """The cheapest roster within the limits. A higher dial needs fewer hours, and saves less."""
    plan, large = trials.plan, trials.dial.baseline.orders >= _LARGE_LOG
    capped = "max_delay" not in plan.policy and side.policy.max_delay != FAIR_SETTINGS["max_delay"]
    _, margin, factor = _GUESSES[stores]
    if plan.dial_values(side.policy):
        tried = [(yield from side.least(limits.service, margin))]
    elif limits.saving is None:
        sides = (side.eased(factor, False) for factor in _FOR_HOURS)
        tried = yield from together(*(each.least(limits.service, margin / 2) for each in sides))
    else:
        tried, least = list[_Found | None](), _LEAST_LOST_IF_LARGE if large else _LEAST_LOST
        for turn in range(_MOST_DIALS):
            if turn == _MOST_DIALS - 1 and not any(f and limits.keep(f.run) for f in tried):
                factor = 1.0
            found = yield from side.eased(factor, capped).least(limits.service, margin)
            lost, margin = (limits.lost(found.run), found.margin) if found else (0.0, margin)
            tried.append(found)
            if least <= lost <= MOST_LOST:
                break
            factor **= min(max((least + MOST_LOST) / 2 / max(lost, 1e-9), 0.3), 1.6)

    def price(found: _Found) -> float:
        cost = plan.impact.footprint(found.run).cost_per_day if plan.objective == "cost" else None
        return found.run.paid_hours if cost is None else cost

    return min((each for each in tried if each and limits.keep(each.run)), key=price, default=None)
