"""The sums of the weights along a search's links, and their rounding errors.

Threads share the vertices. Where their paths meet, both may write the same numbers.
"""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..._base.cores import in_parts
from ..protocol import NO_LINK, Csr, Search
from .jit import kernel, load, prefetch, publish, u32
from .labels import infinity, link_arc, link_tail, two_sum

_VERTICES_PER_THREAD = 1 << 15


def path_sums(graph: Csr, search: Search, threads: int | None) -> tuple[HostArray, HostArray]:
    sums, errors = np.empty_like(search.labels), np.empty_like(search.labels)
    summed = np.zeros(graph.n, np.uint8)

    def in_part(start: int, end: int) -> None:
        stack = np.empty(3 * graph.n + 1, np.int64)  # as long as a walk round a cycle may get
        _sum_paths(graph.weights, search, start, end, sums, errors, summed, stack)

    in_parts(in_part, graph.n, threads, _VERTICES_PER_THREAD)
    return sums, errors


@kernel
def _sum_paths(
    weights: HostArray,
    search: Search,
    start: int,
    end: int,
    sums: HostArray,
    errors: HostArray,
    summed: HostArray,
    stack: HostArray,
) -> None:
    labels, links, _ = search
    last = len(sums) - 1
    for vertex in range(start, end):
        far, near = links[u32(min(vertex + 24, last))], links[u32(min(vertex + 12, last))]
        prefetch(weights, link_arc(far))
        prefetch(links, far >> 32)
        prefetch(sums, far >> 32)
        prefetch(errors, far >> 32)
        above = links[u32(max(near >> 32, 0))]
        prefetch(weights, link_arc(above))
        prefetch(links, above >> 32)
        here = anchor = u32(vertex)
        parent = link_tail(links[here])
        if links[here] != NO_LINK and load(summed, parent):  # as most are
            total, lost = two_sum(sums[parent], weights[link_arc(links[here])])
            sums[here], errors[here] = total, errors[parent] + lost
            publish(summed, here, 1)
            continue
        depth = 0
        while not load(summed, here):
            if links[here] == NO_LINK or (here == anchor and depth > 0):  # Brent's cycle search
                sums[here] = labels[here] if links[here] == NO_LINK else infinity(labels[here])
                errors[here] = 0
                publish(summed, here, 1)
                break
            anchor = here if depth & (depth - 1) == 0 else anchor
            stack[u32(depth)] = links[here] << 32 | here
            here, depth = link_tail(links[here]), depth + 1
        total, error = sums[here], errors[here]
        for at in range(depth - 1, -1, -1):
            here, weight = u32(stack[u32(at)]), weights[u32(stack[u32(at)] >> 32)]
            total, lost = two_sum(total, weight)
            error += lost
            sums[here], errors[here] = total, error
            publish(summed, here, 1)
