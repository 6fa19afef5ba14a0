"""The cities that ship with the package: the paper's Dubai, and the public ones.

Each is a city file: the law's numbers, the profile that gives them for other radii, and the
vendors' popularity. It holds no order or position, and its notes credit the source.
`python -m benchmarks.presets` writes them from the public logs.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import MappingProxyType

from shareability import checks
from shareability.city import City
from shareability.errors import TheoryError
from shareability.priors.power_laws import Bimodal
from shareability.refined.sketch import Sketch

DUBAI = City(
    name="Dubai",
    popularity=Bimodal(a=1002.039, b=0.925, c=4.283, d=0.061, z1=0.1389),
    vendors=1455,
    trip_km=3.2 / 1.3,
    notes=(
        "The constants printed in The Value of Patience in Online Grocery Shopping, with z2 "
        "derived from continuity and C_b inferred from the stated Ω(5) = 21%.",
        "The paper has U = V = δ_c and gives no length for them; 2 km is assumed.",
        "Its mean trip of 3.2 km is read as road distance, with a detour factor of 1.3.",
    ),
)

# The paper's two chains, from its published totals. Their trips are read as Dubai's is.
CHAINS: Mapping[str, Sketch] = MappingProxyType(
    {
        "provider-1": Sketch(10_550, stores=47, trip_km=3.2 / 1.3),
        "provider-2": Sketch(5944, stores=41, trip_km=1.9 / 1.3),
    }
)
# What the paper finds at five minutes with bundles of four, and the orders of its mean day.
PAPER_SAVING, PAPER_ORDERS = 0.3, 17_432

FOLDER = Path(__file__).with_name("cities")
PUBLIC = ("medellin", "cali", "bucaramanga", "grubhub", "helsinki", "dalian", "santiago")


@cache
def preset(name: str) -> City:
    """The city of this name: "dubai", or one of `PUBLIC`. `shareability.MEDELLIN` is the same."""
    key = checks.text("The city", name).lower().replace("í", "i")
    if key not in ("dubai", *PUBLIC):
        raise TheoryError(
            f"There is no city {checks.shown(name)}; choose from dubai, {', '.join(PUBLIC)}. "
            "The paper's two chains are sketches, in shareability.CHAINS."
        )
    return DUBAI if key == "dubai" else City.load(FOLDER / f"{key}.json")
