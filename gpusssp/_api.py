"""`solve`, `potentials` and `find_negative_cycle`."""

from __future__ import annotations

from typing import Unpack

from ._algorithm.run import Run
from ._arrays import Array
from ._devices import execute
from ._errors import NegativeCycleError
from ._graph import as_graph, source_numbers
from ._options import Keywords, Options, options_from
from ._problem import homeward, prepare
from ._results import NegativeCycle, ShortestPaths
from ._solving import paths_or_raise, potentials_of, solve_on
from ._work import Progress, Work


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
