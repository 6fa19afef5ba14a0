"""The table of the theory's settings: the policy and the conditions that a question may set.

Each is declared once, as a field of `ModelPolicy`. Its check, its flag and help, and what each
model and dispatcher makes of it all come from there. `--help` imports this file, so it loads no
numerical library.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

from shareability.errors import TheoryError

DAY_MIN = 1440.0
# The law of batches has a formula for each size. That of rolling dispatch takes any.
MAX_BUNDLE, MOST_ON_BOARD = 6, 8
SLOT_MIN = 60


class Setting(NamedTuple):
    """One row of the table of settings. The names are those of the simulator's `Policy`.

    Attributes:
        values: The least and the greatest number, or the names to choose from.
        metavar: What `--help` calls its value. With none, it has no flag of its own.
        rolling: Its default under rolling dispatch, if that differs.
        dispatch: The only dispatcher under which it may differ from its default.
    """

    default: Any
    values: tuple[Any, ...]
    metavar: str = ""
    help: str = ""
    rolling: Any = None
    dispatch: str | None = None

    def default_for(self, dispatch: str) -> Any:
        return self.rolling if dispatch == "rolling" and self.rolling is not None else self.default


def _setting(default: Any, *row: Any, **more: Any) -> Any:
    return field(default=default, metadata={"setting": Setting(default, *row, **more)})


RULES = {"batch": ("paper", "nearby", "none"), "rolling": ("anticipate", "none")}
_MINUTES, _AMOUNT = (0.0, DAY_MIN), (0.0, 1e12)


@dataclass(frozen=True, kw_only=True)
class ModelPolicy:
    """Minutes, km as the crow flies, and km/h.

    For batches the defaults are the paper's validation setting, and for rolling dispatch those of a
    study. The vehicle is the paper's motorcycle, with prices in USD.
    """

    dispatch: str = _setting(
        "batch",
        ("batch", "rolling"),
        "NAME",
        '"rolling" predicts the curve of patience, as a study simulates it. "batch" is the '
        "paper's.",
    )
    max_bundle: int = _setting(
        2, (1, MOST_ON_BOARD), "K", "Most orders on board at once.", rolling=4
    )
    # Rolling dispatch has no radii. Affinities that were not measured are estimated at these.
    vendor_radius: float = _setting(
        0.0, (0.0, 4.0), "KM", "Farthest apart that a bundle's vendors may be.", 0.5, "batch"
    )
    customer_radius: float = _setting(
        2.0, (0.1, 1000.0), "KM", "The same for its customers.", dispatch="batch"
    )
    prep: float = _setting(
        5.0,
        _MINUTES,
        "MIN",
        'Time until an order is ready, or "log" for the city\'s own ready times. Rolling dispatch '
        "uses those if there are any.",
    )
    prep_spread: float = _setting(0.0, _MINUTES, "MIN", "Its standard deviation. Batches only.")
    pickup_delay: float = _setting(
        22.0, _MINUTES, "MIN", "Longest that a ready order may wait.", dispatch="batch"
    )
    pickup_handover: float = _setting(0.0, _MINUTES, "MIN", "Time at each vendor.", rolling=2.0)
    dropoff_handover: float = _setting(0.0, _MINUTES, "MIN", "Time at each door.", rolling=3.0)
    batch_on: str = _setting(
        "placed",
        ("placed", "ready"),
        "WHEN",
        'Whether an order joins a batch when it is "placed", or nearly "ready".',
        dispatch="batch",
    )
    ready_lead: float = _setting(
        5.0, _MINUTES, "MIN", "How long before it is ready.", dispatch="batch"
    )
    reposition: str = _setting(
        "paper",
        ("paper", "nearby", "none", "anticipate"),
        "RULE",
        'Where idle vehicles go: "paper", "nearby" or "none" with batches.',
        "anticipate",
    )
    pool: str = _setting(
        "city",
        ("city", "vendor"),
        "WHOSE",
        'Whether couriers serve the whole "city", or each belongs to one "vendor".',
        dispatch="rolling",
    )
    patient_share: float = _setting(
        1.0, (0.0, 1.0), "P", "The share of customers who agree to wait.", dispatch="rolling"
    )
    speed: float = _setting(25.0, (0.1, 1000.0))
    detour: float = _setting(1.3, (1.0, 10.0))
    co2_g_per_km: float = _setting(58.2, _AMOUNT)
    co2_g_per_day: float = _setting(159.0, _AMOUNT)  # for each vehicle of the fleet
    cost_per_km: float = _setting(0.0175, _AMOUNT)
    # A vehicle's wage, upkeep and loss of value. Under rolling dispatch it pays for 8 hours' work.
    cost_per_day: float = _setting((17_900 + 190 + 195) / 365, _AMOUNT)

    def __post_init__(self) -> None:
        from shareability import checks

        for name, setting in SETTINGS.items():
            value = getattr(self, name)
            if not isinstance(setting.default, str):
                vars(self)[name] = value = checks.number(label(name), value, *setting.values)
            elif not isinstance(value, str) or value not in setting.values:
                choices = " or ".join(setting.values)
                raise TheoryError(f"{label(name)} is {checks.shown(value)}; choose {choices}.")
            only = setting.dispatch
            if only not in (None, self.dispatch) and value != setting.default_for(self.dispatch):
                raise TheoryError(
                    f"{label(name)} is {checks.shown(value)}, but the law reads it only with "
                    f"--dispatch {only} (dispatch={only!r}). Choose that, or leave it out."
                )
        if self.reposition not in RULES[self.dispatch]:
            raise TheoryError(
                f"{label('reposition')} is {self.reposition!r}, which the law does not describe "
                f"with --dispatch {self.dispatch}. Choose {' or '.join(RULES[self.dispatch])}."
            )
        if self.dispatch == "batch":
            checks.number(label("max_bundle"), self.max_bundle, 1, MAX_BUNDLE)
        if self.max_bundle % 1:
            raise TheoryError(f"max_bundle is {self.max_bundle:g}; give a whole number.")
        vars(self)["max_bundle"] = int(self.max_bundle)

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """A policy from keywords, where None stands for the dispatcher's default."""
        values = {name: value for name, value in given.items() if value is not None}
        if values.get("return_share") == 0:
            values |= {"return_share": FIXED["return_share"], "reposition": "none"}
        for name, only in FIXED.items():
            if (value := values.pop(name, only)) != only:
                raise TheoryError(
                    f"{label(name)} is {value!r}, but this model holds only at {only}. Leave it "
                    "out, or use the simulator."
                )
        if unknown := sorted(set(values) - set(SETTINGS)):
            raise TheoryError(
                f"This model has no option {', '.join(unknown)}; it has {', '.join(SETTINGS)}."
            )
        if values.get("prep") == "log":
            raise TheoryError(
                "prep (--prep) is 'log', but the city holds no ready times. Fit it from a log that "
                "has them, or give prep and prep_spread in minutes."
            )
        dispatch = values.get("dispatch", "batch")
        return cls(**{name: each.default_for(dispatch) for name, each in SETTINGS.items()} | values)

    @property
    def pace(self) -> float:
        """Minutes of driving for each km as the crow flies."""
        return 60 * self.detour / self.speed

    def inputs(self) -> dict[str, Any]:
        """The settings as the generated formulas take them."""
        values = vars(self) | {"paper_rule": float(self.reposition == "paper")}
        values["own_pool"] = float(self.pool == "vendor")
        if self.batch_on == "ready":
            # All orders then join their batch equally long before they are ready.
            values |= {"prep": min(self.prep, self.ready_lead), "prep_spread": 0.0}
        return values

    def describe(self) -> str:
        """The settings in a few sentences."""
        frictions = (
            f"Handover takes {self.pickup_handover:g} min at a vendor and "
            f"{self.dropoff_handover:g} "
            f"at a door. Travel is at {self.speed:g} km/h over {self.detour:g} times the straight "
            f"line"
        )
        if self.dispatch == "rolling":
            who = (
                "Everyone agrees" if self.patient_share == 1 else f"{self.patient_share:.0%} agree"
            )
            whose = "Each vendor's own couriers" if self.pool == "vendor" else "Couriers"
            return (
                f"{whose} carry up to {self.max_bundle} orders, which are ready after "
                f"{self.prep:.3g} min on average. {frictions}. {who} to wait. Savings are against "
                "single orders, delivered as promptly as the same couriers can."
            )
        radius = self.vendor_radius
        vendors = f"vendors within {radius:g} km" if radius else "one vendor"
        spread = f" ± {self.prep_spread:.2g}" if self.prep_spread else ""
        joins = "placed" if self.batch_on == "placed" else f"{self.ready_lead:g} min from ready"
        return (
            f"Bundles hold up to {self.max_bundle}, with {vendors} and customers within "
            f"{self.customer_radius:g} km. Preparation takes {self.prep:.3g}{spread} min, and an "
            f"order joins a batch when it is {joins}. {frictions}, and repositioning is "
            f"{self.reposition!r}. Savings are against single orders in batches of 1 min."
        )


SETTINGS: Mapping[str, Setting] = {f.name: f.metadata["setting"] for f in fields(ModelPolicy)}
# The simulator's other settings, and the one value of each that the models were made for.
FIXED: Mapping[str, Any] = {
    "bundler": "clique",
    "return_share": 0.5,
    "return_beyond": 10.0,
    "return_after": 10.0,
}


def label(name: str) -> str:
    """A setting's name in Python and on the command line."""
    return f"{name} (--{name.replace('_', '-')})"
