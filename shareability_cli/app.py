"""Puts the commands together, and turns what they raise into exit codes."""

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

from shareability.spelling import SPELL
from shareability_cli import terminal
from shareability_cli.commands.derive import derive
from shareability_cli.commands.fit import fit
from shareability_cli.commands.generate import generate
from shareability_cli.commands.observe import observe
from shareability_cli.commands.predict import predict
from shareability_cli.commands.simulate import simulate
from shareability_cli.commands.study import study
from shareability_cli.commands.sweep import sweep
from shareability_cli.errors import is_mistake
from shareability_cli.options.groups import PanelledCommand, flatten

MISTAKE = 2
_SIGNALLED = 128

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (study, predict, fit, derive, observe, simulate, sweep, generate):
    app.command(cls=PanelledCommand)(flatten(_command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        terminal.show(f"shareability {version('shareability')}")
        raise typer.Exit


@app.callback()
def _shareability(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How much driving, fleet, CO2 and money a few minutes of delivery patience save.

    \b
    Start with one of these:
      shareability study orders.csv --out out/
      shareability predict --city dubai --patience 1:7
    """


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line and return its exit code: 0, or 2 for a mistake in options or input."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL)
    try:
        with terminal.plain_warnings(), _unwind_on_signals():
            code = typer.main.get_command(app).main(
                words or ["--help"], "shareability", standalone_mode=False, obj=words
            )
            sys.stdout.flush()
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "shareability"
        return _refuse(f"{error.format_message().rstrip('.')}. See `{command} --help`.")
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        return _refuse(
            f"{subject}{error.strerror or error}. Check the path, its permissions and free space."
        )
    except (ValueError, RuntimeError) as error:
        if not is_mistake(error):
            raise
        return _refuse(str(error))
    return code or 0


def _refuse(message: str) -> int:
    terminal.say(f"Error: {message}")
    return MISTAKE


@contextmanager
def _unwind_on_signals() -> Iterator[None]:
    """Let Ctrl-C and `kill` stop workers and the routing server, and remove unfinished files."""
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, stop) for number in heeded}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        # Compiled code that is interrupted raises some other error in place of the interrupt.
        if received:
            raise SystemExit(_SIGNALLED + received[0]) from None
