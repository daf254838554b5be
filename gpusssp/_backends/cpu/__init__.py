"""The CPU back end: Numba kernels that release the GIL.

`protocol.Backend` documents each operation. This file only connects them to their kernels.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..._base.devices.arrays import Array, HostArray, to_host
from ..._base.execution.counters import Counters
from ..._base.execution.interruption import run_interruptibly
from ..._base.execution.threads import usable_cores
from ..._jit.arrays import sort_by_key
from ..protocol import Centers, Csr, Ranges, SearchBatch, SearchState, Starts
from ..walk_list import WalkList
from .batched import driver, path_masks
from .floats import error_correction, rounding_certificate
from .floats.path_sums import path_sums
from .graph import parent_graph, strong_components, transform
from .scaling import ball_growing, bellman_ford_dijkstra, warm_start
from .search import delta_stepping, quick_search
from .totals import bounded_walks, limited_dijkstra

T = TypeVar("T")

_NO_VERTICES = np.empty(0, np.int64)
_BRIEF = 50_000  # On a smaller graph every kernel ends so soon that Ctrl-C can wait for it.


class CpuBackend:
    name = device = "cpu"
    gpu: int | None = None
    tree_cost = 1.0
    caches_graphs = True
    batches_need_potential = False
    rows_per_worker = 16
    xp: Any = np

    def __init__(self, counters: Counters, threads: int | None = None) -> None:
        self.counters = counters
        self._threads = threads

    @property
    def workers(self) -> int:
        return self._threads or usable_cores()

    def to_device(self, array: Array) -> HostArray:
        return to_host(array)

    def compact_weights(self, weights: Array, largest: int | float) -> Array:
        return weights  # A narrower copy would cost more time than it saves.

    def graph(self, indptr: Array, heads: Array, weights: Array, rtol: float = 0.0) -> Csr:
        return transform.make_graph(to_host(indptr), to_host(heads), to_host(weights), rtol)

    def sort_by_key(self, keys: HostArray, count: int) -> tuple[HostArray, HostArray]:
        return sort_by_key(keys, count)

    def start(self, graph: Csr, sources: HostArray | None) -> SearchState:
        n = len(graph.indptr) - 1
        labels, parents = np.empty(n, graph.label_type), np.empty(n, np.int64)
        search = SearchState(labels, parents, np.empty(n, np.uint8))
        parent_graph.reset(search, _NO_VERTICES if sources is None else sources, sources is None)
        return search

    def quick_search(self, graph: Csr, search: SearchState, budget: int) -> tuple[int, int]:
        return quick_search.quick_search(graph, search, budget, self._threads, self.counters)

    def dijkstra(
        self,
        graph: Csr,
        search: SearchState,
        potential: HostArray | None,
        width: float,
        budget: int,
    ) -> int:
        return delta_stepping.dijkstra(
            graph, search, potential, width, budget, self._threads, self.counters
        )

    def search_within(
        self, graph: Csr, starts: Starts, potential: HostArray | None, width: float
    ) -> tuple[HostArray, HostArray]:
        return limited_dijkstra.search_within(graph, starts, potential, self.counters)

    def lightest_walks(self, graph: Csr, starts: Starts, max_arcs: int) -> tuple[HostArray, ...]:
        return bounded_walks.lightest_walks(graph, starts, max_arcs, self.counters)

    def mark_paths(self, arcs: HostArray, tails: HostArray, ends: HostArray) -> HostArray:
        return path_masks.mark_paths(arcs, tails, ends)

    def reweighted_search(
        self,
        graph: Csr,
        search: SearchState,
        potential: HostArray | None,
        width: float,
        budget: int,
    ) -> int:
        return quick_search.reweighted_search(
            graph, search, potential, width, budget, self._threads, self.counters
        )

    def plan_batch(self, graph: Csr, potential: HostArray | None, width: float, rows: int) -> Any:
        return driver.plan_batch(graph, potential, rows, self.counters)

    def search_batch(
        self, graph: Csr, plan: Any, searches: SearchBatch, out: HostArray
    ) -> HostArray:
        return driver.search_batch(graph, plan, searches, out, self._threads, self.counters)

    def warm_start(self, graph: Csr, budget: int) -> tuple[HostArray, tuple[int, int] | None]:
        return warm_start.warm_start(graph, budget, self.counters)

    def bellman_ford_dijkstra(
        self,
        graph: Csr,
        search: SearchState,
        nodes: Ranges,
        potential: HostArray | None,
        scans_per_arc: float,
        aux_limits: HostArray | None = None,
    ) -> tuple[HostArray, HostArray]:
        arguments = graph, search, nodes, potential, scans_per_arc, aux_limits
        return self._run_long(bellman_ford_dijkstra.bellman_ford_dijkstra, *arguments)

    def trace(self, search: SearchState, ends: HostArray) -> tuple[WalkList, HostArray]:
        return parent_graph.trace(search, ends)

    def path_sums(
        self, graph: Csr, search: SearchState, errors: HostArray | None = None
    ) -> tuple[HostArray, int]:
        return path_sums(graph, search, errors, self._threads)

    def rules_out_cycles(self, graph: Csr, search: SearchState, margin: float, budget: int) -> bool:
        return rounding_certificate.rules_out_cycles(
            graph, search, margin, budget, self._threads, self.counters
        )

    def correct_errors(
        self, graph: Csr, sums: HostArray, errors: HostArray, budget: int
    ) -> tuple[bool, float, float]:
        return error_correction.correct_errors(
            graph, sums, errors, budget, self._threads, self.counters
        )

    def lightest_arcs(self, graph: Csr, tails: HostArray, heads: HostArray) -> HostArray:
        arcs = np.empty(len(tails), np.int64)
        parent_graph.find_lightest_arcs(graph, tails, heads, arcs)
        return arcs

    def reduced_weights(
        self, graph: Csr, potential: HostArray, alive: HostArray | None = None
    ) -> HostArray:
        reduced = np.empty(graph.m, graph.label_type)
        alive = np.ones(graph.n, np.bool_) if alive is None else alive
        transform.reduce_weights(graph, potential, alive, reduced)
        self.counters.add_scans(graph.m)
        return reduced

    def reach(self, graph: Csr, seeds: HostArray) -> HostArray:
        return strong_components.reach(graph, seeds, self.counters)

    def components(self, graph: Csr, parts: HostArray, count: int) -> tuple[HostArray, HostArray]:
        return strong_components.components(
            graph, parts.astype(np.int64, copy=False), count, self.counters
        )

    def restrict(self, graph: Csr, vertices: HostArray, groups: HostArray) -> Csr:
        restricted, scanned = transform.restrict(graph, vertices, groups)
        self.counters.add_scans(scanned)
        return restricted

    def transpose(self, graph: Csr, numbers: HostArray | None = None) -> Csr:
        self.counters.add_scans(graph.m)
        return transform.transpose(graph, numbers)

    def grow_balls(
        self, graph: Csr, nodes: Ranges, centers: Centers
    ) -> tuple[HostArray, HostArray]:
        return self._run_long(ball_growing.grow_balls, graph, centers)

    def segment_min(self, values: HostArray, starts: HostArray) -> HostArray:
        return np.minimum.reduceat(values, starts)

    def segment_sum(self, groups: HostArray, values: HostArray, count: int) -> HostArray:
        return np.bincount(groups, values, count).astype(np.int64)

    def _run_long(self, operation: Callable[..., T], graph: Csr, *arguments: Any) -> T:
        """Run a kernel that may take many passes without returning, so that Ctrl-C can stop it."""
        task = functools.partial(operation, graph, *arguments, self.counters)
        return task() if graph.size < _BRIEF else run_interruptibly(task, self.counters)
