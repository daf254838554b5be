"""The command line. Results go to standard output; messages and progress to standard error."""

from __future__ import annotations

import inspect
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, NoReturn

import typer

from .._base.errors import DeviceError, NoPathError
from .._base.version import __version__
from . import batch, cycles, graphs, matrix, schedule, selftest
from .common import BAD_INPUT, FAILED, say
from .flags import with_shared_flags
from .help import Command, Program

_DESCRIPTION = """Exact shortest paths in directed graphs with negative weights, on a GPU or a CPU.

It solves the same problems as the Bellman-Ford and Johnson algorithms. An arc is a directed edge:
it leads from one vertex (its tail) to another (its head), and has a weight. The simplest input is
a text file with one arc on each line, such as "A B 4".

Results go to standard output as CSV, and messages go to standard error.
"""
_EPILOG = """\
Examples:
  # The shortest path from A to C
  gpusssp solve roads.csv --source A --target C
  # The options of a command, with more examples
  gpusssp solve --help

Exit status:
  0    Success. For the command cycle, there is no negative cycle.
  1    Something failed, or there is no path to --target.
  2    The input or the options are invalid.
  3    A negative cycle was found (with schedule or --longest, a positive one).
  130  The command was stopped with Ctrl-C."""

app = typer.Typer(
    cls=Program,
    help=_DESCRIPTION,
    epilog=_EPILOG,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _add(command: Callable[..., None]) -> None:
    """Add a command. Its docstring is its help, with the examples moved below the flags."""
    description, heading, examples = (inspect.getdoc(command) or "").partition("Examples:")
    app.command(cls=Command, help=description, epilog=heading + examples)(
        with_shared_flags(command)
    )


for _command in (
    graphs.solve,
    matrix.matrix,
    schedule.schedule,
    cycles.cycle,
    cycles.ratio,
    graphs.decompose,
    batch.batch,
    graphs.info,
    selftest.selftest,
):
    _add(_command)


def _show_version(requested: bool) -> None:
    if requested:
        typer.echo(f"gpusssp {__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_show_version, is_eager=True, help="Show the version and exit."
)


@app.callback()
def _program_options(version: Annotated[bool, _VERSION] = False) -> None:
    """Declare the options that come before a command."""


def main() -> None:
    """Run the command line, and turn each expected error into a message and an exit status."""
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        app(prog_name="gpusssp")
    except ValueError as error:
        _fail(str(error), BAD_INPUT)
    except (DeviceError, NoPathError, ImportError) as error:
        _fail(str(error), FAILED)
    except MemoryError as error:
        _fail(f"out of memory: {error}", FAILED)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), FAILED)


def _fail(message: str, status: int) -> NoReturn:
    say(f"error: {message}")
    sys.exit(status)
