"""Check a solution's files against an instance's files. It uses only the standard library."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple


class Infeasible(Exception):
    """A solution breaks a rule of the benchmark."""


class Score(NamedTuple):
    """The means are in minutes, over the delivered orders."""

    orders: int
    undelivered: int
    click_to_door: float
    ready_to_pickup: float


class _Stay(NamedTuple):
    place: str
    arrival: float
    departure: float


def check(instance: Path, solution: Path) -> Score:
    """The score of a feasible solution; otherwise `Infeasible` names the first rule broken."""
    speed, loading, leaving, _, longest = map(
        float, _rows(instance / "instance_parameters.txt")[0][:5]
    )
    points = {row[0]: _point(row) for row in _rows(instance / "restaurants.txt")}
    orders = {}
    for row in _rows(instance / "orders.txt"):
        points[row[0]], orders[row[0]] = _point(row), (float(row[3]), row[4], float(row[5]))
    couriers = {row[0]: row for row in _rows(instance / "couriers.txt")}
    stays = _stays(_rows(solution / "solution_info_couriers.txt"), couriers, points, speed)

    recorded = {}
    for name, *times, courier in _rows(solution / "solution_info_orders.txt"):
        _require(name in orders and name not in recorded, f"{name} is unknown or listed twice")
        placed, ready, pickup, dropoff = map(float, times)
        _require((placed, ready) == orders[name][::2], f"{name} has times that are not its own")
        _require(dropoff - placed <= longest, f"{name} passes the longest click-to-door")
        recorded[name] = (courier, pickup, dropoff)

    assigned, used = set(), set()
    for time, pickup, courier, *bundle in _rows(solution / "solution_info_assignments.txt"):
        time, pickup = float(time), float(pickup)
        _require(bundle and courier in couriers, f"an assignment of {courier} is empty or unknown")
        for name in bundle:
            _require(name not in assigned, f"{name} is assigned twice")
            _require(recorded.get(name, ())[:2] == (courier, pickup), f"the files differ on {name}")
            placed, restaurant, ready = orders[name]
            _require(restaurant == orders[bundle[0]][1], f"{name} is from another restaurant")
            _require(placed <= time <= pickup, f"{name} is assigned before it is placed, or late")
            _require(pickup >= ready, f"{name} is picked up before it is ready")
            assigned.add(name)
        _require(pickup <= float(couriers[courier][4]), f"{courier} picks up after the shift")
        visits = [(restaurant, pickup, loading)] + [(n, recorded[n][2], leaving) for n in bundle]
        route = stays[courier]
        first = max((i for i, stay in enumerate(route) if stay.arrival <= pickup), default=0)
        _require(first + len(visits) <= len(route), f"{courier} never reaches {bundle[-1]}")
        for at, (place, moment, service) in enumerate(visits, start=first):
            stay = route[at]
            _require(stay.place == place, f"{courier} is at {stay.place}, and not at {place}")
            _require(
                stay.arrival + service / 2 <= moment <= stay.departure - service / 2,
                f"{courier} lacks the service time at {place}",
            )
            _require((courier, at) not in used, f"{courier} uses one stay at {place} twice")
            used.add((courier, at))
    _require(assigned == set(recorded), "an order is delivered with no assignment")
    for courier, route in stays.items():
        for at, stay in enumerate(route):
            _require(
                stay.place not in orders or (courier, at) in used,
                f"{courier} goes to {stay.place} without its order",
            )
    count = len(recorded) or math.nan
    return Score(
        len(orders),
        len(orders) - len(recorded),
        sum(dropoff - orders[name][0] for name, (_, _, dropoff) in recorded.items()) / count,
        sum(pickup - orders[name][2] for name, (_, pickup, _) in recorded.items()) / count,
    )


def _stays(moves: list[list[str]], couriers: dict, points: dict, speed: float) -> dict:
    """Where each courier is between moves, from the start of the shift."""
    stays = defaultdict(list)
    for name, row in couriers.items():
        stays[name].append(_Stay("0", float(row[3]), math.inf))
    for courier, departure, origin, destination in moves:
        _require(courier in couriers, f"{courier} is unknown")
        _require(destination in points, f"{courier} goes to {destination}, which is unknown")
        last, departure = stays[courier][-1], float(departure)
        _require(origin == last.place, f"{courier} leaves {origin} while at {last.place}")
        _require(departure >= last.arrival, f"{courier} leaves {origin} before being there")
        _require(departure == int(departure), f"{courier} leaves between whole minutes")
        start = _point(couriers[courier]) if origin == "0" else points[origin]
        minutes = math.ceil(math.dist(start, points[destination]) / speed)
        stays[courier][-1] = last._replace(departure=departure)
        stays[courier].append(_Stay(destination, departure + minutes, math.inf))
    return stays


def _rows(path: Path) -> list[list[str]]:
    lines = path.read_text(encoding="utf-8-sig").splitlines()[1:]
    return [line.split() for line in lines if line.strip()]


def _point(row: list[str]) -> tuple[float, float]:
    return float(row[1]), float(row[2])


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise Infeasible(fault)
