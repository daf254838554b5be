"""Bellman-Ford sweeps on several threads, for a large graph in which many vertices are active.

The threads take blocks of vertices in the order of their numbers. Arcs go through three tight loops
in batches: they are listed, tested and applied. The first two loops have no branch that depends on
the data, so that cache misses overlap and few predictions fail. To change a label and its parent
arc together, a thread locks the label by a compare-and-swap.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...._base.devices.arrays import HostArray
from ...._base.execution.counters import Counters
from ...._base.execution.events import Event
from ...._base.execution.threads import ThreadPool, thread_count
from ...._jit.arithmetic import add_arc, floor, locked, pack_parent, parent_arc, raised
from ...._jit.compiler import (
    compare_and_swap,
    count_eight,
    fence,
    helper,
    i64,
    kernel,
    load,
    prefetch,
    publish,
    repeat_eight,
    trailing_zeros,
    u32,
)
from ...protocol import CYCLE, DONE, OVER_BUDGET, Csr, SearchState
from ..graph.parent_graph import suspect

# The threads share a cursor: the next block to take, and a vertex whose label proves a cycle.
_NEXT, _WITNESS = 0, 1
_BLOCK = 1024  # the vertices that a thread takes at a time
_BATCH = 512  # the arcs that are tested before any of them is applied
_GROUP = 8  # the arcs that are listed at once, whether or not the vertex has that many
# Multiplying eight bytes that are each 0 or 1 by this gathers them as bits in the top byte.
_BYTES_TO_BITS = 0x0102040810204080
_CACHED_LABELS = 1 << 17  # More labels than this are worth prefetching.
VERTICES_PER_THREAD = 1 << 16  # With fewer, threads mostly contend for the same cache lines.
_ARCS_PER_THREAD = 1 << 20  # A thread that scans this many arcs reads far more than it writes.
_FEWER_VERTICES = 16  # Such a thread needs only `VERTICES_PER_THREAD` divided by this.


class _Batch(NamedTuple):
    parents: HostArray  # each listed arc, packed with its tail like a parent arc
    labels: HostArray  # the label of its tail, rounded upwards if it is a float
    passed: HostArray  # the positions of the arcs that passed the test


class Bucket(NamedTuple):
    """Confines a sweep to the vertices whose label, less their potential, is at most `top`."""

    potential: HostArray  # An empty array stands for zeros.
    top: float


def useful_threads(graph: Csr) -> int:
    """Return how many threads can share a sweep without mostly contending for cache lines."""
    by_arcs = min(graph.m // _ARCS_PER_THREAD, _FEWER_VERTICES * graph.n // VERTICES_PER_THREAD)
    return max(graph.n // VERTICES_PER_THREAD, by_arcs)


def sweep_threads(graph: Csr, threads: int | None) -> int:
    """Return how many threads a sweep uses, if the caller allows `threads` or else all cores."""
    return thread_count(useful_threads(graph), threads, 1)


class ParallelSweeps:
    """Has the interface of `Sweeps`. Its threads end with the `with` block."""

    ended_early = False

    def __init__(
        self, graph: Csr, search: SearchState, threads: int | None, counters: Counters
    ) -> None:
        self._graph, self._search, self._counters = graph, search, counters
        self._threads = sweep_threads(graph, threads)
        self._pool = ThreadPool(self._threads - 1)
        self.last_width = self.width = int(np.count_nonzero(search.active))

    def __enter__(self) -> ParallelSweeps:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.close()

    def run(self, bucket: Bucket | None = None) -> tuple[int, int]:
        """Run one sweep, which scans each vertex at most once. Return (outcome, witness)."""
        cursor = np.array([0, -1], np.int64)
        bucket = bucket or Bucket(np.empty(0, self._graph.label_type), math.inf)
        others = [self._pool.submit(self._work, cursor, bucket) for _ in range(self._threads - 1)]
        scanned = self._work(cursor, bucket) + sum(other.result() for other in others)
        self._counters.add_scans(scanned)
        self._counters.note(Event.PARALLEL_SCAN, scanned if others else 0)
        self.last_width, self.width = self.width, int(np.count_nonzero(self._search.active))
        witness = cursor.item(_WITNESS)
        if witness < 0:
            witness = suspect(self._search, scanned // 64)
        return CYCLE if witness >= 0 else OVER_BUDGET if self.width else DONE, witness

    def _work(self, cursor: HostArray, bucket: Bucket) -> int:
        """Do one thread's part of a sweep, and return its scans."""
        room = _BATCH + _GROUP
        batch = _Batch(
            np.zeros(room, np.int64),
            np.empty(room, self._graph.label_type),
            np.empty(room, np.uint32),
        )
        tails = np.empty(_BLOCK, np.uint32)
        flags = self._search.active[: self._graph.n // 8 * 8].view(np.int64)  # in groups of eight
        concurrent = self._threads > 1
        return _sweep(self._graph, self._search, bucket, flags, cursor, concurrent, tails, batch)


@kernel
def _sweep(
    graph: Csr,
    search: SearchState,
    bucket: Bucket,
    flags: HostArray,
    cursor: HostArray,
    concurrent: bool,
    tails: HostArray,
    batch: _Batch,
) -> int:
    scanned = listed = 0
    while True:
        start = load(cursor, _NEXT)
        if start >= len(search.labels):
            break
        if not compare_and_swap(cursor, _NEXT, start, start + _BLOCK):
            continue
        taken, place = tails[: _take_active(search, bucket, flags, start, tails)], (0, 0)
        while place[0] < len(taken):
            place, listed = _list_arcs(graph, search.labels, taken, place, batch, listed, cursor)
            if listed >= _BATCH:
                _apply_arcs(
                    graph, search, batch, _test_arcs(graph, search, batch, listed), concurrent
                )
                scanned, listed = scanned + listed, 0
    _apply_arcs(graph, search, batch, _test_arcs(graph, search, batch, listed), concurrent)
    return scanned + listed


@helper
def _take_active(
    search: SearchState, bucket: Bucket, flags: HostArray, start: int, tails: HostArray
) -> int:
    """Move a block's active vertices to `tails`, and count them.

    A vertex waits if it lies beyond the bucket, or if its parent is active.
    """
    labels, parents, active = search
    count, end = 0, min(start + _BLOCK, len(active))
    for base in range(start, end, 64):
        bits = 0
        if base + 64 <= end:
            for word in range(8):
                bits |= (load(flags, base // 8 + word) * _BYTES_TO_BITS >> 56 & 255) << 8 * word
        else:
            for at in range(end - base):
                bits |= i64(active[u32(base + at)]) << at
        unchecked = bits if bucket.top < np.inf else 0
        while unchecked:
            bit, unchecked = trailing_zeros(unchecked), unchecked & (unchecked - 1)
            key = load(labels, base + bit)
            key -= bucket.potential[u32(base + bit)] if len(bucket.potential) else 0
            bits ^= i64(key > bucket.top) << bit
        while bits:
            tail = tails[u32(count)] = u32(base + trailing_zeros(bits))
            parent = load(parents, tail) >> 32
            waits = (parent >= 0) & (load(active, u32(max(parent, 0))) != 0)
            active[tail], count, bits = waits, count + 1 - waits, bits & (bits - 1)
    fence()  # A label that falls from here on sets its flag again.
    return count


@helper
def _list_arcs(
    graph: Csr,
    labels: HostArray,
    tails: HostArray,
    place: tuple[int, int],
    batch: _Batch,
    listed: int,
    cursor: HostArray,
) -> tuple[tuple[int, int], int]:
    """Fill the batch. `place` counts the finished tails, and the listed arcs of the next one."""
    indptr, heads, weights, _ = graph
    at, done = place
    while at < len(tails) and listed < _BATCH:
        tail = tails[u32(at)]
        label, arc = load(labels, tail), indptr[tail] + done
        remaining = indptr[tail + 1] - arc
        if label < floor(label):
            cursor[_WITNESS], remaining = tail, 0
        elif label == locked(label):
            remaining = 0
        prefetch(heads, arc)
        prefetch(weights, arc)
        count_eight(batch.parents, listed, pack_parent(tail, arc))
        repeat_eight(batch.labels, listed, raised(label))
        if remaining > _GROUP:
            listed, done = listed + _GROUP, done + _GROUP
        else:
            listed, done, at = listed + remaining, 0, at + 1
    return (at, done), listed


@helper
def _test_arcs(graph: Csr, search: SearchState, batch: _Batch, listed: int) -> int:
    """Record the positions of the listed arcs that lower a label, and return their count."""
    _, heads, weights, rtol = graph
    labels, parents, active = search
    passed, uncached = 0, len(labels) > _CACHED_LABELS
    for start in range(0, listed, 32):
        # The results go into a mask. A store whose address depends on a load stalls later loads.
        bits = 0
        for at in range(min(start + 32, listed) - 1, start - 1, -1):
            if uncached:
                prefetch(labels, heads[parent_arc(batch.parents[u32(min(at + 32, listed - 1))])])
            arc = parent_arc(batch.parents[u32(at)])
            candidate = add_arc(batch.labels[u32(at)], weights[arc], rtol)
            bits = 2 * bits + (candidate < load(labels, u32(heads[arc])))
        while bits:
            place = batch.passed[u32(passed)] = u32(start + trailing_zeros(bits))
            prefetch(parents, heads[parent_arc(batch.parents[place])])
            prefetch(active, heads[parent_arc(batch.parents[place])])
            passed += 1
            bits &= bits - 1
    return passed


@helper
def _apply_arcs(
    graph: Csr, search: SearchState, batch: _Batch, passed: int, concurrent: bool
) -> None:
    _, heads, weights, rtol = graph
    labels, parents, active = search
    for at in range(passed):
        place = batch.passed[at]
        arc = parent_arc(batch.parents[place])
        head, candidate = u32(heads[arc]), add_arc(batch.labels[place], weights[arc], rtol)
        old = load(labels, head)
        while concurrent and candidate < old:
            if old != locked(old) and compare_and_swap(labels, head, old, locked(old)):
                break
            old = load(labels, head)
        if candidate < old:
            parents[head] = batch.parents[place]
            publish(labels, head, candidate)
            publish(active, head, 1)
