"""Numbers the vertices that a file names."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import HostArray, extremes
from .._model.arcs import checked_arcs
from .._model.graph import Graph, wrap
from .._model.names import Names
from .common import RowFault
from .numbers import plain_integers


class Ends(NamedTuple):
    tails: HostArray
    heads: HostArray
    names: Names
    first: int = 0  # the vertex that is the default source

    def graph(self, weights: HostArray) -> Graph:
        graph = wrap(checked_arcs(self.tails, self.heads, weights, len(self.names)), self.names)
        graph._default_source = self.first
        return graph


def trimmed(column: Any, role: str) -> Any:
    column = pc.utf8_trim_whitespace(column)
    if (row := pc.index(pc.fill_null(column, ""), "").as_py()) >= 0:
        raise RowFault(f"the {role} is empty", row)
    return column


def from_text(tails: Any, heads: Any) -> Ends:
    """Integers are numbered in rising order, and other names as they first appear."""
    tails, heads = trimmed(tails, "tail"), trimmed(heads, "head")
    if (starts := plain_integers(tails)) is not None and (
        ends := plain_integers(heads)
    ) is not None:
        return from_ids(starts, ends)
    both = pa.chunked_array(tails.chunks + heads.chunks, pa.string()).cast(pa.large_string())
    coded = both.combine_chunks().dictionary_encode()
    codes = coded.indices.to_numpy().reshape(2, -1)
    appears = np.full(len(coded.dictionary), codes.size)
    np.minimum.at(appears, codes.T.ravel(), np.arange(codes.size))
    order = np.argsort(appears)
    numbers = np.argsort(order).astype(np.int32)
    names = coded.dictionary.take(order)
    first = 0
    if pc.all(pc.match_substring_regex(names, r"^-?[0-9]+(\.[0-9]+)?$")).as_py():
        first = int(pc.cast(names, pa.float64()).to_numpy().argmin())
    return Ends(numbers[codes[0]], numbers[codes[1]], Names(names.to_pylist()), first)


def from_ids(tails: HostArray, heads: HostArray) -> Ends:
    low, high = id_range(tails, heads)
    if high - low > 8 * len(tails):  # too sparse for a table
        ids = np.sort(pc.unique(pa.chunked_array([tails, heads])).to_numpy())
        starts, ends = (pc.index_in(column, pa.array(ids)).to_numpy() for column in (tails, heads))
        return Ends(starts, ends, Names(ids))
    present = np.zeros(high - low + 1 if len(tails) else 0, np.bool_)
    tails, heads = (tails - low, heads - low) if low else (tails, heads)
    present[tails] = present[heads] = True
    if present.all():
        return Ends(tails, heads, Names(range(low, low + len(present))))
    numbers = np.cumsum(present, dtype=np.int32) - 1
    return Ends(numbers[tails], numbers[heads], Names(np.flatnonzero(present) + low))


def from_count(tails: HostArray, heads: HostArray, n: int, source: int | None = None) -> Ends:
    """All of `n` vertices, which count from 1 unless an id is 0."""
    base = 0 if source == 0 or (len(tails) and id_range(tails, heads)[0] == 0) else 1
    if len(tails) and not (base <= (span := id_range(tails, heads))[0] and span[1] < base + n):
        outside = (np.minimum(tails, heads) < base) | (np.maximum(tails, heads) >= base + n)
        row = outside.argmax()
        ends = f"{tails[row]} -> {heads[row]}"
        raise RowFault(f"the arc {ends} leaves the vertices {base} to {base + n - 1}", row)
    first = 0 if source is None else source - base
    return Ends(tails - base, heads - base, Names(range(base, base + n)), first)


def id_range(tails: HostArray, heads: HostArray) -> tuple[int, int]:
    lows, highs = zip(*extremes([tails, heads]), strict=True)
    return min(lows), max(highs)
