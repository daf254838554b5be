"""Works out from an arc list's first lines which columns hold what, and where the arcs begin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..columns import ADVICE, Columns, chosen_columns, from_header
from ..common import Fault, Hints, quoted
from ..numbers import looks_numeric
from .dialect import find_dialect
from .header import find_header, without_titles
from .records import COMMENT_MARKS, Dialect, Record

_COUNT = re.compile("[0-9]{1,18}")


class Layout(NamedTuple):
    dialect: Dialect
    columns: Columns
    header: list[str] | None
    first: Record | None  # the first row of data
    width: int
    counts: list[int]  # n, or n and m, from lines that can be nothing else
    counts_line: int


def find_layout(text: bytes, hints: Hints) -> Layout:
    dialect, sample = find_dialect(text, hints.format)
    rows = [record for record in sample if not record.comment]
    width = _usual_width(rows)
    head = find_header(sample, width, hints.columns)
    rows = [
        row for row in rows if (head is None or row.line > head.line) and not _is_remark(row, width)
    ]
    if head is not None:
        header = head.cells
        if len(rows) > 1 and width == len(header) + 1 and _counts_rows(rows):
            header = ["", *header]  # R writes no title above its row numbers
        columns = _given(hints.columns, header) or from_header(
            header, _numeric(rows, len(header)), head.line
        )
        return Layout(dialect, columns, header, rows[0] if rows else None, len(header), [], 0)

    counts: list[Record] = []
    while len(rows) > 1 and len(rows[0].cells) < min(width, 3) and _all_counts(rows[0]):
        counts.append(rows.pop(0))
    rows = without_titles(rows, width)
    if not rows:
        raise Fault("there are no arcs in it")
    numbers = [int(cell) for record in counts for cell in record.cells]
    if len(numbers) > 2:
        raise Fault("the weight is missing", counts[0].line)
    columns = _given(hints.columns, None) or _by_position(rows, width)
    return Layout(dialect, columns, None, rows[0], width, numbers, counts[0].line if counts else 0)


def _usual_width(rows: list[Record]) -> int:
    rows = [row for row in rows if not row.cells[0].startswith(COMMENT_MARKS)] or rows
    with_numbers = [
        row for row in rows if len(row.cells) > 2 and any(map(looks_numeric, row.cells))
    ]
    widths = Counter(len(row.cells) for row in with_numbers or rows[len(rows) // 2 :])
    return max(widths, key=lambda width: (widths[width], -width), default=0)


def _is_remark(row: Record, width: int) -> bool:
    looks_like_data = len(row.cells) == width and (
        width < 3 or any(map(looks_numeric, row.cells[1:]))
    )
    return row.cells[0].startswith(COMMENT_MARKS) and not looks_like_data


def _by_position(rows: list[Record], width: int) -> Columns:
    if width < 2:
        raise Fault(
            f"expected a tail, a head and a weight, but found {quoted(rows[0].cells[0])}",
            rows[0].line,
        )
    if width > 4 and width - len(rows) in (0, 1) and all(_numeric(rows, width)[1:]):
        cause = "this may be a square matrix, which Graph.from_dense takes"
        raise Fault(f"{cause}; if it is a list of arcs, {ADVICE}", rows[0].line)
    if width > 3 and _counts_rows(rows):
        if not _numeric(rows, width)[2]:
            return Columns(1, 2, 3)
        if len(rows) > 2:
            raise Fault(
                f"the first column may be the tails, or may number the rows: {ADVICE}", rows[0].line
            )
    return Columns(0, 1, 2 if width > 2 else None)


def _given(choice: Sequence[str | int] | None, header: list[str] | None) -> Columns | None:
    return None if choice is None else chosen_columns(choice, header)


def _numeric(rows: list[Record], width: int) -> list[bool]:
    cells = ([row.cells[at] for row in rows if at < len(row.cells)] for at in range(width))
    return [2 * sum(map(looks_numeric, column)) > len(column) or not rows for column in cells]


def _counts_rows(rows: list[Record]) -> bool:
    first = [row.cells[0] for row in rows]
    return any(first == list(map(str, range(start, start + len(rows)))) for start in (0, 1))


def _all_counts(row: Record) -> bool:
    return all(_COUNT.fullmatch(cell) for cell in row.cells)
