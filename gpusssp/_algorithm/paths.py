"""Shortest paths or a negative cycle; or, marking, all that negative cycles reach and the rest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._backends.protocol import NO_LINK, Csr, Search
from .._backends.walks import Walks
from .._base.arrays import Array, any_of, first_position, to_host
from .cycles import from_links
from .hidden import hidden_cycles
from .inside import cycles_inside, without_arcs
from .run import CycleFound, Run
from .strategy import UNGUIDED, Guide, finished_search


class Paths(NamedTuple):
    search: Search
    sums: Array  # the weight of each path; with floats the labels are slightly more


class Marked(NamedTuple):
    paths: Paths  # valid outside `unbounded`
    unbounded: Array | None
    cycles: Walks | None  # they reach exactly the unbounded vertices


def shortest_paths(run: Run, graph: Csr, sources: Array | None, guide: Guide | None) -> Paths:
    """From `sources`, or from everywhere. Raises `CycleFound`, which a `guide` rules out."""
    search, acyclic = finished_search(run, graph, sources, guide)
    if not graph.floats:
        return Paths(search, search.labels)
    sums, errors = run.backend.path_sums(graph, search)
    if acyclic:
        return Paths(search, sums)
    # A negative cycle can close and then come to rest, if rounding absorbs what it gains.
    if any_of(rootless := (sums == math.inf) & (search.links != NO_LINK)):
        run.report(from_links(run, search, np.array([first_position(rootless)])))
    if guide is None:
        run.report(hidden_cycles(run, graph, sums, errors))
    return Paths(search, sums)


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
