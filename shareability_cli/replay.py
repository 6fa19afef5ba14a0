"""One policy over many days on an executor, with the tables that were asked for."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sim.errors import (
    FleetWarning,
    MarketsWarning,
    ReadyTimesWarning,
    RepositioningWarning,
    SlackWarning,
)
from sim.executors import Executor
from sim.executors.days import (
    Progress,
    compile_for,
    default_executor,
    light_days,
    require_results_version,
)
from sim.files import atomic_path, csv_text
from sim.markets import Markets, find_markets
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import simulate
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel


class _Day(NamedTuple):
    totals: Totals
    csv: dict[str, str]


def replay(
    orders: Orders,
    policy: Policy,
    travel: Travel,
    executor: Executor | None,
    files: Mapping[str, Path],
    progress: Progress,
) -> dict[str, Totals]:
    """Each day's totals. `files` maps tables of `Result` to paths, written a day at a time."""
    days = list(light_days(orders))
    executor = executor or default_executor(len(days), len(orders))
    compile_for(executor, days[0], policy)
    run = partial(_simulate, RESULTS_VERSION, policy, travel, find_markets(orders), tuple(files))
    totals: dict[str, Totals] = {}
    with ExitStack() as stack:
        drafts = {name: stack.enter_context(atomic_path(path)) for name, path in files.items()}
        streams = {
            name: stack.enter_context(draft.open("w", encoding="utf-8", newline=""))
            for name, draft in drafts.items()
        }
        work = ((day, [index]) for index, day in enumerate(days))
        finished = stack.enter_context(closing(executor.run(run, work)))
        for day, outcome in zip(days, _in_order(finished), strict=True):
            totals[day.days[0]] = outcome.totals
            for name, stream in streams.items():
                stream.write(outcome.csv[name])
            progress(len(totals), len(days))
    return totals


def _simulate(
    version: int,
    policy: Policy,
    travel: Travel,
    markets: Markets,
    tables: tuple[str, ...],
    day: Orders,
    index: int,
) -> _Day:
    require_results_version(version)
    with warnings.catch_warnings():
        # The command gives these once, for all days together.
        for kind in (
            FleetWarning,
            MarketsWarning,
            ReadyTimesWarning,
            RepositioningWarning,
            SlackWarning,
        ):
            warnings.simplefilter("ignore", kind)
        result = simulate(day, policy, travel, markets=markets)
    texts = {name: csv_text(getattr(result, name)(), header=index == 0) for name in tables}
    return _Day(result.totals, texts)


def _in_order(finished: Iterator[tuple[int, _Day]]) -> Iterator[_Day]:
    early: dict[int, _Day] = {}
    due = 0
    for index, outcome in finished:
        early[index] = outcome
        while due in early:
            yield early.pop(due)
            due += 1
