"""Walks along a search's links: cycles, paths and sums."""

from __future__ import annotations

import math

import numpy as np

from ..._base.arrays import Array, HostArray, to_host, to_number
from ..protocol import NO_LINK, Csr, Search
from ..walks import Walks, offsets_of
from .frontier import Frontier
from .gpu import Gpu

_REACH_PER_JUMP = 16  # as in kernels/links.cu


def find_cycle(gpu: Gpu, search: Search) -> int:
    """A vertex on a cycle of links, or -1."""
    above, n = (search.links >> 32).astype(np.int32), len(search.links)
    for _ in range(1 + int(math.log(n, _REACH_PER_JUMP))):
        gpu.launch("links.jump", np.int64, n, above, n)
    return to_number(above.max())


def trace(gpu: Gpu, search: Search, ends: HostArray) -> tuple[Walks, HostArray]:
    count = len(ends)
    if count == 0:
        return Walks.of([]), np.zeros(0, np.bool_)
    walks = gpu.xp.empty((count, 2), np.int64)
    gpu.launch("links.measure_walks", np.int64, count, search.links, gpu.upload(ends), count, walks)
    on_cycle, steps = to_host(walks).T
    closed = on_cycle >= 0
    offsets = offsets_of(steps + ~closed)
    vertices, lasts = gpu.xp.empty(int(offsets[-1]), np.int64), np.where(closed, on_cycle, ends)
    args = search.links, gpu.upload(lasts), gpu.upload(offsets), count, vertices
    gpu.launch("links.write_walks", np.int64, count, *args)
    return Walks(to_host(vertices), offsets), closed


def path_sums(gpu: Gpu, graph: Csr, search: Search) -> tuple[Array, Array]:
    sums = gpu.xp.where(search.links == NO_LINK, search.labels, graph.infinity)
    errors = gpu.xp.zeros(graph.n, graph.label_type)
    roots = (sums < graph.infinity).astype(np.uint8)
    frontier = Frontier(gpu, graph.n, graph.m, graph.label_type)
    frontier.run("links.descend", graph.weights.dtype, roots, (*graph, search.links, sums, errors))
    return sums, errors


def lightest_arcs(gpu: Gpu, graph: Csr, tails: HostArray, heads: HostArray) -> Array:
    arcs = gpu.xp.empty(len(tails), np.int64)
    args = *graph, gpu.upload(tails), gpu.upload(heads), len(tails), arcs
    gpu.launch("links.lightest_arcs", graph.weights.dtype, len(tails), *args)
    return arcs
