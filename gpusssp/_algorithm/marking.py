"""Finds all that negative cycles reach, however many there are, and solves the rest."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._backends.protocol import Backend, Csr, Ranges
from .._base.arrays import Array, HostArray, arc_tails, positions, to_host
from .run import CycleFound, Run
from .strategy import Paths, settle_or_escalate, shortest_paths


class Marked(NamedTuple):
    paths: Paths  # valid outside `unbounded`
    unbounded: Array | None
    cycles: list[HostArray]  # they reach exactly the unbounded vertices


def mark_and_solve(run: Run, graph: Csr, sources: Array) -> Marked:
    cycles: list[HostArray] = []
    remaining, unbounded = graph, None
    while True:  # twice at most, unless rounding shows a float cycle to one search only
        try:
            return Marked(shortest_paths(run, remaining, sources, None), unbounded, cycles)
        except CycleFound as found:
            cycles.append(found.vertices)
        undecided = run.reached_from(graph, [to_host(sources)]) & ~run.reached_from(graph, cycles)
        cycles += _cycle_of_each_component(run, graph, undecided)
        unbounded = run.reached_from(graph, cycles)
        remaining = without_arcs(run.backend, graph, unbounded[graph.heads])


def without_arcs(backend: Backend, graph: Csr, dropped: Array) -> Csr:
    """The dropped arcs become loops of weight zero, so that the others keep their numbers."""
    xp = backend.xp
    heads = xp.where(dropped, arc_tails(graph.first, graph.m), graph.heads)
    weights = xp.where(dropped, graph.weights.dtype.type(0), graph.weights)
    return backend.graph(graph.first, heads, weights, graph.slack)


def _cycle_of_each_component(run: Run, graph: Csr, wanted: Array) -> list[HostArray]:
    """A negative cycle from every strong component, among `wanted`, that has one."""
    backend, xp = run.backend, run.backend.xp
    backend.work.begin("marking", graph.m)
    order, begins = backend.components(graph, wanted.astype(np.int64) - 1, 1)
    if not len(order):
        return []
    component = xp.cumsum(begins) - 1
    inner = backend.restrict(graph, order, component)
    bounds = xp.concatenate([positions(begins), xp.full(1, inner.n, np.int64)])
    negative = (inner.weights < 0).astype(np.int64)
    suspects = positions(backend.totals(component[inner.heads], negative, len(bounds) - 1))
    nodes = Ranges(*to_host(xp.stack([bounds[suspects], bounds[suspects + 1]])))

    cycles: list[HostArray] = []
    settle_or_escalate(replace(run, cycles=cycles), inner, backend.start(inner, None), nodes)
    vertices = to_host(order).astype(np.int64)
    return [vertices[cycle] for cycle in cycles]
