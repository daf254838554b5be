"""Finds cycles and paths in the parent graph of a search.

The parent arc of a vertex is the arc that last lowered its label. The parent arcs form a forest,
unless they contain a cycle, and any such cycle is negative.
"""

from __future__ import annotations

import numpy as np

from ...._base.devices.arrays import HostArray
from ...._jit.arithmetic import infinity, parent_arc, parent_vertex
from ...._jit.compiler import helper, i64, kernel, u32
from ...protocol import NO_PARENT, Csr, SearchState
from ...walk_list import WalkList, offsets_of


@helper
def walk(parents: HostArray, vertex: int, max_steps: int) -> tuple[int, int]:
    """Follow parent arcs from `vertex`, with Brent's cycle detection (1980, BIT).

    Returns a vertex on the cycle and the cycle's length. If it meets no cycle within `max_steps`,
    it returns -1 and the number of steps taken.
    """
    anchor = current = u32(vertex)
    length, stride = 0, 1
    for steps in range(max_steps):
        if parents[current] == NO_PARENT:
            return -1, steps
        current = parent_vertex(parents[current])
        length += 1
        if current == anchor:
            return i64(current), length
        if length == stride:
            anchor, length, stride = current, 0, 2 * stride
    return -1, max_steps


@helper
def _walk_and_mark(parents: HostArray, origin: int, marks: HostArray) -> int:
    """Mark the ancestors of `origin` whose mark is still -1, and stop at the first other one.

    Returns a vertex on a cycle if the walk meets its own marks, or else -1.
    """
    current = u32(origin)
    while marks[current] < 0 and parents[current] != NO_PARENT:
        marks[current] = origin
        current = parent_vertex(parents[current])
    return i64(current) if marks[current] == origin else -1


@helper
def find_cycle(parents: HostArray, start: int, end: int, marks: HostArray) -> int:
    """Return a vertex on a cycle of parent arcs among the vertices `start` to `end - 1`, or -1."""
    for vertex in range(start, end):
        marks[vertex] = -1
    for origin in range(start, end):
        on_cycle = _walk_and_mark(parents, origin, marks)
        if on_cycle >= 0:
            return on_cycle
    return -1


@helper
def find_long_path(
    weights: HostArray, parents: HostArray, start: int, end: int, limit: int, auxiliary: HostArray
) -> int:
    """Return a vertex whose tree path has positive weights that sum to more than `limit`, or -1.

    The parent arcs of the vertices `start` to `end - 1` must form a forest.
    """
    for vertex in range(start, end):
        auxiliary[vertex] = 0 if parents[vertex] == NO_PARENT else -1
    for origin in range(start, end):
        current, total = u32(origin), 0
        while auxiliary[current] < 0:
            total += i64(max(weights[parent_arc(parents[current])], 0))
            current = parent_vertex(parents[current])
        total += auxiliary[current]
        if total > limit:
            return origin
        current = u32(origin)
        while auxiliary[current] < 0:
            auxiliary[current] = total
            total -= i64(max(weights[parent_arc(parents[current])], 0))
            current = parent_vertex(parents[current])
    return -1


@kernel
def suspect(search: SearchState, max_steps: int) -> int:
    """Return a vertex on a cycle of parent arcs, if one short walk finds it, or else -1.

    The walk starts at the first active vertex. Once a negative cycle is what keeps a search going,
    nearly every active vertex descends from that cycle.
    """
    for vertex in range(len(search.active)):
        if search.active[vertex]:
            return walk(search.parents, vertex, max_steps + 64)[0]
    return -1


@kernel
def cycle_behind_active(search: SearchState, marks: HostArray) -> int:
    """Return a vertex on a cycle of parent arcs from which an active vertex descends, or -1.

    This takes O(n) time. `marks` must be filled with -1.
    """
    _, parents, active = search
    for origin in range(len(active)):
        on_cycle = _walk_and_mark(parents, origin, marks) if active[origin] else -1
        if on_cycle >= 0:
            return on_cycle
    return -1


def trace(search: SearchState, ends: HostArray) -> tuple[WalkList, HostArray]:
    """Return the cycle or the tree path behind each of `ends`, and the mask of the cycles."""
    lasts, lengths = ends.astype(np.int64), np.empty(len(ends), np.int64)
    closed = np.empty(len(ends), np.bool_)
    _measure_walks(search.parents, lasts, lengths, closed)
    walks = WalkList(np.empty(lengths.sum(), np.int64), offsets_of(lengths))
    _write_backwards(search.parents, lasts, walks.offsets, walks.vertices)
    return walks, closed


@kernel
def _measure_walks(
    parents: HostArray, lasts: HostArray, lengths: HostArray, closed: HostArray
) -> None:
    """Find the length of each walk and whether it is a cycle. If so, move `lasts` onto it."""
    for index in range(len(lasts)):
        on_cycle, steps = walk(parents, lasts[index], 4 * len(parents) + 4)
        closed[index], lengths[index] = on_cycle >= 0, steps + (on_cycle < 0)
        if on_cycle >= 0:
            lasts[index] = on_cycle


@kernel
def _write_backwards(
    parents: HostArray, lasts: HostArray, offsets: HostArray, vertices: HostArray
) -> None:
    for number in range(len(lasts)):
        vertex = lasts[number]
        for index in range(offsets[number + 1] - 1, offsets[number] - 1, -1):
            vertices[index] = vertex
            vertex = parents[vertex] >> 32


@kernel
def find_lightest_arcs(graph: Csr, tails: HostArray, heads: HostArray, arcs: HostArray) -> None:
    """Fill `arcs` with the lightest arc from each tail to its head, or -1 if there is none."""
    for pair in range(len(tails)):
        best = -1
        for arc in range(graph.indptr[tails[pair]], graph.indptr[tails[pair] + 1]):
            if graph.heads[arc] == heads[pair] and (
                best < 0 or graph.weights[arc] < graph.weights[best]
            ):
                best = arc
        arcs[pair] = best


@kernel
def reset(search: SearchState, sources: HostArray, everywhere: bool) -> None:
    """Start a search from the sources, or from every vertex."""
    labels, parents, active = search
    for vertex in range(len(labels)):
        labels[vertex] = 0 if everywhere else infinity(labels[vertex])
        parents[vertex], active[vertex] = NO_PARENT, everywhere
    for source in sources:
        labels[source], active[source] = 0, 1
