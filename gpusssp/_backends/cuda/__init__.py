"""The CUDA back end: CuPy arrays and the kernels in kernels/. `protocol.Backend` documents it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from ..._arrays import Array, HostArray
from ..._errors import DeviceError
from ..._work import Work
from ..protocol import CYCLE, NO_LINK, OVERRUN, Centres, Csr, Ranges, Search, Trace
from . import acyclic, balls, components, front, links, reshape, settle
from .gpu import Gpu, cuda_errors, device_count, load_cupy

# Wide buckets repeat some scans, but narrow ones would leave most of the device idle.
_BUCKET_WIDTH = 4


@contextlib.contextmanager
def open_device(
    number: int | None, work: Work, *, leave_if_thin: bool = False, seed: int = 0
) -> Iterator[CudaBackend]:
    """The back end on that GPU or the current one. All its failures become `DeviceError`."""
    count = device_count()
    if number is not None and number >= count:
        raise DeviceError(f"no usable GPU: there is no cuda:{number}, only {count} device(s)")
    with cuda_errors(), load_cupy().cuda.Device(number):
        yield CudaBackend(Gpu(work, leave_if_thin), seed)


class CudaBackend:
    name = "cuda"
    tree_cost = 6.0  # rounds repeat scans that a heap or a depth-first search would not

    def __init__(self, gpu: Gpu, seed: int) -> None:
        self._gpu, self.xp, self.work, self._seed = gpu, gpu.xp, gpu.work, seed
        self.device = f"cuda:{gpu.number}"

    def adopt(self, array: Array) -> Array:
        return self.xp.asarray(array)

    def graph(self, first: Array, heads: Array, weights: Array, slack: float = 0.0) -> Csr:
        return Csr(self.adopt(first), self.adopt(heads), self.adopt(weights), slack)

    def sort_by_key(self, keys: Array, count: int) -> tuple[Array, Array]:
        return reshape.sort_by_key(self._gpu, keys, count)

    def start(self, graph: Csr, sources: Array | None) -> Search:
        xp, n = self.xp, graph.n
        labels, active = xp.full(n, graph.infinity, graph.label_type), xp.zeros(n, np.uint8)
        chosen = slice(None) if sources is None else sources
        labels[chosen], active[chosen] = 0, 1
        return Search(labels, xp.full(n, NO_LINK, np.int64), active)

    def front(self, graph: Csr, search: Search, budget: int) -> tuple[int, int]:
        acyclic.peel(self._gpu, graph, search)
        return front.relax(self._gpu, graph, search, budget)

    def dijkstra(
        self, graph: Csr, search: Search, guide: Array | None, width: float, budget: int
    ) -> int:
        width *= _BUCKET_WIDTH
        outcome, _ = front.relax(self._gpu, graph, search, budget, guide=guide, width=width)
        return OVERRUN if outcome == CYCLE else outcome

    def warm_up(self, graph: Csr, budget: int) -> tuple[Array, tuple[int, int] | None]:
        # Sweeps are long chains of dependent steps, so here the warm start is plain rounds.
        search = self.start(graph, None)
        outcome, _ = front.relax(self._gpu, graph, search, budget // 4)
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

    def trace(self, search: Search, ends: HostArray) -> list[Trace]:
        return links.trace(self._gpu, search, ends)

    def path_sums(self, graph: Csr, search: Search) -> Array:
        return links.path_sums(self._gpu, graph, search)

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
