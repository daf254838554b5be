"""`Solver`: many sources on one graph, each at the price of Dijkstra."""

from __future__ import annotations

from collections.abc import Callable, Sized
from typing import NamedTuple, TypeVar, Unpack

import numpy as np

from ._algorithm.run import Run
from ._algorithm.strategy import Guide, guide_for
from ._api import solve
from ._arrays import Array, beside, namespace
from ._devices import execute
from ._errors import NegativeCycleError
from ._graph import Graph, source_numbers
from ._options import Keywords, options_from
from ._problem import Problem, as_distances, homeward, prepare
from ._results import ShortestPaths
from ._solving import paths_or_raise, potentials_of, solve_prepared

T = TypeVar("T")


class _Resident(NamedTuple):
    """What stays on a device between calls."""

    problem: Problem
    guide: Guide


class Solver:
    """Finds potentials once, and keeps the graph on its device.

    Raises `NegativeCycleError` for a negative cycle anywhere.

    >>> solver = Solver(Graph.from_arcs([0, 1, 2], [1, 2, 0], [3, -1, 0]))
    >>> solver.distance_matrix().tolist()
    [[0, 3, 2], [-1, 0, -1], [0, 3, 0]]
    """

    def __init__(self, graph: object, **options: Unpack[Keywords]) -> None:
        self._options = options_from(options)
        self._graph = Graph(graph)
        self._resident: dict[str, _Resident] = {}
        execute(self._graph, self._options, self._set_up)

    def _set_up(self, run: Run) -> None:
        problem = prepare(self._graph, run.backend, self._options.tolerance)
        paths = paths_or_raise(run, self._graph, problem, None)
        self._labels = paths.search.labels if problem.has_negative else None
        self._potentials = homeward(self._graph, potentials_of(run, problem, paths).copy())
        self._resident[run.backend.name] = _Resident(
            problem, guide_for(run, problem.csr, self._labels)
        )
        self._options = self._options._replace(device=run.backend.device, method="auto")

    @property
    def potentials(self) -> Array:
        """An array `p` with `w + p[u] - p[v] >= 0` on every arc."""
        return self._potentials

    def solve(self, source: object) -> ShortestPaths:
        """Shortest paths from a vertex, or from the nearest of several."""
        graph, sources = self._graph, source_numbers(self._graph, source)

        def task(run: Run, problem: Problem, guide: Guide) -> ShortestPaths:
            return solve_prepared(run, graph, problem, sources, guide)

        return self._execute(task)

    def distance_matrix(self, sources: object = None) -> Array:
        """A row of distances for each of `sources`, or for every vertex."""
        graph = self._graph
        if sources is None:
            rows = np.arange(graph.n)
        elif isinstance(sources, Sized) and not isinstance(sources, str) and len(sources) == 0:
            rows = np.arange(0)
        else:
            rows = source_numbers(graph, sources)
        with beside(self._potentials):
            matrix = namespace(self._potentials).empty((len(rows), graph.n), self._potentials.dtype)

        def task(run: Run, problem: Problem, guide: Guide) -> None:
            with run.backend.work.counting("sources", len(rows)) as advance:
                for row in range(len(rows)):
                    paths = paths_or_raise(run, graph, problem, rows[row : row + 1], guide)
                    matrix[row] = homeward(graph, as_distances(problem, paths.sums))
                    advance()

        self._execute(task)
        return matrix

    def _execute(self, task: Callable[[Run, Problem, Guide], T]) -> T:
        def with_graph(run: Run) -> T:
            backend = run.backend
            if backend.name not in self._resident:  # the GPU has failed since
                problem = prepare(self._graph, backend, self._options.tolerance)
                labels = None if self._labels is None else backend.adopt(self._labels)
                self._resident[backend.name] = _Resident(
                    problem, guide_for(run, problem.csr, labels)
                )
            return task(run, *self._resident[backend.name])

        return execute(self._graph, self._options, with_graph)

    def __repr__(self) -> str:
        return f"Solver({self._graph!r}, device={self._options.device!r})"


def solver_for_sources(
    graph: Graph, count: int, *, anywhere: bool, device: str = "auto"
) -> Callable[[int], ShortestPaths]:
    """The cheaper way to solve from `count` sources in turn.

    A negative cycle raises at once if one `anywhere` counts, or else for a source that reaches it.
    """
    if anywhere or count > 2:
        try:
            return Solver(graph, device=device).solve
        except NegativeCycleError:
            if anywhere:
                raise
    return lambda source: solve(graph, source, device=device)
