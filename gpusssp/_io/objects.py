"""Reads graphs from Python objects: DataFrames, Arrow tables, lists of tuples and dicts.

This module implements the `TableReader` protocol, through which `Graph` reaches it.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.errors import GraphError
from .._model.forms.libraries import is_pandas
from .._model.forms.table_reader import Axes
from .._model.input_warnings import warn_ambiguous
from .._model.unchecked import UncheckedGraph
from .._model.validation.numeric import exact_weights
from .account import Reading
from .containers import frames
from .interpret import numbering
from .interpret.arc_table import read_arc_table
from .interpret.classify import interpret
from .interpret.matrix import match_labels
from .interpret.matrix_layout import size_without_totals
from .interpret.rules import warnings_from
from .interpret.task_columns import find_task_columns
from .interpret.words import has_upper_bound, names_both_ends, role_of
from .parse_errors import ParseError, locating
from .read_options import ReadOptions


@contextlib.contextmanager
def _reading(**options: Any) -> Iterator[Reading]:
    """Give a reading, and issue its warnings at the end."""
    reading = Reading(ReadOptions(**options).checked(), in_memory=True)
    try:
        with locating("arc {}".format):
            yield reading
    except ParseError as error:
        raise GraphError(str(error)) from None
    for warning in warnings_from(reading):
        warn_ambiguous(warning)


def read_table(table: Any, **options: Any) -> UncheckedGraph:
    """A table with a row for each arc, or for each task."""
    with _reading(**options) as reading:
        arcs = interpret(frames.open_table(_with_useful_index(table), reading), reading)
        reading.ends = arcs.arrays[:2]
        return arcs._replace(two_way=True) if reading.options.undirected else arcs


def read_lags(table: Any) -> UncheckedGraph:
    """A table of lags. If its header names no upper bound, the bounds count by position."""
    with _reading(expects_tasks=True) as reading:
        cells = frames.open_table(_with_useful_index(table), reading)
        if not has_upper_bound(header := cells.header):
            if len(header) != 4:
                raise ParseError(f"lags need the columns before, after, least, most, not {header}")
            unnamed = iter(["before", "after", "least", "most"][2 * names_both_ends(header) :])
            ends = ("tail", "head") if names_both_ends(header) else ()
            cells.header = [one if role_of(one) in ends else next(unnamed, one) for one in header]
        return read_arc_table(cells, reading)


def _with_useful_index(frame: Any) -> Any:
    """A pandas index counts as columns if it holds the tasks' ids, or the ends of the arcs."""
    if not is_pandas(frame):
        return frame
    levels = [name for name in frame.index.names if isinstance(name, str) and name not in frame]
    header = list(map(str, frame.columns))
    has_ends = levels and names_both_ends([*levels, *header]) and not names_both_ends(header)
    tasks = levels and find_task_columns([*levels, *header])
    has_ids = tasks and tasks.ids[0] < len(levels)
    return frame.reset_index(levels) if has_ends or has_ids else frame


def is_matrix(frame: Any) -> bool:
    """Whether a table's rows and columns share labels. Default labels count only on a square."""
    if _labels_in_first_column(frame) is not None:
        return True
    if not is_pandas(frame):
        return False
    labels = set(frames.column_labels(frame))
    if labels == set(map(str, range(len(labels)))) and len(frame) != len(labels):
        return False
    if frame.index.dtype.kind in "iu":
        return bool(frame.index.isin([int(one) for one in labels if one.isdecimal()]).any())
    return not labels.isdisjoint(map(str, frame.index))


def _labels_in_first_column(frame: Any) -> list[str] | None:
    """The first column, if it names the same vertices as the header does."""
    header = frames.column_labels(frame)
    if not (len(header) > 2 and 1 < len(frame) <= 2 * len(header)) or header[0] == "0":
        return None
    first = np.asarray(frame.iloc[:, 0] if is_pandas(frame) else frame[header[0]])
    rows, columns = set(labels := list(map(str, first))), set(header[1:])
    second = np.asarray(frame.iloc[:, 1] if is_pandas(frame) else frame[header[1]])
    is_pivot = first.dtype.kind in "OUT" and second.dtype.kind in "iuf"
    overlap = is_pivot and 2 * len(rows & columns) >= len(rows)
    fits = rows == columns or (overlap and not names_both_ends(header))
    return labels if fits and len(rows) == len(labels) else None


def read_matrix(frame: Any, *, rates: bool) -> tuple[Any, Axes]:
    """The numbers of a labelled matrix, without totals, and the vertices of its two axes."""
    columns, rows = frames.column_labels(frame), _labels_in_first_column(frame)
    left = int(rows is not None)
    rows = rows or frames.axis_labels(frame.index if is_pandas(frame) else range(len(frame)))
    values, columns = frames.numbers_of(frame, left), columns[left:]
    with _reading(rates=rates) as reading:
        # A last vertex may be called "sum". Then it is on both axes, and has no loop.
        has_corner = values.size > 0 and str(values[-1, -1]).strip("0.") not in ("", "nan", "inf")
        if has_corner or rows[-1:] != columns[-1:]:
            height, width = size_without_totals(rows, columns, has_corner)
            values, rows, columns = values[:height, :width], rows[:height], columns[:width]
        axes = match_labels(rows, columns, lambda: values == int(rates), reading.account)
    return values.tolist() if values.dtype == object else values, axes


def read_arcs(arcs: Sequence[Any] | Mapping[Any, Any], *, rates: bool) -> UncheckedGraph:
    """A list of `(tail, head, weight)` tuples, or a dict `{tail: {head: weight}}`."""
    isolated = []
    if isinstance(arcs, Mapping):
        for tail, row in arcs.items():
            if not isinstance(row, Mapping):
                raise GraphError(
                    f"a dict must be {{tail: {{head: weight}}}}, but {tail!r} has a "
                    f"{type(row).__name__}: for a dict of columns, pass pandas.DataFrame(columns)"
                )
        tails = [tail for tail, row in arcs.items() for _ in row]
        heads = [head for row in arcs.values() for head in row]
        weights = [weight for row in arcs.values() for weight in row.values()]
        isolated = [tail for tail, row in arcs.items() if not row]
    else:
        for at, arc in enumerate(arcs):
            if not isinstance(arc, tuple) or len(arc) != 3:
                raise GraphError(f"arc {at} is {arc!r:.80}, not a tuple (tail, head, weight)")
        tails, heads, weights = ([arc[at] for arc in arcs] for at in range(3))
    if weights and all(isinstance(one, Mapping) and "weight" in one for one in weights):
        weights = [one["weight"] for one in weights]  # as NetworkX lists its edges
    if rates:
        zero = next((type(one)(0) for one in weights if isinstance(one, np.floating)), 0)
        weights = [zero if one is None or one == "" else one for one in weights]
    ids, m = frames.arrow_column([*tails, *heads, *isolated]), len(tails)
    with _reading() as reading:
        ends = numbering.from_objects(
            ids[:m], ids[m : 2 * m], reading.account, ids[2 * m :] or None
        )
    return ends.with_weights(exact_weights(weights))


def read_names(tails: Any, heads: Any) -> UncheckedGraph:
    """Two sequences of names as arcs that still lack their weights."""
    if len(starts := frames.arrow_column(tails)) != len(ends := frames.arrow_column(heads)):
        counts = f"{len(starts)} tails and {len(ends)} heads"
        raise GraphError(f"there are {counts}: each arc needs one of each")
    with _reading() as reading:
        return numbering.from_text(starts, ends, reading.account)
