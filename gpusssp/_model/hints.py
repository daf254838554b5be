"""What the caller has said about a table or a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .options import check_integer


class Hints(NamedTuple):
    format: str | None = None
    columns: Sequence[str | int] | None = None
    undirected: bool = False
    decimal: str | None = None
    encoding: str | None = None
    missing: str | None = None  # as a matrix's cell spells it
    rates: bool = False
    fee: float = 0.0
    expects_tasks: bool = False  # so that a task list's header is proof enough
    times: str | int | None = None  # a column that holds the arcs' times, and so not their weights
    reads_times: bool = False  # those stand in for the weights


def checked_columns(columns: Any) -> Sequence[str | int] | None:
    if columns is None:
        return None
    if isinstance(columns, str):
        columns = [int(cell) if cell.strip().isdecimal() else cell for cell in columns.split(",")]
    elif isinstance(columns, Iterable) and hasattr(columns, "tolist"):
        columns = columns.tolist()
    if not isinstance(columns, Sequence) or not len(set(columns)) == len(columns) in (2, 3):
        raise ValueError(f"columns must be those of the tail, head and weight, not {columns!r}")
    for column in columns:
        if not isinstance(column, str):
            check_integer("a column's number", column, 0)
    return columns
