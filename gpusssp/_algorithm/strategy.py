"""Which stage runs when: the quick search under a budget, and then the paper."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._backends.protocol import CYCLE, DONE, NO_LINK, OVERRUN, Csr, Ranges, Search
from .._base.arrays import Array, any_of, first_position, to_host, to_number
from .._base.limits import FLOAT_RANGE, INTEGER_RANGE
from . import floats, tuning
from .cycles import from_links
from .potential import WARM_RANGE, feasible_potential
from .run import Run

_ARCS_SAMPLED = 127
_LEAST_WIDTH = 1e-290  # so that its inverse is finite
_THINNEST_BUCKET = 1 / 8


class Guide(NamedTuple):
    """A feasible potential (`None` for zeros), and a typical weight under it."""

    potential: Array | None
    width: float


def guide_for(run: Run, graph: Csr, potential: Array | None) -> Guide:
    if graph.size < tuning.SMALLEST_FOR_BUCKETS or graph.m == 0:
        return Guide(potential, math.inf)
    arcs = run.backend.adopt(np.linspace(0, graph.m - 1, _ARCS_SAMPLED).astype(np.int32))
    weights = graph.weights[arcs]
    if potential is not None:
        tails = run.backend.xp.searchsorted(graph.first, arcs, side="right") - 1
        weights = weights + potential[tails] - potential[graph.heads[arcs]]
    sample = to_host(weights).astype(np.float64)
    positive = np.sort(sample[sample > _LEAST_WIDTH])
    return Guide(potential, float(positive[len(positive) // 2]) if len(positive) else 1.0)


class Paths(NamedTuple):
    search: Search
    sums: Array  # the weight of each path; with floats the labels are slightly more


def rootless(links: Array, sums: Array) -> Array:
    """The mask of vertices whose links lead into a cycle, given the sums of float paths.

    A negative cycle can close and then come to rest, if rounding absorbs what it gains.
    """
    return (sums == math.inf) & (links != NO_LINK)


def shortest_paths(run: Run, graph: Csr, sources: Array | None, guide: Guide | None) -> Paths:
    """From `sources`, or from everywhere. Raises `CycleFound`."""
    search = _search(run, graph, sources, guide)
    if not graph.floats:
        return Paths(search, search.labels)
    sums = run.backend.path_sums(graph, search)
    if any_of(adrift := rootless(search.links, sums)):
        run.report(from_links(run, search, np.array([first_position(adrift)])))
    return Paths(search, sums)


def _search(run: Run, graph: Csr, sources: Array | None, guide: Guide | None) -> Search:
    backend, work, budgets = run.backend, run.backend.work, tuning.BUDGETS
    search = backend.start(graph, sources)
    potential = None if guide is None else guide.potential
    if run.method == "bfd":
        work.begin("bfd", budgets.quick_search * graph.size)
        _settle(run, graph, search, Ranges.whole(graph), potential, math.inf)
        return search
    if run.method == "auto":
        if guide is not None and guide.width < math.inf:
            work.begin("dijkstra", graph.m)
            budget = int(budgets.buckets * graph.size)
            outcome = backend.dijkstra(graph, search, potential, guide.width, budget)
        else:
            work.begin("quick search", budgets.quick_search * graph.size)
            outcome, witness = backend.quick_search(
                graph, search, int(budgets.quick_search * graph.size)
            )
            if outcome == CYCLE:
                run.report(from_links(run, search, np.array([witness])))
        if outcome == DONE:
            return search
    nodes = Ranges.whole(graph)
    if guide is not None:
        nodes = _settle(run, graph, search, nodes, potential, budgets.finish)
    escalate(run, graph, search, nodes)
    return search


def settle_or_escalate(run: Run, graph: Csr, search: Search, nodes: Ranges) -> None:
    """Finish the search in many separate nodes at once."""
    if run.method != "scaling":
        passes = math.inf if run.method == "bfd" else tuning.BUDGETS.quick_search
        nodes = _settle(run, graph, search, nodes, None, passes)
    escalate(run, graph, search, nodes)


def escalate(run: Run, graph: Csr, search: Search, nodes: Ranges) -> None:
    """Find a potential by the paper's means, starting from the labels, and let it guide BFD.

    With integers that takes one round. With floats the potential is only accurate relative to the
    worst arc, so a graph with hard parts of very different magnitudes comes round again.
    """
    passes = tuning.BUDGETS.finish if graph.floats else math.inf
    while len(nodes.starts):
        run.backend.work.note("escalation")
        potential = _potential(run, graph, search, nodes.locate(run.backend.xp, graph.n) >= 0)
        if run.cycles:
            cycle_starts = np.sort([cycle[0] for cycle in run.cycles])
            below_start, below_end = (np.searchsorted(cycle_starts, bound) for bound in nodes)
            nodes = nodes.select(below_start == below_end)
        run.backend.work.begin("final paths", graph.m)
        if run.method == "auto" and run.cycles is None and not graph.floats:
            # The potential is mostly the distances themselves, so one thin bucket holds every path.
            budget = int(tuning.BUDGETS.tight_paths * graph.size)
            if run.backend.dijkstra(graph, search, potential, _THINNEST_BUCKET, budget) == DONE:
                return
        nodes = _settle(run, graph, search, nodes, potential, passes)
        passes = 2 * passes + 1


def _settle(
    run: Run, graph: Csr, search: Search, nodes: Ranges, potential: Array | None, passes: float
) -> Ranges:
    """The nodes that are neither finished nor known to hold a cycle."""
    if not len(nodes.starts):
        return nodes
    outcomes, witnesses = run.backend.settle(graph, search, nodes, potential, passes)
    run.report(from_links(run, search, witnesses[outcomes == CYCLE]))
    return nodes.select(outcomes == OVERRUN)


def _potential(run: Run, graph: Csr, search: Search, wanted: Array) -> Array:
    """A potential for all that the labelled vertices among `wanted` reach."""
    backend, xp = run.backend, run.backend.xp
    labelled = (search.labels < graph.infinity) & wanted
    reached = backend.reach(graph, labelled)
    lowest = -FLOAT_RANGE if graph.floats else -INTEGER_RANGE
    start = xp.where(labelled, xp.maximum(search.labels, lowest), 0)
    reduced = backend.reweigh(graph, start, reached)
    depth = -to_number(reduced.min()) if graph.m else 0
    if depth <= 0:
        return start
    if graph.floats:
        unit = floats.unit_for(depth, WARM_RANGE // graph.n)
        reduced = floats.in_units(
            floats.above_rounding(reduced), unit, min(depth * graph.n, 4 * FLOAT_RANGE)
        )
        return start + unit * feasible_potential(run, run.reweighted(graph, reduced))
    if depth * graph.n >= WARM_RANGE:
        start = xp.zeros(graph.n, np.int64)
        reduced = backend.reweigh(graph, start, reached)
    return start + feasible_potential(run, run.reweighted(graph, reduced))
