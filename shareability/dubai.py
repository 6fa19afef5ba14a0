"""The city of the paper."""

from shareability.city import City
from shareability.priors.power_laws import Bimodal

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
