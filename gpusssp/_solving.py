"""A search on a chosen device, from a checked graph to its result. The calls share these."""

from __future__ import annotations

import math

from ._algorithm.marking import mark_and_solve
from ._algorithm.run import CycleFound, Run
from ._algorithm.strategy import Guide, Paths, guide_for, shortest_paths
from ._arrays import Array, HostArray, to_number
from ._backends.protocol import NO_LINK
from ._graph import Graph
from ._limits import UNBOUNDED
from ._options import Options
from ._problem import Problem, as_distances, cycle_error, cycles_of, homeward, prepare, tree_of
from ._results import ShortestPaths


def solve_on(run: Run, graph: Graph, sources: HostArray, options: Options) -> ShortestPaths:
    problem = prepare(graph, run.backend, options.tolerance)
    if options.on_negative_cycle == "mark" and problem.has_negative:
        paths, unbounded, walks = mark_and_solve(run, problem.csr, run.backend.adopt(sources))
        return _result(
            run, graph, problem, sources, paths.search.links, paths.sums, unbounded, walks
        )
    return solve_prepared(run, graph, problem, sources)


def solve_prepared(
    run: Run, graph: Graph, problem: Problem, sources: HostArray, guide: Guide | None = None
) -> ShortestPaths:
    search, sums = paths_or_raise(run, graph, problem, sources, guide)
    links = search.links
    del search  # float labels would add to the peak of memory
    return _result(run, graph, problem, sources, links, sums)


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


def _result(
    run: Run,
    graph: Graph,
    problem: Problem,
    sources: HostArray,
    links: Array,
    sums: Array,
    unbounded: Array | None = None,
    walks: list[HostArray] | None = None,
) -> ShortestPaths:
    distances = as_distances(problem, sums)
    if unbounded is not None:
        where = run.backend.xp.where
        distances = where(unbounded, -math.inf if problem.floats else UNBOUNDED, distances)
        links = where(unbounded, NO_LINK, links)
    predecessors, arcs = tree_of(problem, links)
    cycles = tuple(cycles_of(run, graph, problem, walks)) if walks else ()
    arrays = homeward(graph, distances), homeward(graph, predecessors), homeward(graph, arcs)
    stats = run.backend.work.stats()
    return ShortestPaths(
        *arrays, run.backend.name, stats, sources, graph._names, problem.tolerance, cycles
    )
