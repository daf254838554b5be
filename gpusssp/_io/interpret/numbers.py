"""Parses columns of numbers, however people write those."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, SupportsInt

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._base.devices.arrays import HostArray
from ..._base.execution.threads import parallel_ranges
from ..._jit.compiler import kernel, u32
from ..._model.validation.numeric import EXACT_IN_FLOATS, IntegersWithGaps, not_numbers
from ..parse_errors import CellError, quoted
from ..read_options import ReadOptions
from ..table import as_text, text_buffers

NO_VALUE = ("", "-", "\u2013", "\u2014", "x", "nan", "inf", "+inf", "infinity", "∞")
DIGITS = re.compile("[0-9]{1,18}")
_CELLS_AT_ONCE = 1 << 16  # their numbers fit in the cache
_MINUS = "[\u2212\u2010-\u2015\ufe63\uff0d]"
_GAP = "[ '\u2019\u00a0\u202f\u2009]"
_EMPTY = "is empty: write a number there, or remove the row"
_NOT_FINITE = "is not a finite number or inf: correct it, or remove the row"
_INFINITE = r"(?i)^-?inf(inity)?$"
_LOOKS_NUMERIC = re.compile(
    rf"(?i)\(?(?:[-+]|{_MINUS})?(?:[.,]?\d(?:[\d.,]|{_GAP}\d{{3}})*(?:e(?:[-+]|{_MINUS})?\d+)?|inf|infinity|nan|∞)[-)]?(?:\s+#.*)?"
)
_WITH_UNIT = re.compile(r"-?[$€£¥] ?-?[\d.,]+|-?[\d.,]+ ?([^\W\d]+|[%$€£¥]|[)\]]+)")
_REWRITES = [
    (r"\s+#.*$", ""),
    (_MINUS, "-"),
    ("∞", "inf"),
    (r"^\+([^-+])", r"\1"),
    (r"^\(([^-+].*)\)$", r"-\1"),  # an accountant's minus
    (r"^([0-9][0-9.,]*)-$", r"-\1"),
]


def looks_numeric(cell: str) -> bool:
    return _LOOKS_NUMERIC.fullmatch(cell if cell.isascii() else _in_ascii(cell)) is not None


def is_finite_number(cell: str) -> bool:
    return looks_numeric(cell) and cell.lower() not in ("nan", "inf", "-inf")


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether most of a column's cells are numbers. A column without cells may be numeric too."""
    return 2 * sum(map(looks_numeric, cells)) > len(cells) or not cells


def marks_for_no_arc(options: ReadOptions) -> tuple[str, ...]:
    """The words that mean no arc under these options, besides those of `NO_VALUE`."""
    mark = options.missing
    own = () if mark is None or is_finite_number(mark) else (mark.lower(),)
    return (*own, "na", "n/a") if options.rates else own


def is_blank(text: Any, more: tuple[str, ...] = ()) -> Any:
    """A mask of the cells that hold a mark for no value."""
    cells = pc.ascii_lower(pc.ascii_trim_whitespace(text))
    return pc.or_(pc.is_in(cells, pa.array([*NO_VALUE, *more])), pc.is_null(text))


def _in_ascii(cell: str) -> str:
    """Replace full-width signs, and the digits of any script. A superscript is no digit."""
    cell = re.sub("[\uff01-\uff5e]", lambda wide: unicodedata.normalize("NFKC", wide[0]), cell)
    return re.sub(r"\d", lambda digit: str(int(digit[0])), cell)


def integer_ids(column: Any) -> HostArray | None:
    """A column's values if all are integers, whole floats, or integers written plainly."""
    if column.type == pa.string():
        if _plain_integers(pc.utf8_trim_whitespace(column[:100])) is None:
            return None
        ids = _plain_integers(column, np.int32)  # the type of a graph's vertices, to spare a copy
        ids = _plain_integers(column) if ids is None else ids
        return _plain_integers(pc.utf8_trim_whitespace(column)) if ids is None else ids
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if column.null_count or not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
        return None
    try:
        return column.cast(kind if kind == pa.int32() else pa.int64()).to_numpy()
    except pa.ArrowException:
        return None


def _plain_integers(column: Any, dtype: Any = np.int64) -> HostArray | None:
    """The column's values if each is written exactly as an integer prints: no 007, no +7."""
    values, start = np.empty(len(column), dtype), 0
    for chunk in filter(len, column.chunks):
        part = values[start : (start := start + len(chunk))]
        if chunk.null_count or not _parse_integers(*text_buffers(chunk), part):
            return None
    return values


@kernel
def _parse_integers(text: HostArray, ends: HostArray, values: HostArray) -> bool:
    most = 18 if values.itemsize == 8 else 9  # digits that always fit
    for row in range(len(values)):
        start, end = u32(ends[row]), u32(ends[row + 1])
        negative = start < end and text[start] == 45
        start = u32(start + negative)
        if not start < end <= start + most or (text[start] == 48 and (negative or end > start + 1)):
            return False
        value, largest = 0, u32(0)
        for at in range(start, end):
            digit = u32(text[at] - 48)
            value, largest = 10 * value + digit, max(largest, digit)
        if largest > 9:
            return False
        values[row] = -value if negative else value
    return True


def parse_numbers(
    column: Any,
    decimal: str | None,
    role: str = "weight",
    rates: bool = False,
    european: bool = False,
) -> Any:
    """The numbers in a column of any type. Errors call each a `role`.

    Among `rates` an empty cell is a zero. In a `european` table a point may group thousands.
    """
    kind = column.type
    try:
        if pa.types.is_duration(kind):
            raise not_numbers(f"{role}s", "timedelta")
        if not (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
            text = as_text(column)
            text = pc.if_else(is_blank(text, ("na", "n/a")), "0", text) if rates else text
            return _parse_text(text, "." if pa.types.is_decimal(kind) else decimal, european)
        if column.null_count and not rates:
            raise CellError(_EMPTY, _first(column.is_null()))
        values = column.to_numpy()
        if values.dtype.kind == "f" and not rates and not (values > -np.inf).all():
            row = (values > -np.inf).argmin()
            raise CellError(f"{values[row]} {_NOT_FINITE}", row)
        return values
    except CellError as error:
        error.cause = f"the {role} {error.cause}"
        raise


def _parse_text(column: Any, decimal: str | None, european: bool) -> HostArray | IntegersWithGaps:
    """The result is int64 if every number is written as an integer, and float64 otherwise."""
    if (integers := _plain_integers(column)) is not None:
        return integers
    if column.null_count:
        raise CellError(_EMPTY, _first(pc.is_null(column)))
    text = column
    values = None if decimal == "," or european else _floats(text)
    if values is None:
        text = pc.utf8_trim_whitespace(column)
        if pc.any(_matches(text, r"[^\P{Nd}0-9]|[\x{ff01}-\x{ff5e}]")).as_py():
            text = pa.chunked_array([list(map(_in_ascii, text.to_pylist()))], pa.string())
        for pattern, replacement in _REWRITES:
            text = pc.replace_substring_regex(text, pattern, replacement)
        text = _with_decimal_point(text, column, decimal, european)
        values = pc.cast(text, pa.float64()).to_numpy()
    if not np.isfinite(values).all():
        spelled_out = _matches(text, r"(?i)^\+?inf(inity)?$").to_numpy()
        for row in np.flatnonzero(~np.isfinite(values) & ~spelled_out):
            raise CellError(f"{_shown(column, row)} {_NOT_FINITE}", row)
        if (abs(values[~spelled_out]) >= EXACT_IN_FLOATS).any():
            exact = _integers(pc.if_else(spelled_out, "0", text), column, values, spelled_out)
            if exact is not None and any(int(float(one)) != one for one in exact.tolist()):
                return IntegersWithGaps(exact, spelled_out)
    elif all((some == np.floor(some)).all() for some in (values[:1000], values)):
        exact = _integers(text, column, values, np.zeros(len(values), np.bool_))
        return values if exact is None else exact
    return values


def _integers(text: Any, typed: Any, values: HostArray, absent: HostArray) -> HostArray | None:
    """The exact values, if every cell of `text` is an integer. `typed` is the original column."""
    if not pc.all(_matches(text, r"^[-+]?[0-9]+$")).as_py():
        return None
    for row in np.flatnonzero((abs(values) >= 2.0**63) & ~absent):
        if abs(int(text[row].as_py().lstrip("+-0"))) >= 2**63:
            if absent.any():
                return None
            remedy = "scale the numbers down, or write this one as a float"
            raise CellError(f"{_shown(typed, row)} is beyond the limit of 64 bits: {remedy}", row)
    return pc.cast(pc.utf8_ltrim(text, "+"), pa.int64()).to_numpy()


def _floats(text: Any) -> HostArray | None:
    values = np.empty(len(text))

    def cast(start: int, stop: int) -> None:
        for at in range(start, stop, _CELLS_AT_ONCE):
            end = min(at + _CELLS_AT_ONCE, stop)
            values[at:end] = pc.cast(text[at:end], pa.float64()).to_numpy()

    try:
        cast(0, min(len(text), 1000))  # a cast is slow to fail
        parallel_ranges(cast, len(text), None, _CELLS_AT_ONCE)
    except pa.ArrowInvalid:
        return None
    return values


def _with_decimal_point(text: Any, typed: Any, decimal: str | None, european: bool) -> Any:
    """One decimal mark must fit the whole column. If both fit, and differ, nothing is guessed."""
    fits = {mark: pc.or_(_matches(text, _number(mark)), _matches(text, _INFINITE)) for mark in ".,"}
    if (row := _first(pc.invert(pc.or_(*fits.values())))) >= 0:
        if not (cell := text[row].as_py()):
            raise CellError(_EMPTY, row)
        advice = "write it without a unit or a bracket" * bool(_WITH_UNIT.fullmatch(cell[:60]))
        cause = f"{_shown(typed, row)} is not a number: {advice or 'correct it'}"
        raise CellError(cause, row, is_text=True)
    misfits = {mark: _first(pc.invert(fit)) for mark, fit in fits.items()}
    if decimal is None and max(misfits.values()) < 0:
        if (row := _first(_matches(text, "[.,]" if european else ","))) >= 0:
            cause = f"{_shown(typed, row)} is ambiguous, since its mark may also group thousands"
            raise CellError(f'{cause}: give decimal="," or decimal="." (--decimal)', row)
        decimal = "."
    decimal = decimal or max(".,", key=lambda mark: misfits[mark] % (len(text) + 1))
    if (row := misfits[decimal]) >= 0:
        cause = f"{_shown(typed, row)} does not fit the decimal mark {decimal!r}"
        raise CellError(f"{cause}: use one decimal mark in the whole column", row)
    grouping = "," if decimal == "." else r"\."
    text = pc.replace_substring_regex(text, f"{grouping}|{_GAP}", "")
    return pc.replace_substring(text, ",", ".")


def _number(decimal: str) -> str:
    mark, grouping = (r"\.", ",") if decimal == "." else (",", r"\.")
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(({grouping}|{_GAP})[0-9]{{3}})+"
    return rf"^-?(({whole})({mark}[0-9]*)?|([0-9]*{mark})?[0-9]+([eE][-+]?[0-9]+)?)$"


def _matches(text: Any, pattern: str) -> Any:
    return pc.match_substring_regex(text, pattern)


def _first(mask: Any) -> int:
    return pc.index(mask, True).as_py()


def _shown(column: Any, row: SupportsInt) -> str:
    return quoted(column[int(row)].as_py().strip())
