"""The messages, input and output that the commands share."""

from __future__ import annotations

import contextlib
import difflib
import errno
import itertools
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from .._base.errors import GraphError
from .._base.execution.counters import Counters
from .._base.execution.progress import reporting
from .._io.read_options import ReadOptions
from .._io.reading import FileGraph, read, source_name
from .._model.graph import Graph
from .._model.options import Options
from .._model.vertices.names import printable

FAILED, BAD_INPUT, NEGATIVE_CYCLE = 1, 2, 3
_PICTURE_ENDINGS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_NAMES_COMPARED, _NAMES_SHOWN = 100_000, 5  # in the advice on an unknown vertex


def say(message: str) -> None:
    with contextlib.suppress(OSError):
        print(f"gpusssp: {printable(message)}", file=sys.stderr)


def on_terminal() -> bool:
    return sys.stderr.isatty()


def load(file: str, read_options: ReadOptions, *, quiet: bool = False) -> FileGraph:
    """Read a file. On a terminal, say in one line how it was read, unless `quiet`."""
    if file != "-" and os.path.isdir(file):  # noqa: PTH112 (Path.is_dir can raise)
        raise GraphError(f"{file} is a folder: name one file, or use `gpusssp batch` to solve all")
    counters = Counters()
    with reporting(counters, on_terminal() and not (file == "-" and sys.stdin.isatty())):
        loaded = read(file, read_options, counters)
    if on_terminal() and not quiet:
        say(f"read {source_name(file)} as {loaded.account.summary()}")
    return loaded


@contextlib.contextmanager
def about(file: str) -> Iterator[None]:
    """Put the file's name before the message of any `GraphError` that the block raises."""
    try:
        yield
    except GraphError as error:
        raise GraphError(f"{source_name(file)}: {error}") from None


def keywords(options: Options) -> dict[str, Any]:
    """Return the options that the shared flags set, as keyword arguments."""
    return {name: getattr(options, name) for name in ("device", "method", "seed", "progress")}


def number(flag: str, text: str) -> int | float:
    try:
        return int(text) if text.removeprefix("-").isdecimal() else float(text)
    except ValueError:
        raise ValueError(f"{flag} must be a number such as 12 or 0.5, not {text!r}") from None


def first(items: Iterator[Any], count: int | None) -> Iterator[Any]:
    """Yield the first `count` items, however large that is, or all of them for `None`."""
    return itertools.islice(items, None if count is None else min(count, sys.maxsize))


def spelled(number: object) -> str:
    """Format a number for a message, with few enough digits to hide rounding errors."""
    return f"{number:.12g}" if isinstance(number, float) else str(number)


def check_vertices(graph: Graph, *given: list[str] | str | None) -> None:
    """Raise `GraphError`, with advice, if a flag names a vertex that the graph does not have."""
    for names in given:
        for name in [names] if isinstance(names, str) else names or ():
            try:
                graph.vertex(name)
            except GraphError as error:
                raise GraphError(f"{error}{_advice_on(name, graph.names or ())}") from None


def _advice_on(unknown: str, names: Sequence[str]) -> str:
    """Return the end of a message: the name that was probably meant, or else some of the names."""
    if not names:
        return ""
    if "," in unknown and all(part.strip() in names for part in unknown.split(",")):
        return "; give each vertex its own flag, as in --source A --source B"
    if not unknown.isdecimal():  # A number with similar digits is rarely the one that was meant.
        folded = {name.casefold(): name for name in names[:_NAMES_COMPARED]}
        for match in difflib.get_close_matches(unknown.casefold(), folded, n=1):
            return f"; did you mean {folded[match]!r}?"
    listed = ", ".join(f"{name!r:.80}" for name in names[:_NAMES_SHOWN])
    more = len(names) - _NAMES_SHOWN
    return f"; the names are {listed}" + (f" and {more:,} more" if more > 0 else "")


def check_targets(file: str, output: Path | None, plot: Path | None) -> None:
    """Check the paths of `-o` and `--plot` first, so that a typing error wastes no work."""
    from .._io.write.results import ENDINGS

    for flag, path, endings in ("-o", output, ENDINGS), ("--plot", plot, _PICTURE_ENDINGS):
        if path is None or (
            path is output and (str(path) == "-" or path.is_char_device() or path.is_fifo())
        ):
            continue
        if path.is_dir():
            raise ValueError(f"{path} is a folder, but {flag} needs the name of a file")
        if path.suffix.lower() not in endings:
            choices = f"{', '.join(endings[:-1])} or {endings[-1]}"
            raise ValueError(f"{flag} {path}: the file name must end in {choices}")
        if not path.parent.is_dir():
            raise ValueError(f"{flag} {path}: there is no folder {path.parent}; create it first")
        if path.exists() and Path(file).exists() and path.samefile(file):
            raise ValueError(
                f"{path} is the input file and would be overwritten: give {flag} another name"
            )
    if plot is not None:
        try:
            import matplotlib  # noqa: F401
        except ImportError:
            raise ImportError("--plot needs Matplotlib: run pip install matplotlib") from None


@contextlib.contextmanager
def standard_output() -> Iterator[IO[bytes]]:
    """Yield standard output. It is not an error if a reader such as `head` closes it early."""
    try:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting flushes again
        closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
        if not (isinstance(error, BrokenPipeError) or closed_on_windows):
            raise OSError(error.errno, error.strerror, "standard output") from None


def print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts)) + 1
    with standard_output() as stream:
        for name, value in facts.items():
            stream.write(
                f"{name + ':':{width}} {printable(value)}\n".encode(errors="backslashreplace")
            )


def emit(table: Any, output: Path | None = None) -> None:
    from .._io.write.results import save, write_csv

    if output is None or str(output) == "-":
        with standard_output() as stream:
            write_csv(table, stream)
    else:
        save(table, output)
