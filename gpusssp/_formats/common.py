"""What the readers share."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Sequence
from typing import NamedTuple, SupportsInt

from .._base.errors import GraphError
from .._model.arcs import check_size
from .._model.graph import Graph

_BYTES_PER_VERTEX = 48  # what a solve takes for each, arcs aside


class Hints(NamedTuple):
    """What the caller has said about a file."""

    format: str | None = None
    columns: Sequence[str | int] | None = None
    undirected: bool = False
    decimal: str | None = None
    encoding: str | None = None


class Reading(NamedTuple):
    graph: Graph
    notes: dict[str, str]  # how the file was understood


class Fault(GraphError):
    """What is wrong with a file, before its name is added."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")


class RowFault(Exception):
    """What is wrong with one arc, before it is known which line that came from."""

    def __init__(self, cause: str, row: SupportsInt) -> None:
        self.cause, self.row = cause, int(row)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def line_at(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def machine_memory() -> float:
    with contextlib.suppress(AttributeError, ValueError, OSError):
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return math.inf


def check_promise(n: int, m: int, line: int | None) -> None:
    """Refuse the sizes in a header before anything is allocated for them."""
    try:
        check_size(n, m)
    except GraphError as error:
        raise Fault(str(error), line) from None
    if n * _BYTES_PER_VERTEX > machine_memory():
        raise Fault(f"{n:,} vertices are beyond the limit of this machine's memory", line)


def check_count(promised: int, found: int, line: int) -> None:
    if promised != found:
        verdict = "the file is cut short" if found < promised else "that is too many"
        raise Fault(f"{promised:,} arcs are promised here, but {found:,} follow: {verdict}", line)
