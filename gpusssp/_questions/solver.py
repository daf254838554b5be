"""`Solver`: many sources on one graph, each at the price of Dijkstra."""

from __future__ import annotations

from collections.abc import Callable, Sized
from typing import Any, TypeVar, Unpack

import numpy as np

from .._algorithm.run import Run
from .._algorithm.strategy import Guide, guide_for
from .._base.arrays import Array, beside, gpu_of
from .._base.errors import NegativeCycleError
from .._base.gpus import wait_for_gpu
from .._engine.devices import execute
from .._engine.hand_back import distances_of, empty_at_home, hand_back, potentials_of, write_row
from .._engine.place import Problem, place
from .._engine.search import search
from .._model.graph import Graph
from .._model.options import Keywords, Options, options_from
from .._model.results import ShortestPaths
from .._model.sources import source_numbers
from .paths import solve

T = TypeVar("T")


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
        self._placed: dict[str, tuple[Problem, Guide]] = {}  # by device
        execute(self._graph, self._options, self._set_up)

    def _set_up(self, run: Run) -> None:
        problem = place(self._graph, run.backend, self._options.tolerance)
        found = search(run, problem, None)
        potentials = potentials_of(run, problem, found)
        self._potentials = beside(potentials, potentials.copy)  # the caller may change these
        self._labels = found.labels if problem.has_negative else None
        self._keep(run, problem)
        self._options = self._options._replace(device=self._device_after(run), method="auto")

    def _keep(self, run: Run, problem: Problem) -> None:
        labels = None if self._labels is None else run.backend.adopt(self._labels)
        guide = guide_for(run, problem.csr, labels)
        self._wait(run)
        self._placed[run.backend.device] = problem, guide

    def _wait(self, run: Run) -> None:
        """The next call may come on another stream, and this one's arrays may then be freed."""
        for gpu in {self._graph._home, run.backend.gpu}:
            wait_for_gpu(gpu)

    def _device_after(self, run: Run) -> str:
        """It stays where it is; but `"auto"` is still free to leave a GPU that does not pay."""
        if self._options.chooses_device and run.backend.gpu is not None:
            return f"auto:{run.backend.gpu}"
        return run.backend.device

    @property
    def potentials(self) -> Array:
        """An array `p` with `w + p[u] - p[v] >= 0` on every arc."""
        return self._potentials

    def solve(self, source: object) -> ShortestPaths:
        """Shortest paths from a vertex, or from the nearest of several."""
        sources = source_numbers(self._graph, source)

        def task(run: Run, problem: Problem, guide: Guide) -> ShortestPaths:
            return hand_back(run, problem, search(run, problem, sources, guide=guide))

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

        def task(run: Run, problem: Problem, guide: Guide) -> Array:
            work = run.backend.work
            matrix = empty_at_home(work, problem.home, (len(rows), graph.n), self._potentials.dtype)
            with work.counting("sources", len(rows)) as advance:
                for row in range(len(rows)):
                    found = search(run, problem, rows[row : row + 1], guide=guide)
                    write_row(matrix, row, distances_of(run, problem, found))
                    advance()
            return matrix

        return self._execute(task)

    def _execute(self, task: Callable[[Run, Problem, Guide], T]) -> T:
        def with_graph(run: Run) -> T:
            device = run.backend.device
            if device not in self._placed:
                self._keep(run, place(self._graph, run.backend, self._options.tolerance))
            result = task(run, *self._placed[device])
            if self._graph._home is not None:
                self._wait(run)
            elif self._options.chooses_device:
                self._options = self._options._replace(device=self._device_after(run))
            return result

        return execute(self._graph, self._options, with_graph)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_options": tuple(self._options), "_placed": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._graph, self._options = state["_graph"], Options(*state["_options"])
        self._potentials, self._labels, self._placed = state["_potentials"], state["_labels"], {}
        wait_for_gpu(gpu_of(self._labels))

    def __repr__(self) -> str:
        return f"Solver({self._graph!r}, device={self._options.device.replace('auto', 'cuda')!r})"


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
