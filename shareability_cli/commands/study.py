"""`shareability study`: the whole job, from an order log to a report."""

import re
import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shareability_cli import outputs, tables, terminal
from shareability_cli.errors import UsageError
from shareability_cli.options.decision import DecisionOptions
from shareability_cli.options.groups import Json, given
from shareability_cli.options.policy import PolicyOptions
from shareability_cli.options.reading import Name, ReadingOptions, city_name
from shareability_cli.options.travel import TravelOptions
from shareability_cli.options.workers import WorkerOptions
from shareability_cli.wording import SHARE_NAMES, count, policy_words

if TYPE_CHECKING:
    from fits.study import Study, StudyPlan
    from sim.orders.table import Orders

BUILT_IN = "Synthetic Dubai"


def study(
    *,
    context: typer.Context,
    orders: Annotated[
        list[Path] | None,
        typer.Argument(metavar="ORDERS", help="Order logs. [default: a synthetic Dubai]"),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Folder for the report, tables and figures.")
    ] = Path("out"),
    name: Name = None,
    max_days: Annotated[
        int | None,
        typer.Option(metavar="N", help="Most days to simulate. [default: a few minutes' worth]"),
    ] = None,
    figures: Annotated[str, typer.Option(metavar="svg|png", help="The figures' format.")] = "svg",
    as_json: Json = False,
    policy: PolicyOptions,
    decision: DecisionOptions,
    travel: TravelOptions,
    reading: ReadingOptions,
    workers: WorkerOptions,
) -> None:
    """The whole job: fit, simulate, compare and report.

    The theory is checked on pairs from one vendor with a pickup delay of 22 minutes. The policy is
    chosen from batches of 1 to 20 minutes and bundles of up to 4 from vendors within 0.5 km. A
    policy option with one value holds in both parts; a list such as 2,3,6 gives the choices.
    """
    paths = orders or []
    if not paths and given(reading).keys() - {"drop_invalid"}:
        raise UsageError("Input options describe an order log; name one, or leave them out.")
    if figures not in ("svg", "png"):
        raise UsageError(f"--figures is {figures!r}; choose svg or png.")
    plan, executor = _plan(policy, decision, max_days), workers.executor()
    from fits.study import files, run_study
    from shareability_cli.report.page import render_page

    inputs = [*paths, reading.vendors, policy.policy_file, decision.impact_file, *travel.files]
    outputs.check_folder(out, files.NAMES, inputs)
    log = _log(paths, reading, plan)
    with travel.open(log, reading.drop_invalid) as routed:
        result = run_study(
            routed.orders,
            plan,
            name=name or (city_name(paths) if paths else BUILT_IN),
            travel=routed.travel,
            executor=executor,
            stages=terminal.progress_bar,
        )
    with terminal.progress_bar("Writing the report"):
        page = partial(render_page, result, command=_command(context.obj))
        files.save_study(result, out, figures, page)
    for note in result.validation.simulated.assumptions:
        terminal.say(f"Warning: {note}")
    if as_json:
        terminal.show_json(result.to_dict() | routed.measured_json())
        return
    _show_validation(result)
    _show_answer(result)
    routed.show_measured()
    terminal.show("", f"Open {out / files.PAGE}. The tables, figures and city.json are beside it.")


def _plan(policy: PolicyOptions, decision: DecisionOptions, max_days: int | None) -> "StudyPlan":
    axes, densities = policy.axes(), decision.densities()
    from fits.study import StudyPlan

    return StudyPlan(
        policy=axes,
        budget=decision.budget,
        objective=decision.objective,
        baseline=decision.baseline(),
        impact=decision.impact(),
        densities=densities or StudyPlan.densities,
        seed=decision.seed,
        max_days=max_days,
    )


def _log(paths: list[Path], reading: ReadingOptions, plan: "StudyPlan") -> "Orders":
    if paths:
        return reading.orders(paths, ready_times=plan.validation_policy().prep == "log")
    from fits.synthetic import synthetic_dubai

    terminal.say("No order log was given, so this is a study of a synthetic, Dubai-like city.")
    return synthetic_dubai(seed=plan.seed)


def _command(words: list[str]) -> str:
    """The command as typed, less any password in a URL: the report is meant to be passed on."""
    public = (re.sub(r"(?<=://)[^/]*@", "", word) for word in words)
    return terminal.inert(shlex.join(["shareability", *public]))


def _show_validation(result: "Study") -> None:
    checked, counts = result.validation, result.fit.counts
    orders = count(counts.orders, "synthetic order" if result.city.synthetic else "order")
    terminal.show(
        f"{result.city.name}: {orders} from {count(len(counts), 'vendor')} over "
        f"{count(counts.days, 'day')}",
        "",
        terminal.wrap(
            f"Theory beside a simulation of {count(checked.days, 'day')}, with "
            f"{policy_words(checked.policy.to_dict(), with_batch=False)}"
        ),
    )
    for share, title in SHARE_NAMES.items():
        terminal.show("", title)
        terminal.show_table(*tables.side_by_side(checked, share))
    terminal.show("", "R² against the simulation (largest error)")
    terminal.show_table(*tables.agreement(checked))
    notes = [" ".join((f"{name}: {m.basis}", *m.notes)) for name, m in checked.models.items()]
    notes += [f"{name} is left out. {reason}" for name, reason in checked.left_out.items()]
    terminal.show_notes("What each model was fitted to", notes)


def _show_answer(result: "Study") -> None:
    terminal.show("", terminal.wrap(result.summary()))
    if result.answer.row:
        terminal.show("")
        terminal.show_table(*tables.impact(result))
