"""Numbers the vertices that columns name, and notices two spellings of one name.

The arcs that come back still lack their weights.
"""

import itertools
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._base.devices.arrays import HostArray, extremes
from ..._base.limits import MAX_VERTICES
from ..._model.forms.labelling import labelled_by_columns
from ..._model.unchecked import UncheckedGraph, listed
from ..._model.vertices.names import UNBREAKABLE_SPACES, Names
from ..account import Account
from ..parse_errors import CellError, quoted
from ..table import is_text
from .numbers import DIGITS, integer_ids

_IDS_AT_ONCE = 1 << 15
_EMPTY = "the {} is empty: name a vertex in every row (in a workbook, merged cells do not repeat)"
_INVISIBLE = r"[\x{00ad}\x{200b}\x{2060}]"


def _between(tails: HostArray, heads: HostArray, names: Names, source: int = 0) -> UncheckedGraph:
    return listed(tails, heads, None, len(names), names)._replace(first=source)


def from_objects(tails: Any, heads: Any, account: Account, isolated: Any = None) -> UncheckedGraph:
    """For a caller's objects. Small integers that are not negative are vertex numbers."""
    columns = [tails, heads] + ([] if isolated is None else [isolated])
    ids: list[Any] = [None if is_text(column) else integer_ids(column) for column in columns]
    if all(one is not None for one in ids):
        # Seen as unsigned, a negative id is a large one, so one pass finds both.
        high = max(int(one.view(f"u{one.itemsize}").max(initial=0)) for one in ids)
        if high <= min(2 * len(tails) + 1024, MAX_VERTICES):
            return listed(ids[0], ids[1], None, high + any(map(len, ids)), None)
    if isolated is None and all(one is not None for one in ids):
        arcs = from_ids(*ids)
    else:
        arcs = from_text(tails, heads, account, isolated)
    assert arcs.names is not None
    ends = zip(arcs.arrays, (tails, heads), strict=False)
    return arcs._replace(names=labelled_by_columns(arcs.names, *ends))


def from_text(tails: Any, heads: Any, account: Account, isolated: Any = None) -> UncheckedGraph:
    """Integers are numbered in rising order, and other names as they first appear."""
    m, columns = len(tails), [_as_names(one) for one in (tails, heads, isolated) if one is not None]
    for column, role in zip(columns, ("tail", "head"), strict=False):
        if column.null_count:
            raise CellError(_EMPTY.format(role), column.is_null().to_numpy().argmax())
    codes, typed = _encode([chunk for column in columns for chunk in column.chunks])
    appears = np.full(len(typed), len(codes))
    np.minimum.at(appears, codes[:m], np.arange(0, 2 * m, 2))
    np.minimum.at(appears, codes[m : 2 * m], np.arange(1, 2 * m, 2))
    np.minimum.at(appears, codes[2 * m :], np.arange(2 * m, len(codes)))
    order = np.argsort(appears)[: np.count_nonzero(appears < len(codes))]
    names = pc.utf8_trim_whitespace(typed.take(order))
    if (empty := pc.index(names, "").as_py()) >= 0:
        row, end = divmod(int(appears[order[empty]]), 2)
        raise CellError(_EMPTY.format(("tail", "head")[end]), row)
    names, merged = _merge_spellings(names, typed.take(order))
    numbers = np.zeros(len(typed), np.int32)
    numbers[order] = merged
    ends = numbers[codes[:m]], numbers[codes[m : 2 * m]]
    if (ids := integer_ids(pa.chunked_array([names.cast(pa.string())]))) is not None:
        ranks = np.argsort(np.argsort(ids)).astype(np.int32)
        return _between(ranks[ends[0]], ranks[ends[1]], Names(np.sort(ids)))
    check_look_alikes(names, account)
    source = 0  # the default source is the lowest id, if all are numbers
    if all(_are_decimals(some) for some in (names[:100], names)):
        source = int(pc.cast(names, pa.float64()).to_numpy().argmin())
    return _between(*ends, Names(names.to_pylist()), source)


def _as_names(column: Any) -> Any:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    return column if is_text(column) else column.cast(pa.large_string())


def _are_decimals(names: Any) -> bool:
    return pc.all(pc.match_substring_regex(names, r"^-?[0-9]+(\.[0-9]+)?$")).as_py()


def _encode(chunks: list[Any]) -> tuple[HostArray, Any]:
    """A code for each cell, and the distinct texts. A dictionary is never written out."""
    texts = [getattr(chunk, "dictionary", chunk).cast(pa.large_string()) for chunk in chunks]
    coded = pa.chunked_array(texts, pa.large_string()).dictionary_encode()
    if not len(coded):
        return np.zeros(0, np.int32), pa.array([], pa.large_string())
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in coded.chunks])
    if any(hasattr(chunk, "dictionary") for chunk in chunks):
        parts = np.split(codes, np.cumsum(list(map(len, texts)))[:-1])
        for at, chunk in enumerate(chunks):
            if hasattr(chunk, "dictionary"):
                parts[at] = parts[at][chunk.indices.to_numpy()]
        codes = np.concatenate(parts)
    return codes, coded.chunks[-1].dictionary


def vertex_ids(column: Any) -> HostArray:
    """The ids of a format whose vertices must be numbers. They may have leading zeros."""
    if (ids := integer_ids(column)) is not None:
        return ids
    cells = [cell or "" for cell in column.to_pylist()]
    for row, cell in enumerate(cells):
        if not DIGITS.fullmatch(cell):
            raise CellError(f"the vertex {quoted(cell)} must be a number of up to 18 digits", row)
    return np.array(list(map(int, cells)), np.int64)


def from_ids(tails: HostArray, heads: HostArray) -> UncheckedGraph:
    """The vertices are the integers that occur, in rising order."""
    low, high = _id_range(tails, heads)
    if tails.dtype != heads.dtype or high - low > MAX_VERTICES:
        tails, heads = tails.astype(np.int64, copy=False), heads.astype(np.int64, copy=False)
    if high - low > 8 * len(tails):  # too sparse for a table
        ids = np.sort(pc.unique(pa.chunked_array([tails, heads])).to_numpy())
        starts, ends = (pc.index_in(column, pa.array(ids)).to_numpy() for column in (tails, heads))
        return _between(starts, ends, Names(ids.astype(np.int64)))
    present = np.zeros(high - low + 1 if len(tails) else 0, np.bool_)
    tails, heads = (tails - low, heads - low) if low else (tails, heads)
    for ends, at in itertools.product((tails, heads), range(0, len(tails), _IDS_AT_ONCE)):
        present[ends[at : at + _IDS_AT_ONCE].astype(np.intp)] = True  # NumPy is fastest with intp
    if present.all():
        return _between(tails, heads, Names(range(low, low + len(present))))
    numbers = np.cumsum(present, dtype=np.int32) - 1
    return _between(numbers[tails], numbers[heads], Names(np.flatnonzero(present) + low))


def from_count(
    tails: HostArray, heads: HostArray, n: int, source: int | None = None
) -> UncheckedGraph:
    """The vertices are all `n` integers, which count from 1 unless an id is 0."""
    base = 0 if source == 0 or (len(tails) and _id_range(tails, heads)[0] == 0) else 1
    if len(tails) and not (base <= (span := _id_range(tails, heads))[0] and span[1] < base + n):
        outside = (np.minimum(tails, heads) < base) | (np.maximum(tails, heads) >= base + n)
        row = outside.argmax()
        cause = f"the arc {tails[row]} -> {heads[row]} leaves the vertices {base} to {base + n - 1}"
        raise CellError(f"{cause}: correct the arc, or the declared number of vertices", row)
    first = 0 if source is None else source - base
    return _between(tails - base, heads - base, Names(range(base, base + n)), first)


def _id_range(tails: HostArray, heads: HostArray) -> tuple[int, int]:
    lows, highs = zip(*extremes([tails, heads], None), strict=True)
    return min(lows), max(highs)


def _merge_spellings(names: Any, typed: Any) -> tuple[Any, HostArray]:
    """Merge the names that look identical. `typed` are the distinct cells that they came from.

    Returns the first spelling of each vertex, and the vertex of each name.
    """
    keys = names
    if not _is_ascii(names):
        keys = pc.replace_substring_regex(pc.utf8_normalize(names, "NFD"), UNBREAKABLE_SPACES, " ")
    if keys.equals(typed):
        return names, np.arange(len(names))
    codes = keys.dictionary_encode().indices.to_numpy()
    return names.take(np.unique(codes, return_index=True)[1]), codes


def check_look_alikes(names: Any, account: Account) -> None:
    """Note names that differ only in case, width, spacing, a final stop or a final `.0`."""
    if _is_ascii(names):
        keys = pc.ascii_lower(names)
    else:
        keys = pc.utf8_lower(pc.utf8_normalize(names, "NFKD"))
        keys = pc.replace_substring_regex(keys, _INVISIBLE, "")
    text = keys.buffers()[2]
    letters = text.to_pybytes() if text else b""
    if b"  " in letters:
        keys = pc.replace_substring_regex(keys, "  +", " ")
    if any(mark in letters for mark in b".,;"):
        keys = pc.replace_substring_regex(keys, r"^(-?[0-9]+)[.,]0+$|([^.,;])[.,;]$", r"\1\2")
    if keys.equals(names):
        return
    coded = keys.dictionary_encode()
    if extra := len(names) - len(coded.dictionary):
        codes = coded.indices.to_numpy()
        later = int((codes != np.arange(len(codes))).argmax())
        pair = " and ".join(quoted(names[int(at)].as_py()) for at in (codes[later], later))
        more = f" (and so are {extra - 1:,} more that look like another)" if extra > 1 else ""
        account.guess(
            f"{pair} are different vertices{more}", "if they are one vertex, spell them alike"
        )


def _is_ascii(names: Any) -> bool:
    return pc.all(pc.string_is_ascii(names), min_count=0).as_py()
