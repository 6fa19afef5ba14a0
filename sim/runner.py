"""The one runner: many policies and many days, on an executor."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, Self, TypeVar

from sim.errors import InputError
from sim.executors.model import Executor, Serial
from sim.executors.processes import Processes, usable_cores
from sim.markets import Markets, find_markets
from sim.notes import cautions, warn
from sim.orders import as_orders
from sim.orders.quality import Quality
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import replay_day, result_of, simulate_totals
from sim.totals import RESULTS_VERSION, Totals
from sim.travel.model import Travel
from sim.travel.straight import StraightLine

if TYPE_CHECKING:
    from sim.result import Result

Progress = Callable[[int, int], None]
Answer = TypeVar("Answer")

# Workers take a second or two to start, in which one core batches about this many orders.
_ORDERS_WORTH_WORKERS = 200_000
ROLLING_COST = 10


class Run(NamedTuple):
    """A policy on the share `density` of the orders, and on `travel` if not the runner's own."""

    policy: Policy
    density: float = 1.0
    travel: Travel | None = None


# A search yields the runs that it needs next, is sent their totals, and returns its answer.
Search = Generator[Sequence[Run], list[Totals], Answer]
Simulation = Callable[[Orders, Policy, Travel, Markets], Any]


def _unwatched(_done: int, _total: int) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Runner:
    """Runs policies on the days of one log, and remembers their totals.

    Attributes:
        markets: Those of the whole log, of which `days` may be a part.
        seed: Decides which orders a lower density keeps.
        executor: With None, local processes or the calling process, by the size of each job.
    """

    days: tuple[Orders, ...]
    travel: Travel
    markets: Markets
    seed: int = 0
    executor: Executor | None = None
    progress: Progress = _unwatched
    known: dict[Run, list[Totals]] = field(default_factory=dict)

    @classmethod
    def of(cls, orders: Orders, travel: Travel | None = None, **options: Any) -> Self:
        """A runner for each day that has orders. `options` are the other attributes."""
        if len(orders) == 0:
            raise InputError("There are no orders to simulate; give a log with at least one.")
        given = {name: value for name, value in options.items() if value is not None}
        given["markets"] = given.get("markets") or find_markets(orders)
        days = tuple(replace(orders, quality=Quality()).by_day())
        return cls(days, StraightLine() if travel is None else travel, **given)

    def stream(
        self, work: Mapping[int, Sequence[Run]], simulation: Simulation = simulate_totals
    ) -> Generator[tuple[int, Run, Any], None, None]:
        """Yield (day, run, what `simulation` returns) for the runs of each day, as they finish.

        The outcome is None where a low density keeps no order.
        """
        tasks = {day: [(day, place, run) for place, run in enumerate(work[day])] for day in work}
        every = [(self.days[day], run) for day in work for run in work[day]]
        if not every:
            return
        size = sum(len(day) * run.density * cost_of(run.policy) for day, run in every)
        executor = self.executor or default_executor(len(every), size)
        if isinstance(executor, Processes):
            # Otherwise every worker would compile the simulator at once.
            for log, run in {_engine(run.policy): (log, run) for log, run in every}.values():
                simulate_totals(log.take(slice(len(log) // 2, len(log) // 2 + 100)), run.policy)
        call = partial(_call, RESULTS_VERSION, simulation, self.travel, self.markets, self.seed)
        with closing(executor.run(call, ((self.days[day], tasks[day]) for day in work))) as results:
            for (day, place, _), outcome in results:
                yield day, work[day][place], outcome

    def daily(self, runs: Iterable[Run]) -> list[list[Totals]]:
        """Each run's totals on each day."""
        runs = list(runs)
        new = [run for run in dict.fromkeys(runs) if run not in self.known]
        found: dict[tuple[Run, int], Totals] = {}
        for day, run, totals in self.stream(dict.fromkeys(range(len(self.days)), new)):
            found[run, day] = totals or Totals.of_empty_day()
            self.progress(len(found), len(new) * len(self.days))
        self.known.update({run: [found[run, day] for day in range(len(self.days))] for run in new})
        return [self.known[run] for run in runs]

    def totals(self, runs: Iterable[Run]) -> list[Totals]:
        """Each run's totals over all days."""
        return [Totals.combine(days) for days in self.daily(runs)]

    def replays(self, log: Orders, policies: Iterable[Policy]) -> dict[Policy, "Result"]:
        """Each policy's whole result on `log`, which is what `days` are of."""
        runs, days = [*map(Run, dict.fromkeys(policies))], range(len(self.days))
        found = {
            (run, day): own for day, run, own in self.stream(dict.fromkeys(days, runs), replay_day)
        }
        return {
            run.policy: result_of(log, run.policy, self.travel, [found[run, day] for day in days])
            for run in runs
        }

    def solve(self, search: Search[Answer]) -> Answer:
        """Give a search the runs that it asks for, until it has its answer."""
        return solve(search, self.totals)


def solve(search: Search[Answer], totals: Callable[[Sequence[Run]], list[Totals]]) -> Answer:
    """The answer of a search, with `totals` to make its runs."""
    try:
        runs = next(search)
        while True:
            runs = search.send(totals(runs))
    except StopIteration as done:
        return done.value


def together(*searches: Search[Any]) -> Search[list[Any]]:
    """Several searches in step, so that their runs share the workers."""
    answers: dict[int, Any] = {}
    replies: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while True:
        asked = {}
        for index, reply in replies.items():
            try:
                asked[index] = searches[index].send(reply)
            except StopIteration as done:
                answers[index] = done.value
        if not asked:
            return [answers[index] for index in range(len(searches))]
        totals = iter((yield [run for runs in asked.values() for run in runs]))
        replies = {index: [next(totals) for _ in runs] for index, runs in asked.items()}


def cost_of(policy: Policy) -> int:
    """How long an order takes to simulate, beside one in the paper's batches."""
    return ROLLING_COST if policy.dispatch == "rolling" else 1


def default_executor(runs: int, orders: float) -> Executor:
    """Local processes, unless the calling process would be done before they were of use."""
    if runs < 2 or orders < _ORDERS_WORTH_WORKERS or usable_cores() < 2:
        return Serial()
    return Processes()


def simulate_days(
    orders: Any,
    policy: Policy | None = None,
    travel: Travel | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Totals]:
    """The totals of each day that has orders, by its label and in the log's order.

    It gives the warnings of `simulate`.

    Args:
        orders: `Orders`, a path or a data frame.
        executor: By default local processes, or the calling process for a small job.
        progress: Called with the days done and the days in all.
    """
    orders, policy = as_orders(orders), policy or Policy()
    runner = Runner.of(orders, travel, executor=executor, progress=progress)
    [days] = runner.daily([Run(policy)])
    warn(cautions(orders, policy, Totals.combine(days)))
    return {day.days[0]: totals for day, totals in zip(runner.days, days, strict=True)}


def _engine(policy: Policy) -> tuple[Any, ...]:
    """Policies that agree in this use the same compiled code."""
    if policy.dispatch == "rolling":
        return ("rolling", policy.prep_error > 0, policy.reposition, policy.pool)
    return (policy.max_bundle > 1, policy.bundler, policy.reposition)


def _call(
    version: int,
    simulation: Simulation,
    travel: Travel,
    markets: Markets,
    seed: int,
    day: Orders,
    task: tuple[int, int, Run],
) -> Any:
    if version != RESULTS_VERSION:
        raise InputError(
            f"A worker's simulator has results version {RESULTS_VERSION}, and this one "
            f"{version}; install the same release of shareability on every machine."
        )
    run = task[2]
    kept = day if run.density == 1 else day.sample(run.density, seed)
    return simulation(kept, run.policy, run.travel or travel, markets) if len(kept) else None
