"""The CUDA back end: CuPy arrays and the kernels in kernels/. `protocol.Backend` documents it."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Array, HostArray, to_current_gpu
from ..._base.counting import Work
from ..protocol import CYCLE, NO_LINK, OVERRUN, Centres, Csr, Ranges, Search
from ..walks import Walks
from . import acyclic, balls, components, corrections, links, reshape, settle
from .floats import unflushed
from .gpu import Gpu
from .relax import relax

# Wide buckets repeat some scans, but narrow ones would leave most of the device idle.
_BUCKET_WIDTH = 4


class CudaBackend:
    name = "cuda"
    tree_cost = 6.0  # rounds repeat scans that a heap or a depth-first search would not

    def __init__(self, work: Work, *, seed: int = 0, leave_if_thin: bool = False) -> None:
        """On the current GPU."""
        self._gpu = Gpu(work, leave_if_thin)
        self.xp, self.work, self._seed = self._gpu.xp, work, seed
        self.gpu: int | None = self._gpu.number
        self.device = f"cuda:{self.gpu}"

    def adopt(self, array: Array) -> Array:
        return to_current_gpu(array)

    def graph(self, first: Array, heads: Array, weights: Array, slack: float = 0.0) -> Csr:
        weights = unflushed(self.adopt(weights), self._gpu)
        return Csr(self.adopt(first), self.adopt(heads), weights, slack)

    def sort_by_key(self, keys: Array, count: int) -> tuple[Array, Array]:
        return reshape.sort_by_key(self._gpu, keys, count)

    def start(self, graph: Csr, sources: Array | None) -> Search:
        xp, n = self.xp, graph.n
        labels, active = xp.full(n, graph.infinity, graph.label_type), xp.zeros(n, np.uint8)
        chosen = slice(None) if sources is None else sources
        labels[chosen], active[chosen] = 0, 1
        return Search(labels, xp.full(n, NO_LINK, np.int64), active)

    def quick_search(self, graph: Csr, search: Search, budget: int) -> tuple[int, int]:
        acyclic.peel(self._gpu, graph, search)
        return relax(self._gpu, graph, search, budget)

    def dijkstra(
        self, graph: Csr, search: Search, guide: Array | None, width: float, budget: int
    ) -> int:
        width *= _BUCKET_WIDTH
        outcome, _ = relax(self._gpu, graph, search, budget, guide=guide, width=width)
        return OVERRUN if outcome == CYCLE else outcome

    def warm_start(self, graph: Csr, budget: int) -> tuple[Array, tuple[int, int] | None]:
        # Sweeps are long chains of dependent steps, so here the warm start is plain rounds.
        search = self.start(graph, None)
        outcome, _ = relax(self._gpu, graph, search, budget // 4)
        return self.xp.zeros(graph.n, np.int64) if outcome == CYCLE else search.labels, None

    def settle(
        self,
        graph: Csr,
        search: Search,
        nodes: Ranges,
        guide: Array | None,
        scans_per_arc: float,
        aux_limits: HostArray | None = None,
    ) -> tuple[HostArray, HostArray]:
        return settle.settle(self._gpu, graph, search, nodes, guide, scans_per_arc, aux_limits)

    def trace(self, search: Search, ends: HostArray) -> tuple[Walks, HostArray]:
        return links.trace(self._gpu, search, ends)

    def path_sums(self, graph: Csr, search: Search) -> tuple[Array, Array]:
        return links.path_sums(self._gpu, graph, search)

    def correct(
        self, graph: Csr, sums: Array, errors: Array, budget: int
    ) -> tuple[bool, float, float]:
        return corrections.correct(self._gpu, graph, sums, errors, budget)

    def lightest_arcs(self, graph: Csr, tails: HostArray, heads: HostArray) -> Array:
        return links.lightest_arcs(self._gpu, graph, tails, heads)

    def reweigh(self, graph: Csr, potential: Array, alive: Array | None = None) -> Array:
        return reshape.reweigh(self._gpu, graph, potential, alive)

    def reach(self, graph: Csr, seeds: Array) -> Array:
        return components.reach(self._gpu, graph, seeds)

    def components(self, graph: Csr, parts: Array, count: int) -> tuple[Array, Array]:
        salt = hash((self._seed, self.work.launches)) % 2**30
        return components.components(self._gpu, graph, parts, salt)

    def restrict(self, graph: Csr, vertices: Array, groups: Array) -> Csr:
        return reshape.restrict(self._gpu, graph, vertices, groups)

    def transpose(self, graph: Csr) -> Csr:
        return reshape.transpose(self._gpu, graph)

    def grow_balls(self, graph: Csr, nodes: Ranges, centres: Centres) -> tuple[Array, Array]:
        return balls.grow_balls(self._gpu, graph, nodes, centres)

    def lowest(self, values: Array, starts: HostArray) -> HostArray:
        return reshape.lowest(self._gpu, values, starts)

    def totals(self, groups: Array, values: Array, count: int) -> Array:
        return reshape.totals(self._gpu, groups, values, count)
