"""Shortest paths or a negative cycle; or, marking, all that negative cycles reach and the rest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._backends.protocol import LEAST_SLACK, Csr
from .._backends.walks import Walks
from .._base.arrays import Array, to_host
from . import tuning
from .cycles import from_links, is_negative
from .hidden import hidden_cycles
from .inside import cycles_inside, without_arcs
from .run import CycleFound, Run
from .strategy import UNGUIDED, Guide, finished_search


class Paths(NamedTuple):
    sums: Array  # the weight of each path
    links: Array
    labels: Array | None  # kept only from everywhere; with floats they are slightly above the sums


class Marked(NamedTuple):
    paths: Paths  # valid outside `unbounded`
    unbounded: Array | None
    cycles: Walks | None  # they reach exactly the unbounded vertices


def shortest_paths(run: Run, graph: Csr, sources: Array | None, guide: Guide | None) -> Paths:
    """From `sources`, or from everywhere. Raises `CycleFound`, which a `guide` rules out."""
    if not graph.floats:
        (labels, links, _), _ = finished_search(run, graph, sources, guide)
        return Paths(labels, links, labels if sources is None else None)
    spare = min((graph.slack - LEAST_SLACK) / 2, tuning.MOST_SPARE)
    if guide is None and spare > 0:
        try:
            return _float_paths(run, graph, sources, None, spare)
        except CycleFound as found:
            if is_negative(run, graph, found.cycle):  # or else it is within the tolerance
                raise
    return _float_paths(run, graph, sources, guide, 0.0)


def _float_paths(
    run: Run, graph: Csr, sources: Array | None, guide: Guide | None, spare: float
) -> Paths:
    """By a search with `spare` less slack, whose labels can show that it has lost no cycle."""
    stricter = graph._replace(slack=graph.slack - spare)
    search, acyclic = finished_search(run, stricter, sources, guide)
    labels = search.labels.copy() if sources is None else None
    sure = acyclic or guide is not None
    if spare and not sure:
        budget = int(tuning.BUDGETS.light_arcs * graph.size)
        sure = run.backend.rules_out_cycles(graph, search, spare, budget)
    errors = None if sure else run.backend.xp.zeros(graph.n)
    sums, rootless = run.backend.path_sums(graph, search, errors)
    # A negative cycle can close and then come to rest, if rounding absorbs what it gains.
    if rootless >= 0:
        run.report(from_links(run, search, np.array([rootless])))
    if not sure:
        run.report(hidden_cycles(run, graph, sums, errors))
    return Paths(sums, search.links, labels)


def mark_and_solve(run: Run, graph: Csr, sources: Array) -> Marked:
    try:
        return Marked(shortest_paths(run, graph, sources, None), None, None)
    except CycleFound as found:
        cycles = found.cycle
    undecided = run.reached_from(graph, to_host(sources)) & ~run.reached_from(graph, cycles.firsts)
    cycles = Walks.joined([cycles, cycles_inside(run, graph, undecided)])
    unbounded = run.reached_from(graph, cycles.firsts)
    # The search inside the components is exact, so no other can find a cycle in what is left.
    remaining = without_arcs(run.backend, graph, unbounded[graph.heads])
    return Marked(shortest_paths(run, remaining, sources, UNGUIDED), unbounded, cycles)
