"""Turns bounds on the differences between starts into arcs.

`least <= start[after] - start[before] <= most` is an arc from `before` to `after` that weighs
`least`, and an arc back that weighs `-most`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.devices.arrays import HostArray
from .._base.devices.dlpack import unwrapped
from .._base.errors import GraphError
from .forms.labelling import labelled_as_listed
from .forms.table_reader import table_reader
from .unchecked import UncheckedGraph, listed
from .validation.numeric import exact_weights


class Bounds(NamedTuple):
    """One side's bounds: the rows that have one, and their values."""

    rows: Sequence[int] | HostArray
    values: list[Any]


def with_bounds(pairs: UncheckedGraph, least: Bounds, most: Bounds) -> UncheckedGraph:
    """Replace each arc of `pairs` by one for its lower bound, and then one for its upper bound."""
    befores, afters = (np.asarray(end) for end in pairs.arrays[:2])
    lower, upper = np.asarray(least.rows, np.int64), np.asarray(most.rows, np.int64)
    order = np.argsort(np.concatenate([lower, upper]), kind="stable")
    tails = np.concatenate([befores[lower], afters[upper]])[order]
    heads = np.concatenate([afters[lower], befores[upper]])[order]
    weights = [*least.values, *(0 - value for value in most.values)]
    # pandas makes floats of a column that has gaps. That must not round the integers beside it.
    if int in map(type, weights) and all(abs(w) < 2**63 and w == int(w) for w in weights):
        weights = list(map(int, weights))
    # A vertex still exists if its rows have no bounds.
    n = pairs.checked(befores, afters, np.zeros(len(befores), np.int64)).n
    ordered = exact_weights([weights[at] for at in order.tolist()])
    return listed(tails, heads, ordered, n, pairs.names)


def unpack_lags(rows: Sequence[Any]) -> UncheckedGraph:
    """Read a list of `(before, after, least, most)`."""
    pairs, sides = [], (Bounds([], []), Bounds([], []))
    for number, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 4:
            raise GraphError(
                f"row {number} is {row!r:.80}, but each row needs four values: "
                "(before, after, least, most)"
            )
        before, after, *bounds = map(unwrapped, row)
        pairs.append((before, after, 0))
        for side, given in zip(sides, bounds, strict=True):
            if (bound := _bound(given, number)) is not None:
                assert isinstance(side.rows, list)
                side.rows.append(number)
                side.values.append(bound)
    ends = labelled_as_listed(table_reader().read_arcs(pairs, rates=False), pairs)
    return with_bounds(ends, *sides)


def _bound(given: Any, row: int) -> Any:
    """Return a bound as a Python number, or `None` if it is empty or infinite."""
    given = given.item() if isinstance(given, np.number) else given
    if given is None or str(given).strip() in ("", "<NA>"):  # The second is how pandas marks a gap.
        return None
    try:
        return given if isinstance(given, int) or math.isfinite(given) else None
    except TypeError:
        raise GraphError(f"row {row}: the bound {given!r:.80} is not a number or None") from None
