"""Lowers the errors of float sums until `sums + errors` is a feasible potential."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..._base.cores import in_parts
from ..._base.counting import SCANNED, Work
from ..._base.limits import FLOAT_RANGE
from ..protocol import Csr
from .jit import helper, kernel, u32
from .sums import VERTICES_PER_THREAD


def correct(
    graph: Csr, sums: HostArray, errors: HostArray, budget: int, threads: int | None, work: Work
) -> tuple[bool, float, float]:
    queued = np.empty(graph.n, np.bool_)

    def in_part(start: int, end: int) -> tuple[float, float]:
        return _flag_tails(graph, sums, errors, start, end, queued)

    largest, faintest = map(
        max, zip(*in_parts(in_part, graph.n, threads, VERTICES_PER_THREAD), strict=True)
    )
    work.add_scans(graph.m)
    queue = np.empty(graph.n, np.uint32)
    done, lowest = _lower(graph, sums, errors, budget - graph.m, queue, queued, work.counters)
    return done, max(largest, lowest), faintest


@helper
def _offer(graph: Csr, sums: HostArray, errors: HostArray, tail: int, arc: int) -> float:
    """From a tail that is not reached, it is infinite or no number, and lowers nothing."""
    weight, rise = graph.weights[arc], sums[tail] - sums[u32(graph.heads[arc])]
    return errors[tail] + ((weight + rise) + graph.slack * abs(weight))


@kernel
def _flag_tails(
    graph: Csr, sums: HostArray, errors: HostArray, start: int, end: int, queued: HostArray
) -> tuple[float, float]:
    """Those of negative arcs. Few are, so no other branch hangs on an arc."""
    first, heads, weights, _ = graph
    largest, faintest = 0.0, -FLOAT_RANGE
    for tail in range(u32(start), u32(end)):
        low = False
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            low |= _offer(graph, sums, errors, tail, arc) < errors[u32(heads[arc])]
        queued[tail], largest = low, max(largest, abs(errors[tail]))
    for arc in range(u32(first[start]), u32(first[end])):
        # The first test adds nothing, but unlike the sign it is predictable.
        if abs(2 * weights[arc] - faintest) <= -faintest and faintest < weights[arc] < 0:
            faintest = weights[arc]
    return largest, faintest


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
    first, heads, _, _ = graph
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
            head, offer = u32(heads[arc]), _offer(graph, sums, errors, tail, arc)
            if offer < errors[head]:
                errors[head], largest = offer, max(largest, abs(offer))
                if not queued[head]:
                    queue[added % n], queued[head] = head, True
                    added += 1
    counters[SCANNED] += scanned
    return taken == added, largest
