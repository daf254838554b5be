"""A table that is held as a list of rows, such as a workbook's sheet or a JSON list of lists."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from .. import table
from ..account import Reading
from ..table import Body, Row, Table, cell_text, stripped, text_column


class RowTable(Table):
    def __init__(self, rows: Sequence[Sequence[Any]], reading: Reading, *, free_form: bool) -> None:
        self._rows, self._width, self.is_free_form = rows, max(map(len, rows)), free_form
        self._decimal = reading.options.decimal or "."

    def _text(self, value: Any) -> str:
        if isinstance(value, float):
            return repr(value).replace(".", self._decimal)
        return cell_text(value)

    def _row(self, at: int) -> Row:
        cells = stripped(typed := list(map(self._text, self._rows[at])))
        typed += [""] * (self._width - len(typed))
        marked = self.is_free_form and bool(cells) and cells[0].startswith(table.COMMENT_MARKS)
        if comment := marked and cells[0] != "#" and table.CLEAR_COMMENT.match(cells[0]):
            cells[0] = cells[0][comment.end() :]
        return Row(at + 1, at, cells, typed, marked, bool(comment))

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        offsets = range(start.offset if start else 0, len(self._rows))
        return (self._row(at) for at in offsets if self._rows[at])

    def last_row(self, first: Row, wanted: Sequence[int]) -> Row | None:
        rows = map(self._row, range(len(self._rows) - 1, first.offset, -1))
        return next((row for row in rows if row.cells), None)

    def columns(self, first: Row, stop: Row | None, wanted: list[int], width: int) -> Body | None:
        rows = list(filter(None, itertools.islice(self._rows, first.offset, stop and stop.offset)))
        if width < self._width or min(map(len, rows)) <= max(wanted):
            return None
        texts = {at: [self._text(row[at]).strip() or None for row in rows] for at in wanted}
        return Body({at: text_column(cells) for at, cells in texts.items()}, None)
