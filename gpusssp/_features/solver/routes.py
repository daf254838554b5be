"""Implements `Solver.routes`: prepares the graph for `yen.py`, and turns its paths into routes."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._algorithm.component_cycles import without_arcs
from ..._algorithm.context import Context
from ..._backends.factory import cpu_backend
from ..._base.devices.arrays import HostArray
from ..._base.errors import GraphError, NoPathError
from ..._engine.build_result import build_potentials, build_result
from ..._engine.devices import execute
from ..._engine.placement import Problem
from ..._engine.search import search
from ..._jit.arrays import read_only
from ..._model.limits import starting_totals
from ..._model.results import Route
from ..._model.results.route import ONLY_SIMPLE
from ..._model.vertices import VertexNumber, route_end
from .a_star import Avoided
from .router import Router
from .yen import Yen


def simple_routes(router: Router, source: object, target: object) -> Iterator[Route]:
    """Check the two vertices at once, and return the iterator that does all the other work."""
    if starting_totals(source) is not None:
        raise GraphError(
            "routes and a starting total cannot be combined: pass a vertex, not a mapping"
        )
    start, end = (VertexNumber(route_end(router._graph, vertex)) for vertex in (source, target))
    return _routes(router, start, end)


def _routes(router: Router, start: int, end: int) -> Iterator[Route]:
    problem, potential = router._problem, router._potential
    try:
        route = router.route(start, end)
    except NoPathError:
        if router._cyclic and _is_unbounded(router, start, end):
            raise
        return
    step = -1 if problem.reverse else 1
    shortest = _placed_arcs(problem, route.vertices[::step], route.arcs)
    yield route
    if start == end:
        return
    if router._cyclic:
        problem, potential = _without_cycles(router, start)
    graph = problem.csr
    yen = Yen(
        graph,
        cpu_backend().transpose(graph),
        potential if len(potential) else read_only(np.zeros(graph.n, graph.label_type)),
        (int(start), int(end)),
        functools.partial(_exact_search, router, problem, end),
    )
    weight = -route.weight if problem.longest else route.weight
    for arcs in yen.after(shortest):
        weight = _weight(problem, graph.weights[arcs], weight)
        yield replace(
            route,
            vertices=[int(start), *graph.heads[arcs].tolist()][::step],
            arcs=(arcs if problem.arc_ids is None else problem.arc_ids[arcs]).tolist()[::step],
            weight=0 - weight if problem.longest else weight,
            _proof=ONLY_SIMPLE,
        )


def _placed_arcs(problem: Problem, vertices: list[int], arc_ids: list[int]) -> HostArray:
    """Return the positions in the placed graph of a simple path's arcs."""
    if problem.arc_ids is None or not arc_ids:
        return np.array(arc_ids, np.int32)
    indptr = problem.csr.indptr
    leaving = np.concatenate([np.arange(indptr[v], indptr[v + 1]) for v in vertices[:-1]])
    return leaving[np.isin(problem.arc_ids[leaving], arc_ids)].astype(np.int32)


def _weight(problem: Problem, weights: HostArray, previous: int | float) -> int | float:
    """Return a route's weight. Rounding alone never puts it below that of the previous route."""
    total: int | float = weights.sum(dtype=problem.csr.label_type).item()
    if problem.csr.floats and total < previous:
        error = 4 * sys.float_info.epsilon * len(weights) * abs(weights).sum(dtype=np.float64)
        return previous if previous - total <= error else total
    return float(total) if problem.floats else total


def _is_unbounded(router: Router, start: int, end: int) -> bool:
    def task(context: Context) -> bool:
        unbounded = search(context, router._problem, np.array([start]), mark=True).unbounded
        return unbounded is not None and bool(unbounded[end])

    return execute(router._graph, router._options, task)


def _without_cycles(router: Router, start: int) -> tuple[Problem, HostArray]:
    """Return the part of the graph at a finite distance from `start`, and a potential for it."""

    def task(context: Context) -> tuple[Problem, HostArray]:
        graph = router._problem.csr
        paths = search(context, router._problem, np.array([start]), mark=True)
        dropped = paths.sums == graph.infinity
        if paths.unbounded is not None:
            dropped |= paths.unbounded
        part = router._problem._replace(
            csr=without_arcs(context.backend, graph, dropped[graph.heads])
        )
        result = search(context, part, None)
        if result.cycles:  # Only a cycle at the very edge of the tolerance can be left.
            build_potentials(context, part, result)  # This raises its error.
        return part, read_only(result.labels)

    return execute(router._graph, router._options, task)


def _exact_search(
    router: Router, problem: Problem, end: int, spur: int, avoided: Avoided
) -> HostArray | None:
    """Return the arcs of a shortest path from `spur` to `end`, found without a potential."""

    def task(context: Context) -> HostArray | None:
        dropped = avoided.arcs | avoided.vertices[problem.csr.heads]
        graph = without_arcs(context.backend, problem.csr, dropped)
        part = problem._replace(csr=graph, arc_ids=None, longest=False, reverse=False)
        paths = build_result(context, part, search(context, part, np.array([spur])))
        return np.array(paths.path_arcs(end)) if paths.reachable[end] else None

    return execute(router._graph, router._options, task)
