"""Validates a graph's arrays on the device that holds them, and converts them for the kernels."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._backends.factory import without_denormal_flush
from ..._base.devices.arrays import (
    Array,
    HostArray,
    any_of,
    arc_tails,
    extremes,
    first_true,
    namespace,
    on_device,
    to_current_gpu,
    to_scalar,
)
from ..._base.errors import GraphError
from ..._base.limits import MAX_ARCS, MAX_VERTICES, UNREACHABLE
from .csr_check import weight_range_if_valid
from .numeric import IntegersWithGaps, exact_weights, numeric_array

_INDEX_TYPES = frozenset(map(np.dtype, (np.int32, np.int64)))
_KERNEL_TYPES = _INDEX_TYPES | frozenset(map(np.dtype, (np.float32, np.float64)))


class Arcs(NamedTuple):
    """The arcs of a valid graph, in the caller's order. Either `indptr` or `tails` is `None`."""

    n: int
    indptr: Array | None
    tails: Array | None
    heads: Array
    weights: Array
    lightest: Any
    heaviest: Any
    # The ids of the arcs that weighed `inf` in a list of integers too large for floats. They are
    # stored as self-loops of weight zero.
    absent: HostArray | None = None

    def with_each(self, change: Callable[[Array], Array]) -> Arcs:
        """Return these arcs with `change` applied to each array, such as to copy or move it."""
        arrays = [None if array is None else change(array) for array in self[1:5]]
        return self._replace(**dict(zip(self._fields[1:5], arrays, strict=True)))  # type: ignore[arg-type]


def checked_csr(
    data: object, indices: object, indptr: object, n: int | None = None, threads: int | None = 1
) -> Arcs:
    """Validate a graph in compressed sparse row form."""
    if isinstance(data := exact_weights(data), IntegersWithGaps):
        return _with_absent_arcs(checked_csr(data.values, indices, indptr, n, threads), data.absent)
    weights, heads, indptr = _vectors({"weights": data, "indices": indices, "indptr": indptr})
    if len(indptr) == 0:
        raise GraphError("indptr is empty, but a graph of n vertices needs n + 1 entries")
    if n is not None and len(indptr) != n + 1:
        raise GraphError(f"indptr has {len(indptr)} entries, but {n} vertices need {n + 1}")
    n, m = len(indptr) - 1, len(heads)
    if len(weights) != m:
        raise GraphError(
            f"data has {len(weights)} entries but indices has {m}: each arc needs one entry in both"
        )
    check_size(n, m)
    weights = kernel_weights(weights)
    has_fast_check = (
        type(indptr) is np.ndarray and indptr.dtype in _INDEX_TYPES and heads.dtype in _INDEX_TYPES
    )
    weight_range = (
        weight_range_if_valid(indptr, heads, weights, threads) if has_fast_check else None
    )
    if weight_range is None:
        weight_range = _check_structure(indptr, heads, weights, threads)
    _check_weights(weights, weight_range[0])
    indptr, heads = indptr.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
    return Arcs(n, indptr, None, heads, weights, *weight_range)


def _check_structure(
    indptr: Array, heads: Array, weights: Array, threads: int | None
) -> tuple[Any, Any]:
    """Raise `GraphError` for invalid CSR indices, or else return the range of the weights.

    The range is found here so that the host waits for a GPU only once.
    """
    n, m = len(indptr) - 1, len(heads)
    indptr, heads = _whole_numbers(indptr, "indptr"), _whole_numbers(heads, "indices")
    decreases = indptr[1:] < indptr[:-1]
    indptr_range, (_, any_decrease), head_range, weight_range = extremes(
        [indptr, decreases.view(np.uint8), heads, without_denormal_flush(weights)], threads
    )
    if any_decrease:
        raise GraphError(
            f"indptr must never decrease, but it does at position {first_true(decreases) + 1}"
        )
    if indptr_range[0] != 0:
        raise GraphError(f"indptr must start at 0, not at {indptr_range[0]}")
    if indptr_range[1] != m:
        raise GraphError(
            f"indptr ends at {indptr_range[1]}, but it must end at the number of arcs, which is {m}"
        )
    _check_vertices(heads, head_range, n, "head")
    return weight_range


def checked_arcs(tails: Any, heads: Any, weights: Any, n: int | None) -> Arcs:
    """Validate a graph that is given as a list of arcs."""
    if isinstance(weights := exact_weights(weights), IntegersWithGaps):
        return _with_absent_arcs(checked_arcs(tails, heads, weights.values, n), weights.absent)
    tails, heads, weights = _vectors({"tails": tails, "heads": heads, "weights": weights})
    if not len(tails) == len(heads) == len(weights):
        counts = f"{len(tails)} tails, {len(heads)} heads and {len(weights)} weights"
        raise GraphError(f"there are {counts}: each arc needs one of each")
    tails, heads = _whole_numbers(tails, "tails"), _whole_numbers(heads, "heads")
    weights = kernel_weights(weights)
    tail_range, head_range, weight_range = extremes([tails, heads, without_denormal_flush(weights)])
    if n is None:
        n = max(int(tail_range[1]), int(head_range[1]), 0) + 1 if len(tails) else 0
    check_size(n, len(tails))
    _check_vertices(tails, tail_range, n, "tail")
    _check_vertices(heads, head_range, n, "head")
    _check_weights(weights, weight_range[0])
    tails, heads = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
    return Arcs(n, None, tails, heads, weights, *weight_range)


def checked_csc(
    data: object, indices: object, indptr: object, n: int, threads: int | None = 1
) -> Arcs:
    """Validate a graph in compressed sparse column form."""
    arcs = checked_csr(data, indices, indptr, n, threads)
    columns = arc_tails(arcs.indptr, len(arcs.heads))
    return arcs._replace(indptr=None, tails=arcs.heads, heads=columns)


def with_weights(arcs: Arcs, weights: Array) -> Arcs:
    """Validate another vector of weights, and return the same arcs with those weights."""
    weights = kernel_weights(weights)
    [(lightest, heaviest)] = extremes([without_denormal_flush(weights)])
    _check_weights(weights, lightest)
    return arcs._replace(weights=weights, lightest=lightest, heaviest=heaviest)


def _with_absent_arcs(arcs: Arcs, absent: HostArray) -> Arcs:
    """Turn the arcs in the mask `absent` into self-loops, so that the others keep their ids."""
    xp = namespace(arcs.heads)
    tails = arc_tails(arcs.indptr, len(absent)) if arcs.tails is None else arcs.tails
    heads = xp.where(xp.asarray(absent), tails, arcs.heads)
    return arcs._replace(heads=heads, absent=np.flatnonzero(absent))


def check_size(n: int, m: int) -> None:
    if n > MAX_VERTICES:
        raise GraphError(f"the graph has {n:,} vertices, more than the limit of {MAX_VERTICES:,}")
    if m > MAX_ARCS:
        raise GraphError(f"the graph has {m:,} arcs, more than the limit of {MAX_ARCS:,}")


def _vectors(named: dict[str, object]) -> list[Array]:
    """Convert the values to contiguous 1-D arrays. If one is on a GPU, move them all there."""
    arrays: list[Array] = list(named.values())
    if all(map(_is_kernel_vector, arrays)):
        return arrays
    arrays, xp = [], np
    for role, values in named.items():
        array = numeric_array(values, role)
        if array.ndim != 1:
            raise GraphError(f"{role} must be one-dimensional, not of shape {array.shape}")
        if on_device(array):
            xp = namespace(array)
        elif not (array.dtype.isnative and array.flags.aligned):
            array = array.astype(array.dtype.newbyteorder("="))
        arrays.append(array)
    if xp is not np:
        arrays = [to_current_gpu(array) for array in arrays]
    return [xp.ascontiguousarray(array) for array in arrays]


def _is_kernel_vector(array: Any) -> bool:
    """Return whether `array` is a NumPy vector that the kernels accept as it is."""
    if type(array) is not np.ndarray:
        return False
    return array.ndim == 1 and array.dtype in _KERNEL_TYPES and array.flags.carray


def _whole_numbers(array: Array, role: str) -> Array:
    """Return `array`, or raise `GraphError` if it holds booleans or fractions."""
    if array.dtype.kind == "b":
        raise GraphError(f"{role} must be integers, not booleans")
    if array.dtype.kind == "f":
        xp = namespace(array)
        fractional = ~xp.isfinite(array) | (array != xp.floor(array))
        if any_of(fractional):
            at = first_true(fractional)
            raise GraphError(f"{role}[{at}] is {to_scalar(array[at])}, not a whole number")
    return array


def _check_vertices(array: Array, bounds: tuple[Any, Any], n: int, role: str) -> None:
    if len(array) and (bounds[0] < 0 or bounds[1] >= n):
        arc = first_true(array == (bounds[0] if bounds[0] < 0 else bounds[1]))
        value = to_scalar(array[arc])
        raise GraphError(
            f"arc {arc} has {role} {value}, which is out of range for {n} vertices numbered from 0"
        )


def kernel_weights(weights: Array) -> Array:
    """Convert the weights to a 32-bit or 64-bit type for which the kernels are compiled."""
    dtype = weights.dtype
    if dtype in _KERNEL_TYPES:
        return weights
    if dtype.kind == "f":
        return weights.astype(np.float32 if dtype.itemsize < 4 else np.float64)
    if dtype == np.uint64 and len(weights) and to_scalar(weights.max()) > UNREACHABLE:
        arc = first_true(weights > UNREACHABLE)
        value = to_scalar(weights[arc])
        raise GraphError(f"arc {arc} weighs {value}, which is beyond the limit of 64-bit integers")
    return weights.astype(np.int32 if dtype.itemsize < 4 else np.int64)


def _check_weights(weights: Array, lightest: float) -> None:
    if math.isnan(lightest) or lightest == -math.inf:
        arc = first_true(~(weights > -math.inf))
        raise GraphError(
            f"arc {arc} weighs {to_scalar(weights[arc])}, but a weight cannot be NaN or -inf. "
            "If there is no such arc, leave it out or write inf"
        )
