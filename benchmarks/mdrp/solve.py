"""An instance as orders, couriers and a travel model, and the simulated day as solution files."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sim
from sim.files import write_text

# One setting for all instances, chosen on the small ones. Only delay is scored, so it is dear.
SETTING = sim.Policy(
    dispatch="rolling",
    max_bundle=4,
    vendor_radius=0,
    route="pickups-first",
    prep="log",
    pickup_delay=1440,
    delay_cost=20,
    return_beyond=0,
    return_after=0,
    return_share=0.8,
)
# The benchmark serves each order by itself even at a shared door, so each gets a door of its own.
_DOOR_STEP_KM = 1e-9


@dataclass(frozen=True)
class WholeMinutes:
    """A leg takes its Euclidean metres over the speed, rounded up."""

    metres_per_minute: float

    @property
    def reach(self) -> sim.Reach:
        return sim.Reach(self.metres_per_minute / 1000, 0.001)

    def legs(self, places: sim.Places, origin: np.ndarray, destination: np.ndarray) -> sim.Legs:
        points = np.round(places.coordinates * 1000, 1)
        metres = np.sqrt(((points[origin] - points[destination]) ** 2).sum(axis=1))
        return sim.Legs(metres / 1000, np.ceil(metres / self.metres_per_minute))

    def slowdown(self, clock_min: float) -> float:
        return 1.0

    def describe(self) -> dict[str, Any]:
        return {"model": "whole minutes", "metres_per_minute": self.metres_per_minute}


def solve(instance: Path, setting: sim.Policy = SETTING) -> dict[str, list[tuple]]:
    """The lines of each solution file, with its header first, by the file's name."""
    orders, restaurants, couriers, parameters = (
        pd.read_csv(instance / f"{name}.txt", sep="\t", dtype=dict.fromkeys(_IDS, str))
        for name in ("orders", "restaurants", "couriers", "instance_parameters")
    )
    rules = parameters.iloc[0]
    loading, leaving = rules["pickup service minutes"], rules["dropoff service minutes"]
    restaurants = restaurants.set_index("restaurant")[["x", "y"]] / 1000
    doors = orders[["x", "y"]].to_numpy() / 1000
    doors[:, 0] += _DOOR_STEP_KM * (1 + orders.groupby(["x", "y"]).cumcount())
    # The benchmark records the middle of each handover. So loading may start half a handover
    # before the order is ready, and end as long after the shift.
    log = sim.Orders.from_arrays(
        orders.placement_time,
        restaurants.loc[orders.restaurant],
        doors,
        vendor_id=orders.restaurant,
        order_id=orders.order,
        ready_min=np.maximum(orders.ready_time - loading / 2, orders.placement_time),
        geographic=False,
    )
    shifts = (
        sim.Shift(c.courier, (c.x / 1000, c.y / 1000), c.on_time, c.off_time + loading / 2)
        for c in couriers.itertuples()
    )
    policy = replace(
        setting,
        pickup_handover=float(loading),
        dropoff_handover=float(leaving),
        couriers=sim.Couriers(tuple(shifts)),
        give_up=float(rules["maximum click-to-door"] + leaving / 2),
    )
    travel = WholeMinutes(float(rules["meters_per_minute"]))
    result = sim.simulate(log, policy, travel)
    return _solution(result, travel, orders.set_index("order"), restaurants)


_IDS = ("order", "restaurant", "courier")


def _solution(
    result: sim.Result, travel: WholeMinutes, orders: pd.DataFrame, restaurants: pd.DataFrame
) -> dict[str, list[tuple]]:
    assignments: list[tuple] = [("assignment_time", "pickup_time", "courier", "orders")]
    delivered: list[tuple] = [
        ("order", "placement_time", "ready_time", "pickup_time", "dropoff_time", "courier")
    ]
    moves: list[tuple] = [("courier", "departure_time", "origin", "destination")]
    loading, leaving = result.policy.pickup_handover, result.policy.dropoff_handover
    restaurant_at = {tuple(site): name for name, site in restaurants.iterrows()}
    handover = {"pickup": loading, "dropoff": leaving, "return": 0}
    names, legs = result.vehicles().courier, result.legs()
    rows = np.arange(len(legs))
    minutes = travel.legs(sim.Places(legs[["x_km", "y_km"]], False), rows - 1, rows).minutes
    for vehicle, stops in legs.assign(minutes=minutes).groupby("vehicle"):
        courier, here = names[vehicle], "0"
        for stop in stops[1:].itertuples():
            if stop.stop == "return":
                there = restaurant_at[stop.x_km, stop.y_km]
            else:
                there = orders.restaurant[stop.order_id] if stop.stop == "pickup" else stop.order_id
            if there != here:
                moves.append(
                    (courier, stop.at_min - handover[stop.stop] - stop.minutes, here, there)
                )
            here = there
        for _, trip in stops[stops.order_id.notna()].groupby("bundle"):
            pickup = trip.at_min[trip.stop == "pickup"].max() - loading / 2
            doors = trip[trip.stop == "dropoff"]
            # A bundle is final only when its loading starts.
            assignments.append((pickup - loading / 2, pickup, courier, *doors.order_id))
            for name, end in zip(doors.order_id, doors.at_min, strict=True):
                times = orders.placement_time[name], orders.ready_time[name]
                delivered.append((name, *times, pickup, end - leaving / 2, courier))
    assignments[1:] = sorted(assignments[1:])
    return {"assignments": assignments, "orders": delivered, "couriers": moves}


def write(solution: dict[str, list[tuple]], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in solution.items():
        cells = ([c if isinstance(c, str) else f"{c:g}" for c in line] for line in lines)
        text = "".join(" ".join(line) + "\n" for line in cells)
        write_text(folder / f"solution_info_{name}.txt", text)
