"""Checks the arc ids and weights that the user passes to an `IncrementalSolver`.

`weight_type` is the type of the user's weights: int64, float32 or float64. Both kinds of float are
stored as float64.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.devices.dlpack import from_dlpack
from ..._base.errors import GraphError
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE
from ..._model.validation.numeric import numeric_array
from .allocation import GraphHandle, extreme_weight
from .kernels.dynamic_graph import NONE, OVERFLOWING

_NUMBERS: Any = int, float, Fraction, np.floating
_FLOAT32_MAX = float(np.finfo(np.float32).max)


def arc_ids(arcs: Any, handle: GraphHandle) -> HostArray:
    """Return one arc id or many as an array. Each must exist, and appear only once."""
    count, slots = handle.state.id_count, handle.graph.slots
    if type(arcs) is int and 0 <= arcs < count and slots.item(arcs) >= 0:
        return np.array([arcs], np.int64)
    ids = _vector(arcs, "arcs")
    if not len(ids):
        return ids.astype(np.int64)
    if ids.dtype.kind not in "iu":
        raise GraphError(f"arc ids must be integers, not {ids.dtype}")
    ordered = np.sort(ids)
    for arc in ordered.item(0), ordered.item(-1):
        if not 0 <= arc < count:
            extent = f"the ids so far are 0 to {count - 1}" if count else "there have been no arcs"
            raise GraphError(f"there is no arc {arc}: {extent}")
    if slots.item(arc := ordered.item(slots[ordered].argmin())) < 0:
        raise GraphError(f"arc {arc} has been removed")
    if np.count_nonzero(repeated := ordered[1:] == ordered[:-1]):
        raise GraphError(
            f"arc {ordered[repeated.argmax()]} is given twice: each id may appear only once"
        )
    return ids.astype(np.int64)


def arc_weights(weights: Any, ids: HostArray, weight_type: type[np.generic], n: int) -> HostArray:
    """Return a checked weight for each id, in the stored type. A single weight applies to all."""
    weights, stored_type = from_dlpack(weights), np.int64 if weight_type is np.int64 else np.float64
    if not isinstance(weights, Iterable) or getattr(weights, "ndim", 1) == 0:
        weight = arc_weight(weights, ids.item(0), weight_type, n) if len(ids) else 0
        return np.full(len(ids), weight, stored_type)
    values = weights if isinstance(weights, list | tuple) else _vector(weights, "weights")
    if len(values) != len(ids):
        raise GraphError(
            f"there are {len(ids)} arcs and {len(values)} weights: "
            "give one weight for each arc, or a single number for all of them"
        )
    # Convert a list item by item, since NumPy would round large integers that are mixed with
    # floats.
    if not isinstance(values, np.ndarray) or not len(ids):
        pairs = zip(values, ids.tolist(), strict=True)
        return np.array(
            [arc_weight(weight, arc, weight_type, n) for weight, arc in pairs], stored_type
        )
    # If any weight is invalid, one of these is: an extreme (which also finds a NaN), the largest
    # finite weight, or the first fraction.
    suspects = [values.argmin(), values.argmax()]
    if values.dtype.kind == "f":
        suspects += (
            np.where(values < np.inf, values, 0).argmax(),
            (values > np.floor(values)).argmax(),
        )
    for position in suspects:
        arc_weight(values.item(position), ids.item(position), weight_type, n)
    return values.astype(weight_type).astype(stored_type, copy=False)


def arc_weight(weight: Any, arc: int, weight_type: type[np.generic], n: int) -> Any:
    """Check one weight, and return it as a graph with weights of `weight_type` would hold it."""
    if getattr(weight, "ndim", None) == 0:
        weight = to_host(from_dlpack(weight)).item()
    if not isinstance(weight, _NUMBERS):
        raise GraphError(f"arc {arc} needs an integer or a float as its weight, not {weight!r}")
    if not weight > -math.inf:
        raise GraphError(f"arc {arc} weighs {weight}, but a weight cannot be NaN or -inf")
    if weight_type is np.int64:
        if weight == math.inf:
            raise GraphError(
                f"arc {arc} weighs inf, but this graph's weights are integers. "
                "To take an arc out, use remove_arcs"
            )
        if weight != int(weight):
            raise GraphError(
                f"arc {arc} weighs {weight}, but this graph's weights are integers. "
                "To use fractions, start from a graph of floats"
            )
        check_range(int(weight), arc, weight_type, n)
        return int(weight)
    if weight != math.inf:
        check_range(weight, arc, weight_type, n)
    return float(np.float32(weight) if weight_type is np.float32 else weight)


def check_range(weight: float, arc: int, weight_type: type[np.generic], n: int) -> None:
    """Raise `GraphError` if the weight does not fit its type, or could make a path overflow."""
    if weight_type is np.float32 and abs(weight) > _FLOAT32_MAX:
        raise GraphError(
            f"arc {arc} weighs {weight}, which is beyond the range of this graph's float32 weights"
        )
    if n * abs(weight) >= (INTEGER_RANGE if weight_type is np.int64 else FLOAT_RANGE):
        limit = "2**61 for integers" if weight_type is np.int64 else "2**1020 for floats"
        raise GraphError(
            f"arc {arc} weighs {weight}, so with {n:,} vertices a path could overflow: "
            "the number of vertices times the largest absolute weight must be below the limit of "
            f"{limit}. Scale the weights down"
        )


def check_room_for_vertex(handle: GraphHandle, weight_type: type[np.generic]) -> None:
    """Raise `GraphError` if one more vertex could make a path overflow.

    The arcs are scanned only in that case, to name the arc at fault.
    """
    state = handle.state
    if handle.graph.limit_crossings.item(state.n + 1, OVERFLOWING):
        state.scanned += state.arc_count
        check_ranges(handle, weight_type, state.n + 1)


def check_ranges(handle: GraphHandle, weight_type: type[np.generic], n: int) -> None:
    """Apply `check_range` to the most extreme weight, for a graph of `n` vertices."""
    graph, state = handle.graph, handle.state
    if 2 * n * state.max_abs_weight >= (INTEGER_RANGE if weight_type is np.int64 else FLOAT_RANGE):
        slots = graph.slots[: state.id_count]
        ids = np.flatnonzero(slots != NONE)
        weights = graph.arcs["weight"][slots[ids]]
        for position in np.flatnonzero(weights == extreme_weight(weights))[:1]:
            check_range(weights.item(position), ids.item(position), weight_type, n)


def _vector(values: Any, role: str) -> HostArray:
    """Return one number or many as a one-dimensional host array. `role` names them in errors."""
    values = to_host(from_dlpack(values))
    if not hasattr(values, "__array__"):
        is_sequence = isinstance(values, Iterable) and not isinstance(values, str | bytes)
        values = list(values) if is_sequence else [values]
    array = numeric_array(values, role)
    if array.ndim > 1:
        raise GraphError(f"{role} must be one-dimensional, not of shape {array.shape}")
    return array.reshape(-1)
