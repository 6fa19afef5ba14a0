"""One policy over many days, with the files that were asked for, written a day at a time."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from sim.files import csv_text, text_file
from sim.markets import Markets
from sim.orders.table import Orders
from sim.policy import Policy
from sim.routes import features, geojson_file
from sim.run import replay
from sim.runner import Run, Runner
from sim.totals import Totals
from sim.travel.model import Travel


def export_days(runner: Runner, policy: Policy, files: Mapping[str, Path]) -> dict[str, Totals]:
    """Each day's totals by its label. `files` maps tables of `Result` to their paths."""
    labels = [day.days[0] for day in runner.days]
    work = dict.fromkeys(range(len(labels)), (Run(policy),))
    totals: dict[str, Totals] = {}
    early = {}
    with ExitStack() as stack:
        writers = {
            name: stack.enter_context((geojson_file if name == "routes" else text_file)(path))
            for name, path in files.items()
        }
        finished = runner.stream(work, partial(_simulate, tuple(files), labels[0]))
        for day, _, outcome in stack.enter_context(closing(finished)):
            early[day] = outcome
            while (due := len(totals)) in early:
                totals[labels[due]], texts = early.pop(due)
                for name, write in writers.items():
                    write(texts[name])
                runner.progress(len(totals), len(labels))
    return totals


def _simulate(
    tables: tuple[str, ...],
    first: str,
    day: Orders,
    policy: Policy,
    travel: Travel,
    markets: Markets,
) -> tuple[Totals, dict[str, str]]:
    result, header = replay(day, policy, travel, markets), day.days[0] == first
    return result.totals, {
        name: features(result) if name == "routes" else csv_text(getattr(result, name)(), header)
        for name in tables
    }
