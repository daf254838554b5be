"""Reads DIMACS: `c` comments, perhaps `p sp n m`, and `a tail head weight` for each arc."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow.compute as pc

from .._base.arrays import HostArray
from .._base.counting import Work
from .._model.graph import Graph
from . import vertices
from .common import Fault, Hints, Reading, RowFault, check_count, check_promise, quoted
from .numbers import plain_integers, weights_from
from .text.records import SPACES, Dialect, Record, gathered_columns, records, regular_columns

_DIALECT = Dialect(SPACES)
_ID = re.compile("[0-9]{1,18}")
_START = re.compile(rb"(?im)^[ \t]*+(?![ct](?:\s|$)|[#%\r\n]|$)(.*)")
_DIMACS_LINE = re.compile(rb"(?i)p\s+[a-z]\S*\s+\d+\s+\d+\s*$|a\s+\d+\s+\d+\s+\S")


def looks_like_dimacs(text: bytes) -> bool:
    start = _START.search(text)
    return start is not None and _DIMACS_LINE.match(start[1]) is not None


def read_dimacs(text: bytes, hints: Hints, work: Work) -> Reading:
    file = _File(text, hints)
    first = next(file.arcs(), None)
    graph = None
    if first is not None:
        columns = regular_columns(text, _DIALECT, first.offset, range(4), len(first.cells), b"c")
        if columns is not None and pc.all(pc.equal(columns[0], "a")).as_py():
            try:
                graph = file.graph(columns[1:])
            except RowFault:
                graph = None
    elif file.problem is None:
        raise Fault("there are no arcs in it")
    graph = graph or file.graph_line_by_line(work)
    return Reading(graph, {"format": "dimacs" + (" (no p line)" if file.problem is None else "")})


class _File:
    def __init__(self, text: bytes, hints: Hints) -> None:
        self._text, self._hints = text, hints
        self.problem: Record | None = None
        self._source: Record | None = None

    def arcs(self) -> Iterator[Record]:
        for record in records(self._text, _DIALECT):
            kind, cells = record.cells[0].lower(), record.cells
            if kind == "a" and not record.comment:
                if len(cells) < 4:
                    raise Fault("an arc needs a tail, a head and a weight", record.line)
                yield record
            elif record.comment or kind == "t" or kind.startswith(("c", "#", "%")):
                continue
            elif kind == "p" and self.problem in (None, record):
                if len(cells) != 4 or not all(
                    cell.isascii() and cell.isdigit() for cell in cells[2:]
                ):
                    raise Fault("the p line must read: p sp VERTICES ARCS", record.line)
                check_promise(int(cells[2][:99]), int(cells[3][:99]), record.line)
                self.problem = record
            elif kind in ("n", "s") and len(cells) == 2:
                self._source = record
            else:
                raise Fault(
                    f"a line of DIMACS cannot start with {quoted(cells[0])} here", record.line
                )

    def graph_line_by_line(self, work: Work) -> Graph:
        columns, lines = gathered_columns(self.arcs(), lambda arc: arc.cells[1:4], 3, work)
        try:
            return self.graph(columns)
        except RowFault as fault:
            raise Fault(fault.cause, lines[fault.row]) from None

    def graph(self, columns: list[Any]) -> Graph:
        tails, heads = map(_ids, columns[:2])
        weights = weights_from(columns[2], self._hints.decimal)
        if self.problem is None:
            ends = vertices.from_ids(tails, heads)
        else:
            check_count(int(self.problem.cells[3]), len(weights), self.problem.line)
            ends = vertices.from_count(tails, heads, int(self.problem.cells[2]))
        if self._source is not None:
            source = ends.names.find(self._source.cells[1])
            if source is None:
                raise Fault("this source is not a vertex", self._source.line)
            ends = ends._replace(first=source)
        return ends.graph(weights)


def _ids(column: Any) -> HostArray:
    if (ids := plain_integers(column)) is not None:
        return ids
    cells = [cell or "" for cell in column.to_pylist()]
    for row, cell in enumerate(cells):
        if not _ID.fullmatch(cell):
            raise RowFault(f"the vertex {quoted(cell)} is not a number of up to 18 digits", row)
    return np.array(list(map(int, cells)), np.int64)
