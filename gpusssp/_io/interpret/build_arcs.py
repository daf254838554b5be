"""Builds arcs from the columns that have roles. Tables and graph formats both end here."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._model.lags import Bounds, with_bounds
from ..._model.unchecked import UncheckedGraph
from ..._model.validation.numeric import IntegersWithGaps
from ..account import Reading
from ..parse_errors import CellError, ParseError, among, quoted
from ..table import SAMPLE_ROWS, as_text
from .columns import Roles
from .numbers import is_blank, parse_numbers
from .rules import watched_columns
from .words import ARROWS

_BOTH_WAYS = ["undirected", "mutual", "false", "--", "<->", "↔"]
_NO_BOUND = ("-inf", "-infinity", "-∞", "+∞", "+infinity", "none", "null", "na", "n/a")
_BACKWARDS = ["<-", "←"]


def wanted_columns(roles: Roles, reading: Reading) -> list[int]:
    """The positions of the columns that `build_arcs` needs."""
    return list(dict.fromkeys([*roles.used(), *watched_columns(reading)]))


def build_arcs(
    roles: Roles, columns: dict[int, Any], find_ends: Callable[[], UncheckedGraph], reading: Reading
) -> UncheckedGraph:
    """Give weights and directions to the arcs from `find_ends`, which is called after the weights
    are parsed so that it can be at work meanwhile. Raises `CellError` for a bad cell."""
    options = reading.options

    def numbers(at: int, role: str, is_rate: bool) -> Any:
        return parse_numbers(columns[at], options.decimal, role, is_rate, reading.is_european)

    reading.counters.checkpoint()
    if roles.most is not None:
        if roles.direction is not None:
            raise ParseError("an upper bound is the arc back, so remove the column of directions")
        least = Bounds([], []) if roles.weight is None else _bounds(columns[roles.weight], reading)
        return with_bounds(find_ends(), least, _bounds(columns[roles.most], reading))
    weights = None if roles.weight is None else numbers(roles.weight, "weight", options.rates)
    arcs = find_ends()
    arcs = arcs.with_weights(np.ones(len(arcs.arrays[0]), np.int64) if weights is None else weights)
    if roles.time is not None:
        reading.times = numbers(roles.time, "time", False)
    for position, column in watched_columns(reading).items():  # the rules must see every value
        values = pc.unique(as_text(columns[position])).drop_null()
        column.cells.extend(values[:SAMPLE_ROWS].to_pylist())
    if roles.direction is not None:
        arcs = _with_directions(arcs, columns[roles.direction], reading)
    if roles.ask is not None:
        arcs = _with_asks(arcs, numbers(roles.ask, "ask", True), reading)
    return arcs


def _bounds(column: Any, reading: Reading) -> Bounds:
    """The bounds on lags that a column holds. An empty or infinite cell is no bound."""
    rows = np.flatnonzero(~pa.chunked_array(is_blank(as_text(column), _NO_BOUND)).to_numpy())
    with among(rows):
        decimal, european = reading.options.decimal, reading.is_european
        values = parse_numbers(column.take(rows), decimal, "bound", european=european)
    return Bounds(rows, values.tolist())


def _with_directions(arcs: UncheckedGraph, column: Any, reading: Reading) -> UncheckedGraph:
    """Follow a column of arrows, or of words like `Directed` and `Undirected`."""
    ways = pc.utf8_lower(pc.utf8_trim_whitespace(pc.fill_null(as_text(column), "")))
    known = pc.is_in(ways, pa.array([*ARROWS, *_BOTH_WAYS, "directed", "true", ""]))
    if (row := pc.index(known, False).as_py()) >= 0:
        raise CellError(
            f"the direction {quoted(ways[row].as_py())} must be directed or undirected", row
        )
    both, back = (pc.is_in(ways, pa.array(one)).to_numpy() for one in (_BOTH_WAYS, _BACKWARDS))
    tails, heads, weights = arcs.arrays
    if back.any():
        tails, heads = np.where(back, heads, tails), np.where(back, tails, heads)
    return with_two_way(arcs._replace(arrays=(tails, heads, weights)), both, reading)


def with_two_way(arcs: UncheckedGraph, mask: np.ndarray, reading: Reading) -> UncheckedGraph:
    """Let the arcs of a mask lead both ways."""
    if not (mask := mask | arcs.two_way).any():
        return arcs
    reading.account.facts["undirected"] = f"{mask.sum():,} of {len(mask):,} edges"
    return arcs._replace(two_way=mask)


def _with_asks(arcs: UncheckedGraph, asks: Any, reading: Reading) -> UncheckedGraph:
    """After the arcs from base to quote at the bid, add those back at the rate 1 / ask."""
    if reading.options.undirected or arcs.two_way is not False:
        raise ParseError("a bid and an ask give both directions, so do not read them as undirected")
    tails, heads, bids = arcs.arrays
    bids, asks = (one.values if isinstance(one, IntegersWithGaps) else one for one in (bids, asks))
    for row in np.flatnonzero(asks < 0):
        raise CellError(f"the ask is {asks[row]}, but a rate must not be negative", row)
    rows = np.flatnonzero(asks > 0)
    with np.errstate(over="ignore"):
        pairs = [(tails, heads[rows]), (heads, tails[rows]), (bids, 1 / asks[rows])]
    if reading.times is not None:
        reading.times = np.concatenate([reading.times, reading.times[rows]])
    return arcs._replace(arrays=tuple(map(np.concatenate, pairs)))
