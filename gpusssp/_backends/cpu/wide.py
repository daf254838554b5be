"""Wide rounds: passes over the active vertices in the order of memory, on several threads.

Offers are first gathered without a branch, so that many cache misses overlap, and then applied.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..._arrays import HostArray
from ..._work import Work
from ..protocol import Csr, Search
from .jit import fence, helper, i64, kernel, load, prefetch, publish, swap_if, u32
from .labels import extend, link, locked

_BLOCK = 1024  # vertices that a thread takes at a time
_BATCH = 1024  # offers that are gathered before any is applied
ARCS_PER_THREAD = 1 << 20  # with fewer, threads cost more than they save


class WidePasses:
    """Use as a context manager: its threads end with it, so none is lost to a `fork`."""

    def __init__(self, graph: Csr, search: Search, threads: int, work: Work) -> None:
        self._graph, self._search, self._work = graph, search, work
        self._threads = max(1, min(threads, graph.m // ARCS_PER_THREAD))
        self._pool = ThreadPoolExecutor(self._threads)

    def __enter__(self) -> WidePasses:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def run(self) -> None:
        cursor = np.zeros(1, np.int64)
        others = [self._pool.submit(self._share, cursor) for _ in range(self._threads - 1)]
        self._work.add_scans(self._share(cursor) + sum(other.result() for other in others))

    def _share(self, cursor: HostArray) -> int:
        tails, targets = np.empty(_BLOCK, np.uint32), np.empty(2 * _BATCH, np.uint32)
        offers = np.empty(2 * _BATCH, self._graph.label_type)
        batch = targets, offers, np.empty(2 * _BATCH, np.int64)
        return _pass(self._graph, self._search, cursor, self._threads > 1, tails, batch)


@kernel
def _pass(
    graph: Csr,
    search: Search,
    cursor: HostArray,
    shared: bool,
    tails: HostArray,
    batch: tuple[HostArray, HostArray, HostArray],
) -> int:
    first, heads, weights, slack = graph
    labels, _, active = search
    targets, offers, sources = batch
    scanned = 0
    while True:
        start = load(cursor, 0)
        if start >= len(labels):
            return scanned
        if not swap_if(cursor, 0, start, start + _BLOCK):
            continue
        count = 0
        for vertex in range(start, min(start + _BLOCK, len(labels))):
            tails[count] = vertex
            count += active[vertex]
        for at in range(count):
            active[tails[at]] = 0
        fence()  # a label that falls from here on sets its flag again
        gathered = 0
        for at in range(count):
            if at + 8 < count:
                soon = first[tails[at + 8]]
                prefetch(heads, soon)
                prefetch(weights, soon)
            tail = tails[at]
            label = load(labels, tail)
            if label == locked(label):
                continue
            begin, end = i64(first[tail]), i64(first[tail + 1])
            scanned += end - begin
            while begin < end:
                stop = min(end, begin + _BATCH)
                for arc in range(u32(begin), u32(stop)):
                    head, slot = u32(heads[arc]), u32(gathered)
                    prefetch(labels, head)
                    targets[slot], sources[slot] = head, link(tail, arc)
                    offers[slot] = extend(label, weights[arc], slack)
                    gathered += 1
                begin = stop
                if gathered >= _BATCH:
                    _apply(search, batch, gathered, shared)
                    gathered = 0
        _apply(search, batch, gathered, shared)


@helper
def _apply(
    search: Search, batch: tuple[HostArray, HostArray, HostArray], count: int, shared: bool
) -> None:
    labels, links, active = search
    targets, offers, sources = batch
    kept = 0
    for at in range(count):
        head, offer, slot = targets[at], offers[at], u32(kept)
        targets[slot], offers[slot], sources[slot] = head, offer, sources[at]
        kept += offer < load(labels, head)
    for at in range(kept):
        if at + 12 < kept:
            prefetch(links, targets[at + 12])
            prefetch(active, targets[at + 12])
        head, offer = targets[at], offers[at]
        old = load(labels, head)
        if shared:
            while offer < old and (
                old == locked(old) or not swap_if(labels, head, old, locked(old))
            ):
                old = load(labels, head)
        if offer < old:
            links[head] = sources[at]
            publish(labels, head, offer)
            publish(active, head, 1)
