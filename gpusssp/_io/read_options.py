"""What the caller has said about a file or a table."""

import codecs
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._model.options import check_choice, check_integer, is_real
from .._model.rates import check_fee
from .formats import ALIASES, FORMATS


class ReadOptions(NamedTuple):
    """The options of `read_graph`, and two more that only commands set."""

    format: str | None = None
    columns: Sequence[str | int] | None = None
    undirected: bool = False
    decimal: str | None = None
    encoding: str | None = None
    missing: Any = None  # once checked, it is text, as a matrix's cell would spell it
    rates: bool = False
    fee: float = 0.0
    sheet: str | int | None = None
    weight: str | int | None = None
    hours_per_day: float | None = None
    expects_tasks: bool = False  # set by `schedule`: a task list's header is then proof enough
    times: str | int | None = None  # set by `ratio`: a second column of numbers to read

    @property
    def names_a_column(self) -> bool:
        return self.columns is not None or self.weight is not None

    def checked(self) -> "ReadOptions":
        """The same options in their standard form. Raises `ValueError` for an invalid one."""
        format, encoding, columns = self.format, self.encoding, _checked_columns(self.columns)
        if isinstance(format, str):
            word = re.sub(r"[\W_]", "", format.lower())
            format = ALIASES.get(word, word)
        if format is not None:
            check_choice("format", format, tuple(FORMATS))
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if encoding is not None:
            try:
                encoding = codecs.lookup(encoding).name
                b"a".decode(encoding, "ignore")
            except (LookupError, TypeError):
                raise ValueError(
                    f"encoding {encoding!r} is unknown: give one like cp1252"
                ) from None
        if not isinstance(self.missing, str | int | float | np.number | None):
            raise ValueError(f"missing must be a number or a word, not {self.missing!r}")
        if not isinstance(self.rates, bool | np.bool_):
            raise ValueError(f"rates must be True or False, not {self.rates!r}")
        for name in "sheet", "weight":
            if not isinstance(getattr(self, name), str | None):
                check_integer(f"{name}, if it is not a name,", getattr(self, name), 0)
        hours = self.hours_per_day
        if hours is not None and not (is_real(hours) and 0 < hours <= 24):
            raise ValueError(f"hours_per_day must be above 0 and at most 24, not {hours!r}")
        check_fee(self.fee)
        if self.fee and not self.rates:
            raise ValueError("fee= (--fee) needs rates=True (--rates)")
        if format == "matrix" and columns is not None:
            raise ValueError('columns= always means arcs, so it cannot go with format="matrix"')
        if self.weight is not None and format in ("matrix", "tasks"):
            raise ValueError(f'weight= always means arcs, so it cannot go with format="{format}"')
        if self.weight is not None and len(columns or ()) == 3:
            raise ValueError("columns= and weight= both name the weight: give only one of them")
        missing = None if self.missing is None else str(self.missing).strip()
        return self._replace(format=format, encoding=encoding, columns=columns, missing=missing)


def _checked_columns(columns: Any) -> Sequence[str | int] | None:
    if columns is None:
        return None
    if isinstance(columns, str):
        columns = [int(cell) if cell.strip().isdecimal() else cell for cell in columns.split(",")]
    elif isinstance(columns, Iterable) and hasattr(columns, "tolist"):
        columns = columns.tolist()
    if not isinstance(columns, Sequence) or not len(set(columns)) == len(columns) in (2, 3):
        raise ValueError(f"columns must name the tail, the head and the weight, not {columns!r}")
    for column in columns:
        if not isinstance(column, str):
            check_integer("a column's number", column, 0)
    return columns
