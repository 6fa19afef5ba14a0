"""The law for a new city: from three numbers among the public cities, then from an order log."""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fits
import sim
from shareability import Sketch, compare_cities

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--out", type=Path, default=Path("out/examples"), help="output folder")
out = parser.parse_args().out
out.mkdir(parents=True, exist_ok=True)

# A planner's three numbers give a range, and a place among real cities.
sketch = Sketch(orders_per_day=8000, vendors=400, trip_km=2.5)
cities = compare_cities({"Three numbers": sketch}, patience=5)
print(cities.to_frame()[["city", "orders_per_day", "saved_global"]].round(3))

# A log replaces its assumptions. This one is synthetic; yours is fits.fit_city("orders.csv").
popularity = np.random.default_rng(0).lognormal(size=400)
orders = sim.generate(popularity / popularity.sum() * 8000 / 1440, trip_km=2.5, area_km2=150)
city = fits.fit_city(orders, name="A synthetic town")
city.save(out / "01_city.json")  # holds no order; `shareability predict --city` reads it
print(city.predict(patience=5, model="law").summary())
growth = city.predict(patience=range(1, 11), model="law", orders_per_day=[2000, 8000, 32_000])

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
cities.plot(left).set_title("Five minutes of patience")
growth.plot(right).set_title("A synthetic town as it grows")
figure.suptitle("Pairs from one vendor, by the law: no simulation")
figure.savefig(out / "01_new_city.png", dpi=150)
