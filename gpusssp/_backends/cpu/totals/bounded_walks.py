"""Bellman-Ford in strict rounds: after `i` of them, each label is the lightest walk of `i` arcs.

A round scans the vertices that the round before has improved, with the labels that they had when it
ended. It then records one step for each vertex that it has improved itself.

Near a negative cycle, about every other arc improves its head, so a branch on that is a gamble. The
arcs are therefore listed in batches, and each batch is relaxed by a loop without branches.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...._base.devices.arrays import HostArray
from ...._base.execution.counters import SCANNED, Counters
from ...._jit.arithmetic import pack_parent, parent_arc, parent_vertex
from ...._jit.compiler import count_eight, helper, kernel, select, u32
from ...protocol import Csr, Starts
from ...walk_steps import Steps, first_steps, trimmed, with_room
from .running_totals import next_label, starting_arrays

# Once a round has scanned an arc for every so many vertices, it stops listing those that it has
# improved. A pass over all vertices finds them sooner, and in the order of memory.
_VERTICES_PER_SCAN = 16
# The kernel returns after about so many scans, so that Python can see Ctrl-C and report progress.
_SCANS_PER_CALL = 1 << 24
_BATCH, _GROUP = 512, 8


class _Search(NamedTuple):
    totals: HostArray
    frontier_totals: HostArray  # in the order of the frontier, as they were before this round
    # For a vertex that this round has improved: the tail's place in the frontier, packed with the
    # arc. For any other vertex: -2 minus its latest step, or -1 if it has none.
    marks: HostArray
    batch: HostArray  # arcs to relax, packed in the same way


class _Labels(NamedTuple):
    """The labels of a search with a tolerance. Without one, they would equal the totals."""

    current: HostArray
    frontier: HostArray


def lightest_walks(
    graph: Csr, starts: Starts, max_arcs: int, counters: Counters
) -> tuple[HostArray, ...]:
    n, rounds, start, end = graph.n, 0, 0, len(starts.sources)
    first_labels, totals = starting_arrays(graph, starts)
    labels = _Labels(first_labels, np.empty_like(totals)) if graph.rtol else None
    marks, batch = np.full(n, -1, np.int64), np.empty(_BATCH + _GROUP, np.int64)
    marks[starts.sources] = -2 - np.arange(end)
    search = _Search(totals, np.empty_like(totals), marks, batch)
    steps = first_steps(np, starts.sources)
    while rounds < max_arcs and start < end:
        if end + n >= len(steps.vertices):
            steps = with_room(np, steps, end, n, rounds, max_arcs)
        frontier, most = (start, end), max_arcs - rounds
        done, start, end = _run_rounds(
            graph, starts.floor, search, labels, steps, frontier, most, counters.array
        )
        rounds += done
        counters.checkpoint()
    return totals, np.subtract(-2, marks, out=marks), *trimmed(steps, end)


@kernel
def _run_rounds(
    graph: Csr,
    floor: Any,
    search: _Search,
    labels: _Labels | None,
    steps: Steps,
    frontier: tuple[int, int],
    most: int,
    counters: HostArray,
) -> tuple[int, int, int]:
    """Run rounds while there is room. `frontier` is a range of steps.

    Return the number of rounds, and the new frontier.
    """
    (start, end), n = frontier, len(search.totals)
    rounds, room, budget = 0, len(steps.vertices) - n, _SCANS_PER_CALL
    while rounds < most and start < end < room and budget > 0:
        tails, improved = steps.vertices[start:end], steps.vertices[end:]
        scanned, count = _relax_frontier(graph, floor, search, labels, tails, improved)
        if _VERTICES_PER_SCAN * scanned > n:
            count = 0
            for vertex in range(n):
                improved[u32(count)] = vertex  # Writing every vertex avoids a branch.
                count += search.marks[vertex] >= 0
        arcs, previous = steps.arcs[end:], steps.previous[end:]
        for at in range(count):
            vertex = u32(improved[at])
            mark, search.marks[vertex] = search.marks[vertex], -2 - end - at
            arcs[at], previous[at] = parent_arc(mark), start + parent_vertex(mark)
        counters[SCANNED] += scanned
        rounds, start, end, budget = rounds + 1, end, end + count, budget - scanned
    return rounds, start, end


@helper
def _relax_frontier(
    graph: Csr,
    floor: Any,
    search: _Search,
    labels: _Labels | None,
    tails: HostArray,
    improved: HostArray,
) -> tuple[int, int]:
    """Return the scans. If they are few, list the `improved` vertices and return their count."""
    for at in range(len(tails)):
        search.frontier_totals[at] = max(search.totals[u32(tails[at])], floor)
        if labels is not None:
            labels.frontier[at] = labels.current[u32(tails[at])]
    at = done = scanned = count = 0  # `done` counts the listed arcs of the tail at that place.
    while at < len(tails):
        listed = 0
        while at < len(tails) and listed < _BATCH:
            tail = u32(tails[u32(at)])
            arc = graph.indptr[tail] + done
            remaining = graph.indptr[tail + 1] - arc
            count_eight(search.batch, listed, pack_parent(at, arc))
            if remaining > _GROUP:
                listed, done = listed + _GROUP, done + _GROUP
            else:
                listed, done, at = listed + remaining, 0, at + 1
        scanned += listed
        if _VERTICES_PER_SCAN * scanned > len(search.totals):
            for packed in search.batch[:listed]:
                _relax(graph, floor, search, labels, packed)
            continue
        for packed in search.batch[:listed]:
            improved[u32(count)] = graph.heads[parent_arc(packed)]
            count += _relax(graph, floor, search, labels, packed)
    return scanned, count


@helper
def _relax(graph: Csr, floor: Any, search: _Search, labels: _Labels | None, packed: int) -> bool:
    """Relax one listed arc. Return whether it is the first in this round to improve its head."""
    place, arc = parent_vertex(packed), parent_arc(packed)
    head, weight = u32(graph.heads[arc]), graph.weights[arc]
    total = search.frontier_totals[place] + weight
    old_total, mark = search.totals[head], search.marks[head]
    improves = total < old_total
    if labels is not None:
        label = next_label(labels.frontier[place], weight, graph.rtol, floor)
        improves &= label < labels.current[head]
        labels.current[head] = select(improves, label, labels.current[head])
    search.totals[head] = select(improves, total, old_total)
    search.marks[head] = select(improves, packed, mark)
    return improves & (mark < 0)
