"""The CPU's first stage: classic label-correcting methods, chosen by their measured progress.

No classic method is the fastest on all graphs. This file starts with those that need no set-up,
watches whether the work shrinks, and pays for an order of the vertices only once they have stalled.
Each method continues from the labels that the last one left, and each has a budget of a constant
number of passes over the graph. So a wrong choice costs a little time, and never the answer.

1. A trial sweep finishes a graph whose numbers suit it, and ends at once on any other.
2. While few vertices are active, a queue scans them (pape_tarjan.py).
3. While many are active, sweeps scan them (sweep.py), on all threads if the graph is large
   (parallel_bellman_ford.py).
4. After a stall, Dijkstra's algorithm takes over if a potential is known (delta_stepping.py).
   Otherwise the parent arcs are searched for a cycle, some orders are tried (vertex_order.py and
   priority_scan.py), and then the queue again.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ...._base.devices.arrays import HostArray
from ...._base.execution.counters import Counters
from ...._base.execution.events import Event
from ...protocol import ACYCLIC, CYCLE, DONE, OVER_BUDGET, Csr, SearchState
from ..graph.parent_graph import cycle_behind_active
from . import delta_stepping, vertex_order
from .pape_tarjan import TOO_WIDE, pape_tarjan
from .parallel_bellman_ford import ParallelSweeps, sweep_threads, useful_threads
from .priority_scan import priority_scan
from .sweep import Sweeps, sample_numbering

Attempt = tuple[int, int]  # an outcome and its witness
_UNFINISHED = OVER_BUDGET, -1

SMALL = 2048  # With no more arcs and vertices, choosing a method takes longer than the queue.
MIN_WIDE = 1024  # A search is wide if more vertices are active than this, and than one in 64.
# With so many arcs for each vertex, a queue reads memory as fast as a sweep, and scans less.
_DENSE = 128
# The passes that the queue may spend without progress: before Dijkstra's algorithm, before the
# orders are tried, and as the last resort.
_PATIENCE_WITH_POTENTIAL, _PATIENCE, _LAST_PATIENCE = 0.5, 2.0, 6.0
# The passes that wide sweeps may spend without progress. A few cheap sweeps are then not a stall.
_SWEEP_PATIENCE = 0.25
_PASSES_BEFORE_BUCKETS = 4  # Sweeps finish an ordinary graph in one to three passes.
_REPEATS = 3  # In a good order, a schedule takes one to three scans of each arc.
_FEW_BACK_ARCS = 16  # A graph with no more than this is treated as acyclic.
_CACHED_VERTICES = 1 << 15  # The labels of so many vertices stay in the processor's cache.
_SAMPLES = 512  # the labels or parent arcs by which a search is judged


def quick_search(
    graph: Csr, search: SearchState, budget: int, threads: int | None, counters: Counters
) -> Attempt:
    """Search until the labels are final, a cycle is found, or every method has given up."""
    if graph.size <= SMALL:
        attempt = pape_tarjan(graph, search, budget, _LAST_PATIENCE, SMALL, counters)
        if attempt[0] != OVER_BUDGET:
            return attempt
    methods = _Methods(graph, search, budget, threads, counters)
    for attempts in methods.without_set_up(_PATIENCE), methods.after_a_stall():
        for attempt in attempts if budget > 0 else ():
            if attempt[0] != OVER_BUDGET:
                return attempt
            counters.checkpoint()
    return _UNFINISHED


def reweighted_search(
    graph: Csr,
    search: SearchState,
    potential: HostArray | None,
    width: float,
    budget: int,
    threads: int | None,
    counters: Counters,
) -> int:
    """Do the same for a graph with a feasible potential. Return DONE or OVER_BUDGET."""
    # Buckets that run on all threads are only a little slower than the best case of the sweeps.
    is_parallel = sweep_threads(graph, threads) > 1
    first_budget = min(budget, _PASSES_BEFORE_BUCKETS * graph.size) if is_parallel else budget
    methods = _Methods(graph, search, first_budget, threads, counters)
    for outcome, _ in methods.without_set_up(_PATIENCE_WITH_POTENTIAL):
        if outcome != OVER_BUDGET:
            return DONE if outcome in (DONE, ACYCLIC) else OVER_BUDGET
        counters.checkpoint()
    return delta_stepping.dijkstra(graph, search, potential, width, budget, threads, counters)


class _Methods:
    """Generates the attempts in turn. The caller stops at the first one that ends the search."""

    def __init__(
        self, graph: Csr, search: SearchState, budget: int, threads: int | None, counters: Counters
    ) -> None:
        self._graph, self._search, self._counters = graph, search, counters
        self._threads = threads
        self._deadline = counters.scanned + budget
        is_dense = graph.m > _DENSE * graph.n
        self._wide = graph.n if is_dense else max(MIN_WIDE, graph.n // 64)
        self._numbering = sample_numbering(graph)
        self._tried_topological = self._sweeps_stalled = False

    def without_set_up(self, patience: float) -> Iterator[Attempt]:
        """Alternate between the queue and sweeps, until one of them stalls."""
        graph, search, counters = self._graph, self._search, self._counters
        width = int(np.count_nonzero(search.active))
        if width:
            with Sweeps(graph, search, self._numbering, counters) as sweeps:
                attempt = sweeps.run_trial()
            yield attempt
            width = sweeps.width
        while self._budget() > 0:
            if width > self._wide and not (yield from self._sweep_until_narrow()):
                self._sweeps_stalled = True
                return
            attempt = pape_tarjan(graph, search, self._budget(), patience, self._wide, counters)
            if attempt[0] != TOO_WIDE:
                yield attempt
                return
            width = int(np.count_nonzero(search.active))
            self._deadline -= graph.n  # for the passes over the vertices that a change takes

    def after_a_stall(self) -> Iterator[Attempt]:
        graph, search, counters = self._graph, self._search, self._counters
        # The methods so far have looked for a cycle only among the ancestors of a few vertices.
        witness = cycle_behind_active(search, np.full(graph.n, -1, np.int32))
        yield CYCLE if witness >= 0 else OVER_BUDGET, witness
        yield self._topological()
        # The graph may be acyclic but for arcs that are too heavy to matter, like loose deadlines.
        weights = _recent_parent_weights(graph, search)
        heaviest = 4 * np.sort(abs(weights))[3 * len(weights) // 4] if len(weights) else 0
        yield self._scan(vertex_order.by_arcs_up_to(graph, heaviest, counters, graph.m // 256))
        # If the paths consist mostly of arcs that are not positive, the graph is like a schedule.
        if 4 * np.count_nonzero(weights <= 0) >= 3 * len(weights):
            yield self._scan(order := vertex_order.by_arcs_up_to(graph, 0, counters))
            assert order is not None
            yield self._scan(vertex_order.by_earliest_starts(graph, order, counters))
        # A long queue that misses the cache at every vertex costs more than the next stage does.
        if not self._sweeps_stalled or graph.n <= _CACHED_VERTICES or self._numbering.local:
            yield pape_tarjan(graph, search, self._budget(), _LAST_PATIENCE, graph.n, counters)

    def _sweep_until_narrow(self) -> Generator[Attempt, None, bool]:
        """Sweep while the search converges. Return True if it ends narrow, False if it stalls."""
        graph, search, counters = self._graph, self._search, self._counters
        progress, converging = _Progress(graph, search, self._numbering.local), True
        last_gain = counters.scanned
        while converging:
            with self._wide_sweeps() as sweeps:
                while converging:
                    if (attempt := sweeps.run())[0] != OVER_BUDGET:
                        break
                    counters.checkpoint()
                    self._deadline -= graph.n // 64
                    may_go_on = self._budget() > 0 and not sweeps.ended_early
                    if progress.is_converging(sweeps.last_width, sweeps.width):
                        last_gain = counters.scanned
                    patience = _SWEEP_PATIENCE * graph.m if sweeps.width > self._wide else 0
                    converging = may_go_on and counters.scanned - last_gain <= patience
                    # A sweep leaves much of an acyclic graph active, unless the numbers suit it.
                    if not self._tried_topological and 4 * sweeps.width > graph.n:
                        break
            yield attempt
            yield self._topological()
        return sweeps.width <= self._wide and not sweeps.ended_early

    def _wide_sweeps(self) -> Sweeps | ParallelSweeps:
        graph, search, counters = self._graph, self._search, self._counters
        # With local numbers, one sweep can carry a label through the whole graph. Threads that
        # work on neighbouring blocks of vertices would break that order.
        if self._numbering.local or useful_threads(graph) < 2:
            return Sweeps(graph, search, self._numbering, counters)
        # This kernel hides the cache misses of a large graph even on one thread.
        return ParallelSweeps(graph, search, self._threads, counters)

    def _topological(self) -> Attempt:
        """Finish an acyclic graph, whatever its numbers and weights, in two passes."""
        if self._tried_topological:
            return _UNFINISHED
        self._tried_topological = True
        labels = self._search.labels
        return self._scan(
            vertex_order.topological(self._graph, labels, _FEW_BACK_ARCS, self._counters)
        )

    def _scan(self, order: vertex_order.VertexOrder | None) -> Attempt:
        if order is None:
            return _UNFINISHED
        self._counters.note(Event.PRIORITY_SCAN)
        return priority_scan(self._graph, self._search, order, _REPEATS, self._counters)

    def _budget(self) -> int:
        return self._deadline - self._counters.scanned


class _Progress:
    """Judges whether sweeps are converging, which they do geometrically or hardly at all."""

    def __init__(self, graph: Csr, search: SearchState, local: bool) -> None:
        self._local = local
        self._labels = search.labels[:: graph.n // _SAMPLES + 1]
        self._infinity = graph.infinity
        self._earlier_width, self._samples = 0, [self._labels.copy()]

    def is_converging(self, last_width: int, width: int) -> bool:
        """Record a sweep, before and after which so many vertices were active, and judge it."""
        earlier_width, self._earlier_width = self._earlier_width, last_width
        self._samples = [*self._samples[-2:], self._labels.copy()]
        if self._local:
            return width < 0.85 * last_width
        # In a bipartite graph the widths alternate, so the last two are compared with this one.
        if width < 0.85 * max(earlier_width, last_width) or len(self._samples) < 3:
            return True
        first, second, third = self._samples
        labelled = [np.count_nonzero(labels < self._infinity) for labels in (first, third)]
        if labelled[1] > 1.25 * labelled[0]:
            return True
        # On a graph of high degree most vertices stay active, while their labels fall ever less.
        return bool(self._decrease(second, third) < self._decrease(first, second) / 2)

    def _decrease(self, before: HostArray, after: HostArray) -> float:
        labelled = before < self._infinity
        return ((before[labelled] - after[labelled]) / _SAMPLES).sum()


def _recent_parent_weights(graph: Csr, search: SearchState) -> HostArray:
    """Return the weights of a sample of the parent arcs of active vertices.

    Arcs out of a source are left out, since a source often has an arc to every vertex.
    """
    parents = search.parents[search.active.view(np.bool_)]
    parents = parents[parents >= 0]
    parents = parents[search.parents[parents >> 32] >= 0]
    return graph.weights[parents[:: len(parents) // _SAMPLES + 1] & 0xFFFFFFFF].astype(np.float64)
