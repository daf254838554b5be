"""Lowers the errors of float sums until `sums + errors` is a feasible potential."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arrays import HostArray
from ..._base.cores import in_parts
from ..._base.counting import SCANNED, Work
from ..._base.limits import FLOAT_RANGE
from ..protocol import Csr
from .jit import helper, i64, kernel, u32
from .labels import largest_finite

_ARCS_PER_THREAD = 1 << 17
_BLOCK = 1024


def correct(
    graph: Csr, sums: HostArray, errors: HostArray, budget: int, threads: int | None, work: Work
) -> tuple[bool, float, float]:
    queued = np.zeros(graph.n, np.bool_)

    def in_part(start: int, end: int) -> tuple[float, float]:
        tail = int(graph.first.searchsorted(np.int32(start), "right")) - 1
        begins = np.full(_BLOCK, tail, np.uint32)
        return _flag_tails(graph, sums, errors, start, end, begins, queued)

    largest, faintest = map(
        max, zip(*in_parts(in_part, graph.m, threads, _ARCS_PER_THREAD), strict=True)
    )
    work.add_scans(graph.m)
    queue = np.empty(graph.n, np.uint32)
    done, lowest = _lower(graph, sums, errors, budget - graph.m, queue, queued, work.counters)
    return done, max(largest, lowest), faintest


@helper
def _offer(
    sums: HostArray, errors: HostArray, tail: int, head: int, weight: Any, slack: float
) -> float:
    """From a tail that is not reached, it is infinite or no number, and lowers nothing."""
    return errors[tail] + ((weight + (sums[tail] - sums[head])) + slack * abs(weight))


@kernel
def _flag_tails(
    graph: Csr,
    sums: HostArray,
    errors: HostArray,
    start: int,
    end: int,
    begins: HostArray,
    queued: HostArray,
) -> tuple[float, float]:
    """Those of negative arcs, in one loop: the end of one for each tail would be mispredicted.

    Gives the largest error of any tail, and the negative weight nearest zero.
    """
    first, slack = graph.first, graph.slack
    tail, vertex = begins[0], i64(begins[0])
    largest, faintest = 0.0, -FLOAT_RANGE
    for block in range(start, end, _BLOCK):
        stop, seen = min(block + _BLOCK, end), vertex
        while first[u32(vertex)] < stop:  # what earlier blocks have left is lower, and harmless
            begins[u32(max(first[u32(vertex)] - block, 0))] = vertex
            vertex += 1
        heads, weights = graph.heads[block:stop], graph.weights[block:stop]
        for at in range(u32(stop - block)):
            tail, head = max(tail, begins[at]), u32(heads[at])
            if _offer(sums, errors, tail, head, weights[at], slack) < errors[head]:
                queued[tail] = True
        largest = max(largest, largest_finite(errors[seen:vertex]))  # now that they are in cache
        faintest = max(faintest, _faintest(weights))
    return largest, faintest


@helper
def _faintest(weights: HostArray) -> float:
    """As an integer it is the least, once -0.0 is gone."""
    least = np.float64(-FLOAT_RANGE).view(np.int64)
    for arc in range(len(weights)):
        least = min(least, np.float64(weights[arc] + 0.0).view(np.int64))
    return float(np.int64(least).view(np.float64))


@kernel
def _lower(
    graph: Csr,
    sums: HostArray,
    errors: HostArray,
    budget: int,
    queue: HostArray,
    queued: HostArray,
    counters: HostArray,
) -> tuple[bool, float]:
    first, heads, weights, slack = graph
    n, largest = len(sums), 0.0
    taken = added = scanned = 0
    for tail in range(n):
        if queued[tail]:
            queue[added] = tail
            added += 1
    while taken < added and scanned < budget:
        tail = queue[taken % n]
        taken, queued[tail] = taken + 1, False
        scanned += first[tail + 1] - first[tail]
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            head = u32(heads[arc])
            offer = _offer(sums, errors, tail, head, weights[arc], slack)
            if offer < errors[head]:
                errors[head], largest = offer, max(largest, abs(offer))
                if not queued[head]:
                    queue[added % n], queued[head] = head, True
                    added += 1
    counters[SCANNED] += scanned
    return taken == added, largest
