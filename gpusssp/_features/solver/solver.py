"""`Solver`: many queries on one graph, by Johnson's method (Journal of the ACM, 1977).

The constructor finds a feasible potential. Every reduced weight is then non-negative, so each later
query costs about as much as Dijkstra's algorithm.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, Unpack

from ..._algorithm.context import Context
from ..._algorithm.stages import NO_REWEIGHTING, Reweighting, reweighting_for
from ..._backends.protocol import Csr, SearchBatch
from ..._base.devices.arrays import Array, HostArray, gpu_of, to_host
from ..._base.devices.gpus import wait_for_gpu
from ..._engine.batched import SolveRow, check_fits, fill, missing_distance, new_matrix
from ..._engine.build_result import (
    build_cycle,
    build_distances,
    build_potentials,
    build_result,
    cycle_error,
)
from ..._engine.devices import execute
from ..._engine.distributed import DistributedJob, distribute_rows, for_workers
from ..._engine.executors import check_executor
from ..._engine.limited import solve_within
from ..._engine.placement import Problem, place_with_options
from ..._engine.search import search
from ..._model.array_types import NumberArray
from ..._model.graph import Graph
from ..._model.limits import Limits, sources_and_limits, starting_totals
from ..._model.options import CommonOptions, Executor, OnNegativeCycle, options_from
from ..._model.pickling.schema import OPTIONS, Schema
from ..._model.results import Route, ShortestPaths
from ..._model.results.route import route_along
from ..._model.vertices import VertexNumber, chosen_vertices, route_end
from ..orientation import negated_distances, oriented_potential
from .router import Router
from .routes import simple_routes

T = TypeVar("T")


class Solver:
    """Prepare a graph once, and then answer many queries for paths and distances.

    This is Johnson's algorithm. The solver finds a potential that makes all weights non-negative,
    so that each query costs at most about one run of Dijkstra's algorithm, however hard the graph
    is. It keeps a copy of the graph on its device, and threads may share it. The options apply to
    every query.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    on_negative_cycle : {"raise", "mark"}, default "raise"
        As in `solve`. A graph with a marked cycle has no potential, so each query then costs as
        much as a whole `gpusssp.solve`.
    longest : bool, default False
        As in `solve`.
    reverse : bool, default False
        As in `solve`. A row of `distance_matrix` then holds the distances *to* its source, and
        `route` leads from the target to the source.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle anywhere in the graph, unless cycles are marked.
    PositiveCycleError
        In the same way for a positive cycle, if `longest` is true.
    GraphError
        If the graph is not valid.

    See Also
    --------
    IncrementalSolver : Keep the paths up to date while the graph changes.

    Notes
    -----
    Making a solver takes near-linear time, as much as one `gpusssp.solve`.

    Examples
    --------
    >>> import gpusssp
    >>> solver = gpusssp.Solver([("A", "B", 4), ("B", "C", -1), ("A", "C", 7), ("C", "A", 2)])
    >>> solver.distance_matrix().tolist()
    [[0, 4, 3], [1, 0, -1], [2, 6, 0]]
    >>> solver.route("A", "C")
    Route(vertices=[0, 1, 2], arcs=[0, 1], weight=3)
    """

    def __init__(
        self,
        graph: object,
        *,
        on_negative_cycle: OnNegativeCycle = "raise",
        longest: bool = False,
        reverse: bool = False,
        **options: Unpack[CommonOptions],
    ) -> None:
        all_options = {**options, "on_negative_cycle": on_negative_cycle}
        all_options |= {"longest": longest, "reverse": reverse}
        self._options = options_from(all_options, may_mark=True, may_flip=True)
        self._graph = Graph(graph)
        self._clear_caches()
        execute(self._graph, self._options, self._set_up)

    def _clear_caches(self) -> None:
        """Drop all that can be rebuilt on demand. The dictionaries are keyed by device."""
        self._placed: dict[str, tuple[Problem, Reweighting | None]] = {}
        self._plans: dict[str, tuple[int, Any]] = {}  # each with the row count it was made for
        self._router: Router | None = None

    def _set_up(self, context: Context) -> None:
        """Find the potential, or the negative cycle that rules one out."""
        problem = place_with_options(self._graph, context.backend, self._options)
        result = search(context, problem, None)
        self._cycle = self._potentials = self._labels = None
        if result.cycles:
            self._cycle = build_cycle(context, problem, result)
            if self._options.on_negative_cycle != "mark":
                raise cycle_error(self._cycle, problem.undirected)
        else:
            potentials = build_potentials(context, problem._replace(longest=False), result)
            # The user gets a copy, so that changing it cannot affect later queries.
            self._potentials = oriented_potential(potentials, self._options)
            self._labels = result.labels if problem.has_negative else None
            self._options = self._options._replace(method="auto")
        self._cache_problem(context, problem)
        self._options = self._options._replace(device=self._next_device(context))

    def _cache_problem(self, context: Context, problem: Problem) -> None:
        """Keep the placed graph and its reweighting, which is `None` if there is a cycle."""
        labels = None if self._labels is None else context.backend.to_device(self._labels)
        reweighting = reweighting_for(context, problem.csr, labels) if self._cycle is None else None
        self._wait_for_gpus(context)
        self._placed[context.backend.device] = problem, reweighting

    def _wait_for_gpus(self, context: Context) -> None:
        """Wait for queued work, since the next call may use another stream and free its arrays."""
        for gpu in {self._graph._output_device, context.backend.gpu}:
            wait_for_gpu(gpu)

    def _next_device(self, context: Context) -> str:
        """Return the device option for later calls, which is the device that this call used.

        If `"auto"` chose a GPU, later calls stay free to move to the CPU when that is faster.
        """
        if self._options.chooses_device and context.backend.gpu is not None:
            return f"auto:{context.backend.gpu}"
        return context.backend.device

    @property
    def potentials(self) -> NumberArray:
        """An array `p` with `w + p[u] - p[v] >= 0` on every arc from `u` to `v` of weight `w`.

        With `longest`, that sum is at most 0 instead, so `p` holds start times that keep every lag.

        Raises
        ------
        NegativeCycleError
            If the solver has marked a negative cycle, since there is then no such array. With
            `longest`, the error is `PositiveCycleError`.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Solver([(0, 1, -2), (1, 2, -1)]).potentials.tolist()
        [0, -2, -3]
        """
        if self._cycle is not None:
            raise cycle_error(self._cycle, self._graph._undirected)
        return self._potentials

    def solve(
        self, source: object, *, limit: float | None = None, floor: float | None = None
    ) -> ShortestPaths:
        """Find the shortest paths from a vertex, or from the nearest of several.

        Parameters
        ----------
        source : vertex, sequence of vertices, or mapping
            As in `gpusssp.solve`.
        limit : float, optional
            As in `gpusssp.solve`.
        floor : float, optional
            As in `gpusssp.solve`.

        Returns
        -------
        ShortestPaths
            The distances and the paths, as `gpusssp.solve` gives them.

        Raises
        ------
        GraphError
            If a source or a starting total is not valid.
        ValueError
            If `limit` or `floor` is given to a solver with `longest`, `reverse` or
            `on_negative_cycle="mark"`.

        Notes
        -----
        This costs at most about one run of Dijkstra's algorithm. With a limit, it scans only the
        arcs that leave the vertices in range, and fills arrays with an entry for each vertex.

        Examples
        --------
        >>> import gpusssp
        >>> solver = gpusssp.Solver([("A", "B", 4), ("B", "C", -1), ("A", "C", 7), ("C", "A", 2)])
        >>> solver.solve("B").distances.tolist()
        [1, 0, -1]
        >>> solver.solve("B", limit=0).reachable.tolist()
        [False, True, True]
        """
        return self._solve(*sources_and_limits(self._graph, source, self._options, limit, floor))

    def _solve(self, sources: HostArray, limits: Limits | None) -> ShortestPaths:
        def task(
            context: Context, problem: Problem, reweighting: Reweighting | None
        ) -> ShortestPaths:
            mark = reweighting is None
            if limits is not None:
                return solve_within(
                    context, problem, sources, limits, mark=mark, reweighting=reweighting
                )
            result = search(context, problem, sources, mark=mark, reweighting=reweighting)
            return build_result(context, problem, result)

        return self._execute(task, plain_search=True)

    def route(
        self,
        source: object,
        target: object,
        *,
        limit: float | None = None,
        floor: float | None = None,
    ) -> Route:
        """Find one shortest path from `source` to `target`.

        Parameters
        ----------
        source : vertex or mapping
            The first vertex of the path, or a mapping from that vertex to its starting total.
        target : vertex
            The last vertex of the path.
        limit : float, optional
            As in `gpusssp.solve`.
        floor : float, optional
            As in `gpusssp.solve`.

        Returns
        -------
        Route
            The path. Its `weight` is the running total at its end.

        Raises
        ------
        NoPathError
            If the distance to `target` is not finite.
        GraphError
            If `source` or `target` is not one vertex of the graph.

        Notes
        -----
        This runs Dijkstra's algorithm on the CPU, and looks only at the vertices that are nearer
        than the target under the solver's potential. With a starting total, `limit` or `floor`, it
        costs as much as `Solver.solve`.

        Examples
        --------
        >>> import gpusssp
        >>> solver = gpusssp.Solver([("A", "B", 4), ("B", "C", -1), ("A", "C", 7), ("C", "A", 2)])
        >>> route = solver.route("A", "C")
        >>> route.names, route.weight
        (['A', 'B', 'C'], 3)
        """
        if limit is not None or floor is not None or starting_totals(source) is not None:
            sources, limits = sources_and_limits(self._graph, source, self._options, limit, floor)
            source = VertexNumber(route_end(self._graph, [*map(VertexNumber, sources)]))
            if limits is not None:
                end = route_end(self._graph, target)
                return route_along(self._solve(sources, limits), end)
        if self._router is None:
            self._router = Router(self._graph, self._options, self._labels, self._cycle is not None)
        return self._router.route(source, target)

    def routes(self, source: object, target: object) -> Iterator[Route]:
        """Yield every simple route from `source` to `target`, lightest first.

        The first `k` routes are the *k shortest paths*. With `longest`, the heaviest comes first.

        Parameters
        ----------
        source : vertex
            The first vertex of each route.
        target : vertex
            The last vertex of each route.

        Yields
        ------
        Route
            A path that visits no vertex twice. Parallel arcs make different routes. There are none
            if `source` does not reach `target`. With float weights, two routes whose weights agree
            within the tolerance may come in either order.

        Raises
        ------
        NoPathError
            When you ask for the first route, if a marked cycle makes the distance unbounded.
        GraphError
            If `source` or `target` is not one vertex of the graph.

        Notes
        -----
        This is Yen's algorithm, and it runs on the CPU. Each route is found only when you ask for
        it. It costs at most one search for each arc of the previous route, and usually one or two
        small ones. The number of routes can be exponential, and the memory grows with each one, so
        take only those that you need.

        Examples
        --------
        >>> import gpusssp
        >>> from itertools import islice
        >>> solver = gpusssp.Solver([("A", "B", 4), ("B", "C", -1), ("A", "C", 7), ("C", "A", 2)])
        >>> [(route.names, route.weight) for route in islice(solver.routes("A", "C"), 10)]
        [(['A', 'B', 'C'], 3), (['A', 'C'], 7)]
        """
        if self._router is None:
            self._router = Router(self._graph, self._options, self._labels, self._cycle is not None)
        return simple_routes(self._router, source, target)

    def distance_matrix(
        self, sources: object = None, targets: object = None, *, executor: Executor | None = None
    ) -> NumberArray:
        """Find the distances between many sources and many targets, by default all pairs.

        Parameters
        ----------
        sources : sequence of vertices, optional
            The vertex of each row. The default is all vertices.
        targets : sequence of vertices, optional
            The vertex of each column. The default is all vertices.
        executor : concurrent.futures.Executor or dask.distributed.Client, optional
            As in `gpusssp.solve_many`.

        Returns
        -------
        array
            A row for each source and a column for each target. Its type, and its values where a
            distance is not finite, are those of `ShortestPaths.distances`.

        Raises
        ------
        GraphError
            If a vertex is not valid, or if the matrix cannot fit in memory. The command
            `gpusssp matrix` writes its rows to a file as they come, so that file may be larger than
            the memory.

        Notes
        -----
        Each row costs at most about one run of Dijkstra's algorithm. The rows are searched
        together, in blocks, so the working memory does not grow with their number. `progress`
        counts the rows. An executor's workers get a block at a time, and after Ctrl-C they finish
        the block that they are on.

        Examples
        --------
        >>> import gpusssp
        >>> solver = gpusssp.Solver([("A", "B", 4), ("B", "C", -1), ("A", "C", 7), ("C", "A", 2)])
        >>> solver.distance_matrix(["A", "B"], ["C", "A"]).tolist()
        [[3, 0], [-1, 1]]
        """
        check_executor(executor)
        rows, columns = (chosen_vertices(self._graph, chosen) for chosen in (sources, targets))
        remedy = "ask for fewer sources or targets at a time, or let `gpusssp matrix` write a file"
        check_fits(len(rows), len(columns), remedy)
        if executor is None:
            return self._rows(rows, columns, len(rows))
        floats = self._graph._arcs.weights.dtype.kind == "f"
        job = DistributedJob(
            _block_of_rows, (self._for_workers(), columns, len(rows)), rows.__getitem__
        )
        shape = len(rows), len(columns)
        matrix, _ = distribute_rows(
            executor, job, self._graph, self._options, shape, floats, "sources"
        )
        return matrix

    def _rows(self, rows: HostArray, columns: HostArray, total_rows: int) -> Array:
        """Return some rows of a distance matrix, with a plan that suits `total_rows` rows."""

        def task(context: Context, problem: Problem, reweighting: Reweighting | None) -> Array:
            backend, graph = context.backend, problem.csr
            matrix = new_matrix(
                backend.counters, problem.output_device, len(rows), len(columns), problem.floats
            )
            device_columns = backend.to_device(columns)

            def block_of(block: slice) -> tuple[SearchBatch, SolveRow]:
                def solve_alone(row_context: Context, row: int) -> Array:
                    result = search(
                        row_context,
                        problem,
                        sources[row],
                        mark=reweighting is None,
                        reweighting=reweighting,
                    )
                    return build_distances(row_context, problem._replace(longest=False), result)

                sources = rows[block, None]
                batch = SearchBatch(
                    sources=sources,
                    columns=device_columns,
                    missing=missing_distance(problem.floats),
                    may_hide_cycles=reweighting is None,
                )
                return batch, solve_alone

            if matrix.size:
                plan = self._plan(context, graph, reweighting, total_rows)
                fill(context, graph, plan, matrix, block_of, "sources")
            return negated_distances(matrix) if problem.longest else matrix

        return self._execute(task)

    def _plan(
        self, context: Context, graph: Csr, reweighting: Reweighting | None, rows: int
    ) -> Any:
        """Return the back end's batch plan, reused until more than twice the rows are needed."""
        device, rows = context.backend.device, 0 if reweighting is None else rows
        if device not in self._plans or rows > 2 * self._plans[device][0]:
            self._plans[device] = (
                rows,
                context.backend.plan_batch(graph, *(reweighting or NO_REWEIGHTING), rows),
            )
        return self._plans[device][1]

    def _for_workers(self) -> Solver:
        """Return a copy whose arrays are on the host, to send to an executor's workers."""
        solver = copy.copy(self)
        solver._graph, solver._options = for_workers(self._graph, self._options)
        solver._labels, solver._potentials = to_host(self._labels), None
        return solver

    def _execute(
        self, task: Callable[[Context, Problem, Reweighting | None], T], plain_search: bool = False
    ) -> T:
        """Run `task` on a device, after placing the graph there if it is not there yet."""

        def with_graph(context: Context) -> T:
            device = context.backend.device
            if device not in self._placed:
                self._cache_problem(
                    context, place_with_options(self._graph, context.backend, self._options)
                )
            result = task(context, *self._placed[device])
            if self._graph._output_device is not None:
                self._wait_for_gpus(context)
            elif self._options.chooses_device:
                self._options = self._options._replace(device=self._next_device(context))
            return result

        return execute(self._graph, self._options, with_graph, plain_search=plain_search)

    _SCHEMA = Schema(
        "Solver",
        graph="_graph",
        options=("_options", OPTIONS),
        potentials="_potentials",
        labels="_labels",
        cycle="_cycle",
    )

    def __getstate__(self) -> dict[str, Any]:
        return self._SCHEMA.save(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._SCHEMA.restore(self, state)
        self._clear_caches()
        wait_for_gpu(gpu_of(self._labels))

    def __repr__(self) -> str:
        return f"Solver({self._graph!r}, device={self._options.device.replace('auto', 'cuda')!r})"


def _block_of_rows(rows: HostArray, shared: tuple[Solver, HostArray, int]) -> tuple[HostArray]:
    """Compute one block of a distance matrix on an executor's worker."""
    solver, columns, total_rows = shared
    return (solver._rows(rows, columns, total_rows),)
