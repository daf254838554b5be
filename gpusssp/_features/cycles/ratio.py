"""`minimum_cycle_ratio` and `maximum_cycle_ratio`.

This file checks the arc times and builds the result. The search is in `_algorithm/cycle_ratio.py`.
"""

from __future__ import annotations

import math
from typing import Unpack

import numpy as np

from ..._algorithm.context import Context
from ..._algorithm.cycle_ratio import (
    ArcCycle,
    ExactRatios,
    FloatRatios,
    LeastRatio,
    OutOfRange,
    cycle_among,
    least_ratio,
)
from ..._backends.factory import without_denormal_flush
from ..._base.devices.arrays import Array, any_of, extremes, first_true, on_device_of, to_scalar
from ..._base.devices.dlpack import from_dlpack
from ..._base.errors import GraphError
from ..._base.limits import FLOAT_RANGE, UNREACHABLE
from ..._base.tolerances import default_tolerance
from ..._engine.build_result import build_cycle_from_arcs, to_output_device
from ..._engine.devices import execute
from ..._engine.placement import Problem, place
from ..._model.graph import Graph, accept, check
from ..._model.options import CommonOptions, Options, options_from
from ..._model.results import CycleRatio
from ..._model.validation.numeric import numeric_array


def minimum_cycle_ratio(
    graph: object, times: object = None, **options: Unpack[CommonOptions]
) -> CycleRatio | None:
    """Find the cycle with the minimum weight-to-time ratio, or the minimum mean weight.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    times : array, optional
        A time for each arc id. It may be zero, but not negative. By default each arc takes 1, so
        that the ratio is the cycle's mean weight.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    CycleRatio or None
        The cycle and its ratio, which for integers is an exact `Fraction`. The result is `None` if
        the graph has no cycle.

    Raises
    ------
    GraphError
        If a time is negative, if the times along some cycle are all zero, or if the numbers are
        beyond the limits below.

    See Also
    --------
    maximum_cycle_ratio : Find the cycle with the maximum ratio.

    Notes
    -----
    This is Newton's method, and usually takes about ten searches for a negative cycle, each in
    near-linear time. Bisection takes over when that is slow, so the number of searches is
    logarithmic at worst.

    With integers, each ratio `p/q` that is tried on the way is safe while
    `n * (abs(q * weight) + abs(p * time)) < 2**61`, where `n` is the number of vertices. Beyond
    that, you get either the exact answer or a `GraphError`.

    With floats, no cycle is better by more than `tolerance * (abs(ratio) + a / t)`, apart from
    rounding. Here `a` is the sum of that cycle's absolute weights, and `t` is its time. For the
    largest weight and time, `n * (abs(weight) + abs(ratio * time))` must stay below `2**1019`. The
    call may also raise `GraphError` if the best cycle's weights are below 1e-308 and its times are
    fractions.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.minimum_cycle_ratio([(0, 1, 3), (1, 0, 4), (1, 1, 5)])
    CycleRatio(7/2, Cycle(0 -> 1 -> 0, weight=7))
    """
    return _best_ratio(check(accept(graph)), times, options_from(options))


def maximum_cycle_ratio(
    graph: object, times: object = None, **options: Unpack[CommonOptions]
) -> CycleRatio | None:
    """Find the cycle with the maximum weight-to-time ratio, or the maximum mean weight.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    times : array, optional
        As in `minimum_cycle_ratio`.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    CycleRatio or None
        The cycle and its ratio, which for integers is an exact `Fraction`. The result is `None` if
        the graph has no cycle.

    Raises
    ------
    GraphError
        If a time is negative, if the times along some cycle are all zero, or if the numbers are too
        large.

    See Also
    --------
    minimum_cycle_ratio : Find the cycle with the minimum ratio.

    Notes
    -----
    This usually takes about ten searches for a negative cycle, and logarithmically many at worst.
    Its accuracy and its limits are those of `minimum_cycle_ratio`.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.maximum_cycle_ratio([(0, 1, 3), (1, 0, 4), (1, 1, 5)], times=[1, 0, 2]).ratio
    Fraction(7, 1)
    """
    return _best_ratio(check(accept(graph)), times, options_from(options)._replace(longest=True))


def _best_ratio(graph: Graph, raw_times: object, options: Options) -> CycleRatio | None:
    """Return the cycle of minimum ratio, or of maximum ratio if `options.longest` is set."""
    times = None if raw_times is None else _checked_times(raw_times, graph)
    dtypes = [graph._arcs.weights.dtype, *([] if times is None else [times.dtype])]
    floats = any(dtype.kind == "f" for dtype in dtypes)
    tolerance = options.tolerance
    tolerance = max(map(default_tolerance, dtypes)) if tolerance is None else float(tolerance)

    def task(context: Context) -> CycleRatio | None:
        problem = place(graph, context.backend, options.tolerance, options.longest)
        exists, placed_times = _placed_times(context, graph, problem, times)
        if times is not None and any_of(zero_time := exists & (placed_times == 0)):
            _refuse_zero_time_cycle(context, problem, zero_time)
        start = cycle_among(context, problem.csr, exists) if graph.m else None
        if start is None:
            return None
        loop, ratio, bound, potential = _solve_ratio(
            context, problem, placed_times, start, floats, tolerance
        )
        if options.longest:
            ratio, bound = 0 - ratio, 0 - bound
        [potential] = to_output_device(context.backend.counters, problem.output_device, potential)
        return CycleRatio(
            float(ratio) if floats else ratio,
            build_cycle_from_arcs(context, problem, *loop),
            _maximum=options.longest,
            _times=times,
            _tolerance=tolerance,
            _bound=bound,
            _potential=potential,
        )

    return execute(graph, options, task)


def _checked_times(raw_times: object, graph: Graph) -> Array:
    """Check the times and return a copy on the same device, which the result keeps for `verify`."""
    times = numeric_array(from_dlpack(raw_times), "times")
    if times.shape != (graph.m,):
        hint = " (an undirected edge counts as two arcs)" * graph._undirected
        raise GraphError(
            f"times must have one number for each of {graph.m:,} arcs{hint}, "
            f"not the shape {times.shape}"
        )

    def check_and_copy() -> Array:
        floats, values = times.dtype.kind == "f", without_denormal_flush(times)
        limit = FLOAT_RANGE / max(graph.n, 1) if floats else UNREACHABLE
        [(least, most)] = extremes([values.astype(np.uint8) if times.dtype.kind == "b" else values])
        if not 0 <= least <= most <= limit:
            arc = first_true(~(values >= 0) if not least >= 0 else values == most)
            cause = (
                f"is beyond the limit of {limit:.3g}: use a larger unit of time"
                if least >= 0
                else "is not valid: a time must be a number that is at least 0"
            )
            raise GraphError(f"arc {arc} has the time {to_scalar(times[arc])}, which {cause}")
        if floats:
            return times.astype(np.float32 if times.dtype.itemsize <= 4 else np.float64)
        return times.astype(np.int32 if most < 2**31 else np.int64)

    return on_device_of(times, check_and_copy)


def _placed_times(
    context: Context, graph: Graph, problem: Problem, times: Array | None
) -> tuple[Array, Array]:
    """Return the mask of the arcs that exist, and the times, in the order of `problem.csr`.

    An arc that does not exist gets a time of zero.
    """
    backend, arcs = context.backend, graph._arcs
    exists = backend.xp.ones(graph.m, np.bool_)
    if arcs.heaviest == math.inf:
        exists = backend.to_device(arcs.weights) != math.inf
    if arcs.absent is not None:
        exists[backend.to_device(arcs.absent)] = False
    if times is None:
        placed_times = exists.astype(np.int32)
    else:
        placed_times = without_denormal_flush(backend.to_device(times)) * exists
    order = problem.arc_ids
    return (exists, placed_times) if order is None else (exists[order], placed_times[order])


def _refuse_zero_time_cycle(context: Context, problem: Problem, zero_time: Array) -> None:
    """Raise `GraphError` if the arcs in the mask `zero_time` contain a cycle."""
    if (loop := cycle_among(context, problem.csr, zero_time)) is not None:
        cycle = build_cycle_from_arcs(context, problem, *loop)
        ids = ", ".join(map(str, cycle.arcs[:12])) + ", ..." * (len(cycle.arcs) > 12)
        raise GraphError(
            f"the cycle {cycle._route()} (arc ids {ids}) has a time of zero, so it has no ratio: "
            "give one of its arcs a positive time"
        )


def _solve_ratio(
    context: Context,
    problem: Problem,
    times: Array,
    start: ArcCycle,
    floats: bool,
    tolerance: float,
) -> LeastRatio:
    """Find the minimum ratio, starting from the cycle `start`.

    Whole floats are solved exactly, as integers, unless that could overflow.
    """
    sign = -1 if problem.longest else 1
    if not problem.csr.floats and times.dtype.kind != "f":
        try:
            return least_ratio(context, ExactRatios(context, problem.csr, times), start)
        except OutOfRange as error:
            if not floats:
                raise GraphError(
                    f"a cycle has the ratio p/q = {sign * error.ratio}, and comparing others with "
                    "it could overflow: the limit on n * (|q * weight| + |p * time|) is 2**61 for "
                    "integers. Use coarser units, or floats"
                ) from None
    try:
        return least_ratio(context, FloatRatios(context, problem.csr, times, tolerance), start)
    except OutOfRange as error:
        raise GraphError(
            f"a cycle has a ratio of about {sign * error.ratio}, and comparing others with it "
            "would exceed the limit of floats. Use other units for the weights or the times"
        ) from None
