"""Processor time to generate and to fit a day and a year of the synthetic Dubai.

Run as `python -m benchmarks.fitting`.
"""

from benchmarks.clock import cpu_seconds
from fits.city import fit_city
from fits.popularity import fit_popularity
from fits.synthetic import synthetic_dubai

ORDERS_PER_DAY = 17_500  # a year of 6.4 million orders, like the paper's


def measure(days: int) -> str:
    generating, orders = cpu_seconds(lambda: synthetic_dubai(0, days, ORDERS_PER_DAY), repeats=1)
    popularity, _ = cpu_seconds(lambda: fit_popularity(orders), repeats=2)
    city, _ = cpu_seconds(lambda: fit_city(orders), repeats=2)
    return f"{days:>4} {len(orders):>10,} {generating:>9.2f} {popularity:>11.2f} {city:>9.2f}"


def main() -> None:
    print("days     orders  generate  popularity  fit_city  (seconds)")
    for days in (1, 365):
        print(measure(days))


if __name__ == "__main__":
    main()
