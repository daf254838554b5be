"""A table of cells: all that a container gives, and all that the interpreter sees."""

import abc
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.execution.counters import Counters
from .._base.execution.memory import check_memory

SPACES = " "  # as a separator, it stands for any run of spaces and tabs
COMMENT_MARKS = ("#", "%", "//")
# Without a space after the mark, the row may be an arc from a vertex like "#7".
CLEAR_COMMENT = re.compile(r"\s*(#+|%+|//+|```\w*)(\s|$)")
SAMPLE_ROWS = 200
_SAMPLE_BYTES, _FEWEST_ROWS = 1 << 17, 10  # a wide matrix shows itself in a few rows
_COMMENTS_KEPT = 1000
_ROWS_AT_ONCE = 1 << 16
_BYTES_PER_CELL = 48


class Row(NamedTuple):
    number: int  # of the line or the row, as the user counts
    offset: int  # the container's own position of it
    cells: list[str]  # stripped, and without the empty cells at the end
    typed: Sequence[str]  # all the cells, as the container has them
    is_marked: bool = False  # it starts with a comment mark, outside quotes
    is_comment: bool = False  # it is certainly a comment, and the mark has been removed

    @property
    def width(self) -> int:
        return len(self.typed)

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


class Body(NamedTuple):
    """Some whole columns of a table as Arrow arrays, in which empty cells are null."""

    columns: dict[int, Any]  # by position
    numbers: Sequence[int] | None  # of the rows, if the container knows them


class Table(abc.ABC):
    """A container must give its rows. The other methods are shortcuts for large tables."""

    has_header = False  # true if the container knows that the first row names the columns
    is_free_form = False  # true if people may have typed comments and counts among the rows
    separator = ""  # between the cells of a line of text
    row_word = "row"

    @abc.abstractmethod
    def rows(self, start: Row | None = None) -> Iterator[Row]:
        """The rows from `start` on, including rows whose cells are all empty."""

    @abc.abstractmethod
    def last_row(self, first: Row, wanted: Sequence[int]) -> Row | None:
        """The last row below `first` that is not empty. Only the `wanted` cells need be filled."""

    @abc.abstractmethod
    def columns(self, first: Row, stop: Row | None, wanted: list[int], width: int) -> Body | None:
        """The `wanted` columns from `first` to before `stop`; `None` if the rows are irregular."""

    def may_have_marks(self, first: Row) -> bool:
        """Whether a row from `first` on may start with a comment mark."""
        return self.is_free_form

    def column_type(self, position: int) -> Any:
        return pa.string()

    def place(self, number: int) -> str | None:
        return f"{self.row_word} {number}" if number else None

    def grid(self, most_rows: int | None) -> "Grid | None":
        """All the cells, or `None` if there are more than `most_rows` rows."""
        rows = (row for row in self.rows() if not row.is_comment)
        rows = (row for row in rows if row.width > 1 or not row.is_marked)
        if not (kept := at_most(rows, most_rows)):
            return None
        check_grid_size(len(kept), max(row.width for row in kept))
        cells = pa.array([row.typed for row in kept], pa.list_(pa.string()))
        return Grid(cells, [row.number for row in kept])

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows that are not empty. Of a long run of comments it has the two ends."""
        sample: list[Row] = []
        waiting: deque[Row] = deque(maxlen=10)
        count = size = 0
        for row in (row for row in self.rows() if row.cells):
            if row.is_marked:
                (sample if len(sample) < _COMMENTS_KEPT else waiting).append(row)
                continue
            sample += [*waiting, row]
            waiting.clear()
            count, size = count + 1, size + sum(map(len, row.cells)) + row.width
            if count == SAMPLE_ROWS or (size > _SAMPLE_BYTES and count >= _FEWEST_ROWS):
                break
        return sample


class Grid:
    """All the cells of a wide table in one Arrow array, so that no Python runs for each cell."""

    def __init__(self, rows: Any, numbers: Sequence[int]) -> None:
        """`rows` is an Arrow array of lists of text."""
        self.numbers = numbers
        self._starts = rows.offsets.to_numpy()[:-1].astype(np.int64)
        self.widths = np.diff(rows.offsets.to_numpy())
        self._cells = rows.flatten()
        if text_buffers(self._cells)[0].view(np.int8).min(initial=127) <= ord(" "):  # or not ASCII
            self._cells = pc.utf8_trim_whitespace(self._cells)
        bounds = text_buffers(self._cells)[1]
        spans = np.split(bounds[1:] > bounds[:-1], self._starts[1:])
        # For each row: its first cell that is not empty, and one past its last.
        self.indents = np.array([span.argmax() for span in spans])
        self.ends = np.array([(len(s) - s[::-1].argmax()) * s.any() for s in spans], np.int64)

    def row(self, row: int) -> list[str]:
        return self._cells[self._starts[row] : self._starts[row] + self.ends[row]].to_pylist()

    def column(self, rows: np.ndarray, position: int) -> list[str]:
        return self._cells.take(self._starts[rows] + position).to_pylist()

    def diagonal(self, rows: np.ndarray, left: int) -> list[str]:
        return self._cells.take(self._starts[rows] + left + np.arange(len(rows))).to_pylist()

    def with_last_column_first(self) -> "Grid":
        bounds = np.append(self._starts, len(self._cells))
        order = np.arange(len(self._cells)) - 1
        order[self._starts] = bounds[1:] - 1
        return Grid(pa.LargeListArray.from_arrays(bounds, self._cells.take(order)), self.numbers)

    def block(self, rows: np.ndarray, left: int, width: int) -> Any:
        """A rectangle of cells, row by row. Each of `rows` must be wide enough."""
        starts = self._starts[rows] + left
        if (np.diff(starts) == width).all():  # they lie together, and need no copy
            return self._cells[starts[0] : starts[-1] + width]
        return pa.concat_arrays([self._cells[at : at + width] for at in starts])


def check_grid_size(height: int, width: int) -> None:
    check_memory(_BYTES_PER_CELL * height * width, "a matrix of this size")


def at_most(items: Iterable[Any], most: int | None) -> list[Any]:
    """All the items, or none if there are more than `most`."""
    found = list(itertools.islice(items, None if most is None else most + 1))
    return found if most is None or len(found) <= most else []


def cell_text(value: Any) -> str:
    """A value of JSON or of a workbook. NetworkX writes a vertex that is a tuple as a list."""
    return "" if value is None else str(tuple(value) if type(value) is list else value)


def stripped(typed: Sequence[str]) -> list[str]:
    """The cells without spaces around them, and without the empty ones at the end."""
    cells = list(map(str.strip, typed))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def gather_columns(rows: Iterator[Row], wanted: Sequence[int], counters: Counters) -> Body:
    """The slow way to get columns, which takes any rows and knows their numbers."""
    chunks: dict[int, list[Any]] = {position: [] for position in wanted}
    numbers = [np.zeros(0, np.int64)]
    while batch := [(row.number, *row.cells) for row in itertools.islice(rows, _ROWS_AT_ONCE)]:
        numbers.append(np.array([cells[0] for cells in batch]))
        for at, chunk in chunks.items():
            texts = [(cells[at + 1] or None) if at + 1 < len(cells) else None for cells in batch]
            chunk.append(pa.array(texts, pa.string()))
        counters.checkpoint()
    columns = {at: pa.chunked_array(chunk, pa.string()) for at, chunk in chunks.items()}
    return Body(columns, np.concatenate(numbers).data)


def text_column(cells: Sequence[str | None]) -> Any:
    return pa.chunked_array([cells], pa.string())


def text_buffers(cells: Any) -> tuple[np.ndarray, np.ndarray]:
    """The bytes of an Arrow array of text, and the bounds of its cells in them. Not copies."""
    bounds, text = (memoryview(one or b"").toreadonly() for one in cells.buffers()[1:])
    return np.frombuffer(text, "u1"), np.frombuffer(bounds, "i4", len(cells) + 1, 4 * cells.offset)


def is_text(column: Any) -> bool:
    """Whether an Arrow column holds text, written out or as a dictionary."""
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def as_text(column: Any) -> Any:
    """An Arrow column of any type as plain text. The items of a list are joined by commas."""
    if pa.types.is_dictionary(column.type) and is_text(column):
        sizes = [pc.binary_length(part.dictionary).take(part.indices) for part in column.chunks]
        size = pc.sum(pa.chunked_array(sizes, None if sizes else pa.int32())).as_py() or 0
        check_memory(4 * size, "a column of repeated text")
    try:
        return column.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        cells = (",".join(map(str, c)) if isinstance(c, list) else c for c in column.to_pylist())
        return text_column([None if cell is None else str(cell) for cell in cells])
