"""Converts a caller's numbers to arrays without rounding any integer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.devices.arrays import Array, HostArray, on_device, to_host
from ..._base.devices.dlpack import from_dlpack
from ..._base.errors import GraphError
from ..._base.limits import UNREACHABLE

EXACT_IN_FLOATS = 2**53
_ADVICE_FOR_FRACTIONS = (
    "convert them with float(), or keep them exact by scaling them to integers, such as cents"
)
_ADVICE_FOR_DURATIONS = (
    "divide them by a unit, such as timedelta(seconds=1) or np.timedelta64(1, 's')"
)
_REMEDIES = {
    "Decimal": _ADVICE_FOR_FRACTIONS,
    "Fraction": _ADVICE_FOR_FRACTIONS,
    "timedelta": _ADVICE_FOR_DURATIONS,
    "Timedelta": _ADVICE_FOR_DURATIONS,
    "timedelta64": _ADVICE_FOR_DURATIONS,
    "NoneType": "write inf where there is no arc",
    "str": "convert the text to numbers",
}


@dataclass
class IntegersWithGaps:
    """Integer weights that contained `inf`, and that are too large to be stored as floats."""

    values: HostArray  # the weights, with zero in place of `inf`
    absent: HostArray  # a mask of the weights that were `inf`

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> IntegersWithGaps:
        return IntegersWithGaps(self.values[rows], self.absent[rows])


def numeric_array(values: object, role: str) -> Array:
    """Return `values` as an array of real numbers. `role` names them in error messages."""
    array: Array = values
    if type(values) is not np.ndarray and not on_device(values):
        if np.ma.is_masked(values):
            raise GraphError(f"{role} have masked entries: leave those arcs out instead")
        try:
            array = _as_array(values)
        except (RuntimeError, TypeError, ValueError) as error:
            raise GraphError(f"{role} are not an array of numbers: {error}") from None
        if isinstance(values, Sequence) and array.dtype == np.float16:
            array = array.astype(np.float32)  # The limits that we compare with overflow float16.
        if isinstance(values, Sequence) and array.dtype.kind in "fO":
            array = _as_exact_integers(values, array, role)
    if array.dtype.kind not in "biuf":
        kinds = map(type, array.flat) if array.dtype.kind == "O" else [array.dtype.type]
        culprit = next((kind.__name__ for kind in kinds if kind.__name__ in _REMEDIES), None)
        raise not_numbers(role, culprit or str(array.dtype))
    return array


def _as_array(values: Any) -> HostArray:
    try:
        return np.asarray(values)
    except (RuntimeError, TypeError):  # A list may hold tensors that NumPy cannot convert.
        if not isinstance(values, list | tuple):
            raise
    return np.asarray([_as_array(to_host(from_dlpack(value))) for value in values])


def not_numbers(role: str, kind: str) -> GraphError:
    """Return the error for values of the type `kind`, with advice on how to convert them."""
    remedy = _REMEDIES.get(kind, "convert them first, for example with astype(float)")
    return GraphError(f"{role} must be integers or floats, not {kind}: {remedy}")


def exact_weights(weights: Any) -> Any:
    """Convert a list of weights to an array, and return any other object unchanged.

    An `inf` turns the list into floats. If that would round an integer, return `IntegersWithGaps`.
    """
    if not isinstance(weights, list | tuple):
        return weights
    array = numeric_array(weights, "weights")
    if array.dtype != np.float64 or array.ndim != 1:
        return array
    absent = array == math.inf
    if not absent.any() or not (abs(array[~absent]) >= EXACT_IN_FLOATS).any():
        return array
    finite = [
        0 if is_absent else weight
        for weight, is_absent in zip(weights, absent.tolist(), strict=True)
    ]
    if not all(map(is_integer, finite)) or all(
        int(float(weight)) == int(weight) for weight in finite
    ):
        return array
    return IntegersWithGaps(_as_exact_integers(finite, array, "weights"), absent)


def is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64)


def _as_exact_integers(values: Sequence[Any], array: Array, role: str) -> Array:
    """Return `values` as `int64` if all are integers, and otherwise return `array`.

    NumPy converts an empty list, and integers of mixed types or of huge size, to floats or objects.
    """
    if not all(map(is_integer, values)):
        return array
    for at, value in enumerate(values):
        if abs(int(value)) > UNREACHABLE:
            raise GraphError(
                f"{role}[{at}] is {value}, which is beyond the limit of 64-bit integers"
            )
    return np.array([int(value) for value in values], np.int64)
