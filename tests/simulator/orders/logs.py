"""Small logs whose right reading is known without the reader."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from sim.orders import read_orders

HEADER = "order_id,time,store_id,store_lat,store_lon,customer_lat,customer_lon"
NAMES = ["007", "7", "Café Ñu", 'Müller, "Söhne"; KG']


def random_log(seed, count=40):
    """Three days in March, with ties in time, an order at midnight and ids that look numeric."""
    rng = np.random.default_rng(seed)
    store = rng.integers(len(NAMES), size=count)
    sites = rng.uniform((6.1, -75.7), (6.2, -75.6), (len(NAMES), 2)).round(5)[store]
    homes = (sites + rng.normal(0, 0.01, (count, 2))).round(6)
    seconds = rng.integers(3 * 86400, size=count)
    seconds[:4] = [86400, 43200, 43200, 43200]
    return pd.DataFrame(
        {
            "order_id": [f"{number:04}" for number in rng.permutation(count)],
            "time": [datetime(2024, 3, 12) + timedelta(seconds=int(s)) for s in seconds],
            "store_id": [NAMES[index] for index in store],
            "store_lat": sites[:, 0],
            "store_lon": sites[:, 1],
            "customer_lat": homes[:, 0],
            "customer_lon": homes[:, 1],
        }
    )


def expected_rows(log):
    return {
        order_id: (str(time.date()), (time - time.normalize()).total_seconds() / 60, *rest)
        for order_id, time, *rest in log.itertuples(index=False)
    }


def rows_of(orders):
    return {
        orders.order_id[at]: (
            orders.days[orders.day[at]],
            orders.ordered_min[at],
            orders.vendor_ids[orders.vendor[at]],
            *orders.pickup[at],
            *orders.dropoff[at],
        )
        for at in range(len(orders))
    }


def contents(orders):
    """Everything that a simulation can see, in its order."""
    names = "order_id day ordered_min ready_min vendor pickup dropoff days vendor_ids observed_min"
    return {name: np.asarray(getattr(orders, name)).tolist() for name in names.split()}


def write(folder, *lines, name="log.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def row(order_id, time="2024-03-13 12:00", store="a,6.2,-75.5", customer="6.21,-75.51"):
    return f"{order_id},{time},{store},{customer}"


def at_times(times, **more):
    """One vendor and one customer, with an order at each of `times`."""
    ends = {"store_lat": 6.2, "store_lon": -75.5, "customer_lat": 6.21, "customer_lon": -75.51}
    return pd.DataFrame({"order_id": range(len(times)), "time": times, **ends, **more})


def days_and_minutes(times, **options):
    orders = read_orders(at_times(times), **options)
    return [(orders.days[d], m) for d, m in zip(orders.day, orders.ordered_min, strict=True)]
