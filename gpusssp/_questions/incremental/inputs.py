"""Checks the ids and weights that a change is given."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._backends.cpu.changing.store import NONE
from ..._base.arrays import HostArray, to_host
from ..._base.errors import GraphError
from ..._base.foreign import adopted
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE
from ..._model.arcs import numeric_array
from .memory import Memory, heaviest

_FLOAT32_MAX = float(np.finfo(np.float32).max)


def arc_ids(arcs: Any, memory: Memory) -> HostArray:
    """Of one arc or many, each of which must be alive."""
    ids, count = _vector(arcs, "arcs"), memory.state.ids
    if ids.dtype.kind not in "iu" and len(ids):
        raise GraphError(f"arc ids must be integers, not {ids.dtype}")
    for arc in ids[(ids < 0) | (ids >= count)][:1]:
        extent = f"the ids so far are 0 to {count - 1}" if count else "there have been no arcs"
        raise GraphError(f"there is no arc {arc}: {extent}")
    ids = ids.astype(np.int64)
    for arc in ids[memory.store.slots[ids] == NONE][:1]:
        raise GraphError(f"arc {arc} has been removed")
    ordered = np.sort(ids)
    for arc in ordered[1:][ordered[1:] == ordered[:-1]][:1]:
        raise GraphError(f"arc {arc} is given twice")
    return ids


def arc_weights(weights: Any, ids: HostArray, kind: type[np.generic], n: int) -> HostArray:
    """One for each id, or one for all, in the type that the store holds."""
    given = _vector(weights, "weights")
    if len(given) == 1 and not isinstance(weights, Iterable):
        return np.full(len(ids), arc_weight(given.item(), ids[0] if len(ids) else 0, kind, n))
    if len(given) != len(ids):
        raise GraphError(f"there are {len(ids)} arcs and {len(given)} weights: each needs one")
    stored = np.int64 if kind is np.int64 else np.float64
    if not len(ids):
        return given.astype(stored)
    suspects = {given.argmin(), given.argmax()}  # either finds a NaN
    if given.dtype.kind == "f":
        suspects |= {np.where(given < np.inf, given, 0).argmax(), (given != np.floor(given)).argmax()}
    for at in sorted(suspects):
        arc_weight(given[at].item(), ids[at], kind, n)
    return given.astype(kind).astype(stored, copy=False)


def arc_weight(weight: Any, arc: int, kind: type[np.generic], n: int) -> int | float:
    """As a graph holds it whose weights are of that `kind`."""
    if not isinstance(weight, int | float | numbers.Real):
        if np.ndim(weight) or len(given := _vector(weight, "weights")) != 1:
            raise GraphError(f"arc {arc} needs one number as its weight, not {weight!r}")
        weight = given.item()
    if isinstance(weight, np.generic):
        weight = weight.item()
    if not weight > -math.inf:
        raise GraphError(f"arc {arc} weighs {weight}: NaN and -inf are no weights")
    if kind is np.int64:
        if weight == math.inf:
            raise GraphError(f"arc {arc} weighs inf, which is no integer: use remove_arcs")
        if weight != int(weight):
            advice = "for fractions, start from a graph of floats"
            raise GraphError(f"arc {arc} weighs {weight}, but this graph has integers: {advice}")
        check_range(int(weight), arc, kind, n)
        return int(weight)
    if weight != math.inf:
        check_range(weight, arc, kind, n)
    return float(np.float32(weight) if kind is np.float32 else weight)


def check_range(weight: float, arc: int, kind: type[np.generic], n: int) -> None:
    if kind is np.float32 and abs(weight) > _FLOAT32_MAX:
        raise GraphError(f"arc {arc} weighs {weight}, beyond the range of this graph's float32")
    if n * abs(weight) >= (INTEGER_RANGE if kind is np.int64 else FLOAT_RANGE):
        limit = "2**61 for integers" if kind is np.int64 else "2**1020 for floats"
        raise GraphError(
            f"arc {arc} weighs {weight}, so with {n:,} vertices a path could overflow: "
            f"the limit on n * max|w| is {limit}"
        )


def check_ranges(memory: Memory, kind: type[np.generic], n: int) -> None:
    """Of all arcs, in a graph of `n` vertices."""
    store, state = memory
    if 2 * n * state.heaviest >= (INTEGER_RANGE if kind is np.int64 else FLOAT_RANGE):
        slots = store.slots[: state.ids]
        ids = np.flatnonzero(slots != NONE)
        weights = store.arcs["weight"][slots[ids]]
        for at in np.flatnonzero(weights == heaviest(weights))[:1]:
            check_range(weights.item(at), ids[at], kind, n)


def _vector(values: Any, role: str) -> HostArray:
    values = to_host(adopted(values))
    if not hasattr(values, "__array__"):
        many = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        values = list(values) if many else [values]
    array = numeric_array(values, role)
    if array.ndim > 1:
        raise GraphError(f"{role} must be one-dimensional, not of shape {array.shape}")
    return array.reshape(-1)
