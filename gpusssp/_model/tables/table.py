"""A table with a header, from a file or from memory, as arcs or as a task list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._base.limits import MAX_VERTICES
from ..faults import RowFault, fault
from ..given import Given, listed
from ..hints import Hints
from . import tasks
from .arcs import NO_VALUE, as_text, directed_by, doubt_vertices, ends_of, integer_ids, weights_of
from .columns import Columns, choose, is_numeric
from .matrix import matrix_graph
from .words import is_total_row, is_units_row, names_both_ends

_ROWS_SAMPLED = 200


class Table:
    """`column(at, rows)` gives an Arrow column, so that those not used are never converted."""

    def __init__(
        self,
        header: Sequence[str],
        length: int,
        column: Callable[[int, slice], Any],
        place: Callable[[int], str] = lambda row: f"row {row + 1}",
    ) -> None:
        self.header, self.length, self._column, self.place = header, length, column, place

    @classmethod
    def of(cls, header: Sequence[str], columns: Sequence[Any], **more: Any) -> Table:
        length = len(columns[0]) if columns else 0
        return cls(header, length, lambda at, rows: columns[at][rows], **more)

    def column(self, at: int, rows: slice = slice(None)) -> Any:
        if at >= len(self.header):
            raise fault(f"it has the columns {list(self.header)}, and no column {at}")
        return self._column(at, rows)

    def cells(self, at: int, rows: slice = slice(None)) -> list[str]:
        try:
            cells = as_text(self.column(at, rows)).to_pylist()
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # lists, and other nested values
            cells = self.column(at, rows).to_pylist()
            cells = [",".join(map(str, c)) if isinstance(c, list) else c for c in cells]
        return ["" if cell is None else str(cell).strip() for cell in cells]

    def samples(self) -> list[list[str]]:
        return [self.cells(at, slice(_ROWS_SAMPLED)) for at in range(len(self.header))]


def read_rows(table: Table, hints: Hints, *, numbered: bool = False) -> Given:
    """With `numbered`, small ids that are not negative are vertex numbers, and no names."""
    try:
        given = tasks.if_meant(table.header, table.cells, hints)
        given = given or (None if numbered or hints.columns else _matrix(table, hints))
        return given or _arcs(table, hints, numbered)
    except RowFault as error:
        raise fault(f"{table.place(error.row)}: {error.cause}") from None
    except pa.ArrowException as error:
        raise fault(f"a column is of a type that holds no vertices or weights: {error}") from None


def _matrix(table: Table, hints: Hints) -> Given | None:
    """If it is asked for, or the header names the rows. Their labels are first, or pandas' last."""
    header, asked = list(table.header), hints.format == "matrix"
    if not asked and (table.length > 2 * len(header) or names_both_ends(header)):
        return None
    at = next((at for at in (0, len(header) - 1) if _labels_the_rows(table, at)), None)
    if at is None and not (table.length == len(header) and (asked or _is_hollow(table))):
        if asked:
            raise fault(f"this is no square matrix: {table.length:,} rows, {len(header)} columns")
        return None
    rows = header if at is None else table.cells(at)
    places = [place for place in range(len(header)) if place != at]
    columns = [pc.fill_null(as_text(table.column(at)), "").combine_chunks() for at in places]
    by_rows = np.arange(len(places) * len(rows)).reshape(len(places), -1).T.ravel()
    cells = pa.concat_arrays(columns).take(by_rows)
    return matrix_graph(cells, rows, [header[at] for at in places], hints._replace(decimal="."))


def _labels_the_rows(table: Table, at: int) -> bool:
    if len(table.header) < 3 or table.length < 2:
        return False
    labels, others = table.cells(at), set(table.header) - {table.header[at]}
    if len(set(labels)) < len(labels):
        return False
    if is_numeric(labels):
        return set(labels) == others and not table.header[at].isdigit()
    return 2 * len(others.intersection(labels)) >= len(labels)


def _is_hollow(table: Table) -> bool:
    """Whether a square is too wide for arcs, and holds none on its diagonal."""
    diagonal = (table.cells(at, slice(at, at + 1))[0] for at in range(table.length))
    return table.length > 3 and all(cell.lower() in ("0", *NO_VALUE) for cell in diagonal)


def _arcs(table: Table, hints: Hints, numbered: bool) -> Given:
    samples = table.samples()
    columns = choose(table.header, samples, hints.columns, rates=hints.rates)
    rows = _rows_of_arcs(table, columns)
    cells = [None if at is None else table.column(at, rows) for at in columns]
    try:
        weights = np.ones(rows.stop - rows.start, np.int64)
        if cells[2] is not None:
            weights = weights_of(cells[2], hints.decimal, hints.rates)
        given = (numbered_arcs if numbered else _named_arcs)(cells[0], cells[1], weights)
        if cells[3] is not None:
            given = directed_by(given, cells[3])
    except RowFault as error:
        raise RowFault(error.cause, error.row + rows.start) from None
    if hints.columns is None:
        doubt_vertices(given)
    return given.noting(columns=columns.describe(table.header))


def _rows_of_arcs(table: Table, columns: Columns) -> slice:
    """All but a first row of units and a last row of totals."""
    if table.length < 2:
        return slice(0, table.length)
    first = [table.cells(at, slice(1))[0] for at in columns.used()[:3]]
    start = int(columns.weight is not None and is_units_row(first[:2], first[2]))
    last = slice(table.length - 1, None)
    ends = [table.cells(at, last)[0] for at in columns[:2]]
    return slice(start, table.length - is_total_row([*table.cells(0, last), *ends], ends))


def _named_arcs(tails: Any, heads: Any, weights: Any) -> Given:
    return ends_of(tails, heads).given(weights)


def numbered_arcs(tails: Any, heads: Any, weights: Any, others: Any = None) -> Given:
    starts, ends = integer_ids(tails), integer_ids(heads)
    lone = np.zeros(0, np.int64) if others is None else integer_ids(others)
    if starts is not None and ends is not None and lone is not None:
        # Seen as unsigned, a negative id is a large one, so one pass finds both.
        high = max(int(ids.view(f"u{ids.itemsize}").max(initial=0)) for ids in (starts, ends, lone))
        if high <= min(2 * len(starts) + 1024, MAX_VERTICES):
            return listed(starts, ends, weights, high + bool(len(starts) or len(lone)), None)
    named = ends_of(tails, heads, others)
    named.names.labels = "converted"
    return named.given(weights)
