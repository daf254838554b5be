"""Reads arc lists: CSV, TSV and spaced text."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ..._base.arrays import HostArray
from ..._base.counting import Work
from ..._model.graph import Graph
from .. import vertices
from ..columns import ADVICE
from ..common import Fault, Hints, Reading, RowFault, check_count, check_promise, quoted
from ..numbers import looks_numeric, plain_integers, weights_from
from .layout import Layout, find_layout
from .records import COMMENT_MARKS, SPACES, Record, gathered_columns, records, regular_columns

_SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", SPACES: "spaces"}
_ROWS_FOR_THREADS = 1 << 16


def read_table(text: bytes, hints: Hints, work: Work) -> Reading:
    layout = find_layout(text, hints)
    if layout.counts:
        check_promise(
            layout.counts[0], layout.counts[-1] * (len(layout.counts) > 1), layout.counts_line
        )
    table = _Table(text, layout, hints, work)
    graph = table.regular_graph() or table.any_graph()
    if layout.counts and graph.n > layout.counts[0] and layout.counts != [graph.m]:
        cause = f"{layout.counts[0]:,} vertices are promised here, but the arcs name {graph.n:,}"
        raise Fault(cause, layout.counts_line)
    separator = layout.dialect.separator
    notes = {
        "format": {SPACES: "text", "\t": "tsv"}.get(separator, "csv"),
        "separator": _SEPARATOR_NAMES.get(separator, separator),
        "columns": layout.columns.describe(layout.header),
    }
    return Reading(graph, notes | table.notes)


class _Table:
    def __init__(self, text: bytes, layout: Layout, hints: Hints, work: Work) -> None:
        self._text, self._layout, self._hints, self._work = text, layout, hints, work
        self.notes: dict[str, str] = {}
        first, by_position = layout.first, layout.header is None and hints.columns is None
        if first and by_position and layout.columns.weight is None and self._padded(first):
            raise Fault(f"the weight is empty (if there are none, {ADVICE})", first.line)

    def regular_graph(self) -> Graph | None:
        """The fast way. At the least doubt it gives `None`, and `any_graph` has the last word."""
        layout, first = self._layout, self._layout.first
        if first is None or len(first.cells) > layout.width:
            return None
        # The first column shows comments.
        wanted = [0, *layout.columns.used()]
        columns = regular_columns(self._text, layout.dialect, first.offset, wanted, layout.width)
        if columns is None:
            return None
        if self._may_have_marks(first.offset) and pc.any(_marked(columns[0])).as_py():
            return None
        if any(column.null_count for column in columns[1:]):
            return None
        try:
            return self._graph(columns[1:])
        except RowFault:
            return None

    def any_graph(self) -> Graph:
        rows, count = self._rows(self._marked_names()), len(self._layout.columns.used())
        columns, lines = gathered_columns(rows, self._cells, count, self._work)
        try:
            return self._graph(columns)
        except RowFault as fault:
            unsure = (
                fault.row == 0 and self._layout.header is None and "not a number" in fault.cause
            )
            advice = f" (if this is a header, or the order is another, {ADVICE})" if unsure else ""
            raise Fault(fault.cause + advice, lines[fault.row]) from None

    def _may_have_marks(self, offset: int) -> bool:
        return any(self._text.find(mark[:1].encode(), offset) >= 0 for mark in COMMENT_MARKS)

    def _records(self) -> Iterator[Record]:
        first = self._layout.first
        if first is None:
            return iter(())
        found = records(self._text, self._layout.dialect, first.offset, first.line)
        return (row for row in found if not row.comment and row.cells != self._layout.header)

    def _rows(self, marked_names: bool) -> Iterator[Record]:
        for row in self._records():
            if not self._is_marked(row) or (marked_names and self._is_whole(row)):
                yield row

    def _is_marked(self, row: Record) -> bool:
        """Whether it starts with a comment mark, outside quotes."""
        quote = self._layout.dialect.quote.encode()
        return row.cells[0].startswith(COMMENT_MARKS) and not self._text.startswith(
            quote, row.offset
        )

    def _is_whole(self, row: Record) -> bool:
        columns = self._layout.columns
        fits = max(columns.used()) < len(row.cells) <= self._layout.width
        return fits and (columns.weight is None or looks_numeric(row.cells[columns.weight]))

    def _marked_names(self) -> bool:
        """Whether rows like `#a,b,1` are arcs from a vertex `#a`, and not commented out."""
        first, (tail, head, _) = self._layout.first, self._layout.columns
        if first is None or not self._may_have_marks(first.offset):
            return False
        doubtful = []
        names: set[str] = set()
        for row in filter(self._is_whole, self._records()):
            if self._is_marked(row):
                doubtful.append(row)
            else:
                names.update((row.cells[tail], row.cells[head]))
        names.update(row.cells[max(tail, head)] for row in doubtful)
        if min(tail, head) > 0 or not doubtful:
            return False
        if any(name.startswith(COMMENT_MARKS) for name in names):
            return True
        numeric = all(map(looks_numeric, names))
        for row in doubtful:
            if not numeric and row.cells[0].lstrip("#%/") not in names:
                advice = "put the name in quotes, or a space after the mark"
                raise Fault(
                    f"{quoted(row.cells[0])} may be a vertex or a comment: {advice}", row.line
                )
        return False

    def _cells(self, record: Record) -> list[str]:
        layout, cells = self._layout, record.cells
        # A stray separator would shift the cells, and a stray decimal comma would cut a weight.
        # Only a header tells that what a short row lacks is at its end.
        if len(cells) > layout.width:
            notes_only = layout.header is None and layout.dialect.separator != SPACES
            fits = notes_only and not any(map(looks_numeric, cells[layout.width :]))
        else:
            fits = len(cells) in (layout.width, 1, 2) or bool(layout.header) or self._padded(record)
        if not fits:
            cause = f"there are {len(cells)} cells, where other rows have {layout.width}"
            advice = "a name or a number that holds the separator needs quotes"
            raise Fault(f"{cause}: {advice}", record.line)
        return [cells[at] if at < len(cells) else "" for at in layout.columns.used()]

    def _padded(self, record: Record) -> bool:
        """Whether the row's missing cells are there, but empty."""
        end = self._text.find(b"\n", record.offset)
        line = self._text[record.offset : end if end >= 0 else None].rstrip(b' \r"')
        return line.endswith(self._layout.dialect.separator.encode())

    def _graph(self, columns: list[Any]) -> Graph:
        self._work.checkpoint()
        weights: HostArray = np.ones(len(columns[0]), np.int64)
        with ThreadPoolExecutor(2) as pool:
            run = pool.map if len(weights) > _ROWS_FOR_THREADS else map
            ids = run(plain_integers, columns[:2])
            if len(columns) > 2:
                european = self._layout.dialect.separator == ";"
                weights = weights_from(columns[2], self._hints.decimal, points_may_group=european)
            tails, heads = ids
        if tails is None or heads is None:
            tails, heads = (
                plain_integers(vertices.trimmed(column, role))
                for column, role in zip(columns, ("tail", "head"), strict=False)
            )
        counts, line = self._layout.counts, self._layout.counts_line
        if len(counts) == 2:
            check_count(counts[1], len(weights), line)
            self.notes["counts"] = f"line {line}"
        if tails is None or heads is None:
            return vertices.from_text(*columns[:2]).graph(weights)
        if len(counts) == 2:
            return vertices.from_count(tails, heads, counts[0]).graph(weights)
        return self._below_counts(tails, heads, weights) or vertices.from_ids(tails, heads).graph(
            weights
        )

    def _below_counts(self, tails: HostArray, heads: HostArray, weights: HostArray) -> Graph | None:
        """The graph without its first row, if that reads `n m source` and all the rest agrees."""
        layout, first = self._layout, self._layout.first
        if (
            first is None
            or layout.header
            or layout.counts
            or self._hints.columns
            or len(first.cells) > 3
        ):
            return None
        if not (
            all(cell.isascii() and cell.isdigit() for cell in first.cells)
            and heads[0] == len(heads) - 1 > 0
        ):
            return None
        n, source = int(tails[0]), int(first.cells[2]) if len(first.cells) == 3 else None
        with contextlib.suppress(RowFault):
            ends = vertices.from_count(tails[1:], heads[1:], n, source)
            if ends.first < n:
                check_promise(n, len(heads) - 1, first.line)
                self.notes["counts"] = f"line {first.line}"
                return ends.graph(weights[1:])
        return None


def _marked(column: Any) -> Any:
    return pc.match_substring_regex(column, r"^\s*(#|%|//)")
