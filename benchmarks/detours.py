"""The same orders on roads, and on straight lines with the measured and the default settings.

python -m benchmarks.detours
"""

import tempfile

import sim
from benchmarks.roads import BOUNDS, HELSINKI
from fits import synthetic_dubai
from sim.run import simulate_totals


def main() -> None:
    logs = {
        "Wolt": sim.read_orders(HELSINKI.with_name("orders.csv")),
        "Synthetic": synthetic_dubai(orders_per_day=10_000, bounds=BOUNDS, trip_km=1),
    }
    print("| Orders | Travel | Bundled | Saved | Total km | Fleet | Delay |")
    print("|---|---|--:|--:|--:|--:|--:|")
    with (
        tempfile.TemporaryDirectory() as cache,
        sim.open_roads(map_file=HELSINKI, max_snap=0.1, cache_dir=cache) as roads,
    ):
        for name, log in logs.items():
            orders = roads.screen(log, drop_invalid=True)
            found = roads.measure(orders)
            lines = (sim.StraightLine(found.speed, found.detour), sim.StraightLine())
            models = {"Roads": roads} | {
                f"Straight, {kind}: {line.detour:.2f}, {line.speed:.1f} km/h": line
                for kind, line in zip(("measured", "default"), lines, strict=True)
            }
            for label, travel in models.items():
                run = simulate_totals(orders, travel=travel)
                log_name = f"{name}: {len(orders):,}" if travel is roads else ""
                print(
                    f"| {log_name} | {label} | {run.bundled:.1%} | {run.saved_delivery:.1%} "
                    f"| {run.total_km:,.0f} | {run.fleet} | {run.mean_delay_min:.1f} |"
                )


if __name__ == "__main__":
    main()
