"""Checks cycles and cycle ratios.

A cycle is its own certificate: its arcs must join up, and add up to its weight. A cycle with the
best ratio also needs a potential, which proves that no other cycle is better.
"""

from __future__ import annotations

import math
import sys
from fractions import Fraction
from typing import Any

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.errors import CertificateError
from ..._model.results import Cycle, CycleRatio, NegativeCycle
from .arc_list import ROUNDING, UNDERFLOW, ArcList


def verify_cycle(arcs: ArcList, cycle: Cycle) -> None:
    """Check that the cycle is simple, lies in the graph, and has the weight that it claims."""
    vertices, arc_ids = np.asarray(cycle.vertices), np.asarray(cycle.arcs)
    if not 0 < len(vertices) == len(arc_ids):
        raise CertificateError(f"the cycle has {len(vertices)} vertices and {len(arc_ids)} arcs")
    if len(set(vertices.tolist())) < len(vertices):
        raise CertificateError("the cycle is not simple: it repeats a vertex")
    arcs.require_arc_ids(arc_ids)
    joins = (arcs.tails[arc_ids] == vertices) & (arcs.heads[arc_ids] == np.roll(vertices, -1))
    arcs.require(joins, "does not join its two vertices of the cycle", arc_ids)
    weights = arcs.weights[arc_ids].tolist()
    if isinstance(cycle, NegativeCycle):
        require_negative_cycle(arcs, weights, cycle._tolerance)
    if cycle.weight != (total := arcs.as_reported(_accurate_sum(weights))):
        raise CertificateError(f"the cycle's arcs weigh {total}, not {cycle.weight}")


def require_negative_cycle(arcs: ArcList, weights: list[Any], tolerance: float) -> None:
    """Raise `CertificateError` unless the weights' sum is negative by more than the tolerance."""
    total = _accurate_sum(weights)
    clearly_negative = total < -tolerance * _accurate_sum(list(map(abs, weights)))
    if not (clearly_negative or (total < 0 and _is_barely_negative(weights, tolerance))):
        total = arcs.as_reported(total)
        total, sign = (0 - total, "positive") if arcs.negated else (total, "negative")
        raise CertificateError(f"the cycle's arcs weigh {total}, which does not count as {sign}")


def _is_barely_negative(weights: list[Any], tolerance: float) -> bool:
    """Decide with exact fractions whether a borderline cycle counts as negative.

    A search may lose an arc's tolerance if `tolerance * abs(weight)` underflows, so each such arc
    is allowed that error.
    """
    exact = list(map(Fraction, weights))
    underflows = sum(tolerance * abs(weight) < sys.float_info.min for weight in weights if weight)
    total_with_tolerance = sum(exact) + Fraction(tolerance) * sum(map(abs, exact))
    return total_with_tolerance < underflows * Fraction(UNDERFLOW)


def _accurate_sum(numbers: list[Any]) -> Any:
    return math.fsum(numbers) if isinstance(numbers[0], float) else sum(numbers)


def verify_ratio(arcs: ArcList, result: CycleRatio) -> None:
    """Check the cycle and its ratio, and that no other cycle has a better ratio.

    The potential must be feasible for the weights `weight - bound * time`. It cancels around any
    cycle, which proves that `weight - bound * time >= 0` for that cycle.
    """
    verify_cycle(arcs, result.cycle)
    times = np.ones(len(arcs.tails), np.int64) if result._times is None else to_host(result._times)
    potential = to_host(result._potential)
    if (len(potential), len(times)) != (arcs.n, len(arcs.tails)):
        sizes = f"{len(potential)} vertices and {len(times)} arcs"
        raise CertificateError(
            f"the result has {sizes}, but the graph has {arcs.n} and {len(arcs.tails)}"
        )
    exact, sign = isinstance(result._bound, Fraction), -1 if result._maximum else 1
    weights, time = (
        arcs.weights[result.cycle.arcs].tolist(),
        _accurate_sum(times[result.cycle.arcs].tolist()),
    )
    if not time > 0:
        raise CertificateError(f"the cycle's time is {time}, so it has no ratio")
    ratio = sum(map(Fraction, weights)) / Fraction(time)
    error_bound = 0.0 if exact else ROUNDING * math.fsum(map(abs, weights)) / time + 2 * UNDERFLOW
    claimed = ratio if isinstance(result.ratio, Fraction) else float(ratio)
    if not (result.ratio == claimed or abs(float(result.ratio) - claimed) < error_bound):
        raise CertificateError(f"the cycle's ratio is {claimed}, not {result.ratio}")
    if not sign * (ratio - result._bound) <= error_bound:
        raise CertificateError(f"only the ratio {result._bound} is proved, not {result.ratio}")

    existing = np.flatnonzero(arcs.exists)
    columns = (
        arcs.weights[existing],
        times[existing],
        potential[arcs.tails[existing]],
        potential[arcs.heads[existing]],
    )
    if exact:
        holds = _holds_exactly(Fraction(result._bound), sign, columns)
    else:
        weight, time_cost, tail_potential, head_potential = (
            column.astype(np.float64) for column in columns
        )
        time_cost *= float(result._bound)
        allowed_error = (result._tolerance + 4 * ROUNDING) * (abs(weight) + abs(time_cost))
        allowed_error += 4 * ROUNDING * (abs(tail_potential) + abs(head_potential)) + np.minimum(
            allowed_error, 2 * UNDERFLOW
        )
        holds = sign * (weight - time_cost) + (tail_potential - head_potential) >= -allowed_error
    arcs.require(holds, "may lie on a cycle with a better ratio", existing)


def _holds_exactly(bound: Fraction, sign: int, columns: tuple[HostArray, ...]) -> HostArray:
    """Return the mask of the arcs on which the potential is feasible, in integer arithmetic.

    `columns` holds each arc's weight, its time, and the potentials of its tail and head.
    """
    factors = sign * bound.denominator, -sign * bound.numerator, 1, -1
    whole = columns[0] % 1 == 0
    sizes = [max(-int(column.min()), int(column.max()), 1) for column in columns]
    fits = sum(abs(factor) * size for factor, size in zip(factors, sizes, strict=True)) < 2**63
    # Python's integers are slow, but never wrap around.
    terms = (c.astype(np.int64) if fits else np.frompyfunc(int, 1, 1)(c) for c in columns)
    return whole & (sum(factor * term for factor, term in zip(factors, terms, strict=True)) >= 0)
