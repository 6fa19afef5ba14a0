"""The tables of a plan as they grow, and the legs that are measured for it."""

import numpy as np
from numpy.typing import NDArray

from sim.arrays import Floats, Indices
from sim.compiled import in_place
from sim.dispatch.rolling import search
from sim.dispatch.rolling.gaps import cells, sort_gaps
from sim.dispatch.rolling.routes import (
    BOXES,
    DISTRICT,
    GAPS,
    LEG,
    NONE,
    PLACE,
    ROUTE_STOPS,
    RULES,
    STOP,
    VEHICLE,
    VEHICLE_COST,
    VISIT,
    Plan,
    Rows,
    leg_row,
)
from sim.places import EARTH_RADIUS_KM, Places
from sim.policy import MAX_BUNDLE, Policy
from sim.travel.model import Legs, Travel
from sim.travel.straight import StraightLine

_TOLERANCE_KM = 1e-9
# In km: what a real fleet would drive to keep one of an order's limits.
_LATE_COST = 5.0
# A leg is guessed a little short, so that one that may be worth driving gets measured.
_OPTIMISM = 0.9
_MOST_ROUNDS = 12
# A district is 32 by 32 cells of the Hilbert curve: about a kilometre a side.
_DISTRICT_BITS = 10


class Planner:
    """Holds a plan, and improves it with legs from a travel model.

    Straight lines are computed as they are needed. Any other model is asked only for the legs of
    the moves that look best as the crow flies, in a few calls for each plan.
    """

    def __init__(self, policy: Policy, travel: Travel, geographic: bool) -> None:
        self._travel, self._geographic = travel, geographic
        self._exact = type(travel) is StraightLine
        self._real_fleet = policy.real_fleet
        self._stops, self._legs = 1, 0
        self._trips = np.zeros(3)
        self._districts: dict[int, int] = {}
        sequence = np.zeros(ROUTE_STOPS + MAX_BUNDLE + 2, np.int32)
        self.plan = Plan(
            np.zeros(1, STOP),
            np.zeros(0, VEHICLE),
            np.zeros((0, ROUTE_STOPS), VISIT),
            np.zeros(1024, LEG),
            np.zeros(1, RULES),
            sequence,
            np.zeros(0, GAPS),
            np.zeros(0, BOXES),
            np.zeros(0, np.int32),
            np.zeros(0, np.int32),
            np.zeros(0, DISTRICT),
        )
        self.plan.stops["kind"], self.plan.stops["trip"] = PLACE, NONE
        self.rules = rules = self.plan.rules[0]
        nowhere = Places(np.empty((0, 2)), geographic)
        rules["vendor_chord"] = nowhere.chord(policy.vendor_radius) + _TOLERANCE_KM
        rules["customer_chord"] = nowhere.chord(policy.customer_radius) + _TOLERANCE_KM
        rules["max_bundle"], rules["mixed"] = policy.max_bundle, policy.route == "mixed"
        rules["late_cost"] = _LATE_COST if policy.real_fleet else np.inf
        if policy.prep_error and not policy.real_fleet:
            # A late kitchen can break a limit whatever is done. Adding a vehicle must cost less.
            rules["late_cost"] = 2 * VEHICLE_COST
        rules["curvature"] = 1 / EARTH_RADIUS_KM if geographic else 0.0
        rules["max_hold"] = policy.max_hold if policy.max_bundle > 1 else 0.0
        rules["own_riders"] = policy.pool == "vendor"
        rules["moves"] = 1
        rules["exact"], rules["slots"] = self._exact, not policy.real_fleet
        line = travel if isinstance(travel, StraightLine) else StraightLine()
        rules["detour"], rules["min_per_km"] = line.detour, 60 / line.speed
        self.make_room(rules["slots"])

    def add_stops(self, places: Places) -> Indices:
        """The rows of new stops at these places."""
        first, self._stops = self._stops, self._stops + len(places)
        if self._stops > len(self.plan.stops):
            self.plan = self.plan._replace(stops=_grown(self.plan.stops, 2 * self._stops))
        new = self.plan.stops[first : self._stops]
        new["x"], new["y"], new["z"] = places.xyz.T
        new["coordinates"], new["kind"] = places.coordinates, PLACE
        new["cell"] = cells(places.coordinates, self._geographic)
        new["slot"] = new["trip"] = NONE
        return np.arange(first, self._stops, dtype=np.int32)

    def find_districts(self, rows: Indices) -> None:
        """Give each of these stops the district in which it lies."""
        stops, numbers = self.plan.stops, self._districts
        squares = (stops["cell"][rows] >> _DISTRICT_BITS).tolist()
        stops["district"][rows] = [numbers.setdefault(each, len(numbers)) for each in squares]
        self.plan = self.plan._replace(districts=_grown(self.plan.districts, len(numbers)))

    def places(self, rows: NDArray[np.integer]) -> Places:
        stops = self.plan.stops
        xyz = np.column_stack([stops[axis][rows] for axis in "xyz"])
        return Places(stops["coordinates"][rows], self._geographic, xyz)

    def make_room(self, slots: int) -> None:
        """Have at least this many slots. A new one holds a vehicle that is yet to be added."""
        had = len(self.plan.vehicles)
        if slots <= had:
            return
        vehicles, visits = (_grown(rows, max(slots, 2 * had)) for rows in self.plan[1:3])
        self.plan, new = self.plan._replace(vehicles=vehicles, visits=visits), vehicles[had:]
        new["stops"], new["number"], new["last_trip"] = 1, NONE, NONE
        new["off_min"] = new["rests_min"] = np.inf

    def station(self, slots: NDArray[np.integer], places: Places, free_min: Floats) -> Indices:
        """Put vehicles that have no work at new stops, from these times, and return the stops."""
        rows = self.add_stops(places)
        self.plan.vehicles["cost"][slots] = 0
        there = self.plan.visits[:, 0]
        there["x"][slots], there["y"][slots], there["z"][slots] = places.xyz.T
        there["stop"][slots] = rows
        self.mark_changed(slots)
        there["start_min"][slots] = there["end_min"][slots] = free_min
        return rows

    def mark_changed(self, slots: NDArray[np.integer] | slice) -> None:
        """Have orders look at these vehicles again."""
        self.rules["moves"] += 1
        self.plan.vehicles["changed"][slots] = self.rules["moves"]

    def learn_trips(self, orders: Indices) -> None:
        """Take in the direct trips of new orders, and guess other legs from all those so far."""
        if self._exact:
            return
        stops = self.plan.stops
        trips = Legs(stops["direct_km"][orders], stops["direct_min"][orders])
        self._remember(orders.astype(np.int64) << 32 | orders + 1, trips)
        crow = np.linalg.norm(self.places(orders).xyz - self.places(orders + 1).xyz, axis=1)
        self._trips += crow.sum(), trips.km.sum(), trips.minutes.sum()
        crow_km, km, minutes = self._trips
        if self._trips.all():
            self.rules["detour"], self.rules["min_per_km"] = _OPTIMISM * km / crow_km, minutes / km

    def improve(self, orders: Indices) -> None:
        """Plan each of `orders` afresh. Without a real fleet, all then have a vehicle."""
        rules = self.rules
        if len(orders) == 0:
            return
        if not self._real_fleet:
            self.make_room(rules["slots"] + len(orders))
        saved = np.empty((2, search.SAVED_COLUMNS), np.int32)
        asked = np.empty(0 if self._exact else 4 * ROUTE_STOPS * len(orders), np.int64)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            again = np.empty(len(orders), np.bool_)
            rules["asked"], rules["guessing"] = 0, rounds_left > 0
            self.plan = sort_gaps(self.plan, orders)
            search.improve(self.plan, orders, saved, asked, again)
            if rules["asked"] == 0:
                # An order left without a vehicle here would keep the day from ever ending.
                assert self._real_fleet or (self.plan.stops["slot"][orders] != NONE).all()
                return
            keys, orders = np.unique(asked[: rules["asked"]]), orders[again]
            rows, ends = np.unique((keys >> 32, keys & 0xFFFFFFFF), return_inverse=True)
            origin, destination = ends.reshape(2, -1).astype(np.int32)
            self._remember(keys, self._travel.legs(self.places(rows), origin, destination))

    def _remember(self, keys: NDArray[np.int64], legs: Legs) -> None:
        table, new = self.plan.legs, np.empty(len(keys), LEG)
        new["key"], new["km"], new["minutes"] = keys, *legs
        self._legs += len(new)
        if 2 * self._legs > len(table):
            targets = self.plan.stops["committed"][table["key"] & 0xFFFFFFFF]
            new = np.concatenate((table[(table["key"] != 0) & (targets == 0)], new))
            self._legs = len(new)
            table = np.zeros(1 << max((8 * len(new)).bit_length(), 10), LEG)
            self.plan = self.plan._replace(legs=table)
        _store(table, new)


def _grown(table: Rows, rows: int) -> Rows:
    """The table with rows of zeros added. Copying it as bytes is many times as quick."""
    grown = np.zeros((rows, *table.shape[1:]), table.dtype)
    grown[: len(table)].view(np.uint8)[:] = table.view(np.uint8)
    return grown


@in_place
def _store(table: Rows, legs: Rows) -> None:
    for row in range(len(legs)):
        table[leg_row(table, legs[row]["key"])] = legs[row]
