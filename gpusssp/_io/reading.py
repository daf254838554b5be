"""`read_graph`: loads a file, finds its format, and runs it through the pipeline."""

import importlib
import os
import re
from collections.abc import Sequence
from typing import IO, Any, Literal, NamedTuple

from .._base.errors import GraphError
from .._base.execution.counters import Counters, Progress
from .._base.execution.interruption import run_interruptibly
from .._base.execution.memory import check_memory, memory_limit
from .._base.execution.progress import reporting
from .._base.limits import BYTES_PER_DOCUMENT_BYTE, BYTES_PER_LINE
from .._model.graph import Graph, check
from .._model.input_warnings import warn_ambiguous
from .._model.options import Options
from .._model.rates import as_rates, least_gain
from .._model.unchecked import UncheckedGraph, listed
from .._model.vertices.names import printable
from .account import Account, Reading
from .encoding import as_utf8
from .formats import FORMATS, FormatName, detect_text_format
from .parse_errors import ParseError, quoted
from .read_options import ReadOptions
from .size_checks import check_line_lengths
from .source import Content, load

_SMALL_FILE = 1 << 20  # bytes that are read too soon for Ctrl-C or the memory limit to matter


class FileGraph(NamedTuple):
    graph: Graph
    account: Account
    times: Any  # one for each arc, if the options name a column of times


def read_graph(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    format: FormatName | None = None,
    columns: Sequence[str | int] | None = None,
    weight: str | int | None = None,
    sheet: str | int | None = None,
    undirected: bool = False,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    missing: float | str | None = None,
    rates: bool = False,
    fee: float = 0.0,
    hours_per_day: float | None = None,
    progress: bool | Progress = False,
) -> Graph:
    r"""Read a graph from a file: a list of arcs, a matrix, a task list or a graph format.

    The format and the compression (gzip, bzip2, xz or zip) are found from the content, not from
    the file's name. The ids in the file become the names of the vertices. To see how a file is
    understood, run the command ``gpusssp info FILE``.

    Parameters
    ----------
    path : str, path-like or binary file
        The file to read, or "-" for standard input.
    format : str, optional
        One of "csv", "tsv", "text" (separated by spaces), "matrix", "tasks", "adjacency",
        "edgelist", "dimacs", "mtx", "graphml", "gml", "pajek", "json", "tntp", "sch", "xlsx",
        "parquet" and "npz". None detects the format.
    columns : sequence of str or int, optional
        The columns of the tail, the head and the weight, by name or by number from 0. With only
        two, every arc weighs 1. With ``format="tasks"``, they are the columns of the id, the
        duration and the predecessors. None chooses by the header, or else by position.
    weight : str or int, optional
        The column or edge attribute of the weight alone. None chooses it by its name.
    sheet : str or int, optional
        The sheet of a workbook, by name or by number from 0. None takes a sheet with a title like
        "Edges" or "Tasks", or else the first visible sheet that holds a table.
    undirected : bool, default False
        Whether to add the reverse of each arc.
    decimal : {".", ","}, optional
        The decimal mark, which decides whether "1,234" is 1.234 or 1234. None detects it.
    encoding : str, optional
        The encoding of the text, such as "cp1250". None detects it.
    missing : float or str, optional
        The number or word that a matrix holds where there is no arc. With None, zeros mean no arc,
        unless some cell off the diagonal is empty or holds a mark such as "inf".
    rates : bool, default False
        Whether the numbers are exchange rates, which become weights as in `Graph.from_rates`.
    fee : float, default 0.0
        The fraction that each trade costs, such as 0.001. It needs ``rates=True``.
    hours_per_day : float, optional
        The length of a working day. With it, a task list may mix units of time, and the weights
        are in days. With None, mixed units are refused.
    progress : bool or callable, default False
        True shows a progress bar. A function is called as ``progress(stage, done, total)``.

    Returns
    -------
    Graph
        The graph. Its names are the file's ids, and its arc ids follow the order of the file.

    Raises
    ------
    GraphError
        If the file cannot be opened, cannot be read as a graph, or is too large for the memory.
    ValueError
        If an option is invalid, or two options contradict each other.

    Warns
    -----
    InputWarning
        If the file could mean something else. The message names the option that settles it.

    Notes
    -----
    Time and memory are linear in the size of the unpacked file, except that n integer ids may be
    sorted, in O(n log n) time. Nothing in a file is evaluated.

    Examples
    --------
    >>> import io
    >>> import gpusssp
    >>> graph = gpusssp.read_graph(io.BytesIO(b"from,to,cost\nA,B,4\nB,C,-2"))
    >>> graph.names
    ['A', 'B', 'C']
    >>> gpusssp.solve(graph, "A").distance("C")
    2
    """
    options = ReadOptions(format, columns, undirected, decimal, encoding, missing, rates, fee)
    options = options._replace(sheet=sheet, weight=weight, hours_per_day=hours_per_day).checked()
    Options(progress=progress).checked()
    counters = Counters()
    with reporting(counters, progress):
        return read(path, options, counters).graph


def read(path: Any, options: ReadOptions, counters: Counters) -> FileGraph:
    """Read a file under checked options. Errors and warnings start with the file's name."""
    from .interpret.rules import warnings_from

    if not (isinstance(path, str | os.PathLike) or hasattr(path, "read")):
        raise GraphError(f"read_graph takes a path or an open file, not {type(path).__name__}")
    reading, name = Reading(options, counters), source_name(path)
    try:
        with counters.counting("reading", 2) as advance:
            content = load(path, counters)
            advance()
            if len(content.data) < _SMALL_FILE:
                result = _read_content(content, reading)
            else:
                result = run_interruptibly(lambda: _read_content(content, reading), counters)
            advance()
    except MemoryError:
        raise GraphError(f"{name}: it needs memory beyond {memory_limit()}: allow more") from None
    except GraphError as error:
        message = f"{name}{',' if isinstance(error, ParseError) and error.place else ':'} {error}"
        if "sheet" in reading.account.facts:
            message += f" (in sheet {quoted(reading.account.facts['sheet'])})"
        for warning in warnings_from(reading)[:1]:  # it may be the true cause
            message += f". Note that {warning}"
        raise GraphError(printable(message)) from error.__cause__
    reading.ends = result.graph._arcs.tails, result.graph._arcs.heads
    for warning in warnings_from(reading):
        warn_ambiguous(printable(f"{name}: {warning}"))
    return result


def source_name(path: Any) -> str:
    name = str(getattr(path, "name", "the stream") if hasattr(path, "read") else path)
    return "standard input" if name == "-" else name


def _read_content(content: Content, reading: Reading) -> FileGraph:
    """Parse the content, and apply the options that mean the same for every format."""
    options, account = reading.options, reading.account
    try:
        format, data = _format_and_data(content, reading)
        given = _parse(format, data, reading)
    except UnicodeError as error:
        raise ParseError(f"a name is not valid text ({error}): correct it") from None
    except RecursionError:
        raise ParseError("its values are nested beyond Python's limit: flatten them") from None
    _refuse_idle_options(format, reading)
    if options.missing is not None and FORMATS[format].is_sparse_matrix:
        given = _without_missing(given, options)
    if reading.options.undirected and not given.symmetric:  # the file may have said so too
        given = given._replace(two_way=True)
    times = None if reading.times is None else check(given.with_weights(reading.times)).arcs()[2]
    if content.compressions:
        account.facts["compression"] = ", ".join(content.compressions)
    graph = check(as_rates(given, options.fee) if options.rates else given)
    if options.rates:
        account.facts["rates"] = f"each weight is -log(rate * (1 - {options.fee:g}))"
        graph._least_gain = least_gain(given.arrays[given.weights_at])
    return FileGraph(graph, account, times)


def _format_and_data(content: Content, reading: Reading) -> tuple[str, bytes]:
    """The content's format, and its bytes. Text comes back as UTF-8 of a size that fits."""
    data, options, format = content.data, reading.options, reading.options.format
    if content.format and format in (None, "matrix", "tasks"):
        format = content.format
    if format and FORMATS[format].is_binary:
        return format, data
    try:
        text, encoding = as_utf8(data, options.encoding)
    except ParseError:
        text, encoding = as_utf8(data, "latin-1")[0], "unknown, and of no consequence"
        likely = format or detect_text_format(text, options.columns)
        if options.encoding or FORMATS[likely].has_names:
            raise
    reading.account.facts |= {"format": "", "encoding": encoding}
    if re.match(rb"\s*\Z", text):
        raise ParseError("the file is empty: check that this is the right file")
    if format is None or (format in ("matrix", "tasks") and text.lstrip()[:1] in b"[{"):
        format = detect_text_format(text, options.columns)
    if not FORMATS[format].has_lines:
        check_memory(BYTES_PER_DOCUMENT_BYTE * len(text), f"its {len(text):,} bytes of {format}")
        return format, text
    check_line_lengths(text)
    if len(text) > _SMALL_FILE and BYTES_PER_LINE * len(text) / 2 > memory_limit().bytes:
        lines = text.count(b"\n")
        check_memory(BYTES_PER_LINE * lines, f"its {lines:,} lines")
    return format, text


def _parse(format: str, data: bytes, reading: Reading) -> UncheckedGraph:
    from .interpret.classify import choose_separator, interpret

    reading.account.facts["format"] = format
    module = importlib.import_module(f".{FORMATS[format].module}", __package__)
    if hasattr(module, "split_tables"):
        return interpret(choose_separator(module.split_tables(data, reading), reading), reading)
    if hasattr(module, "open_table"):
        return interpret(module.open_table(data, reading), reading)
    return module.read(data, reading)


def _refuse_idle_options(format: str, reading: Reading) -> None:
    """An option that had nothing to act on shows that the file is not what the caller expects."""
    options, account = reading.options, reading.account
    is_matrix = account.content == "matrix" or FORMATS[format].is_sparse_matrix
    needs = {
        "missing": (is_matrix, "a matrix"),
        "sheet": (format == "xlsx", "a workbook"),
        "weight": (account.used.get("weight"), "arcs that have columns or attributes"),
        "hours_per_day": (account.content == "tasks", "a task list"),
    }
    for name, (is_met, need) in needs.items():
        if getattr(options, name) is not None and not is_met:
            option = f"{name}= (--{name.replace('_', '-')})"
            cause = f"{option} is for {need}, but this is read as {account.content} in {format}"
            raise ParseError(f"{cause}: leave it out, or name another format= (--format)")
    if options.times is not None and reading.times is None:
        raise ParseError(f"it has no column {options.times!r} of times beside its weights: add one")


def _without_missing(given: UncheckedGraph, options: ReadOptions) -> UncheckedGraph:
    from .interpret.matrix import equals_missing

    tails, heads, weights = (graph := check(given)).arcs()
    kept = ~equals_missing(weights, options)
    fewer = listed(tails[kept], heads[kept], weights[kept], graph.n, given.names)
    return fewer._replace(symmetric=given.symmetric)
