"""Reads a matrix: matches its rows and columns by label, and decides which cells are arcs."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from ..._base.devices.arrays import HostArray
from ..._model.forms.table_reader import Axes
from ..._model.unchecked import UncheckedGraph, listed
from ..._model.vertices.names import Names, canonical
from ..account import Account, Reading
from ..parse_errors import CellError, ParseError, quoted
from ..read_options import ReadOptions
from ..table import Table, text_buffers, text_column
from .matrix_layout import Matrix
from .numbering import check_look_alikes
from .numbers import is_blank, is_finite_number, marks_for_no_arc, parse_numbers
from .words import is_counting

_PLACEHOLDER = re.compile("-1|-?9{3,}|10{6,}|2147483647")


def read_matrix(matrix: Matrix, table: Table, reading: Reading) -> UncheckedGraph:
    options, account, grid, width = reading.options, reading.account, matrix.grid, matrix.width
    account.content = "matrix"
    rows = matrix.row_labels or matrix.column_labels or list(map(str, range(width)))
    columns = matrix.column_labels or rows
    _account_for_layout(matrix, account)
    cells = grid.block(matrix.rows, matrix.left, width)
    is_filled = ~_is_marked(cells, marks_for_no_arc(options)).reshape(len(rows), width)
    cells = pa.chunked_array([cells if is_filled.all() else cells.filter(is_filled.ravel())])
    try:
        weights = parse_numbers(cells, options.decimal, european=reading.is_european)
    except CellError as error:
        row, column = np.argwhere(is_filled)[error.row]
        cause = f"in column {quoted(columns[column])}, {error.cause}"
        if error.is_text:
            cause += ", or give it as missing= (--missing) if it means no arc"
        raise ParseError(cause, table.place(grid.numbers[matrix.rows[row]])) from None

    def is_neutral() -> HostArray:
        mask = is_filled.copy()
        mask[is_filled] = (weights == 0) | (weights == int(options.rates))
        return mask

    axes = match_labels(rows, columns, is_neutral, account)
    diagonal = np.arange(len(rows))[:, None] == axes.heads
    marks = np.count_nonzero(~(is_filled | diagonal))
    is_arc = _which_are_arcs(weights, diagonal[is_filled], int(marks), reading)
    is_filled[is_filled.copy()], weights = is_arc, weights[is_arc]
    tails = np.repeat(np.arange(len(rows), dtype=np.int32), np.count_nonzero(is_filled, axis=1))
    heads = np.broadcast_to(axes.heads.astype(np.int32), is_filled.shape)[is_filled]
    is_triangle = len(tails) == marks == axes.n * (axes.n - 1) // 2 and axes.n > 3
    if is_triangle and not options.undirected and ((tails < heads).all() or (tails > heads).all()):
        what = "only one triangle of the matrix is filled, so its arcs lead one way"
        account.guess(what, "if it is symmetric, give undirected=True (--undirected)")
    names = axes.names
    if names is None and rows != columns and len(set(rows)) == axes.n:
        names = Names(rows)
    if names is not None:
        check_look_alikes(pa.array(names[:], pa.large_string()), account)
    return listed(tails, heads, weights, axes.n, names or Names(range(axes.n)))


def _account_for_layout(matrix: Matrix, account: Account) -> None:
    grid, rows = matrix.grid, matrix.rows
    if others := np.count_nonzero(grid.ends) - np.count_nonzero(grid.ends[rows]):
        others -= matrix.column_labels is not None
    if others:
        account.skip(f"{others} row(s) of titles, units, totals or footnotes")
    if grid.ends[rows].max() > matrix.left + matrix.width:
        account.skip("a last column of totals or remarks")
    if not (matrix.row_labels or matrix.column_labels) and matrix.width > 2:
        corner, *diagonal = matrix.diagonal()
        if not corner and all(diagonal):
            what = "the first row and column are read as weights, but may be labels"
            account.guess(what, "if so, spell each label the same in the row and the column")
        top, bottom = (grid.row(rows[at])[matrix.left :] for at in (0, -1))
        left = grid.column(rows, matrix.left)
        # The distances along a path count up too, but then those of its last vertex count down.
        if matrix.width > 4 and top == left and is_counting(top[1:]) and bottom != top[::-1]:
            what = "the first row and column are read as weights, but they count like labels"
            account.guess(what, "if they are labels, leave the corner's cell empty")


def match_labels(
    rows: list[str], columns: list[str], is_neutral: Callable[[], Any], account: Account
) -> Axes:
    """Number the rows in order, and then the other columns. Labels that count from 0 are no names.

    `is_neutral` gives a mask of the cells that hold what a diagonal does: 0, or 1 among rates.
    """
    keys = [list(map(canonical, axis)) for axis in (rows, columns)]
    repeated = [key for axis in keys for key, count in Counter(axis).items() if count > 1]
    are_unrelated = set(keys[0]).isdisjoint(keys[1])
    repeat_alike = repeated and (rows == columns or _are_numbers(rows))
    if len(rows) == len(columns) and (are_unrelated or repeat_alike):
        account.guess("the rows and the columns are matched by position")
        labelled = [axis for axis in (rows, columns) if not _are_numbers(axis)]
        names = Names(labelled[0]) if len(labelled) == 1 and not repeated else None
        return Axes(len(rows), np.arange(len(rows)), names)
    if repeated:
        raise ParseError(
            f"two rows, or two columns, are labelled {quoted(repeated[0])}: rename one"
        )
    if _are_numbers(rows) and _are_numbers(columns) and len(rows) != len(columns):
        raise ParseError(f"the matrix must be square, not of shape {len(rows), len(columns)}")
    numbers, labels = {key: row for row, key in enumerate(keys[0])}, list(rows)
    for key, label in zip(keys[1], columns, strict=True):
        if numbers.setdefault(key, len(labels)) == len(labels):
            labels.append(label)
    heads = np.array([numbers[key] for key in keys[1]], np.int64)
    lone_rows = np.setdiff1d(range(len(rows)), heads)
    lone_columns = np.flatnonzero(heads >= len(rows))
    if len(lone_rows) and len(lone_columns) and not are_unrelated:
        # A row without its column meets a column without its row, in a cell like a diagonal's.
        for row, column in np.argwhere(is_neutral()[np.ix_(lone_rows, lone_columns)])[:1]:
            pair = quoted(rows[lone_rows[row]]), quoted(columns[lone_columns[column]])
            if 2 * len(lone_rows) <= len(rows) or lone_rows[row] == lone_columns[column]:
                what = "the row {} and the column {} are different vertices".format(*pair)
                account.guess(what, "if they are one vertex, spell them alike")
    return Axes(len(labels), heads, None if _are_numbers(labels) else Names(labels))


def _are_numbers(labels: list[str]) -> bool:
    return all(label == str(at) for at, label in enumerate(labels))


def _is_marked(cells: Any, own_marks: tuple[str, ...]) -> HostArray:
    """A mask of the cells that mean no arc. For speed, it passes over plain numbers."""
    text, ends = text_buffers(cells)
    mask = np.ones(len(cells), np.bool_)
    if ends[-1] and not any(mark[-1:].isdigit() for mark in own_marks):
        mask = (text.take(ends[1:] - 1) - np.uint8(ord("0")) > 9) | (ends[1:] == ends[:-1])
    if mask.any():
        mask[mask] = is_blank(cells.filter(mask), own_marks).to_numpy(zero_copy_only=False)
    return mask


def equals_missing(weights: HostArray, options: ReadOptions) -> HostArray:
    if options.missing is None or not is_finite_number(options.missing):
        return np.zeros(len(weights), np.bool_)
    try:
        return weights == parse_numbers(text_column([options.missing]), options.decimal, "mark")
    except CellError as error:
        raise ParseError(f"for missing= (--missing), {error.cause}") from None


def _which_are_arcs(
    weights: HostArray, loops: HostArray, marks: int, reading: Reading
) -> HostArray:
    """A mask of the numbers that are arcs. `marks` counts the empty cells off the diagonal."""
    options, facts = reading.options, reading.account.facts
    zero, missing = weights == 0, equals_missing(weights, options)
    if options.rates:
        facts["zeros"] = "no market"
        return ~(zero | missing | (loops & (weights == 1)))
    if options.missing is not None:
        verdict = "no arcs" if equals_missing(np.zeros(1), options)[0] else "arcs"
        facts["zeros"] = f"{verdict}, since missing={options.missing}"
        return ~(missing | (zero & loops))
    if not marks:
        facts["zeros"] = "no arcs, since no cell off the diagonal is marked as none"
        # A full matrix has no other way to say "no arc", so one of its numbers may mean that.
        if text := None if (zero & ~loops).any() else _placeholder(weights):
            remedy = f"if so, give missing={text} (--missing {text}); if not, missing=inf"
            reading.account.guess(f"{text} is read as a weight, but may mean no arc", remedy)
        return ~zero
    facts["zeros"] = "arcs, since other cells off the diagonal are marked as none"
    if (zeros := np.count_nonzero(zero & ~loops)) > marks:
        what = f"{zeros:,} zeros are read as arcs, only because {marks:,} cell(s) say no arc"
        remedy = "if a zero means no arc too, give missing=0 (--missing 0); if not, missing=inf"
        reading.account.guess(what, remedy)
    return ~(zero & loops)


def _placeholder(weights: HostArray) -> str | None:
    """A repeated number like -1 or 999, if no other number comes near it."""
    for end in (weights.min(), weights.max()) if len(weights) else ():
        if _PLACEHOLDER.fullmatch(text := f"{end:.0f}"):
            repeats = np.count_nonzero(weights == int(text))
            if 1 < repeats == np.count_nonzero(weights > end / 2 if end > 0 else weights < end / 2):
                return text
    return None
