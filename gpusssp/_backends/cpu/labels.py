"""Label arithmetic, for integers and floats, chosen when a kernel is compiled."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from ..._limits import FLOAT_RANGE, INTEGER_RANGE, UNREACHABLE
from .jit import helper, i64, u32

_ULP = sys.float_info.epsilon
_LARGEST = sys.float_info.max


def _by_type(integer: Callable[..., Any], floating: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels that is `floating` if its first argument is a float."""

    def stub(*args: Any) -> Any:
        raise TypeError("only kernels can call this")

    def choose(*args: Any) -> Any:
        return floating if isinstance(args[0], types.Float) else integer

    overload(stub, jit_options={"forceinline": True, "_nrt": False}, strict=False)(choose)
    return stub


def _extend_integer(label: int, weight: int, slack: float) -> int:
    return label + weight


def _extend_float(label: float, weight: float, slack: float) -> float:
    # Both terms are raised by more than their sum can be rounded down, so that rounding alone never
    # closes a cycle. The first is the same for all of a vertex's arcs.
    return (label + abs(label) * (2 * _ULP)) + (weight + slack * abs(weight))


def _sure_gain_integer(gain: int, depth: int, magnitude: int) -> int:
    return gain - 1


def _sure_gain_float(gain: float, depth: int, magnitude: float) -> float:
    return max(0.0, gain - depth * 16 * _ULP * (magnitude + gain))


extend = _by_type(_extend_integer, _extend_float)
# Less than what a vertex will gain when its ancestor, `depth` arcs above, has gained `gain`.
sure_gain = _by_type(_sure_gain_integer, _sure_gain_float)
infinity = _by_type(lambda like: UNREACHABLE, lambda like: np.inf)
# Stands in for a label while one thread changes it and its link. Every offer is below it.
locked = _by_type(lambda like: UNREACHABLE - 1, lambda like: _LARGEST)
# No simple path is this light, so the links behind a lower label hold a cycle.
floor = _by_type(lambda like: -INTEGER_RANGE, lambda like: -FLOAT_RANGE)


@helper
def link(tail: int, arc: int) -> Any:
    return i64(tail) << 32 | i64(arc)


@helper
def link_tail(packed: int) -> Any:
    return u32(packed >> 32)


@helper
def link_arc(packed: int) -> Any:
    return u32(packed)
