"""`solve`, `potentials`, `find_negative_cycle` and `decompose`."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np

from ._algorithm import floats, tuning
from ._algorithm.marking import Marked, mark_and_solve
from ._algorithm.run import CycleFound, Run
from ._algorithm.strategy import Guide, Paths, guide_for, shortest_paths
from ._algorithm.tree import low_diameter_labels
from ._arrays import (
    Array,
    HostArray,
    arc_tails,
    beside,
    first_position,
    on_device,
    to_host,
    to_number,
)
from ._backends.protocol import NO_LINK
from ._devices import execute
from ._errors import GraphError, NegativeCycleError
from ._graph import Graph, as_graph
from ._limits import INTEGER_RANGE, UNBOUNDED
from ._names import vertex_number
from ._options import Keywords, Options, is_real, options_from
from ._problem import Problem, as_distances, cycle_error, cycles_of, homeward, prepare, tree_of
from ._results import Decomposition, NegativeCycle, ShortestPaths
from ._work import Progress, Work

_UNITS_PER_DIAMETER = 2**50


def solve(
    graph: object,
    source: object,
    *,
    device: str = "auto",
    method: str = "auto",
    on_negative_cycle: str = "raise",
    seed: int = 0,
    tolerance: float | None = None,
    threads: int | None = None,
    progress: bool | Progress = False,
    fallback: bool = True,
) -> ShortestPaths:
    """Shortest paths from `source`, a vertex or several, in a graph with any weights.

    A negative cycle that a source reaches raises `NegativeCycleError`; with
    `on_negative_cycle="mark"`, all that it reaches is marked unbounded.
    docs/api.md describes the options.

    >>> paths = solve(Graph.from_arcs([0, 0, 1], [1, 2, 2], [4, 2, -3]), 0)
    >>> paths.distances.tolist(), paths.path(2)
    ([0, 4, 1], [0, 1, 2])
    """
    options = Options(
        device, method, on_negative_cycle, seed, tolerance, threads, progress, fallback
    )
    options.checked()
    work = Work()  # before the checks, which may wait for a device
    checked = as_graph(graph, threads)
    sources = source_numbers(checked, source)
    return execute(checked, options, lambda run: solve_on(run, checked, sources, options), work)


def solve_on(run: Run, graph: Graph, sources: HostArray, options: Options) -> ShortestPaths:
    problem = prepare(graph, run.backend, options.tolerance)
    if options.on_negative_cycle == "mark" and problem.has_negative:
        marked = mark_and_solve(run, problem.csr, run.backend.adopt(sources))
    else:
        marked = Marked(paths_or_raise(run, graph, problem, sources), None, [])
    return result_of(run, graph, problem, sources, marked)


def potentials(graph: object, **options: Unpack[Keywords]) -> Array:
    """An array `p` with `w + p[u] - p[v] >= 0` on every arc `u -> v` of weight `w`.

    Raises `NegativeCycleError` for a negative cycle anywhere.

    >>> potentials(Graph.from_arcs([0, 1], [1, 2], [-2, -1])).tolist()
    [0, -2, -3]
    """
    checked, chosen = as_graph(graph), options_from(options)

    def task(run: Run) -> Array:
        problem = prepare(checked, run.backend, chosen.tolerance)
        paths = paths_or_raise(run, checked, problem, None)
        return homeward(checked, potentials_of(run, problem, paths))

    return execute(checked, chosen, task)


def find_negative_cycle(
    graph: object, source: object = None, **options: Unpack[Keywords]
) -> NegativeCycle | None:
    """A negative cycle that `source` reaches, or one anywhere, or `None` if there is none.

    >>> find_negative_cycle(Graph.from_arcs([0, 1], [1, 0], [2, -3]))
    NegativeCycle(0 -> 1 -> 0, weight=-1)
    """
    checked, chosen = as_graph(graph), options_from(options)
    sources = None if source is None else source_numbers(checked, source)

    def task(run: Run) -> NegativeCycle | None:
        problem = prepare(checked, run.backend, chosen.tolerance)
        try:
            if problem.has_negative:
                paths_or_raise(run, checked, problem, sources)
        except NegativeCycleError as error:
            return error.cycle
        return None

    return execute(checked, chosen, task)


def decompose(
    graph: object,
    diameter: float,
    *,
    device: str = "auto",
    seed: int = 0,
    progress: bool | Progress = False,
    fallback: bool = True,
) -> Decomposition:
    """A directed low-diameter decomposition of a graph with non-negative weights.

    Vertices with one label are within `diameter` of each other, and every arc outside the mask
    `cut` has `labels[tail] <= labels[head]`. Only the number of cut arcs is random.

    >>> decompose(Graph.from_arcs([0, 1, 1], [1, 0, 2], [1, 1, 5]), 10).labels.tolist()
    [0, 0, 1]
    """
    options = Options(device=device, seed=seed, progress=progress, fallback=fallback).checked()
    if not (is_real(diameter) and diameter >= 0):
        raise ValueError(f"diameter must be a non-negative number, not {diameter!r}")
    checked = as_graph(graph)
    if checked._arcs.lightest < 0:
        with beside(checked._arcs.weights):
            arc = first_position(checked._arcs.weights < 0)
            weight = to_number(checked._arcs.weights[arc])
        raise GraphError(f"arc {arc} weighs {weight}, but decompose takes no negative weights")
    return execute(checked, options, lambda run: _decompose_on(run, checked, diameter))


def _decompose_on(run: Run, graph: Graph, diameter: float) -> Decomposition:
    backend = run.backend
    csr, arc_ids, *_ = prepare(graph, backend, None)
    if csr.floats:
        diameter = float(min(diameter, 2.0**1021))
        unit = floats.unit_for(diameter or math.ulp(0.0), _UNITS_PER_DIAMETER)
        weights = floats.in_units(csr.weights, unit, diameter + unit)
        weights, diameter = backend.xp.maximum(weights, csr.weights > 0), diameter / unit
    else:
        weights = csr.weights.astype(np.int64, copy=False)
    backend.work.begin("decompose", tuning.BUDGETS.front * csr.size)
    labels = backend.xp.zeros(0, np.int32)
    if csr.n:
        whole = int(min(diameter, INTEGER_RANGE))
        labels = low_diameter_labels(run, run.reweighted(csr, weights), whole, tuning.PRACTICAL)
    cut = labels[arc_tails(csr.first, csr.m)] > labels[csr.heads]
    if arc_ids is not None:
        cut[arc_ids] = cut.copy()
    return Decomposition(homeward(graph, labels), homeward(graph, cut))


def source_numbers(graph: Graph, source: Any) -> HostArray:
    """The numbers of one vertex or of several."""
    if type(source) is int and 0 <= source < graph.n:
        return np.array([source], np.int64)
    if on_device(source):
        source = to_host(source)
    if isinstance(source, np.ndarray):
        if source.ndim == 1 and source.dtype.kind in "iu" and len(source):
            graph.vertex(source.min()), graph.vertex(source.max())
            return source.astype(np.int64)
        source = source.tolist()
    single = isinstance(source, int | str | bytes) or not isinstance(source, Iterable)
    numbers = [
        vertex_number(one, graph.n, graph._names) for one in ([source] if single else source)
    ]
    if not numbers:
        raise GraphError("no sources were given: at least one is needed")
    return np.array(numbers, np.int64)


def paths_or_raise(
    run: Run, graph: Graph, problem: Problem, sources: HostArray | None, guide: Guide | None = None
) -> Paths:
    if sources is None and not problem.has_negative:
        return Paths(search := run.backend.start(problem.csr, None), search.labels)
    if guide is None and not problem.has_negative:
        guide = guide_for(run, problem.csr, None)
    try:
        starts = None if sources is None else run.backend.adopt(sources)
        return shortest_paths(run, problem.csr, starts, guide)
    except CycleFound as found:
        raise cycle_error(graph, cycles_of(run, graph, problem, [found.vertices])[0]) from None


def potentials_of(run: Run, problem: Problem, paths: Paths) -> Array:
    # Plain sums are the rounder numbers, but near a tie only the labels keep the tolerance.
    rounded = problem.csr.floats and problem.has_negative
    if rounded and to_number(run.backend.reweigh(problem.csr, paths.sums).min()) < 0:
        return paths.search.labels
    return as_distances(problem, paths.sums)


def result_of(
    run: Run, graph: Graph, problem: Problem, sources: HostArray, marked: Marked
) -> ShortestPaths:
    (search, sums), unbounded, walks = marked
    distances = as_distances(problem, sums)
    if unbounded is not None:
        where = run.backend.xp.where
        distances = where(unbounded, -math.inf if problem.floats else UNBOUNDED, distances)
        search = search._replace(links=where(unbounded, NO_LINK, search.links))
    predecessors, arcs = tree_of(problem, search.links)
    cycles = tuple(cycles_of(run, graph, problem, walks))
    arrays = homeward(graph, distances), homeward(graph, predecessors), homeward(graph, arcs)
    stats = run.backend.work.stats()
    return ShortestPaths(
        *arrays, run.backend.name, stats, sources, graph._names, problem.tolerance, cycles
    )
