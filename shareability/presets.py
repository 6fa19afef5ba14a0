"""The public cities that ship with the package.

Each is a city file: the law's numbers, the profile that gives them for other radii, and the
vendors' popularity. It holds no order or position, and its notes credit the source.
`python -m benchmarks.presets` writes them from the public logs.
"""

from functools import cache
from pathlib import Path

from shareability import checks
from shareability.city import City
from shareability.dubai import DUBAI
from shareability.errors import TheoryError

FOLDER = Path(__file__).with_name("cities")
PUBLIC = ("medellin", "cali", "bucaramanga", "grubhub", "helsinki", "dalian", "santiago")


@cache
def preset(name: str) -> City:
    """The city of this name: "dubai", or one of `PUBLIC`. `shareability.MEDELLIN` is the same."""
    key = checks.text("The city", name).lower().replace("í", "i")
    if key not in ("dubai", *PUBLIC):
        raise TheoryError(
            f"There is no city {checks.shown(name)}; choose from dubai, {', '.join(PUBLIC)}."
        )
    return DUBAI if key == "dubai" else City.load(FOLDER / f"{key}.json")
