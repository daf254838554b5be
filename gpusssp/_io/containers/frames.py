"""Tables whose columns have names and types: pandas, Polars, Arrow, and lists of dicts."""

import contextlib
import datetime
import math
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._model.forms.libraries import is_pandas
from ..._model.validation.numeric import EXACT_IN_FLOATS, is_integer, not_numbers
from ..account import Reading, common_keys
from ..parse_errors import ParseError
from ..table import SAMPLE_ROWS, Body, Grid, Row, Table, as_text, check_grid_size, stripped

UNNAMED_INDEX = "__index_level_0__"  # as pandas calls it in Parquet


class ColumnTable(Table):
    """`fetch(position, rows)` gives an Arrow column, so unused columns are never converted."""

    has_header = True

    def __init__(
        self, header: list[str], length: int, fetch: Callable[[int, slice], Any], reading: Reading
    ) -> None:
        self.header, self._length, self._fetch = [cell.strip() for cell in header], length, fetch
        self._decimal = reading.options.decimal
        self.index = [UNNAMED_INDEX]  # the headings of the columns that pandas made of its index

    def _text(self, position: int, rows: slice) -> Any:
        text = pc.fill_null(as_text(column := self._fetch(position, rows)), "")
        has_point = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        return pc.replace_substring(text, ".", ",") if has_point and self._decimal == "," else text

    def _rows(self, start: int, stop: int, wanted: Sequence[int]) -> Iterator[Row]:
        columns = [[""] * (stop - start)] * len(self.header)
        for position in wanted:
            columns[position] = self._text(position, slice(start, stop)).to_pylist()
        for at, cells in enumerate(zip(*columns, strict=True), start):
            yield Row(at + 1, at, stripped(cells), cells)

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        if start is None or start.offset < 0:
            yield Row(0, -1, self.header, self.header)
        at, step = max(start.offset, 0) if start else 0, SAMPLE_ROWS
        while at < self._length:
            yield from self._rows(at, min(at + step, self._length), range(len(self.header)))
            at, step = at + step, 1 << 16

    def last_row(self, first: Row, wanted: Sequence[int]) -> Row | None:
        rows = self._rows(max(first.offset + 1, self._length - 20), self._length, wanted)
        return next((row for row in reversed(list(rows)) if row.cells), None)

    def columns(self, first: Row, stop: Row | None, wanted: list[int], width: int) -> Body:
        rows = slice(first.offset, stop.offset if stop else self._length)
        columns = {position: self._fetch(position, rows) for position in wanted}
        numbers: Any = range(rows.start + 1, rows.stop + 1)
        if columns[wanted[0]].null_count:  # there may be empty rows
            filled = np.zeros(len(numbers), np.bool_)
            for position in range(len(self.header)):
                filled |= self._fetch(position, rows).is_valid().to_numpy()
            columns = {position: column.filter(filled) for position, column in columns.items()}
            numbers = np.array(numbers)[filled]
        return Body(columns, numbers)

    def column_type(self, position: int) -> Any:
        return self._fetch(position, slice(SAMPLE_ROWS)).type

    def grid(self, most_rows: int | None) -> Grid | None:
        """As in CSV, the rows' labels come first, although pandas stores them last."""
        height, width = self._length + 1, len(self.header)
        if not width or (most_rows is not None and height > most_rows):
            return None
        check_grid_size(height, width)
        order = sorted(range(width), key=lambda at: self.header[at] not in self.index)
        chunks = []
        for at in order:
            heading = "" if self.header[at].startswith("__index_level_") else self.header[at]
            chunks += [pa.array([heading]), *self._text(at, slice(None)).chunks]
        by_rows = np.arange(height * width).reshape(width, height).T.ravel()
        bounds = np.arange(height + 1, dtype=np.int32) * width
        cells = pa.concat_arrays(chunks).take(by_rows)
        return Grid(pa.ListArray.from_arrays(bounds, cells), range(height))


def open_table(table: Any, reading: Reading) -> ColumnTable:
    """The cells of a DataFrame, an Arrow table, a dict of columns or a list of dicts."""
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        header, length = list(map(str, table.columns)), len(table)
        return ColumnTable(header, length, lambda at, r: arrow_column(table.iloc[r, at]), reading)
    if isinstance(table, list) and all(isinstance(row, Mapping) for row in table):
        table = {key: [row.get(key) for row in table] for key in common_keys(table, reading)}
    elif hasattr(table, "to_arrow"):
        table = table.to_arrow()
    if isinstance(table, Mapping):
        header, columns = list(map(str, table)), list(map(arrow_column, table.values()))
    elif isinstance(table, pa.Table | pa.RecordBatch):
        header, columns = table.column_names, list(map(arrow_column, table.columns))
    else:
        kinds = "a pandas or Polars DataFrame or an Arrow table"
        raise ParseError(f"a table must be {kinds}, not {type(table).__name__}")
    if len(lengths := set(map(len, columns))) > 1:
        raise ParseError("the table's columns differ in length: give each a cell in every row")
    return ColumnTable(header, max(lengths, default=0), lambda at, r: columns[at][r], reading)


def arrow_column(values: Any) -> Any:
    """Any sequence as an Arrow column. Objects of mixed kinds become text, so none is rounded."""
    if hasattr(values, "to_arrow"):
        values = values.to_arrow()
    is_typed = not isinstance(values, Sequence | pa.Array | pa.ChunkedArray)
    if is_typed and values.dtype != object and values.dtype.kind != "T":
        with contextlib.suppress(pa.ArrowException, TypeError):
            values = pa.array(values, from_pandas=True)
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = _from_objects(list(values))
    return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])


def _from_objects(values: list[Any]) -> Any:
    kinds = set(map(type, values)) - {type(None)}
    if all(issubclass(kind, str) for kind in kinds):
        return pa.array(values, pa.large_string())
    if all(issubclass(kind, datetime.timedelta) for kind in kinds):
        return pa.array(values, from_pandas=True)
    if all(issubclass(kind, int | np.integer) and kind is not bool for kind in kinds):
        with contextlib.suppress(OverflowError, pa.ArrowException):
            return pa.array(values, pa.int64())
    elif all(issubclass(kind, float) for kind in kinds):
        return pa.array(values, pa.float64(), from_pandas=True)
    return pa.array(list(map(_object_as_text, values)), pa.large_string())


def _object_as_text(value: Any) -> str | None:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, list | np.ndarray):  # such as a task's predecessors
        return ",".join(map(str, value))
    if isinstance(value, numbers.Rational) and not is_integer(value):
        raise not_numbers("numbers in a table", type(value).__name__)
    return None if isinstance(value, float) and math.isnan(value) else str(value)


def column_labels(frame: Any) -> list[str]:
    is_arrow = hasattr(type(frame), "column_names")
    return axis_labels(frame.column_names if is_arrow else frame.columns)


def axis_labels(axis: Any) -> list[str]:
    """The labels as text, without the constant levels that pandas' `pivot` leaves."""
    while getattr(axis, "nlevels", 1) > 1 and axis.get_level_values(0).nunique() == 1:
        axis = axis.droplevel(0)
    return list(map(str, axis))


def numbers_of(frame: Any, left: int) -> np.ndarray:
    """The columns from `left` on as one array. It holds objects where floats would round."""
    if not is_pandas(frame):
        return np.asarray(frame.select(column_labels(frame)[left:]) if left else frame)
    frame = frame.iloc[:, left:] if left else frame
    kinds, plain = set(frame.dtypes), frame.to_numpy()
    if len(kinds) < 2 and all(isinstance(kind, np.dtype) and kind.kind != "O" for kind in kinds):
        return plain
    if plain.dtype.kind in "biuf" and not (abs(plain[np.isfinite(plain)]) >= EXACT_IN_FLOATS).any():
        return plain
    return frame.astype(object).where(frame.notna(), math.nan).to_numpy()
