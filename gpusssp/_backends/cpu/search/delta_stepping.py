"""Delta-stepping: Dijkstra's algorithm with a ring of buckets in place of a heap.

It was published by Meyer and Sanders (Journal of Algorithms, 2003). The vertices of a bucket are
scanned as a batch, in no particular order, so that their memory can be prefetched. A vertex whose
label falls within its own bucket is scanned again, which the budget limits. If that happens often,
or if most vertices lie beyond the ring, the ring is refilled with buckets of another width.

A bucket is crowded if it holds a sizeable share of a large graph's vertices. All threads then scan
it, in a phase of parallel sweeps over the active flags. These are like the dense rounds of Dong,
Gu, Sun and Zhang (SPAA 2021).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._base.devices.arrays import HostArray
from ...._base.execution.counters import SCANNED, STOP, Counters
from ...._jit.arithmetic import bucket_of, extend, floor, pack_parent
from ...._jit.compiler import helper, kernel, load, prefetch, u32
from ...protocol import DONE, OVER_BUDGET, Csr, SearchState
from .parallel_bellman_ford import Bucket, ParallelSweeps, sweep_threads

_RING = 1024  # the number of buckets; one more, _FAR, holds the vertices beyond them
_CHUNK = 64  # A bucket is a list of chunks. Each holds the start of the last one, then vertices.
_FAR, _FREE, _USED = _RING, _RING + 1, _RING + 2
_QUEUED, _IN_BATCH, _SCANNED_BEFORE = 1, 3, 4  # the bits of `SearchState.active` in the kernel

_OUT_OF_CHUNKS, _TOO_WIDE, _TOO_THIN, _CROWDED = -1, -2, -3, -4  # the reasons for a refill
_WIDTH_DIVISORS = {_OUT_OF_CHUNKS: 1.0, _TOO_WIDE: 32.0, _TOO_THIN: 1 / 16, _CROWDED: 1.0}
_MAX_REFILLS = 32
_MAX_PARALLEL_PHASES = 4  # Each ends with a refill, which takes a pass over the vertices.
_MAX_THIN_SWEEPS = 3  # A phase ends after this many sweeps in a row that scan few arcs.
_CROWDED_SHARE = 64  # A bucket is worth a sweep if it holds one vertex in so many.
_PATIENCE = 4096  # the scans that may be wasted before the width is changed


class _Buckets(NamedTuple):
    # Where each bucket's next vertex goes. The entry _FREE starts the list of free chunks, and the
    # entry _USED is the start of the last chunk that has ever been used.
    tops: HostArray
    chunks: HostArray


def dijkstra(
    graph: Csr,
    search: SearchState,
    potential: HostArray | None,
    width: float,
    budget: int,
    threads: int | None,
    counters: Counters,
) -> int:
    """Return DONE or OVER_BUDGET. `width` is a typical reduced weight."""
    # Each improvement adds an entry to a bucket. A refill drops the entries that are stale.
    capacity = min(2 * graph.n + graph.m // 4 + min(graph.size, _RING + 2) * _CHUNK, 2**31 - 1)
    buckets = _Buckets(np.zeros(_RING + 3, np.int64), np.empty(capacity, np.uint32))
    batch = np.empty(graph.n + 1, np.uint32)
    potential = np.empty(0, graph.label_type) if potential is None else potential
    buckets_per_unit = 2 * max(graph.m / graph.n, 1) ** 0.5 / width
    phases = _MAX_PARALLEL_PHASES if sweep_threads(graph, threads) > 1 else 0
    for _ in range(_MAX_REFILLS):
        limits = budget, graph.n // _CROWDED_SHARE if phases else graph.n
        outcome, budget = _search(
            graph, search, potential, buckets_per_unit, limits, buckets, batch, counters.array
        )
        np.bitwise_and(search.active, _QUEUED, out=search.active)
        if outcome == _CROWDED:
            first, before, phases = batch[0], counters.scanned, phases - 1
            key = search.labels[first] - (potential[first] if len(potential) else 0)
            bucket = Bucket(potential, float(key) + 1 / buckets_per_unit)
            outcome = _sweep_buckets(graph, search, bucket, 1 / buckets_per_unit, threads, counters)
            budget -= counters.scanned - before
        if outcome not in _WIDTH_DIVISORS:
            break
        buckets_per_unit = min(buckets_per_unit * _WIDTH_DIVISORS[outcome], 1e300)
        buckets.tops.fill(0)
    return DONE if outcome == DONE else OVER_BUDGET


def _sweep_buckets(
    graph: Csr,
    search: SearchState,
    bucket: Bucket,
    width: float,
    threads: int | None,
    counters: Counters,
) -> int:
    """Sweep this bucket and the next ones while they are crowded, for about one pass at most.

    Return the outcome or the reason for a refill.
    """
    thin_sweeps, deadline = 0, counters.scanned + graph.m
    with ParallelSweeps(graph, search, threads, counters) as sweeps:
        while thin_sweeps < _MAX_THIN_SWEEPS:
            if counters.scanned > deadline:  # Some arcs have been scanned twice.
                return _TOO_WIDE
            before, (outcome, _) = counters.scanned, sweeps.run(bucket)
            if outcome != OVER_BUDGET:
                return DONE if outcome == DONE else OVER_BUDGET
            counters.checkpoint()
            scanned = counters.scanned - before
            thin_sweeps = thin_sweeps + 1 if _CROWDED_SHARE * scanned <= graph.m else 0
            if _CROWDED_SHARE * scanned <= 4 * graph.m:  # Add the next bucket before work runs out.
                bucket = bucket._replace(top=bucket.top + width)
    return _CROWDED


@helper
def _add(buckets: _Buckets, bucket: int, vertex: int) -> bool:
    """Add a vertex to a bucket. Return whether there was room."""
    tops, chunks = buckets
    top = tops[bucket]
    if top % _CHUNK == 0:
        chunk = tops[_FREE]
        if chunk:
            tops[_FREE] = chunks[chunk]
        else:
            chunk = tops[_USED] + _CHUNK
            if chunk + _CHUNK > len(chunks):
                return False
            tops[_USED] = chunk
        chunks[chunk] = top
        top = chunk + 1
    chunks[top] = vertex
    tops[bucket] = top + 1
    return True


@helper
def _drain(buckets: _Buckets, bucket: int, active: HostArray, batch: HostArray) -> int:
    """Move the bucket's vertices that are still active to `batch`, and return their count."""
    tops, chunks = buckets
    top, count = tops[bucket], 0
    tops[bucket] = 0
    while top:
        start = (top - 1) // _CHUNK * _CHUNK
        for at in range(start + 1, top):
            vertex = batch[count] = chunks[at]
            count += active[vertex] & _IN_BATCH == _QUEUED
            active[vertex] |= active[vertex] << 1 & _IN_BATCH
        top = np.int64(chunks[start])
        chunks[start], tops[_FREE] = tops[_FREE], start
    return count


@helper
def _key(labels: HostArray, potential: HostArray, vertex: int) -> float:
    return labels[vertex] - potential[vertex] if len(potential) else labels[vertex]


@kernel
def _search(
    graph: Csr,
    search: SearchState,
    potential: HostArray,
    buckets_per_unit: float,
    limits: tuple[int, int],
    buckets: _Buckets,
    batch: HostArray,
    counters: HostArray,
) -> tuple[int, int]:
    """Return the outcome or the reason for a refill, and what is left of the budget.

    `limits` holds the budget and the largest batch. A larger one is left unscanned in `batch`.
    """
    budget, largest_batch = limits
    indptr, heads, weights, rtol = graph
    labels, parents, active = search
    fits, useful, repeated, redistributed = True, _PATIENCE, 0, 0
    for vertex in range(len(labels)):
        if active[vertex]:
            fits &= _add(buckets, _FAR, vertex)
    while fits:
        if redistributed > useful:
            return _TOO_THIN, budget
        count = _drain(buckets, _FAR, active, batch)
        if count == 0:
            return DONE, budget
        budget, redistributed = budget - count, redistributed + count + _RING // 4
        origin = _key(labels, potential, batch[0])
        for at in range(count):
            origin = min(origin, _key(labels, potential, batch[at]))
        for at in range(count):
            active[batch[at]] ^= _IN_BATCH ^ _QUEUED
            position = (_key(labels, potential, batch[at]) - origin) * buckets_per_unit
            fits &= _add(buckets, bucket_of(position, 0, _FAR), batch[at])
        current = 0
        while current < _RING and fits:
            if buckets.tops[current] == 0:
                current += 1
                continue
            if budget <= 0 or load(counters, STOP):
                return OVER_BUDGET, budget
            if 2 * repeated > useful:
                return _TOO_WIDE, budget
            count, scanned, rescanned = _drain(buckets, current, active, batch), 0, 0
            if count > largest_batch:
                return _CROWDED, budget
            for at in range(count):
                if at + 12 < count:
                    prefetch(indptr, batch[at + 12])
                    soon = indptr[batch[at + 8]]
                    prefetch(heads, soon)
                    prefetch(weights, soon)
                    prefetch(weights, soon + 8)
                    upcoming = batch[at + 3]
                    for arc in range(u32(indptr[upcoming]), u32(indptr[upcoming + 1])):
                        prefetch(labels, heads[arc])
                tail = batch[at]
                label, degree = labels[tail], indptr[tail + 1] - indptr[tail]
                scanned, rescanned = (
                    scanned + degree,
                    rescanned + degree * (active[tail] > _IN_BATCH),
                )
                active[tail] = _SCANNED_BEFORE
                for arc in range(u32(indptr[tail]), u32(indptr[tail + 1])):
                    head, candidate = u32(heads[arc]), extend(label, weights[arc], rtol)
                    if count <= 12:  # The batch is too short to prefetch within it.
                        prefetch(indptr, head)
                        prefetch(potential, head)
                        prefetch(active, head)
                    if candidate >= labels[head]:
                        continue
                    labels[head], parents[head] = candidate, pack_parent(tail, arc)
                    if candidate < floor(candidate):
                        budget = 0
                    if active[head] & _IN_BATCH != _IN_BATCH:
                        active[head] |= _QUEUED
                        position = (_key(labels, potential, head) - origin) * buckets_per_unit
                        fits &= _add(buckets, bucket_of(position, current, _FAR), head)
            counters[SCANNED] += scanned
            budget -= scanned + count
            useful, repeated = useful + scanned + count - rescanned, repeated + rescanned
    return _OUT_OF_CHUNKS, budget
