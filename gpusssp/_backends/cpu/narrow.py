"""Narrow rounds: Bellman-Ford with a queue, for graphs on which the search is a thin wave.

When a scanned vertex's label falls, those below it in the tree of links are too high. Mostly they
are few and still in cache, so it jumps the queue and corrects them at once (Pape's rule). That
alone can take exponential time, so it has an allowance. Beyond that the subtree is disassembled
(Tarjan's rule): its vertices are stale, and none is scanned until its parent has been. If the arc's
own tail is among them, the arc has closed a negative cycle.

A vertex's children are found among its arcs, at no more cost than its last scan. That is faster
than keeping lists of them, which every improvement would have to splice.
"""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..._base.counting import SCANNED, STOP, Work
from ..protocol import CYCLE, DONE, OVERRUN, Csr, Search
from .jit import helper, i64, kernel, load, prefetch, u32
from .labels import extend, floor, infinity, link, link_arc

_QUEUED, _STALE = 1, 2  # bits of `Search.active`, while the kernel runs
# A queue that takes this many rounds to grow long is a wave on a large, sparse graph, on which
# disassembly saves far more scans than wide rounds would save time.
_DEEP = 40
_DEEP_ALLOWANCE = 8
_JUMPING_ARCS = 128  # of the vertices that may jump the queue, for each that has waited its turn
_TURNS_PER_CHECK = 1024


def narrow_rounds(
    graph: Csr, search: Search, widest: int, budget: int, work: Work
) -> tuple[int, int]:
    """Run until the queue is empty or too long. Gives (outcome, witness).

    Too long is `widest` while the tree is shallow, and several times that once it is deep.
    """
    queue = np.empty(1 << min(graph.n, _DEEP_ALLOWANCE * widest).bit_length(), np.uint32)
    subtree = np.empty(graph.n + 1, np.uint32)
    return _rounds(graph, search, queue, subtree, widest, budget, work.counters)


@kernel
def _rounds(
    graph: Csr,
    search: Search,
    queue: HostArray,
    subtree: HostArray,
    widest: int,
    budget: int,
    counters: HostArray,
) -> tuple[int, int]:
    first, heads, weights, slack = graph
    labels, links, active = search
    wrap = len(queue) - 1
    taken = added = turns = allowance = scanned = rounds = round_end = 0
    for root in range(len(labels)):
        if active[root]:
            queue[added & wrap] = root
            added += 1

    witness, longest = -1, wrap
    while added - taken <= longest and witness < 0:
        if taken == turns:  # all that jumped the queue are done
            if turns == round_end or turns % _TURNS_PER_CHECK == 0:
                if added == taken or scanned >= budget or load(counters, STOP):
                    break
                if turns == round_end:
                    rounds, round_end = rounds + 1, added
                longest = min(widest, wrap) if rounds < _DEEP and turns < 4 * widest else wrap
            turns, allowance = turns + 1, _JUMPING_ARCS
            if added - taken > 12:
                _fetch_ahead(graph, search, queue, taken)
        tail = queue[u32(taken & wrap)]
        taken += 1
        active[tail] &= _STALE
        if active[tail]:
            continue
        label = labels[tail]
        if label < floor(label):
            witness = i64(tail)
            break
        scanned += first[tail + 1] - first[tail]
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            head, offer = u32(heads[arc]), extend(label, weights[arc], slack)
            old = labels[head]
            if offer > old:
                continue
            state = active[head]
            if offer == old and not (state & _STALE and link_arc(links[head]) == arc):
                continue
            labels[head], links[head] = offer, link(tail, arc)
            active[head] = _QUEUED
            if (state == 0) & (old != infinity(old)):
                allowance -= 1 + first[head + 1] - first[head]
                if allowance >= 0:
                    prefetch(heads, first[head])
                    prefetch(weights, first[head])
                    taken -= 1
                    queue[u32(taken & wrap)] = head
                    continue
                scanned += _disassemble(graph, search, head, subtree)
                if head == tail or active[tail] & _STALE:
                    witness = i64(head)
                    break
            queue[u32(added & wrap)] = head
            added += 1 - (state & _QUEUED)

    counters[SCANNED] += scanned
    left = False
    for vertex in range(len(active)):
        active[vertex] = active[vertex] != 0
        left |= active[vertex] != 0
    return CYCLE if witness >= 0 else OVERRUN if left else DONE, witness


@helper
def _fetch_ahead(graph: Csr, search: Search, queue: HostArray, at: int) -> None:
    """In three steps, each of which needs what the one before has fetched."""
    first, heads, weights, _ = graph
    labels, links, active = search
    wrap = len(queue) - 1
    later = queue[u32((at + 12) & wrap)]
    prefetch(first, later)
    prefetch(labels, later)
    prefetch(active, later)
    arc = first[queue[u32((at + 8) & wrap)]]
    prefetch(heads, arc)
    prefetch(weights, arc)
    prefetch(weights, arc + 3)
    soon = queue[u32((at + 4) & wrap)]
    if first[soon] < first[soon + 1]:  # two arcs: a loop over all would be mispredicted
        for head in heads[u32(first[soon])], heads[u32(first[soon + 1] - 1)]:
            prefetch(labels, head)
            prefetch(links, head)


@helper
def _disassemble(graph: Csr, search: Search, root: int, subtree: HostArray) -> int:
    """Lower the labels below `root`, and mark them stale. Gives the number of arcs scanned."""
    first, heads, weights, slack = graph
    labels, links, active = search
    subtree[0], found, done, scanned = root, 1, 0, 0
    while done < found:
        parent = subtree[u32(done)]
        done += 1
        scanned += first[parent + 1] - first[parent]
        for arc in range(u32(first[parent]), u32(first[parent + 1])):
            child = u32(heads[arc])
            if link_arc(links[child]) == arc and child != root:
                labels[child] = min(labels[child], extend(labels[parent], weights[arc], slack))
                subtree[u32(found)] = child
                found += active[child] == 0  # a scan is due to the others anyway
                active[child] |= _STALE
                prefetch(first, child)
    return scanned
