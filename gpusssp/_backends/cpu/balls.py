"""Grows the balls of many centres in turn, by the paper's pruned Dijkstra.

A centre's search enters a vertex only if it gets there sooner than every earlier centre did:
otherwise all that lies beyond, within the radius, has an owner already.
"""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..._base.counting import SCANNED, STOP, Work
from ..._base.limits import UNREACHABLE
from ..protocol import Centres, Csr
from .heap import Heap, new_heap, pop, push
from .jit import kernel, load, prefetch, u32


def grow_balls(graph: Csr, centres: Centres, work: Work) -> tuple[HostArray, HostArray]:
    n = graph.n
    owners, distances = np.full(n, len(centres.vertices), np.int32), np.zeros(n, np.int64)
    radii = np.repeat(centres.radii, np.diff(centres.offsets))
    scratch = np.full(n, UNREACHABLE), new_heap(graph.size, np.int64), np.empty(n, np.uint32)
    _grow(graph, centres.vertices, radii, owners, distances, *scratch, work.counters)
    work.checkpoint()
    return owners, distances


@kernel
def _grow(
    graph: Csr,
    centres: HostArray,
    radii: HostArray,
    owners: HostArray,
    distances: HostArray,
    nearest: HostArray,
    heap: Heap,
    tied: HostArray,
    counters: HostArray,
) -> None:
    first, heads, weights, _ = graph
    for rank in range(len(centres)):
        if radii[rank] < 0 or nearest[centres[rank]] == 0 or load(counters, STOP):
            continue
        nearest[centres[rank]] = 0
        size, scanned = push(heap, 0, 0, centres[rank]), 0
        while size:
            distance, tied[0] = heap.keys[0], heap.vertices[0]
            prefetch(heads, first[tied[0]])
            prefetch(weights, first[tied[0]])
            size = pop(heap, size)
            # Arcs of weight zero abound, and their heads need not pass the heap.
            taken, added = 0, int(distance == nearest[tied[0]])
            while taken < added:
                tail = tied[taken]
                taken += 1
                if owners[tail] == len(centres):
                    owners[tail], distances[tail] = rank, distance
                scanned += first[tail + 1] - first[tail]
                for arc in range(u32(first[tail]), u32(first[tail + 1])):
                    head, offer = u32(heads[arc]), distance + max(weights[arc], 0)
                    if offer > radii[rank] or offer >= nearest[head]:
                        continue
                    nearest[head] = offer
                    if offer == distance:
                        tied[added] = head
                        added += 1
                    else:
                        size = push(heap, size, offer, head)
        counters[SCANNED] += scanned
