"""The operations of `protocol.Backend` on a GPU: CuPy arrays and the kernels in kernels/.

An operation returns `None` if its work proves too sequential for a GPU. What it has done by then
remains valid, and `hybrid.HybridBackend` lets the CPU finish it.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.devices.arrays import Array, HostArray, to_current_gpu
from ..._base.execution.counters import Counters
from ..protocol import (
    ACYCLIC,
    NO_PARENT,
    OVER_BUDGET,
    Centers,
    Csr,
    Ranges,
    SearchBatch,
    SearchState,
    Starts,
)
from ..walk_list import WalkList
from . import (
    acyclic,
    balls,
    batched,
    components,
    corrections,
    parents,
    relax,
    reshape,
    running_totals,
)
from .bellman_ford_dijkstra import bellman_ford_dijkstra
from .constants import THIN
from .floats import unflushed
from .gpu import Gpu

# Wide buckets repeat some scans, but narrow ones would leave most of the device idle.
_BUCKET_WIDTH = 4
# Rounds that are not done within this share of the quick search's budget are repeating themselves.
_SHARE_FOR_ROUNDS = 1 / 3
# Rounds that scan so many arcs on average are worth continuing even if they repeat scans. With
# fewer, the fixed cost of a round outweighs its scans (see docs/cuda-internals.md).
WIDE_ROUND = 1 << 15


class CudaOperations:
    """Runs operations on the GPU that is current when it is created."""

    name = "cuda"
    tree_cost = 6.0  # Rounds repeat scans that a heap or a depth-first search would not.
    caches_graphs = False
    batches_need_potential = True
    rows_per_worker = 256
    workers = 1

    def __init__(self, counters: Counters, seed: int) -> None:
        self._gpu = Gpu(counters)
        self.xp, self.counters, self._seed = self._gpu.xp, counters, seed
        self.gpu: int | None = self._gpu.number
        self.device = f"cuda:{self.gpu}"

    def to_device(self, array: Array) -> Array:
        return to_current_gpu(array)

    def compact_weights(self, weights: Array, largest: int | float) -> Array:
        return to_current_gpu(weights, np.int32) if largest < 2**31 else weights

    def graph(self, indptr: Array, heads: Array, weights: Array, rtol: float = 0.0) -> Csr:
        weights = unflushed(self.to_device(weights), self._gpu)
        return Csr(self.to_device(indptr), self.to_device(heads), weights, rtol)

    def sort_by_key(self, keys: Array, count: int) -> tuple[Array, Array]:
        return reshape.sort_by_key(self._gpu, keys, count)

    def start(self, graph: Csr, sources: Array | None) -> SearchState:
        xp, n = self.xp, graph.n
        labels, active = xp.full(n, graph.infinity, graph.label_type), xp.zeros(n, np.uint8)
        roots = slice(None) if sources is None else sources
        labels[roots], active[roots] = 0, 1
        return SearchState(labels, xp.full(n, NO_PARENT, np.int64), active)

    def quick_search(self, graph: Csr, search: SearchState, budget: int) -> tuple[int, int] | None:
        """Report OVER_BUDGET only if the rounds were wide, or if there was no budget at all."""
        peeled = acyclic.peel(self._gpu, graph, search)
        if peeled == ACYCLIC:
            return ACYCLIC, -1
        if peeled == THIN:
            return None
        status = relax.relax(self._gpu, graph, search, budget * _SHARE_FOR_ROUNDS)
        wide = status.scanned >= status.rounds * WIDE_ROUND
        if status.outcome == OVER_BUDGET and wide:
            status = relax.relax(self._gpu, graph, search, budget - status.effort)
        if status.outcome not in (OVER_BUDGET, THIN):
            return status.outcome, status.witness
        return (OVER_BUDGET, -1) if wide or budget <= 0 else None

    def dijkstra(
        self, graph: Csr, search: SearchState, potential: Array | None, width: float, budget: int
    ) -> int | None:
        outcome = relax.near_far(self._gpu, graph, search, potential, width * _BUCKET_WIDTH, budget)
        return None if outcome == THIN else outcome

    def search_within(
        self, graph: Csr, starts: Starts, potential: Array | None, width: float
    ) -> tuple[Array, Array] | None:
        return running_totals.search_within(
            self._gpu, graph, starts, potential, width * _BUCKET_WIDTH
        )

    def lightest_walks(self, graph: Csr, starts: Starts, max_arcs: int) -> tuple[Array, ...] | None:
        return running_totals.lightest_walks(self._gpu, graph, starts, max_arcs)

    def mark_paths(self, arcs: Array, tails: Array, ends: Array) -> Array:
        return batched.mark_paths(self._gpu, arcs, tails, ends)

    def plan_batch(self, graph: Csr, potential: Array | None, width: float, rows: int) -> Any:
        return batched.plan_batch(potential, width * _BUCKET_WIDTH)

    def search_batch(self, graph: Csr, plan: Any, searches: SearchBatch, out: Array) -> HostArray:
        return batched.search_batch(self._gpu, graph, plan, searches, out)

    def bellman_ford_dijkstra(
        self,
        graph: Csr,
        search: SearchState,
        nodes: Ranges,
        potential: Array | None,
        scans_per_arc: float,
        aux_limits: HostArray | None,
    ) -> tuple[HostArray, HostArray, HostArray]:
        """Also return the mask of the unfinished nodes that are too large for one GPU thread."""
        return bellman_ford_dijkstra(
            self._gpu, graph, search, nodes, potential, scans_per_arc, aux_limits
        )

    def trace(self, search: SearchState, ends: HostArray) -> tuple[WalkList, HostArray] | None:
        return parents.trace(self._gpu, search, ends)

    def path_sums(
        self, graph: Csr, search: SearchState, errors: Array | None
    ) -> tuple[Array, int] | None:
        return parents.path_sums(self._gpu, graph, search, errors)

    def rules_out_cycles(self, graph: Csr, search: SearchState, spare: float, budget: int) -> bool:
        return False  # `correct_errors` tests every arc in one round, so there is nothing to save.

    def correct_errors(
        self, graph: Csr, sums: Array, errors: Array, budget: int
    ) -> tuple[bool, float, float] | None:
        return corrections.correct_errors(self._gpu, graph, sums, errors, budget)

    def lightest_arcs(self, graph: Csr, tails: HostArray, heads: HostArray) -> Array:
        return parents.lightest_arcs(self._gpu, graph, tails, heads)

    def reduced_weights(self, graph: Csr, potential: Array, alive: Array | None = None) -> Array:
        return reshape.reduced_weights(self._gpu, graph, potential, alive)

    def reach(self, graph: Csr, seeds: Array) -> Array | None:
        return components.reach(self._gpu, graph, seeds)

    def components(self, graph: Csr, parts: Array, count: int) -> tuple[Array, Array] | None:
        salt = hash((self._seed, self.counters.launches)) % 2**30
        return components.components(self._gpu, graph, parts, salt)

    def restrict(self, graph: Csr, vertices: Array, groups: Array) -> Csr:
        return reshape.restrict(self._gpu, graph, vertices, groups)

    def transpose(self, graph: Csr, numbers: Array | None = None) -> Csr:
        return reshape.transpose(self._gpu, graph, numbers)

    def grow_balls(self, graph: Csr, nodes: Ranges, centers: Centers) -> tuple[Array, Array] | None:
        return balls.grow_balls(self._gpu, graph, nodes, centers)

    def segment_min(self, values: Array, starts: HostArray) -> HostArray:
        return reshape.segment_min(self._gpu, values, starts)

    def segment_sum(self, groups: Array, values: Array, count: int) -> Array:
        return reshape.segment_sum(self._gpu, groups, values, count)
