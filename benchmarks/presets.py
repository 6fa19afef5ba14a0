"""Write the built-in cities from the public logs: `python -m benchmarks.presets`."""

from dataclasses import replace

from benchmarks.accuracy import cases
from fits.city import fit_city
from shareability.presets import FOLDER

_RAPPI = "Rappi's meal and grocery orders, through github.com/sebastian-quintero/mdrp-sim."
# For each city: its name, its log, and the credit.
SOURCES = {
    "medellin": ("Medellín", "medellin", _RAPPI),
    "cali": ("Cali", "cali", _RAPPI),
    "bucaramanga": ("Bucaramanga", "bucaramanga", _RAPPI),
    "grubhub": (
        "Grubhub's city",
        "grubhub",
        "Meal orders of an unnamed US city, from Grubhub and Georgia Tech, "
        "github.com/grubhub/mdrplib, instance 7o100t100s1p100.",
    ),
    "helsinki": (
        "Helsinki",
        "wolt",
        "Wolt's meal orders, github.com/woltapp/data-science-summer-intern-2021.",
    ),
    "dalian": (
        "Dalian",
        "eleme",
        "Ele.me's meal orders, from Tianchi competition 231777. They are a biased sample of the "
        "platform's orders, so the totals are the sample's and not the city's.",
    ),
    "santiago": (
        "Santiago",
        "cornershop",
        "Cornershop's grocery orders, through github.com/tiagottmoraes/CS-s-Data-Science-Example. "
        "They are timed by their promises, over half of them in hourly slots.",
    ),
}


def main() -> None:
    for key, (name, log, credit) in SOURCES.items():
        city = fit_city(cases.log(log), name=name)
        replace(city, notes=(f"Source: {credit}", *city.notes)).save(FOLDER / f"{key}.json")
        print(name, *(law.summary() for law in city.laws), "", sep="\n")


if __name__ == "__main__":
    main()
