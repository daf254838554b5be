"""Bellman-Ford in the order of the vertices' numbers, on one thread.

A sweep scans the active vertices from the lowest number to the highest, and takes at once those
that become active further on (the forward pass of Yen, Quarterly of Applied Mathematics, 1970). It
needs no set-up, and it reads the graph in the order of memory. If the arcs lead to higher numbers,
as they do in many users' graphs, one sweep is enough. If they lead to lower numbers, the sweep
runs the other way.

Two rules save scans. A vertex whose parent is active is skipped, because its label is about to fall
again (the parent check of Cherkassky, Goldberg and Radzik, Mathematical Programming, 1996). And
when a label falls just behind the sweep, the sweep steps back and passes the change on at once.
"""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ...._base.devices.arrays import HostArray
from ...._base.execution.counters import SCANNED, Counters
from ...._jit.arithmetic import add_arc, floor, pack_parent, raised
from ...._jit.compiler import helper, i64, kernel, select, trailing_zeros, u32
from ...protocol import CYCLE, DONE, OVER_BUDGET, Csr, SearchState
from ..graph.parent_graph import walk

# A sweep steps back over at most this share of the vertices, and over at most this many.
_WINDOW_SHARE, _MAX_WINDOW = 1 / 64, 4096
# It does not step back from, or to, a vertex with more arcs, which is too costly to scan often.
_MAX_DEGREE = 128
_MAX_BRANCH_FREE = 32  # Among more arcs of one vertex, one outcome usually prevails.
_NO_VERTEX = 2**32 - 1
_MAX_SWEEPS_PER_CALL = 32
_FREE_SCANS = 4096  # the scans that stepping back may cost before any others have paid for them
# After a step back, the sweep passes the same empty words and waiting vertices again. It steps back
# only while it has scanned this many arcs for each of those, which keeps its time linear.
_SCANS_PER_IDLE_STEP = 4
# A trial may leave behind this many vertices, and one more for every so many that it scans.
_FREE_LEFT_BEHIND, _SCANS_PER_LEFT_BEHIND = 16, 32


class Numbering(NamedTuple):
    """What a sample of the arcs tells of the vertices' numbers."""

    local: bool  # Most arcs join near numbers, or nearly all lead the same way.
    descending: bool  # The arcs, and the negative ones above all, lead to lower numbers.


class _Frontier(NamedTuple):
    """The active vertices as a bitmap, which stays in the processor's first cache."""

    bits: HostArray
    # A vertex has the bit at the position `vertex ^ mirror`, and a sweep takes the positions in
    # rising order. So `mirror` is zero, or else all ones to reverse the order.
    mirror: int


class Sweeps:
    """Runs sweeps on a search. Within the `with` block, its `active` flags are not valid."""

    def __init__(
        self, graph: Csr, search: SearchState, numbering: Numbering, counters: Counters
    ) -> None:
        self._graph, self._search, self._counters = graph, search, counters
        n, descending = graph.n, numbering.descending
        self._window = min(int(n * _WINDOW_SHARE), _MAX_WINDOW) if numbering.local else 0
        words = 1 << (n // 64).bit_length() if descending else n // 64 + 1
        self._frontier = _Frontier(np.zeros(words, np.int64), 64 * words - 1 if descending else 0)
        self._bytes = self._frontier.bits.view(np.uint8)[:: -1 if descending else 1][: (n + 7) // 8]
        self._bit_order: Literal["big", "little"] = "big" if descending else "little"
        self._bytes[:] = np.packbits(search.active, None, self._bit_order)
        self.last_width = self.width = 0  # the active vertices before and after the last sweep
        self.ended_early = False

    def __enter__(self) -> Sweeps:
        return self

    def __exit__(self, *_: object) -> None:
        self._search.active[:] = np.unpackbits(self._bytes, None, self._graph.n, self._bit_order)

    def run(self) -> tuple[int, int]:
        """Run one sweep, and more while the width falls fast. Return (outcome, witness).

        A sweep ends early once stepping back has doubled its work, so it takes two passes at most.
        """
        witness, self.last_width, self.width, self.ended_early = _sweep_while_shrinking(
            self._graph, self._search, self._frontier, self._window, self._counters.array
        )
        return CYCLE if witness >= 0 else OVER_BUDGET if self.width else DONE, witness

    def run_trial(self) -> tuple[int, int]:
        """Scan one source. Then, if the numbers are local, sweep while the arcs lead forwards."""
        self.width = _trial(
            self._graph, self._search, self._frontier, self._window > 0, self._counters.array
        )
        return OVER_BUDGET if self.width else DONE, -1


@kernel
def sample_numbering(graph: Csr) -> Numbering:
    """Judge the numbering from up to 64 arcs.

    Each arc votes for the direction in which it leads, and a negative arc has three votes.
    """
    indptr, heads, weights, _ = graph
    n, arcs, near, rising, negative_rising = len(indptr) - 1, 0, 0, 0, 0
    for sample in range(1, 65 if n else 0):
        tail = (sample * 0x9E3779B1 & 0xFFFFFFFF) * n >> 32  # Equal steps could follow a pattern.
        degree = indptr[tail + 1] - indptr[tail]
        if degree:
            arc = indptr[tail] + sample % degree
            arcs, near = arcs + 1, near + (abs(heads[arc] - tail) < n // 16)
            rising += np.sign(heads[arc] - tail)
            negative_rising += np.sign(heads[arc] - tail) * (weights[arc] < 0)
    local = 2 * near > arcs or (abs(rising) == arcs and arcs >= 32)
    return Numbering(local, 2 * (rising + 2 * negative_rising) < -arcs)


@kernel
def _sweep_while_shrinking(
    graph: Csr, search: SearchState, frontier: _Frontier, window: int, counters: HostArray
) -> tuple[int, int, int, bool]:
    """Spare the last, short sweeps the cost of returning to Python."""
    width, budget = _count_active(frontier)[0], counters[SCANNED] + 2 * len(graph.heads)
    for _ in range(_MAX_SWEEPS_PER_CALL):
        scanned, suspect = _sweep(graph, search, frontier, window)
        counters[SCANNED] += scanned
        last_width, (width, witness) = width, _find_witness(search, frontier, suspect, scanned)
        is_over = witness >= 0 or suspect >= 0 or width == 0 or counters[SCANNED] > budget
        if is_over or 10 * width > 7 * last_width:
            break
    return witness, last_width, width, suspect >= 0


@helper
def _sweep(graph: Csr, search: SearchState, frontier: _Frontier, window: int) -> tuple[int, int]:
    """Return the scans, and the vertex at which the sweep has ended early or else -1."""
    indptr, (labels, parents, _), (bits, mirror) = graph.indptr, search, frontier
    word = scanned = idle = furthest = 0
    ahead = -1  # the mask of the bits in this word that the sweep has yet to pass
    first_arc = len(graph.heads) if mirror else 0
    while word < len(bits):
        if bits[u32(word)] & ahead == 0:
            word, ahead, idle = word + 1, -1, idle + 1
            continue
        bit = trailing_zeros(bits[u32(word)] & ahead)
        position, ahead = 64 * word + bit, -2 << bit
        tail = u32(position ^ mirror)
        if labels[tail] < floor(labels[tail]):
            return scanned, i64(tail)
        parent = parents[tail] >> 32 ^ mirror
        if parent >= 0 and bits[u32(parent >> 6)] >> (parent & 63) & 1:
            idle += 1
            continue
        bits[u32(word)] ^= 1 << bit
        degree, lowest = indptr[tail + 1] - indptr[tail], _scan(graph, search, frontier, tail)
        scanned += degree
        if u32(position - lowest) < window and lowest <= position:
            furthest = max(furthest, position)
            if scanned > 2 * abs(indptr[u32(furthest ^ mirror)] - first_arc) + _FREE_SCANS:
                return scanned, i64(tail)
            behind = u32(lowest ^ mirror)
            degree = max(degree, indptr[behind + 1] - indptr[behind])
            pays = _SCANS_PER_IDLE_STEP * idle < scanned + _FREE_SCANS and degree <= _MAX_DEGREE
            if pays and furthest - window < lowest:
                word, ahead = i64(lowest >> 6), -1 << (i64(lowest) & 63)
    return scanned, -1


@helper
def _find_witness(
    search: SearchState, frontier: _Frontier, suspect: int, scanned: int
) -> tuple[int, int]:
    """Return the number of active vertices, and a witness of a cycle if a short walk finds one.

    Once a negative cycle drives the search, nearly every active vertex descends from it.
    """
    width, some_active = _count_active(frontier)
    if suspect >= 0 and search.labels[suspect] < floor(search.labels[suspect]):
        return width, suspect
    start = suspect if suspect >= 0 else some_active
    return width, walk(search.parents, start, 64 + scanned // 64)[0] if width else -1


@kernel
def _trial(
    graph: Csr, search: SearchState, frontier: _Frontier, sweeps: bool, counters: HostArray
) -> int:
    """Return the number of vertices that are still active."""
    indptr, (bits, mirror) = graph.indptr, frontier
    source = _count_active(frontier)[1]
    bits[(source ^ mirror) >> 6] &= ~(1 << ((source ^ mirror) & 63))
    _scan(graph, search, frontier, u32(source))
    scanned = indptr[source + 1] - indptr[source]
    credit = _FREE_LEFT_BEHIND * _SCANS_PER_LEFT_BEHIND
    for word in range(len(bits) if sweeps else 0):
        ahead = -1
        while bits[word] & ahead and credit > 0:
            bit = trailing_zeros(bits[word] & ahead)
            position, ahead = 64 * word + bit, -2 << bit
            tail = u32(position ^ mirror)
            if search.labels[tail] < floor(search.labels[tail]):  # Later methods report the cycle.
                continue
            bits[word] ^= 1 << bit
            degree = indptr[tail + 1] - indptr[tail]
            if degree > _MAX_BRANCH_FREE:
                lowest = _scan(graph, search, frontier, tail)
            else:
                lowest = _scan_without_branches(graph, search, frontier, tail)
            scanned += degree
            credit += 1 - _SCANS_PER_LEFT_BEHIND * (lowest <= position)
    counters[SCANNED] += scanned
    return _count_active(frontier)[0]


@helper
def _scan(graph: Csr, search: SearchState, frontier: _Frontier, tail: int) -> int:
    """Relax a vertex's arcs. Return the lowest position whose label fell, or else a huge number."""
    indptr, heads, weights, rtol = graph
    (labels, parents, _), (bits, mirror) = search, frontier
    label, lowest = raised(labels[tail]), u32(_NO_VERTEX)
    for arc in range(u32(indptr[tail]), u32(indptr[tail + 1])):
        head, candidate = u32(heads[arc]), add_arc(label, weights[arc], rtol)
        if candidate < labels[head]:
            labels[head], parents[head] = candidate, pack_parent(tail, arc)
            position = u32(head ^ mirror)
            bits[position >> 6] |= 1 << (i64(position) & 63)
            lowest = min(lowest, position)
    return lowest


@helper
def _scan_without_branches(graph: Csr, search: SearchState, frontier: _Frontier, tail: int) -> int:
    """Do the same in a first pass, where so many arcs lower a label that a branch is a gamble."""
    indptr, heads, weights, rtol = graph
    (labels, parents, _), (bits, mirror) = search, frontier
    label, lowest = raised(labels[tail]), u32(_NO_VERTEX)
    for arc in range(u32(indptr[tail]), u32(indptr[tail + 1])):
        head, candidate = u32(heads[arc]), add_arc(label, weights[arc], rtol)
        falls, position = candidate < labels[head], u32(head ^ mirror)
        labels[head] = min(labels[head], candidate)
        parents[head] = select(falls, pack_parent(tail, arc), parents[head])
        bits[position >> 6] |= i64(falls) << (i64(position) & 63)
        lowest = min(lowest, u32(position | (i64(falls) - 1)))
    return lowest


@helper
def _count_active(frontier: _Frontier) -> tuple[int, int]:
    """Return the number of active vertices, and one of them."""
    bits, mirror = frontier
    count = some_word = 0
    for at in range(len(bits)):
        word = bits[at]
        some_word = at if word else some_word
        while word:  # LLVM compiles this loop to one instruction.
            word, count = word & (word - 1), count + 1
    return count, (some_word * 64 + trailing_zeros(bits[some_word])) ^ mirror if count else 0
