"""Lowers the errors of float sums until `sums + errors` is a feasible potential."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..._base.counting import SCANNED, Work
from ..protocol import Csr
from .jit import helper, kernel, prefetch, u32


def correct(
    graph: Csr, sums: HostArray, errors: HostArray, budget: int, work: Work
) -> tuple[bool, float, float]:
    queue, queued = np.empty(graph.n, np.uint32), np.zeros(graph.n, np.bool_)
    return _correct(graph, sums, errors, budget, queue, queued, work.counters)


@helper
def _offer(graph: Csr, sums: HostArray, errors: HostArray, tail: int, arc: int) -> float:
    weight, rise = graph.weights[arc], sums[tail] - sums[u32(graph.heads[arc])]
    return errors[tail] + ((weight + rise) + graph.slack * abs(weight))


@kernel
def _correct(
    graph: Csr,
    sums: HostArray,
    errors: HostArray,
    budget: int,
    queue: HostArray,
    queued: HostArray,
    counters: HostArray,
) -> tuple[bool, float, float]:
    first, heads, weights, _ = graph
    n, last_arc = len(sums), len(heads) - 1
    taken = added = scanned = 0
    largest, faintest = 0.0, -np.inf
    for tail in range(n):  # no branch hangs on an arc, since nearly all are in order
        if sums[tail] == np.inf:
            continue
        low = False
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            ahead = heads[u32(min(arc + 24, last_arc))]
            prefetch(sums, ahead)
            prefetch(errors, ahead)
            low |= _offer(graph, sums, errors, u32(tail), arc) < errors[u32(heads[arc])]
            faintest = max(faintest, weights[arc] if weights[arc] < 0 else -np.inf)
        scanned += first[tail + 1] - first[tail]
        largest = max(largest, abs(errors[tail]))
        if low:
            queue[added], queued[tail] = tail, True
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
    return taken == added, largest, faintest
