"""The simulator beside its peers, on one core, warm.

Run: pip install ".[benchmarks]", then python -m benchmarks.peers
"""

from dataclasses import replace
from functools import partial
from importlib.util import find_spec

from benchmarks.clock import cpu_seconds
from benchmarks.logs import rappi
from benchmarks.peers import Outcome
from benchmarks.peers.plain import run_plain
from sim.dispatch import Dispatcher, busiest_vendors
from sim.orders.table import Orders
from sim.policy import Policy
from sim.run import batches, simulate, simulate_totals
from sim.travel.straight import StraightLine

TRAVEL = StraightLine()
PAIRS = Policy(max_bundle=2, vendor_radius=0)
SLICE = slice(12_000, 14_000)


def ours(orders: Orders, policy: Policy) -> Outcome:
    seconds, totals = cpu_seconds(lambda: simulate_totals(orders, policy, TRAVEL))
    return Outcome(seconds, totals.total_km - totals.start_km, totals.fleet)


def show(title: str, orders: Orders, outcomes: dict[str, Outcome]) -> None:
    """A table whose first row is ours."""
    print(f"\n{title}, {len(orders):,} orders\n")
    print("| Solver | Orders a second | Time against ours | Driven km | Fleet | Unserved |")
    print("|---|---|---|---|---|---|")
    unit = next(iter(outcomes.values())).seconds
    for name, (seconds, km, fleet, unserved) in outcomes.items():
        speed = f"{len(orders) / seconds:,.0f} | {seconds / unit:,.1f}×"
        print(f"| {name} | {speed} | {km:,.0f} | {fleet} | {unserved} |", flush=True)


def on_a_slice(orders: Orders) -> None:
    policy = Policy(return_share=0)
    result = simulate(orders, policy, TRAVEL)
    worst, totals = result.deliveries().delay_min.max(), result.totals
    outcomes = {"Ours, no repositioning": ours(orders, policy)}
    if find_spec("pyvrp"):
        from benchmarks.peers.offline import run_pyvrp

        outcomes["PyVRP, first feasible"], outcomes["PyVRP, 60 s of search"] = run_pyvrp(
            orders,
            policy,
            TRAVEL,
            worst_delay_min=worst,
            search_seconds=60,
        )
    if find_spec("ridepy"):
        from benchmarks.peers.insertion import run_ridepy

        outcomes["ridepy"] = run_ridepy(orders, policy, TRAVEL, worst, totals.fleet)
    show(f"A slice of medellin-a, Δ = 5, k = 4, delays up to {worst:.0f} min", orders, outcomes)
    for peer in ("pyvrp", "ridepy"):
        if not find_spec(peer):
            print(f"{peer} is not installed, and was left out.")


def slowest_batch(orders: Orders, policy: Policy) -> float:
    dispatcher = Dispatcher(policy, TRAVEL, return_locations=busiest_vendors(orders))
    steps = batches(orders, policy.batch)
    return max(cpu_seconds(partial(dispatcher.step, *step), repeats=1)[0] for step in steps)


def main() -> None:
    orders = rappi("medellin-a")
    # Taking turns gives each solver the same chance of a quiet moment on a shared machine.
    rounds = [
        {
            "Ours": ours(orders, PAIRS),
            "Ours, no repositioning": ours(orders, replace(PAIRS, return_share=0)),
            "Plain NumPy and SciPy, no repositioning": run_plain(orders, PAIRS, TRAVEL),
        }
        for _ in range(3)
    ]
    outcomes = {name: min(turn[name] for turn in rounds) for name in rounds[0]}
    show("medellin-a, Δ = 5, k = 2, same vendor", orders, outcomes)
    show("medellin-a, Δ = 5, k = 4, default radii", orders, {"Ours": ours(orders, Policy())})
    for pickup_delay in (10, 22):
        seconds = slowest_batch(orders, Policy(batch=20, max_bundle=6, pickup_delay=pickup_delay))
        print(
            f"\nSlowest batch, Δ = 20, k = 6, pickup delay {pickup_delay}: {seconds * 1e3:.0f} ms"
        )
    on_a_slice(orders.take(SLICE))


if __name__ == "__main__":
    main()
