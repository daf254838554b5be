"""Validates the weights of `solve_scenarios`, which have one row for each scenario.

Only shapes and types are checked here. The values are checked when they are used, which saves a
pass over them.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._base.devices.arrays import Array, HostArray, namespace, to_host
from ..._base.devices.dlpack import from_dlpack
from ..._base.errors import GraphError
from .arcs import kernel_weights
from .numeric import EXACT_IN_FLOATS, IntegersWithGaps, exact_weights, numeric_array

_ROUNDED = (
    "the weights mix floats with integers of 2**53 or more, which would be rounded: "
    "give only integers or only floats"
)


@contextlib.contextmanager
def in_row(row: int) -> Iterator[None]:
    """Add the number of the row to any `GraphError` that the block raises."""
    try:
        yield
    except GraphError as error:
        raise GraphError(f"row {row} of weights: {error}") from None


def weight_rows(weights: Any, m: int) -> Array:
    """Return the weights as an array with `m` columns. An array of the caller is not copied."""
    if isinstance(weights, Iterator | Sequence) and not isinstance(weights, str | bytes):
        return _stacked(list(weights), m)
    rows = numeric_array(from_dlpack(weights), "weights")
    if rows.ndim != 2:
        raise GraphError(
            f"weights must have a row for each scenario and {m:,} columns, one for each arc, "
            f"but their shape is {rows.shape}"
        )
    if rows.shape[1] != m:
        advice = "; try transposing the array" if len(rows) == m else ""
        raise GraphError(f"row 0 of weights: {_describe_wrong_shape(rows.shape[1:], m)}{advice}")
    return rows


def kernel_rows(rows: Array, absent: HostArray | None, first_row: int) -> Array:
    """Return the rows as a contiguous array of a type that the kernels accept.

    `absent` lists the arcs that the graph has turned into self-loops (see `Arcs.absent`). Their
    weights are set to zero. `first_row` is the number of the first row, for error messages.
    """
    xp = namespace(rows)
    flat = xp.ascontiguousarray(rows).reshape(-1)
    if not flat.dtype.isnative:
        flat = flat.astype(flat.dtype.newbyteorder("="))
    try:
        converted = kernel_weights(flat).reshape(rows.shape)
    except GraphError:
        for row in range(len(rows)):
            with in_row(first_row + row):
                kernel_weights(flat.reshape(rows.shape)[row])
        raise
    if absent is not None:
        columns = xp.asarray(absent)
        dropped = to_host(converted[:, columns])
        for row, at in np.argwhere((dropped != 0) & (dropped != np.inf))[:1].tolist():
            raise GraphError(
                f"row {first_row + row} of weights: arc {absent[at]} cannot be given a weight. It "
                "was removed from the graph, where it weighs inf and other arcs have very large "
                "integer weights. Give it a finite weight when you build the graph"
            )
        converted = converted.copy()
        converted[:, columns] = 0
    return converted


def _stacked(sequences: list[Any], m: int) -> HostArray:
    """Stack a list of rows, and raise `GraphError` if that would round an integer."""
    rows = []
    for number, row in enumerate(sequences):
        with in_row(number):
            if isinstance(row := exact_weights(to_host(from_dlpack(row))), IntegersWithGaps):
                raise GraphError(_ROUNDED)
            rows.append(numeric_array(row, "weights"))
            if rows[-1].shape != (m,):
                raise GraphError(_describe_wrong_shape(rows[-1].shape, m))
    stacked = np.stack(rows) if rows else np.zeros((0, m), np.int64)
    for number, row in enumerate(rows if stacked.dtype.kind == "f" else ()):
        if row.dtype.kind in "iu" and (abs(stacked[number]) >= EXACT_IN_FLOATS).any():
            raise GraphError(f"row {number} of weights: {_ROUNDED}")
    return stacked


def _describe_wrong_shape(shape: tuple[int, ...], m: int) -> str:
    actual = f"{shape[0]:,} numbers" if len(shape) == 1 else f"the shape {shape}"
    return f"it has {actual}, but needs a number for each of {m:,} arcs"
