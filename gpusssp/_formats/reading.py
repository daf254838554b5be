"""`read_graph`: finds a file's format, and hands it to that format's reader."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Sequence
from typing import IO, Any

from .._base.counting import Progress, Work
from .._base.errors import GraphError
from .._base.interruption import interruptibly
from .._base.progress import reporting
from .._model.graph import Graph, both_ways
from .._model.names import printable
from .._model.options import Options, check_choice, check_integer
from .common import Fault, Hints, Reading
from .source import BINARY_FORMATS, check_lines, load
from .text.encoding import as_utf8

FORMATS = ("csv", "tsv", "text", "dimacs", "mtx", "parquet", "npz")
_ALIASES = {
    "gr": "dimacs",
    "txt": "text",
    "arcs": None,
    "auto": None,
    "matrixmarket": "mtx",
    "mm": "mtx",
}
_BRIEF_BYTES = 1 << 20


def read_graph(
    path: str | os.PathLike[str] | IO[bytes],
    *,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    undirected: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: bool | Progress = False,
) -> Graph:
    """The graph in a file, or on standard input for `"-"`. The file's ids become its names.

    It reads DIMACS, Matrix Market, arc lists, Parquet and SciPy's `.npz`, plain or compressed. The
    content decides the format. Where it leaves doubt, `GraphError` names the option that settles
    it: `columns` are those of the tail, the head and the weight. docs/files.md has the rules.
    """
    hints = checked_hints(Hints(format, columns, undirected, decimal, encoding))
    Options(progress=progress).checked()
    work = Work()
    with reporting(work, progress):
        return read(path, hints, work).graph


def checked_hints(hints: Hints) -> Hints:
    format, columns, _, decimal, encoding = hints
    if isinstance(format, str):
        word = re.sub(r"[\W_]", "", format.lower())
        format = _ALIASES.get(word, word)
    if format is not None:
        check_choice("format", format, FORMATS)
    if decimal is not None:
        check_choice("decimal", decimal, (".", ","))
    if encoding is not None:
        try:
            encoding = codecs.lookup(encoding).name
            b"a".decode(encoding, "ignore")
        except (LookupError, TypeError):
            raise ValueError(f"encoding {encoding!r} is unknown") from None
    if isinstance(columns, str):
        columns = [int(cell) if cell.strip().isdecimal() else cell for cell in columns.split(",")]
    if columns is not None:
        if (
            not isinstance(columns, Sequence)
            or len(set(columns)) != len(columns)
            or len(columns) not in (2, 3)
        ):
            raise ValueError(f"columns must be those of the tail, head and weight, not {columns!r}")
        for column in columns:
            if not isinstance(column, str):
                check_integer("a column's number", column, 0)
    return hints._replace(format=format, columns=columns, encoding=encoding)


def read(path: Any, hints: Hints, work: Work) -> Reading:
    if not (isinstance(path, str | os.PathLike) or hasattr(path, "read")):
        raise GraphError(f"read_graph takes a path or an open file, not {type(path).__name__}")
    try:
        with work.counting("reading", 3) as advance:
            data, compression = load(path, work)
            advance()
            if len(data) < _BRIEF_BYTES:
                graph, notes = _parse(data, hints, work)
            else:
                graph, notes = interruptibly(lambda: _parse(data, hints, work), work)
            advance()
            if hints.undirected and not graph._undirected:
                graph = both_ways(graph)
            advance()
    except GraphError as error:
        comma = "," if str(error).startswith(("line ", "row ")) else ":"
        raise GraphError(printable(f"{source_name(path)}{comma} {error}")) from error.__cause__
    return Reading(graph, notes | ({"compression": compression} if compression else {}))


def source_name(path: Any) -> str:
    name = str(getattr(path, "name", "the stream") if hasattr(path, "read") else path)
    return "standard input" if name == "-" else name


def _parse(data: bytes, hints: Hints, work: Work) -> Reading:
    format = hints.format
    for magic, binary_format in BINARY_FORMATS.items():
        if format is None and data.startswith(magic) and b"\0" in data[:4096]:
            format = binary_format
    if format in BINARY_FORMATS.values():
        from .binary import read_npz, read_parquet

        return (read_npz if format == "npz" else read_parquet)(data, hints, work)

    check_lines(data)
    try:
        text, encoding = as_utf8(data, hints.encoding)
    except Fault:
        if hints.encoding or _text_format(data, hints) == "table":
            raise
        # The other formats have no names, so only their comments can depend on it.
        text, encoding = as_utf8(data, "latin-1")[0], "unknown, and of no consequence"
    if re.match(rb"\s*\Z", text):
        raise Fault("the file is empty")
    format = _text_format(text, hints)
    if format == "mtx":
        from .matrix_market import read_matrix_market as reader
    elif format == "dimacs":
        from .dimacs import read_dimacs as reader
    else:
        from .text.table import read_table as reader
    graph, notes = reader(text, hints, work)
    return Reading(graph, notes | {"encoding": encoding})


def _text_format(text: bytes, hints: Hints) -> str:
    from .dimacs import looks_like_dimacs

    if hints.format is not None:
        return hints.format if hints.format in ("mtx", "dimacs") else "table"
    if re.match(rb"(?i)\s*\S*%.?MatrixMarket", text):
        return "mtx"
    return "dimacs" if hints.columns is None and looks_like_dimacs(text) else "table"
