"""Finds the rows of a table that have the shape of a matrix, and judges whether they are one."""

import enum
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from ..._model.vertices.names import canonical
from ..parse_errors import ParseError
from ..read_options import ReadOptions
from ..table import SPACES, Grid, Table
from .numbers import DIGITS, NO_VALUE, looks_numeric, marks_for_no_arc
from .words import bare, is_counting, is_measure, is_total, is_unit, names_both_ends, role_of

_MOST_TITLES = 8
_CELLS_SAMPLED = 400
_ZERO = re.compile(r"[-+]?0([.,]0*)?(e[-+]?0*)?")
_ONE = re.compile(r"\+?1([.,]0*)?(e[-+]?0*)?")


class Certainty(enum.IntEnum):
    NONE = -1  # only the shape fits
    UNLIKELY = 0  # worth a word only if the rows cannot be read as arcs
    POSSIBLE = 1  # the rows are read as arcs, with a warning
    UNLESS_ARCS = 2  # the same, but the matrix is read if they cannot be
    SURE = 3


class Matrix(NamedTuple):
    grid: Grid
    rows: np.ndarray  # those rows of the grid that hold values
    left: int  # the first column of values
    width: int
    row_labels: list[str] | None = None
    column_labels: list[str] | None = None
    corner: tuple[str, ...] = ()  # the cell above the rows' labels; R writes none
    is_counted: bool = False  # a line above it gives its size
    certainty: Certainty = Certainty.UNLIKELY

    def diagonal(self) -> list[str]:
        return self.grid.diagonal(self.rows[: self.width], self.left)


def find_matrix(table: Table, options: ReadOptions) -> Matrix | None:
    """The most likely matrix in a table. It is sure if the caller asked for one."""
    is_asked, rows = options.format == "matrix", [r for r in table.sample if not r.is_comment]
    width, found = max((row.width for row in rows), default=0), []
    if rows and (is_asked or len(rows) <= 2 * width + _MOST_TITLES):
        grid = table.grid(None if is_asked else 4 * width + 100)
        found = _candidates(grid, table, options) if grid else []
        is_sure = any(one.certainty == Certainty.SURE for one in found)
        if grid and not is_sure and _may_end_with_labels(rows[-1].cells):
            turned = _candidates(grid.with_last_column_first(), table, options)
            found = [one for one in turned if one.row_labels and one.column_labels] + found
    # Labels that count from 0 could also pass for the first cells of a larger matrix.
    labelled = [one for one in found if one.row_labels and one.row_labels == one.column_labels]
    found = [one for one in labelled if one.certainty > Certainty.UNLIKELY] or found
    best = max(found, key=lambda matrix: matrix.certainty, default=None)
    if not is_asked:
        return best if best and best.certainty != Certainty.NONE else None
    if best is None:
        cause = f"this is no square matrix (its rows have up to {width} cells)"
        raise ParseError(f"{cause}: apart from labels, it needs as many rows as columns")
    return best._replace(certainty=Certainty.SURE)


def _candidates(grid: Grid, table: Table, options: ReadOptions) -> list[Matrix]:
    shapes = map(_trimmed, _shapes(grid, table, options.format == "matrix"))
    return [one._replace(certainty=_certainty(one, options)) for one in shapes]


def _may_end_with_labels(cells: list[str]) -> bool:
    """Whether a row holds values, and then one word."""
    are_values = [cell.lower() in NO_VALUE or looks_numeric(cell) for cell in cells]
    return len(cells) > 2 and all(are_values[:-1]) and not are_values[-1]


def _shapes(grid: Grid, table: Table, is_asked: bool) -> Iterator[Matrix]:
    """Every way in which the rows, below any titles, have the shape of a matrix."""
    filled, is_counted = np.flatnonzero(grid.ends), False
    for skipped, top in enumerate(filled[: _MOST_TITLES + 1].tolist()):
        rows, first = filled[skipped:], grid.row(top)
        indent = int(grid.indents[rows].min())
        if len(rows) > 2 and (matrix := _with_wordy_labels(grid, rows, indent, is_asked)):
            yield matrix
        for left, labelled in itertools.product(dict.fromkeys((indent, 0)), (1, 0)):
            if len(rows) > 1 and (matrix := _with_header(grid, rows, left, labelled)):
                yield matrix._replace(is_counted=is_counted)
            start = left + labelled
            n = int(grid.ends[rows].max()) - start
            bodies = [rows, *([] if labelled else _with_empty_rows(grid, rows, left))]
            for body in [] if table.has_header else bodies:
                if n <= len(body) <= grid.widths[body].min() - start:
                    labels = grid.column(body, left) if labelled else None
                    yield Matrix(grid, body, start, len(body), labels, is_counted=is_counted)
        cells = list(filter(None, first))
        is_counted = len(cells) <= 2 and set(cells) <= {str(len(rows) - 1), str(len(rows) - 2)}
        is_title = len(rows) > 1 and _is_title(cells, grid.row(rows[1]), table.separator)
        if table.has_header or not (is_counted or is_title) or names_both_ends(cells):
            return


def _is_title(cells: list[str], below: list[str], separator: str) -> bool:
    """Whether a row is a title, or the upper row of a header, as pandas writes one."""
    labels = list(filter(None, below))
    is_above_labels = len(cells) < len(labels) and not any(map(looks_numeric, labels))
    may_be_title = len(set(cells)) == 1 or separator == SPACES or is_above_labels
    return may_be_title and not any(map(looks_numeric, cells[:2]))


def _with_empty_rows(grid: Grid, rows: np.ndarray, left: int) -> list[np.ndarray]:
    """Without labels, a vertex that has no arcs is a row of empty cells."""
    n = int(grid.widths[rows[0]]) - left
    start = max(rows[-1] + 1 - n, 0)
    fits = len(rows) < n and start <= rows[0] and start + n <= len(grid.ends)
    return [np.arange(start, start + n)] if fits else []


def _with_header(grid: Grid, rows: np.ndarray, left: int, labelled: int) -> Matrix | None:
    """The matrix whose first row holds the columns' labels, with `labelled` columns of labels."""
    labels, start = grid.row(rows[0])[left:], left + labelled
    if len(rows) > 3 and _continues_the_header(grid, rows, labels, left, labelled):
        rows = rows[1:]
    body = rows[1:]
    is_square = len(labels) == grid.widths[body].min() - start == len(body)
    corner = [] if is_square and labels[:1] != [""] else labels[:labelled]
    labels = labels[len(corner) :]
    if not labelled and len(body) < len(labels) and rows[0] + len(labels) < len(grid.ends):
        with_empty_rows = np.arange(rows[0] + 1, rows[0] + 1 + len(labels))
        body = with_empty_rows if with_empty_rows[-1] >= rows[-1] else body
    fits = grid.ends[body].max() <= start + len(labels) <= grid.widths[body].min()
    if not labels or "" in labels or not fits:
        return None
    names = grid.column(body, left) if labelled else None
    if names and is_counting(names) and not set(names) & set(labels):
        names = None  # the default index of pandas or R
    if (names is None and len(body) != len(labels)) or (names and "" in names):
        return None
    return Matrix(grid, body, start, len(labels), names, labels, tuple(corner))


def _continues_the_header(
    grid: Grid, rows: np.ndarray, first: list[str], left: int, labelled: int
) -> bool:
    """Whether the row below the labels holds units, or only the name of the rows' axis."""
    second = grid.row(rows[1])[left:]
    if values := set(second[labelled:]):
        if labelled and not second[0]:
            return not any(map(looks_numeric, values))
        return len(values) == 1 and values.isdisjoint(NO_VALUE) and is_unit(*values)
    if not second or second[0] in first or not any(first[:1]):
        return False
    later_labels = [label for row in rows[2:] for label in grid.row(row)[left : left + 1]]
    return (role_of(second[0]), role_of(first[0])) == ("tail", "head") or later_labels == first[1:]


def _with_wordy_labels(grid: Grid, rows: np.ndarray, left: int, is_asked: bool) -> Matrix | None:
    """A square beside up to three columns of labels, such as a name and an address.

    The header may repeat any of those columns or all of them, with other spacing or line breaks.
    """
    header, body = grid.row(rows[0]), rows[1:]
    start, labels = len(header) - len(body), header[-len(body) :]
    fits = grid.ends[body].max() <= len(header) <= grid.widths[body].min()
    if not (fits and 0 < start - left <= 3):
        return None
    columns = [grid.column(body, at) for at in range(left, start)]
    if any(set(cells) <= set(NO_VALUE) or any(map(looks_numeric, cells)) for cells in columns[1:]):
        return None
    matrix = Matrix(grid, body, start, len(body), corner=(header[left],))
    headings = [" ".join(label.split()) for label in labels]
    for names in *columns, list(map(" ".join, zip(*columns, strict=True))):
        row_of = {" ".join(name.split()): row for row, name in enumerate(names)}
        if len(row_of) == len(body) and row_of.keys() == set(headings):
            names = names if names in columns or len(set(columns[0])) < len(body) else columns[0]
            heads = [names[row_of[heading]] for heading in headings]
            matrix = matrix._replace(row_labels=names, column_labels=heads)
            return matrix if len(columns) > 1 or matrix.column_labels != labels else None
    is_hollow = len(body) > 2 and all(map(_ZERO.fullmatch, matrix.diagonal()))
    is_header = not (names_both_ends(header) or any(map(looks_numeric, labels)))
    if len(columns) > 1 and is_header and (is_asked or is_hollow) and "" not in columns[0]:
        return matrix._replace(row_labels=columns[0], column_labels=columns[0])
    return None


def _trimmed(matrix: Matrix) -> Matrix:
    """Without footnotes, a last row of totals, and a last column of totals or of remarks."""
    grid, body, left, width, rows, columns, *_ = matrix
    if not (rows and columns):
        return matrix
    height = len(rows)  # a footnote is a spare last row that has only a label, which no column has
    while height > width and grid.ends[body[height - 1]] <= left:
        if rows[height - 1] in columns:
            break
        height -= 1
    last = grid.column(body[:height], left + width - 1)
    height, width = size_without_totals(rows[:height], columns, last[-1].strip("0.") != "")
    has_words = not {cell.lower() for cell in last[:height]} <= set(NO_VALUE)
    if has_words and set(columns[:-1]) == set(rows[:height]) and len(columns) > 2:
        width = width if any(map(looks_numeric, last[:height])) else len(columns) - 1
    labels: Any = {"row_labels": rows[:height], "column_labels": columns[:width]}
    return matrix._replace(rows=body[:height], width=width, **labels)


def size_without_totals(rows: list[str], columns: list[str], has_corner: bool) -> tuple[int, int]:
    """The numbers of rows and columns without totals. `has_corner`: the last cell is no zero."""
    has_margins = rows[-1:] == columns[-1:] == ["All"] and has_corner  # pandas' name for totals
    totals = [len(axis) > 2 and (has_margins or is_total(axis[-1])) for axis in (rows, columns)]
    return len(rows) - totals[0], len(columns) - totals[1]


def _certainty(matrix: Matrix, options: ReadOptions) -> Certainty:
    marks, n = {*NO_VALUE, *marks_for_no_arc(options)}, matrix.width
    if n < 2:
        return Certainty.NONE
    some = matrix.rows[: _CELLS_SAMPLED // n + 2], matrix.left, min(n, _CELLS_SAMPLED)
    cells = pc.ascii_lower(matrix.grid.block(*some)).to_pylist()
    share = sum(cell in marks or looks_numeric(cell) for cell in cells) / len(cells)
    rows, columns = matrix.row_labels, matrix.column_labels
    if rows and columns and not (n < 4 and rows == columns == list("012"[:n])):
        if _labels_agree(matrix, rows, columns, share):
            return Certainty.SURE
        return Certainty.UNLIKELY if share == 1 and "" in matrix.corner else Certainty.NONE
    labels = columns or rows or []
    if share < 1 or "" in labels or len(set(labels)) < len(labels):
        return Certainty.NONE
    counting = bool(labels) and is_counting(labels)
    diagonal = {cell.lower() for cell in matrix.diagonal()}
    if any(map(looks_numeric, labels)) and not counting:
        # Beside pandas' default index these are labels, unless the corner starts the diagonal.
        are_ids = matrix.corner == ("",) and not rows and all(map(DIGITS.fullmatch, labels))
        return Certainty.SURE if are_ids and all(diagonal) else Certainty.NONE
    has_ends = columns and names_both_ends(columns)
    of_arcs = has_ends and (n < 4 or any(map(is_measure, labels)))
    if of_arcs or (not columns and counting and n < 4):
        return Certainty.NONE
    hollow = all(cell == options.missing or _ZERO.fullmatch(cell) for cell in diagonal - marks)
    unit = all(map(_ONE.fullmatch, diagonal - marks))
    if options.missing is not None or (options.rates and unit) or (hollow and n > 3):
        return Certainty.SURE
    if rows and not columns and not counting and (hollow or unit):
        return Certainty.SURE if matrix.is_counted or n > 2 else Certainty.UNLESS_ARCS
    if hollow and (n == 3 or columns or not marks.isdisjoint(cells)):
        return Certainty.UNLESS_ARCS
    if n > 4 and (matrix.is_counted or (columns and counting)):
        return Certainty.SURE
    return Certainty.POSSIBLE if n > 4 or (unit and n > 3) else Certainty.UNLIKELY


def _labels_agree(matrix: Matrix, rows: list[str], columns: list[str], share: float) -> bool:
    """Whether the header names the first column's vertices. `share` of the cells are values."""
    tails, heads = (set(map(canonical, labels)) for labels in (rows, columns))
    corner, ids = matrix.corner, [int(cell) for cell in columns if DIGITS.fullmatch(cell)]
    if all(cell.lower() in NO_VALUE or looks_numeric(cell) for cell in (*corner, *columns)):
        # This may be a first row of values, which in a symmetric matrix equals the first column.
        if any(corner) or not len(heads) == len(ids) == len(columns):
            return False
        if not corner:
            return rows == columns and len(rows) > 3 and share == 1
        if not any(matrix.diagonal()) and (ids != sorted(ids) or len(tails) < len(rows)):
            return False
    alike = list(map(str.casefold, rows)) == list(map(str.casefold, columns))
    if (tails == heads or alike) and len(heads) > 1:
        return share > 0.5
    of_arcs = names_both_ends(columns) or any(map(is_measure, columns[:200]))
    # A first arc like `A,1,5` also has a word and then numbers.
    is_header = corner == ("",) or not any(map(looks_numeric, columns)) or len(heads) > 3
    if corner and role_of(corner[0]) == "tail":  # a pivot's corner, but `source` may be a vertex
        is_header |= "from" in bare(corner[0]) or (len(ids) > 2 and ids == sorted(set(ids)))
    is_distinct = len(tails) == len(rows)
    return bool(tails & heads) and is_header and is_distinct and not of_arcs and share == 1
