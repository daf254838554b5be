"""Reads and checks the starting totals, the `limit` and the `floor` of a search."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._base.devices.arrays import HostArray
from .._base.devices.dlpack import unwrapped
from .._base.errors import GraphError
from .._base.limits import FLOAT_RANGE, INTEGER_RANGE
from .graph import Graph
from .options import Options
from .vertices import source_numbers
from .vertices.names import shown


class Limits(NamedTuple):
    """The rules for a path's running total. Every whole number in them is an `int`."""

    totals: list[int | float]  # the starting total of each source
    limit: int | float = math.inf
    floor: int | float = -math.inf


def sources_and_limits(
    graph: Graph, source: Any, options: Options, limit: Any = None, floor: Any = None
) -> tuple[HostArray, Limits | None]:
    """Return the distinct sources and their limits, which are `None` for an ordinary search."""
    starts = starting_totals(source)
    if starts is None and limit is None and floor is None:
        return source_numbers(graph, source), None
    for name, value in ("limit", limit), ("floor", floor):
        if value is not None:
            _refuse_other_options(name, options)
    highest = math.inf if limit is None else _number("limit", limit)
    lowest = -math.inf if floor is None else _number("floor", floor)
    if lowest > highest:
        raise ValueError(
            f"floor must not be above limit, but floor is {floor} and limit is {limit}"
        )
    floats = graph._arcs.weights.dtype.kind == "f"
    if not floats and isinstance(lowest, float) and math.isfinite(lowest):
        raise ValueError(f"floor must be a whole number when the weights are integers, not {floor}")

    vertices = source_numbers(graph, source if starts is None else list(source)).tolist()
    best, totals = max if options.longest else min, dict[int, int | float]()
    for vertex, start in zip(vertices, starts or [0] * len(vertices), strict=True):
        total = _number("a starting total", start)
        if fault := _fault_of(total, floats, highest, lowest):
            name = shown(vertex, graph._names)
            raise GraphError(f"the starting total of {name} is {start}, which {fault}")
        totals[vertex] = best(total, totals.get(vertex, total))
    sources = np.array(list(totals), np.int64)
    if highest == math.inf and lowest == -math.inf and not any(totals.values()):
        return sources, None
    return sources, Limits(list(totals.values()), highest, lowest)


def starting_totals(source: Any) -> list[Any] | None:
    """Return the values of `source` if it is a mapping to numbers, and otherwise `None`."""
    if type(source) is int or not isinstance(source, Mapping):
        return None
    values = list(map(unwrapped, source.values()))
    return values if all(map(_is_number, values)) else None


def _refuse_other_options(name: str, options: Options) -> None:
    others = {
        "longest": options.longest,
        "reverse": options.reverse,
        'on_negative_cycle="mark"': options.on_negative_cycle == "mark",
    }
    for other, is_given in others.items():
        if is_given:
            raise ValueError(f"{name} and {other} cannot be combined")


def _fault_of(total: float, floats: bool, limit: float, floor: float) -> str | None:
    """Return what is wrong with a starting total, as the end of a sentence."""
    if total > limit:
        return f"is above the limit of {limit}"
    if total < floor:
        return f"is below the floor of {floor}"
    if abs(total) >= (FLOAT_RANGE if floats else INTEGER_RANGE):
        return f"could overflow: its absolute value must be below 2**{1020 if floats else 61}"
    if not floats and isinstance(total, float):
        return "is not a whole number; it must be one when the weights are integers"
    return None


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Number) and not isinstance(value, bool | np.timedelta64)


def _number(name: str, given: Any) -> int | float:
    """Return a real number of any type as an `int` if it is whole, and otherwise as a `float`."""
    value = unwrapped(given)
    if not _is_number(value) or isinstance(value, complex | np.complexfloating) or value != value:
        raise ValueError(f"{name} must be a real number, not {given!r}")
    is_whole = value not in (math.inf, -math.inf) and value == int(value)
    return int(value) if is_whole else float(value)
