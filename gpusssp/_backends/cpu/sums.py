"""The sums of the weights along a search's links."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..protocol import NO_LINK, Csr, Search
from .jit import kernel, prefetch, u32
from .labels import infinity, link_arc

_SUMMED, _ON_STACK = -1, -2  # in place of a parent


def path_sums(graph: Csr, search: Search) -> tuple[HostArray, HostArray]:
    sums, errors = np.empty_like(search.labels), np.empty_like(search.labels)
    scratch = np.empty(graph.n, np.int32), np.empty(graph.n, np.uint32)
    _sum_paths(graph.weights, search, sums, errors, *scratch)
    return sums, errors


@kernel
def _sum_paths(
    weights: HostArray,
    search: Search,
    sums: HostArray,
    errors: HostArray,
    above: HostArray,
    stack: HostArray,
) -> None:
    labels, links, _ = search
    last = len(sums) - 1
    for vertex in range(len(sums)):  # apart from the walks, so that its cache misses overlap
        prefetch(weights, link_arc(links[u32(min(vertex + 32, last))]))
        link = links[vertex]
        above[vertex], errors[vertex] = link >> 32, 0
        sums[vertex] = labels[vertex] if link == NO_LINK else weights[link_arc(link)]
    for vertex in range(len(sums)):
        parent = above[u32(min(vertex + 12, last))]
        for ahead in above[u32(min(vertex + 24, last))], above[u32(max(parent, 0))]:
            prefetch(above, ahead)
            prefetch(sums, ahead)
            prefetch(errors, ahead)
        here, depth = u32(vertex), 0
        while above[here] >= 0:
            stack[u32(depth)] = here
            depth += 1
            above[here], here = _ON_STACK, u32(above[here])
        total = infinity(sums[here]) if above[here] == _ON_STACK else sums[here]
        error = errors[here]
        for at in range(depth - 1, -1, -1):
            here = stack[u32(at)]
            before, weight = total, sums[here]
            total += weight
            added = total - before  # Knuth's two-sum
            error += (before - (total - added)) + (weight - added)
            sums[here], errors[here], above[here] = total, error, _SUMMED
