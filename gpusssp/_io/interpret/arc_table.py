"""Reads a table that has a row for each arc."""

import contextlib
import functools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pyarrow.compute as pc

from ..._model.unchecked import UncheckedGraph
from ..account import Reading
from ..parse_errors import (
    CONFIRM,
    NAME_THE_COLUMNS,
    CellError,
    ParseError,
    among,
    format_option,
    quoted,
)
from ..size_checks import check_arc_count, check_declared_size
from ..table import COMMENT_MARKS, SPACES, Row, Table, gather_columns
from . import numbering
from .build_arcs import build_arcs, wanted_columns
from .layout import find_layout
from .numbers import DIGITS, integer_ids, looks_numeric
from .rules import check_plausibility, needs_durations

_ROWS_FOR_THREADS = 1 << 16


def read_arc_table(table: Table, reading: Reading) -> UncheckedGraph:
    arcs, options, account = _ArcTable(table, reading).read(), reading.options, reading.account
    if options.columns is None:
        check_plausibility(arcs, account)
        for column in filter(needs_durations, account.unused if options.expects_tasks else ()):
            cause = f"{column} has links that depend on a finish, but the durations are missing"
            account.start_again()
            raise ParseError(f"{cause}: give a task list, with predecessors like 3FS+2")
    return arcs


class _ArcTable:
    def __init__(self, table: Table, reading: Reading) -> None:
        self._table, self._reading, self._account = table, reading, reading.account
        layout = find_layout(table, reading)
        self._roles, self._header, self._width, self._first, self._stop, counts = layout
        self._by_position = self._header is None and reading.options.columns is None
        self._counts = [int(cell) for row in counts for cell in row.cells]  # n, or n and m
        self._counts_place = table.place((counts or [self._first])[0].number)
        self._has_marks = table.may_have_marks(self._first)

    def read(self) -> UncheckedGraph:
        """Try the container's fast way. At any irregularity, go row by row to name the line."""
        table, first = self._table, self._first
        if self._by_position and self._roles.weight is None and first.width > len(first.cells):
            cause = f"the weight is empty: if the arcs have no weights, {NAME_THE_COLUMNS}"
            raise ParseError(cause, table.place(first.number))
        if self._counts:
            check_declared_size(self._counts[0], sum(self._counts[1:]), self._counts_place)
        wanted = wanted_columns(self._roles, self._reading)
        body = table.columns(first, self._stop, wanted + [0] * self._has_marks, self._width)
        if body and body.numbers is None:
            columns = self._without_comments(body.columns) if self._has_marks else body.columns
            if columns and not any(columns[end].null_count for end in self._roles[:2]):
                with contextlib.suppress(CellError):
                    return self._arcs(columns)
        if body is None or body.numbers is None:
            body = gather_columns(self._checked_rows(), wanted, self._reading.counters)
        assert body.numbers is not None
        try:
            return self._arcs(body.columns)
        except CellError as error:
            if error.is_text and error.row == 0 and self._header is None:
                error.cause += f"; if this is a header, or the order differs, {NAME_THE_COLUMNS}"
            raise ParseError(error.cause, table.place(body.numbers[error.row])) from None

    def _arcs(self, columns: dict[int, Any]) -> UncheckedGraph:
        if len(self._counts) == 2:
            check_arc_count(self._counts[1], len(columns[self._roles.tail]), self._counts_place)
            self._account.facts["counts"] = str(self._counts_place)
        if counted := self._below_a_row_of_counts(columns):
            with among(range(1, len(columns[self._roles.tail]))):
                columns = {at: column[1:] for at, column in columns.items()}
                return build_arcs(self._roles, columns, lambda: counted, self._reading)
        ends = columns[self._roles.tail], columns[self._roles.head]
        with ThreadPoolExecutor(2) as pool:
            is_large = len(ends[0]) > _ROWS_FOR_THREADS and not self._reading.in_memory
            ids = (pool.map if is_large else map)(integer_ids, ends)
            return build_arcs(self._roles, columns, lambda: self._ends(ends, ids), self._reading)

    def _ends(self, ends: tuple[Any, Any], ids: Iterator[Any]) -> UncheckedGraph:
        if self._reading.in_memory:
            return numbering.from_objects(*ends, self._account)
        tails, heads = ids
        if tails is None or heads is None:
            arcs = numbering.from_text(*ends, self._account)
        elif len(self._counts) == 2:
            arcs = numbering.from_count(tails, heads, self._counts[0])
        else:
            arcs = numbering.from_ids(tails, heads)
        n, m = len(arcs.names or ()), len(ends[0])
        if self._counts and n > self._counts[0] and self._counts != [m]:
            cause = f"{self._counts[0]:,} vertices are declared here, but the arcs name {n:,}"
            raise ParseError(f"{cause}: correct the count", self._counts_place)
        return arcs

    def _below_a_row_of_counts(self, columns: dict[int, Any]) -> UncheckedGraph | None:
        """The arcs below the first row, if that reads `n m` or `n m source` and the rest agrees."""
        cells, m = self._first.cells, len(columns[self._roles.tail]) - 1
        may_count = self._by_position and self._table.is_free_form and not self._counts and m > 0
        if not (may_count and len(cells) in (2, 3) and all(map(DIGITS.fullmatch, cells))):
            return None
        first, second, *source = map(int, cells)
        if m not in (first, second):
            return None
        n = first + second - m
        tails, heads = (integer_ids(columns[at][1:]) for at in self._roles[:2])
        if tails is None or heads is None:
            return None
        with contextlib.suppress(CellError):  # the ids do not fit n
            arcs = numbering.from_count(tails, heads, n, *source)
            if arcs.first < n and second == m:
                check_declared_size(n, m, self._counts_place)
                self._account.facts["counts"] = str(self._counts_place)
                return arcs
            if arcs.first < n and m > 1:
                what = f"the first row is read as an arc, but may count {m} arcs and {n} vertices"
                self._account.guess(what, f"if so, swap those two numbers; {CONFIRM}")
        return None

    def _without_comments(self, columns: dict[int, Any]) -> dict[int, Any] | None:
        """Drop the rows that start with a comment mark; `None` if one of them may be an arc."""
        marked, (tail, head, weight, *_) = _starts_with_mark(columns[0]), self._roles
        if not pc.any(marked).as_py():
            return columns
        kept = {at: column.filter(pc.invert(marked)) for at, column in columns.items()}
        cells = None if weight is None else columns[weight].filter(marked).drop_null().to_pylist()
        if cells is None or any(looks_numeric(cell.strip()) for cell in cells):  # shaped like arcs
            marked_heads = pc.any(_starts_with_mark(columns[head].filter(marked))).as_py()
            if tail or marked_heads or any(integer_ids(kept[at]) is None for at in (tail, head)):
                return None
        self._account.skip("comments")
        return kept if len(kept[0]) else None

    def _rows(self) -> Iterator[Row]:
        for row in self._table.rows(self._first):
            if self._stop and row.offset >= self._stop.offset:
                return
            if row.is_comment or row.cells == self._header:
                self._account.skip("comments" if row.is_comment else "repeated headers")
            elif row.cells:
                yield row

    def _checked_rows(self) -> Iterator[Row]:
        """A stray separator would shift the cells, and a stray decimal comma would cut a weight."""
        marks_are_names, width = self._has_marks and self._marks_are_names(), self._width
        for row in self._rows():
            if row.is_marked and not (marks_are_names and self._is_arc(row)):
                self._account.skip("comments")
                continue
            if (count := len(row.cells)) > width:
                may_have_notes = self._header is None and self._table.separator != SPACES
                fits = may_have_notes and not any(map(looks_numeric, row.cells[width:]))
                self._account.skip("notes at the ends of rows")
            else:  # only a header shows that what a short row lacks is at its end
                fits = count in (width, 1, 2) or bool(self._header) or row.width > count
            if not fits:
                cause = f"there are {count} cells, where other rows have {width}"
                advice = "a name or a number that holds the separator needs quotes"
                if count % 2 and width % 2 and self._header is None:
                    advice += f", and a tail with several heads needs {format_option('adjacency')}"
                raise ParseError(f"{cause}: {advice}", self._table.place(row.number))
            yield row

    def _is_arc(self, row: Row) -> bool:
        weight, fits = self._roles.weight, max(self._roles.used()) < len(row.cells) <= self._width
        return fits and (weight is None or looks_numeric(row.cells[weight]))

    def _marks_are_names(self) -> bool:
        """Whether rows like `#a,b,1` are arcs from a vertex `#a`, and not commented out."""
        left, right = sorted(self._roles[:2])
        marked, names = [], set()
        for row in filter(self._is_arc, self._rows() if left == 0 else ()):
            marked += [row] * row.is_marked
            names.update([row.cells[right]] if row.is_marked else [row.cells[0], row.cells[right]])
        if marked and any(name.startswith(COMMENT_MARKS) for name in names):
            return True
        for row in () if all(map(looks_numeric, names)) else marked:
            if row.cells[0].lstrip("#%/") not in names:
                cause = f"{quoted(row.cells[0])} may be a vertex or a comment"
                advice = "put the name in quotes, or a space after the mark"
                raise ParseError(f"{cause}: {advice}", self._table.place(row.number))
        return False


def _starts_with_mark(column: Any) -> Any:
    trimmed = pc.ascii_ltrim_whitespace(column)
    marks = (pc.starts_with(trimmed, mark) for mark in COMMENT_MARKS)
    return pc.fill_null(functools.reduce(pc.or_, marks), False)
