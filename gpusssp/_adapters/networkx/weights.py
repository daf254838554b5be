"""Reads the weights of NetworkX edges, and declines those that gpusssp cannot solve exactly."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.devices.arrays import HostArray
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE

INTEGERS, _NARROW_FLOATS = (int, np.integer, np.bool_), (np.float32, np.float16)


class DeferToNetworkX(Exception):
    """The answer depends on the order or the precision in which NetworkX's own code works."""


def weight_function(G: Any, weight: Any) -> Callable[[Any, Any, Any], Any]:
    """Return a function of a tail, a head and their edge data that returns the weight.

    Parallel edges count as the lightest of them.
    """
    if callable(weight):
        return weight
    if G.is_multigraph():
        return lambda _, __, edges: min([data.get(weight, 1) for data in edges.values()])
    return lambda _, __, data: data.get(weight, 1)


def exact_array(weights: list[Any], n: int) -> HostArray:
    """Convert the weights to an array, or decline the call if gpusssp cannot solve them exactly.

    Every limit is checked here, because a call that has returned a generator can no longer decline.
    """
    kinds = set(map(type, weights))
    for kind in kinds:
        if not issubclass(kind, (*INTEGERS, float, *_NARROW_FLOATS)):
            raise _declined(f"{kind.__name__} is neither an integer nor a float")
    if any(issubclass(kind, _NARROW_FLOATS) for kind in kinds):
        raise DeferToNetworkX
    integers = all(issubclass(kind, INTEGERS) for kind in kinds)
    if any(issubclass(kind, INTEGERS) for kind in kinds):
        whole: list[Any]
        whole = weights if integers else [w for w in weights if isinstance(w, INTEGERS)]
        if kinds - {int, float}:  # NumPy's integers cannot be compared with huge Python ones.
            whole = list(map(int, whole))
        if max(-min(whole), max(whole)) >= (INTEGER_RANGE // n if integers else 2**53):
            raise _declined("an integer is too large")
    array = np.array(weights, np.int64 if integers else np.float64)
    if not integers and not n * float(np.abs(array).max()) < FLOAT_RANGE:
        raise _declined("a weight is NaN or -inf, or is so large that a path could overflow")
    return array


def _declined(reason: str) -> NotImplementedError:
    return NotImplementedError(
        f"gpusssp cannot solve these weights exactly, because {reason}. "
        'Leave out backend="gpusssp" to let NetworkX solve them'
    )
