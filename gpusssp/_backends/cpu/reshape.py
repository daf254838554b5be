"""New graphs from old: restricted, transposed and reweighted."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import HostArray
from ..protocol import Csr
from .jit import helper, kernel, prefetch, u32
from .labels import extend


def read_only(array: HostArray) -> HostArray:
    """Numba compiles anew for read-only arrays, so all of a graph's arrays are made so."""
    if array.flags.writeable:
        array = array.view()
        array.setflags(write=False)
    return array


def make_graph(first: HostArray, heads: HostArray, weights: HostArray, slack: float = 0.0) -> Csr:
    return Csr(read_only(first), read_only(heads), read_only(weights), slack)


def sort_by_key(keys: HostArray, count: int) -> tuple[HostArray, HostArray]:
    """A stable counting sort. Gives where each key's run starts, and the order."""
    starts, order = np.zeros(count + 2, np.int32), np.empty(len(keys), np.int32)
    _counting_sort(read_only(keys), starts, order)
    return starts[:-1], order


@kernel
def _counting_sort(keys: HostArray, starts: HostArray, order: HostArray) -> None:
    for at in range(len(keys)):
        starts[u32(keys[at] + 2)] += 1
    for key in range(2, len(starts)):
        starts[key] += starts[key - 1]
    for at in range(len(keys)):
        slot = u32(keys[at] + 1)
        order[u32(starts[slot])] = at
        starts[slot] += 1


def restrict(graph: Csr, vertices: HostArray, groups: HostArray) -> tuple[Csr, int]:
    """Also gives the number of arcs that it looked at."""
    places = np.full((graph.n, 2), -1, np.int32)
    first, heads = np.empty(len(vertices) + 1, np.int32), np.empty(graph.m + 1, np.int32)
    weights = np.empty(graph.m + 1, graph.weights.dtype)
    vertices, groups = vertices.astype(np.int32, copy=False), groups.astype(np.int32, copy=False)
    scanned = _copy_inner_arcs(graph, vertices, groups, places, first, heads, weights)
    return make_graph(first, heads[: first[-1]], weights[: first[-1]], graph.slack), scanned


@kernel
def _copy_inner_arcs(
    graph: Csr,
    vertices: HostArray,
    groups: HostArray,
    places: HostArray,
    first: HostArray,
    heads: HostArray,
    weights: HostArray,
) -> int:
    for at in range(len(vertices)):
        places[u32(vertices[at]), 0], places[u32(vertices[at]), 1] = at, groups[at]
    kept = scanned = 0
    for at in range(len(vertices)):
        if at + 16 < len(vertices):
            prefetch(graph.first, vertices[at + 16])
            prefetch(graph.heads, graph.first[u32(vertices[at + 8])])
            prefetch(graph.weights, graph.first[u32(vertices[at + 8])])
        tail = u32(vertices[at])
        first[at] = kept
        scanned += graph.first[tail + 1] - graph.first[tail]
        for arc in range(u32(graph.first[tail]), u32(graph.first[tail + 1])):
            head = u32(graph.heads[arc])
            heads[u32(kept)], weights[u32(kept)] = places[head, 0], graph.weights[arc]
            kept += places[head, 1] == groups[at]
    first[len(vertices)] = kept
    return scanned


def transpose(graph: Csr, numbers: HostArray | None = None) -> Csr:
    first = np.zeros(graph.n + 2, np.int32)
    heads, weights = np.empty(graph.m, np.int32), np.empty(graph.m, graph.weights.dtype)
    _reverse_arcs(graph, numbers, first, heads, weights)
    return make_graph(first[:-1], heads, weights, graph.slack)


@helper
def _renumbered(vertex: int, numbers: HostArray | None) -> int:
    if numbers is None:
        return vertex
    return numbers[u32(vertex)]


@kernel
def _reverse_arcs(
    graph: Csr, numbers: HostArray | None, first: HostArray, heads: HostArray, weights: HostArray
) -> None:
    for arc in range(len(heads)):
        first[u32(_renumbered(graph.heads[arc], numbers) + 2)] += 1
    for vertex in range(2, len(first)):
        first[vertex] += first[vertex - 1]
    for tail in range(len(graph.first) - 1):
        for arc in range(u32(graph.first[tail]), u32(graph.first[tail + 1])):
            slot = u32(_renumbered(graph.heads[arc], numbers) + 1)
            heads[u32(first[slot])] = _renumbered(tail, numbers)
            weights[u32(first[slot])] = graph.weights[arc]
            first[slot] += 1


@kernel
def reduce_weights(graph: Csr, potential: HostArray, alive: HostArray, reduced: HostArray) -> None:
    first, heads, weights, slack = graph
    for tail in range(len(potential)):
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            weight = extend(potential[tail], weights[arc], slack) - potential[u32(heads[arc])]
            reduced[arc] = weight if alive[tail] else 0
