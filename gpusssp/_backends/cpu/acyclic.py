"""One pass in topological order, for a graph whose reachable part has no cycle.

The search for that order gives up at the first cycle, which most cyclic graphs show at once.
"""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..._base.counting import SCANNED, Work
from ..protocol import Csr, Search
from .jit import i64, kernel, prefetch, u32
from .labels import extend, link

_NEW, _OPEN, _CLOSED = 0, 1, 2


def solve_if_acyclic(graph: Csr, search: Search, work: Work) -> bool:
    n = graph.n
    state, order, resume = np.zeros(n, np.uint8), np.empty(n, np.int32), np.empty(n, np.int32)
    start = _topological_order(
        graph.first, graph.heads, search.active, state, order, resume, work.counters
    )
    if start < 0:
        return False
    _relax_in_order(graph, search, order[start:], work.counters)
    return True


@kernel
def _topological_order(
    first: HostArray,
    heads: HostArray,
    roots: HostArray,
    state: HostArray,
    order: HostArray,
    resume: HostArray,
    counters: HostArray,
) -> int:
    """Fill `order` from the back and give where it starts, or -1. The rest is the stack."""
    start, scanned = len(order), 0
    for root in range(len(order)):
        if not roots[root] or state[root] != _NEW:
            continue
        tail, arc, depth = u32(root), i64(first[root]), 0
        state[tail] = _OPEN
        while True:
            begin, end = arc, first[tail + 1]
            while arc < end and state[u32(heads[u32(arc)])] == _CLOSED:
                arc += 1
            scanned += arc - begin
            if arc < end:
                head = u32(heads[u32(arc)])
                # A look at its last arc too may spare following first arcs round a long cycle.
                has_arcs = first[head] < first[head + 1]
                last = u32(heads[u32(first[head + 1] - 1)]) if has_arcs else head
                scanned += 1 + has_arcs
                if state[head] == _OPEN or state[last] == _OPEN:
                    counters[SCANNED] += scanned
                    return -1
                order[depth], resume[depth] = tail, arc + 1
                depth += 1
                tail, arc = head, i64(first[head])
                state[tail] = _OPEN
                continue
            state[tail] = _CLOSED
            start -= 1
            order[start] = tail
            if depth == 0:
                break
            depth -= 1
            tail, arc = u32(order[depth]), i64(resume[depth])
            prefetch(heads, resume[max(depth - 4, 0)] if depth else 0)
    counters[SCANNED] += scanned
    return start


@kernel
def _relax_in_order(graph: Csr, search: Search, order: HostArray, counters: HostArray) -> None:
    first, heads, weights, slack = graph
    labels, links, active = search
    scanned = 0
    for at in range(len(order)):
        if at + 16 < len(order):
            prefetch(first, order[at + 16])
            soon = first[u32(order[at + 8])]
            prefetch(heads, soon)
            prefetch(heads, soon + 16)
            prefetch(weights, soon)
            prefetch(weights, soon + 8)
            prefetch(weights, soon + 16)
        tail = u32(order[at])
        label = labels[tail]
        active[tail] = 0
        scanned += first[tail + 1] - first[tail]
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            head, offer = u32(heads[arc]), extend(label, weights[arc], slack)
            if offer < labels[head]:
                labels[head], links[head] = offer, link(tail, arc)
    counters[SCANNED] += scanned
