"""Works out from an arc list's first lines how it is written: separator, titles, header, counts."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .columns import ADVICE, Columns, chosen_columns, from_header, role_of
from .common import Fault, Hints, quoted
from .numbers import looks_numeric
from .records import COMMENT_MARKS, SPACES, Dialect, Record, records

_SAMPLE = 200
_SEPARATORS = {None: "\t;|, ", "csv": "\t;|,", "tsv": "\t", "text": " "}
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
    dialect, sample = _dialect(text, hints.format)
    rows = [record for record in sample if not record.comment]
    width = _usual_width(rows)
    head = _find_header(sample, width, hints.columns)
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
    rows = _without_titles(rows, width)
    if not rows:
        raise Fault("there are no arcs in it")
    numbers = [int(cell) for record in counts for cell in record.cells]
    if len(numbers) > 2:
        raise Fault("the weight is missing", counts[0].line)
    columns = _given(hints.columns, None) or _by_position(rows, width)
    return Layout(dialect, columns, None, rows[0], width, numbers, counts[0].line if counts else 0)


def _dialect(text: bytes, format: str | None) -> tuple[Dialect, list[Record]]:
    quote = "'" if _single_quoted(text[:4096].decode(errors="ignore")) else '"'
    declared = re.match(rb'"?sep=([\t -~])"?\r?\n', text)  # Excel's way to say it
    start = (declared.end(), 2) if declared else (0, 1)
    samples, faults = {}, []
    for separator in declared[1].decode() if declared else _SEPARATORS[format]:
        try:
            samples[separator] = _sample(text, Dialect(separator, quote), *start)
        except Fault as fault:
            faults.append(fault)
    scores = {separator: _score(sample) for separator, sample in samples.items()}
    marked = {
        separator: score
        for separator, score in scores.items()
        if separator != SPACES and score[1] >= 0.5
    }
    if faults and not marked and max(scores.values(), default=(0, 0))[0] == 0:
        raise faults[0]
    best = max(marked or scores, key=scores.__getitem__)
    if (
        SPACES in scores
        and marked
        and scores[SPACES][0] > scores[best][0]
        and _only_spaced(samples[SPACES], best)
    ):
        best = SPACES
    return Dialect(best, quote), samples[best]


def _single_quoted(start: str) -> bool:
    lines = [
        line
        for line in start.splitlines()[:-1] or [start]
        if line.strip() and not line.startswith(COMMENT_MARKS)
    ]
    pair = re.compile(r"(^|[,;|\s])'[^']*' ?[,;|\s] *'[^']*'\s*($|[,;|\s])")
    return 2 * sum(pair.search(line) is not None for line in lines) >= max(len(lines), 1)


def _sample(text: bytes, dialect: Dialect, offset: int, line: int) -> list[Record]:
    sample, rows = [], 0
    for record in records(text, dialect, offset, line):
        sample.append(record)
        rows += not (record.comment or record.cells[0].startswith(COMMENT_MARKS))
        if rows == _SAMPLE or len(sample) == 100 * _SAMPLE:
            break
    return sample


def _score(sample: list[Record]) -> tuple[float, float]:
    """The shares of the later rows that look like weighted arcs, and that split at all."""
    rows = [record.cells for record in sample if not record.comment]
    rows = [cells for cells in rows if not cells[0].startswith(COMMENT_MARKS)] or rows or [[""]]
    rows = rows[len(rows) // 2 :]
    weighted = sum(
        len(cells) > 2 and all(cells[:3]) and any(map(looks_numeric, cells)) for cells in rows
    )
    return weighted / len(rows), sum(len(cells) > 1 for cells in rows) / len(rows)


def _only_spaced(spaced: list[Record], rival: str) -> bool:
    """Whether the rival separator is just a decimal comma, or a tab among spaces."""
    rows = [record.cells for record in spaced if not record.comment]
    rows = rows[len(rows) // 2 :]
    if rival == "\t":
        return all(len(cells) == 3 and looks_numeric(cells[2]) for cells in rows)
    return all(
        looks_numeric(cell) and cell[-1] != rival
        for cells in rows
        for cell in cells
        if rival in cell
    )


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


def _find_header(
    sample: list[Record], width: int, choice: Sequence[str | int] | None
) -> Record | None:
    """The last row that names columns, before the first that is plainly data."""
    by_name = choice is not None and any(isinstance(column, str) for column in choice)
    found = None
    for at, record in enumerate(sample):
        marked = record.comment or record.cells[0].startswith(COMMENT_MARKS)
        cells = [record.cells[0].lstrip("#%/ "), *record.cells[1:]]
        if choice is not None and by_name:
            if chosen_columns(choice, cells) is not None:
                return record._replace(cells=cells)
            continue
        if not marked and not cells[0] and cells[1:] == [str(i) for i in range(len(cells) - 1)]:
            return record  # pandas, without column names
        if any(map(looks_numeric, cells)):
            if not marked and len(cells) >= width:
                break
            continue
        later = [row for row in sample[at + 1 :] if not row.comment]
        roles = [role_of(cell) for cell in cells]
        both_ends = "tail" in roles and "head" in roles
        if marked:
            names_columns = (
                both_ends and len(cells) == width and (width < 3 or sum(map(bool, roles)) > 2)
            )
        elif _names_a_vertex(cells[:2], [row for row in later if row.cells != cells]) and not (
            both_ends and "weight" in roles
        ):
            break
        else:
            ids_follow = bool(later) and all(map(looks_numeric, later[0].cells))
            names_columns = both_ends or (
                len(cells) == width and (ids_follow or (width > 2 and any(roles[2:])))
            )
        if names_columns:
            found = record._replace(cells=cells)
            if (
                both_ends
                and not marked
                and len(cells) <= width
                and (width < 3 or "weight" in roles)
            ):
                break
    if by_name:
        raise Fault(f"no header has the columns {', '.join(map(repr, choice or ()))}")
    return found


def _names_a_vertex(cells: list[str], later: list[Record]) -> bool:
    data = [row for row in later if len(row.cells) < 3 or any(map(looks_numeric, row.cells))]
    return any(cell and cell in row.cells for row in data for cell in cells)


def _without_titles(rows: list[Record], width: int) -> list[Record]:
    """A first row that is no arc is a title only where it cannot be a broken arc."""
    while len(rows) > 1 and width > 2:
        first, cells = rows[0], rows[0].cells
        if (len(cells) == width and any(map(looks_numeric, cells[2:]))) or looks_numeric(cells[0]):
            break
        set_apart = rows[1].line > first.line + 1
        ids_follow = all(map(looks_numeric, rows[-1].cells[:2]))
        if _names_a_vertex(cells[:2], rows[1:]) or not (set_apart or ids_follow or len(cells) == 1):
            break
        rows = rows[1:]
    return rows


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
