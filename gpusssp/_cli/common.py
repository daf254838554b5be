"""The options, messages and output that the commands share."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Annotated, Any

import typer

from .._formats.common import Hints, Reading
from .._formats.reading import FORMATS, checked_hints, read
from .._names import printable
from .._work import Work, reporting

FAILED, BAD_INPUT, NEGATIVE_CYCLE = 1, 2, 3

File = Annotated[str, typer.Argument(metavar="FILE", help="A graph file, or - for standard input.")]
Device = Annotated[str, typer.Option(help="auto, cpu, cuda or cuda:N.")]
Method = Annotated[str, typer.Option(help="auto, scaling (the paper alone) or bfd.")]
Seed = Annotated[int, typer.Option(help="Changes the time taken and the choice among ties.")]
Format = Annotated[
    str | None, typer.Option(help=f"{', '.join(FORMATS)}; else the content decides.")
]
Columns = Annotated[
    str | None, typer.Option(metavar="TAIL,HEAD,WEIGHT", help="By name, or by number from 0.")
]
Undirected = Annotated[bool, typer.Option("--undirected", help="Every arc also leads back.")]
Decimal = Annotated[
    str | None, typer.Option(metavar=".|,", help="The decimal mark of the weights.")
]
Encoding = Annotated[str | None, typer.Option(help="The text's encoding, such as cp1250.")]
Mark = Annotated[
    bool, typer.Option("--mark", help="Give -inf to all that a negative cycle reaches.")
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="OUT", help="A .csv, .parquet or .npz file."),
]
Plot = Annotated[
    Path | None, typer.Option(metavar="PICTURE", help="Draw the result: .png, .svg or .pdf.")
]


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        print(f"gpusssp: {printable(message)}", file=sys.stderr)


def on_terminal() -> bool:
    return sys.stderr.isatty()


def load(file: str, hints: Hints) -> Reading:
    work = Work()
    with reporting(work, on_terminal() and not (file == "-" and sys.stdin.isatty())):
        return read(file, checked_hints(hints), work)


def check_targets(file: str, output: Path | None, plot: Path | None) -> None:
    """Before the work, so that none is lost to a slip in the command."""
    from .._formats.writing import ENDINGS

    for path, endings in (output, ENDINGS), (plot, (".png", ".svg", ".pdf", ".jpg", ".jpeg")):
        if path is None or (
            path is output and (str(path) == "-" or path.is_char_device() or path.is_fifo())
        ):
            continue
        if path.suffix.lower() not in endings:
            raise ValueError(f"{path}: the name must end in one of {', '.join(endings)}")
        if not path.parent.is_dir() or path.is_dir():
            raise ValueError(
                f"{path} is a folder"
                if path.is_dir()
                else f"{path}: there is no folder {path.parent}"
            )
        if path.exists() and Path(file).exists() and path.samefile(file):
            raise ValueError(f"{path} is the input, and would be overwritten")
    if plot is not None:
        try:
            import matplotlib  # noqa: F401
        except ImportError:
            raise ImportError("--plot needs Matplotlib: install the extra gpusssp[plot]") from None


@contextlib.contextmanager
def standard_output() -> Iterator[IO[bytes]]:
    """A reader that has seen enough, like `head`, is no error."""
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting flushes again
        if not isinstance(error, BrokenPipeError):
            raise OSError(error.errno, error.strerror, "standard output") from None


def print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts)) + 1
    with standard_output() as stream:
        for name, value in facts.items():
            stream.write(
                f"{name + ':':{width}} {printable(value)}\n".encode(errors="backslashreplace")
            )


def emit(table: Any, output: Path | None = None) -> None:
    from .._formats.writing import save, write_csv

    if output is None or str(output) == "-":
        with standard_output() as stream:
            write_csv(table, stream)
    else:
        save(table, output)
