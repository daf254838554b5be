"""Solves an acyclic graph in one pass, and of any other the part before its cycles."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import to_number
from ..protocol import Csr, Search
from .frontier import Frontier
from .gpu import Gpu

_PROBE_STEPS = 512


def peel(gpu: Gpu, graph: Csr, search: Search) -> None:
    xp, dtype = gpu.xp, graph.weights.dtype
    cyclic, start = xp.empty(1, np.int64), search.active.argmax().reshape(1)
    gpu.launch(
        "acyclic.probe_for_cycle", dtype, 1, graph.first, graph.heads, start, _PROBE_STEPS, cyclic
    )
    if to_number(cyclic):
        return
    incoming = xp.zeros(graph.n, np.int32)
    gpu.launch("acyclic.count_incoming", dtype, graph.m, graph.heads, graph.m, incoming)
    gpu.work.add_scans(graph.m)
    ready, lowered_in = (incoming == 0).astype(np.uint8), xp.zeros(graph.n, np.uint32)
    frontier = Frontier(gpu, graph.n, graph.m, graph.label_type)
    frontier.run("acyclic.peel", dtype, ready, (*graph, *search, lowered_in, incoming))
    search.active[...] = search.active & (incoming > 0)
