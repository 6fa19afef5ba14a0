"""The constants that the paper's model takes from a simulation, and where they hold."""

from dataclasses import dataclass

from shareability import checks
from shareability.errors import TheoryError
from shareability.pairing import checked_count


@dataclass(frozen=True, kw_only=True)
class FittedPolicy:
    """The settings under which constants were fitted. None means that one is not known.

    Bundles are always pairs from one vendor, and the customer radius is the geometry's.
    """

    prep: float | None = 5.0
    pickup_delay: float | None = 22.0
    speed: float | None = None
    detour: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                object.__setattr__(self, name, checks.number(name, value, 0.0))


@dataclass(frozen=True, kw_only=True)
class Constants:
    """The fitted parts of the paper's model: C_b, μ(Δ), w and θ(Δ).

    None has a default: start from `DUBAI.constants`, or calibrate.

    Attributes:
        correction: C_b, the factor on the chance that a shareable order is left out.
        saving_slope, saving_intercept: μ(Δ), the share of its distance that a pair saves.
        global_factor: w, the saving of all distance over the saving of delivery distance.
        patience_slope, patience_intercept: θ(Δ), in minutes.
        batch_range: The least and greatest Δ that the laws were fitted on.
        count: Whether ψ counts a clique as the paper does, "printed", or "corrected".
        policy: The settings that they were fitted under.
        source: Where they come from. Every prediction repeats it.
    """

    correction: float
    saving_slope: float
    saving_intercept: float
    global_factor: float
    patience_slope: float
    patience_intercept: float
    batch_range: tuple[float, float]
    count: str = "printed"
    policy: FittedPolicy = FittedPolicy()
    source: str = ""

    def __post_init__(self) -> None:
        for name in ("saving_slope", "saving_intercept", "patience_intercept"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name)))
        for name in ("correction", "global_factor"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), 0.0))
        slope = checks.positive("patience_slope", self.patience_slope)
        object.__setattr__(self, "patience_slope", slope)
        ends = checks.numbers("batch_range", self.batch_range)
        if ends.shape != (2,) or ends[0] > ends[1]:
            raise TheoryError(
                f"batch_range is {checks.shown(self.batch_range)}; give (least, greatest) minutes."
            )
        object.__setattr__(self, "batch_range", tuple(ends.tolist()))
        checked_count(self.count)
        checks.text("source", self.source)
        checks.instance("policy", self.policy, FittedPolicy)


DUBAI_CONSTANTS = Constants(
    # The paper never gives C_b. This one solves Ω(5) = 21%, and a test solves for it again.
    correction=3.394117906562427,
    saving_slope=0.0028,
    saving_intercept=0.2544,
    global_factor=1.325,
    patience_slope=0.302,
    patience_intercept=0.677,
    # The paper simulates from Δ = 1, and compares Ω with its data up to θ = 7, which is Δ = 20.9.
    batch_range=(1.0, 21.0),
    source="μ(Δ), w and θ(Δ) are the paper's fits for Dubai. The paper does not give C_b; it is "
    "inferred from the stated Ω(5) = 21%.",
)
