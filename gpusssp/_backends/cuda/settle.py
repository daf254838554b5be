"""Bellman-Ford/Dijkstra: frontier rounds for the wide work, then a thread for each node."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Array, HostArray
from ..protocol import CYCLE, DONE, NO_LIMIT, Csr, Ranges, Search
from . import nodes as threads
from .gpu import Gpu
from .relax import relax

_NODE = (
    "outcome witness start end aux_limit budget scanned effort last_look round heap_size waiters"
)


def settle(
    gpu: Gpu,
    graph: Csr,
    search: Search,
    nodes: Ranges,
    guide: Array | None,
    scans_per_arc: float,
    aux_limits: HostArray | None,
) -> tuple[HostArray, HostArray]:
    xp, n = gpu.xp, graph.n
    arcs = gpu.arcs_in(graph, *nodes)
    sizes = arcs + nodes.ends - nodes.starts
    rows = threads.node_rows(len(arcs), _NODE)
    rows["start"], rows["end"] = nodes
    rows["aux_limit"] = -1 if aux_limits is None else aux_limits
    rows["budget"] = np.minimum(scans_per_arc * sizes, NO_LIMIT)

    if arcs.max() > threads.SMALL_NODE:
        # Rounds from any labels only bring BFD's own nearer to their end.
        passes = min(threads.FRONTIER_PASSES, scans_per_arc / 4)
        outcome, witness = _relax_inside(gpu, graph, search, nodes, passes * sizes.sum())
        if outcome == DONE:
            rows["outcome"] = DONE
        elif outcome == CYCLE:
            at = np.flatnonzero((nodes.starts <= witness) & (witness < nodes.ends))
            rows["outcome"][at], rows["witness"][at] = CYCLE, witness
        if outcome == DONE or (outcome == CYCLE and len(rows) == 1 and len(at)):
            return rows["outcome"], rows["witness"]

    guide = xp.zeros(n, graph.label_type) if guide is None else guide
    scratch = xp.empty(n, np.int32), xp.zeros(n, np.int32), xp.zeros(n, graph.label_type)
    args = *search, guide, *scratch, xp.empty(n, np.int32)
    rows = threads.run_in_nodes(gpu, "settle.settle_nodes", graph, args, rows, arcs.max())
    return rows["outcome"], rows["witness"]


def _relax_inside(
    gpu: Gpu, graph: Csr, search: Search, nodes: Ranges, budget: float
) -> tuple[int, int]:
    xp = gpu.xp
    if nodes.ends[0] - nodes.starts[0] == graph.n:
        return relax(gpu, graph, search, budget)
    node_of = nodes.locate(xp, graph.n).astype(np.int32)
    inside = node_of >= 0
    local = search._replace(active=search.active & inside)
    result = relax(gpu, graph, local, budget, nodes=node_of)
    search.active[...] = xp.where(inside, local.active, search.active)
    return result
