"""One small study, run once for all the tests that only read it."""

from dataclasses import replace
from functools import cache

from fits.study import StudyPlan, run_study
from fits.study.figures import FIGURES
from fits.synthetic import synthetic_dubai
from sim.executors import Serial
from sim.orders.quality import Dropped, Quality

HOSTILE = "</script><script>window.hacked=1</script><img src=x>{{7*7}}"
NO_FIGURES = dict.fromkeys(FIGURES, b"<svg/>")
SECRET = "25.123456"
PLAN = StudyPlan(policy={"batch": [2, 5, 10, 16]}, densities=(0.5, 1))


@cache
def small_log():
    orders = synthetic_dubai(seed=1, orders_per_day=2500, vendors=60, area_km2=60)
    dropped = Dropped(HOSTILE, "a trip of over 100 km", (7, 9), example=f"latitude {SECRET}")
    return replace(
        orders,
        vendor_ids=tuple(f"=1+{index}" for index in range(len(orders.vendor_ids))),
        quality=Quality({HOSTILE: {"time": HOSTILE}}, (dropped,), (HOSTILE,)),
    )


@cache
def small_study():
    return run_study(small_log(), PLAN, name=HOSTILE, executor=Serial())


@cache
def rolling_study():
    """The default study, of the busy hours alone."""
    orders = small_log().take(slice(600, 1800))
    return run_study(orders, StudyPlan(densities=(1,)), name=HOSTILE, executor=Serial())
