"""The CPU back end: Numba kernels that release the GIL. `protocol.Backend` documents it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arrays import Array, HostArray, to_host
from ..._base.counting import Work
from ..protocol import NO_LINK, Centres, Csr, Ranges, Search, Searches
from ..walks import Walks
from . import (
    balls,
    buckets,
    components,
    corrections,
    light,
    links,
    many,
    quick,
    reshape,
    settle,
    sweeps,
)
from .sums import path_sums


class CpuBackend:
    name = device = "cpu"
    gpu: int | None = None
    tree_cost = 1.0
    xp: Any = np

    def __init__(self, work: Work, threads: int | None = None) -> None:
        self.work = work
        self._threads = threads

    def adopt(self, array: Array) -> HostArray:
        return to_host(array)

    def graph(self, first: Array, heads: Array, weights: Array, slack: float = 0.0) -> Csr:
        return reshape.make_graph(to_host(first), to_host(heads), to_host(weights), slack)

    def sort_by_key(self, keys: HostArray, count: int) -> tuple[HostArray, HostArray]:
        return reshape.sort_by_key(keys, count)

    def start(self, graph: Csr, sources: HostArray | None) -> Search:
        n = graph.n
        search = Search(np.empty(n, graph.label_type), np.empty(n, np.int64), np.zeros(n, np.uint8))
        search.links.fill(NO_LINK)
        search.labels.fill(graph.infinity)
        chosen = (
            slice(None) if sources is None else sources.item() if len(sources) == 1 else sources
        )
        search.labels[chosen], search.active[chosen] = 0, 1
        return search

    def quick_search(self, graph: Csr, search: Search, budget: int) -> tuple[int, int]:
        return quick.quick_search(graph, search, budget, self._threads, self.work)

    def dijkstra(
        self, graph: Csr, search: Search, guide: HostArray | None, width: float, budget: int
    ) -> int:
        return buckets.dijkstra(graph, search, guide, width, budget, self.work)

    def plan_many(self, graph: Csr, guide: HostArray | None, width: float, rows: int) -> Any:
        return many.plan_many(graph, guide, rows, self.work)

    def search_many(self, graph: Csr, plan: Any, searches: Searches, out: HostArray) -> HostArray:
        return many.search_many(graph, plan, searches, out, self._threads, self.work)

    def warm_start(self, graph: Csr, budget: int) -> tuple[HostArray, tuple[int, int] | None]:
        return sweeps.warm_start(graph, budget, self.work)

    def settle(
        self,
        graph: Csr,
        search: Search,
        nodes: Ranges,
        guide: HostArray | None,
        scans_per_arc: float,
        aux_limits: HostArray | None = None,
    ) -> tuple[HostArray, HostArray]:
        return settle.settle(graph, search, nodes, guide, scans_per_arc, aux_limits, self.work)

    def trace(self, search: Search, ends: HostArray) -> tuple[Walks, HostArray]:
        return links.trace(search, ends)

    def path_sums(
        self, graph: Csr, search: Search, errors: HostArray | None = None
    ) -> tuple[HostArray, int]:
        return path_sums(graph, search, errors, self._threads)

    def rules_out_cycles(self, graph: Csr, search: Search, spare: float, budget: int) -> bool:
        return light.rules_out_cycles(graph, search, spare, budget, self._threads, self.work)

    def correct(
        self, graph: Csr, sums: HostArray, errors: HostArray, budget: int
    ) -> tuple[bool, float, float]:
        return corrections.correct(graph, sums, errors, budget, self._threads, self.work)

    def lightest_arcs(self, graph: Csr, tails: HostArray, heads: HostArray) -> HostArray:
        arcs = np.empty(len(tails), np.int64)
        links.find_lightest_arcs(graph, tails, heads, arcs)
        return arcs

    def reweigh(
        self, graph: Csr, potential: HostArray, alive: HostArray | None = None
    ) -> HostArray:
        reduced = np.empty(graph.m, graph.label_type)
        alive = np.ones(graph.n, np.bool_) if alive is None else alive
        reshape.reduce_weights(graph, potential, alive, reduced)
        self.work.add_scans(graph.m)
        return reduced

    def reach(self, graph: Csr, seeds: HostArray) -> HostArray:
        return components.reach(graph, seeds, self.work)

    def components(self, graph: Csr, parts: HostArray, count: int) -> tuple[HostArray, HostArray]:
        return components.components(graph, parts.astype(np.int64, copy=False), count, self.work)

    def restrict(self, graph: Csr, vertices: HostArray, groups: HostArray) -> Csr:
        restricted, scanned = reshape.restrict(graph, vertices, groups)
        self.work.add_scans(scanned)
        return restricted

    def transpose(self, graph: Csr, numbers: HostArray | None = None) -> Csr:
        self.work.add_scans(graph.m)
        return reshape.transpose(graph, numbers)

    def grow_balls(
        self, graph: Csr, nodes: Ranges, centres: Centres
    ) -> tuple[HostArray, HostArray]:
        return balls.grow_balls(graph, centres, self.work)

    def lowest(self, values: HostArray, starts: HostArray) -> HostArray:
        return np.minimum.reduceat(values, starts)

    def totals(self, groups: HostArray, values: HostArray, count: int) -> HostArray:
        return np.bincount(groups, values, count).astype(np.int64)
