"""Read order logs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.orders.quality import Quality
from sim.orders.table import Orders

_NAMES = {
    "order_id": ("order_id", "order"),
    "time": ("placement_time", "timestamp", "ordered_at"),
    "ready_time": ("ready_time",),
    "vendor_id": ("vendor_id", "restaurant"),
    "vendor_lat": ("pick_up_lat", "venue_lat", "vendor_lat"),
    "vendor_lon": ("pick_up_lng", "venue_long", "vendor_lon"),
    "customer_lat": ("drop_off_lat", "user_lat", "customer_lat", "x"),
    "customer_lon": ("drop_off_lng", "user_long", "customer_lon", "y"),
}


def read_orders(sources: Any, *, vendors: Any = None, **options: Any) -> Orders:
    """Read one log or several."""
    paths = [sources] if isinstance(sources, str | Path) else list(sources)
    frames, used = [], {}
    for path in paths:
        table = pd.read_csv(path, sep="\t" if vendors else ",").rename(columns=str.lower)
        roles = {role: n for role, names in _NAMES.items() for n in names if n in table}
        frame = pd.DataFrame({role: table[name] for role, name in roles.items()})
        frame["day"] = Path(path).stem
        if vendors:
            sites = pd.read_csv(vendors, sep="\t", index_col=0).loc[frame.vendor_id]
            frame[["vendor_lat", "vendor_lon"]] = sites.to_numpy() / 1000
            frame[["customer_lat", "customer_lon"]] = frame[["customer_lat", "customer_lon"]] / 1000
        elif len(frame.time[0]) > 8:
            stamp = pd.to_datetime(frame.time, format="ISO8601")
            frame["day"] = stamp.dt.strftime("%Y-%m-%d")
            frame["time"] = (stamp - stamp.dt.normalize()).dt.total_seconds() / 60
        else:
            for role in {"time", "ready_time"} & set(roles):
                frame[role] = pd.to_timedelta(frame[role]).dt.total_seconds() / 60
            if "ready_time" in roles:
                frame["ready_time"] += 1440 * (frame.ready_time < frame.time)
        frames.append(frame)
        used[str(path)] = roles
    log = pd.concat(frames)
    days, day = np.unique(log.day.to_numpy(str), return_inverse=True)
    orders = Orders.from_arrays(
        log.time,
        log[["vendor_lat", "vendor_lon"]],
        log[["customer_lat", "customer_lon"]],
        vendor_id=log.get("vendor_id"),
        order_id=log.get("order_id"),
        ready_min=log.get("ready_time"),
        day=day,
        days=days.tolist(),
        geographic=not vendors,
    )
    return replace(orders, quality=Quality(used))
