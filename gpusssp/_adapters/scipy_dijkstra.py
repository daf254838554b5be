"""`gpusssp.csgraph.dijkstra`, which adds `limit` and `min_only` to the other SciPy functions."""

from __future__ import annotations

import functools
from typing import Any, Literal, overload

import numpy as np
from scipy.sparse import csgraph as scipy_csgraph

from .._base.devices.arrays import HostArray
from .._engine.batched import check_fits
from .._features.shortest_paths import solve
from .._features.solver.solver import Solver
from .._model.graph import Graph
from .._model.options import Device, DeviceName, checked_device
from .._model.vertices import index_array
from .scipy import (
    NO_PREDECESSOR,
    DistanceArray,
    VertexArray,
    scipy_errors,
    solve_graph,
    source_array,
    stack_rows,
)
from .scipy_matrices import csr_as_scipy_reads, graph_as_scipy_reads, host_matrix

# On a smaller graph, whole rows that are solved together cost less than a call for each source.
_MIN_ARCS_FOR_LIMIT = 50_000
# A search goes this much past the limit, so that only the reported distance decides what is within.
_ROUNDING_MARGIN = 1 + 2**-20


@overload
def dijkstra(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: Literal[False] = False,
    unweighted: bool = False,
    limit: float = np.inf,
    min_only: bool = False,
    *,
    device: Device = "auto",
) -> DistanceArray: ...
@overload
def dijkstra(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    *,
    return_predecessors: Literal[True],
    unweighted: bool = False,
    limit: float = np.inf,
    min_only: Literal[False] = False,
    device: Device = "auto",
) -> tuple[DistanceArray, VertexArray]: ...
@overload
def dijkstra(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    limit: float = np.inf,
    min_only: bool = False,
    *,
    device: Device = "auto",
) -> Any: ...
def dijkstra(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    limit: float = np.inf,
    min_only: bool = False,
    *,
    device: Device = "auto",
) -> Any:
    """Find shortest paths, as `scipy.sparse.csgraph.dijkstra` does. Weights may be negative.

    Parameters
    ----------
    csgraph : array_like or sparse matrix
        As in `bellman_ford`.
    directed : bool, default True
        As in `bellman_ford`.
    indices : int or array_like, optional
        As in `bellman_ford`.
    return_predecessors : bool, default False
        As in `bellman_ford`.
    unweighted : bool, default False
        As in `bellman_ford`.
    limit : float, default inf
        A distance above this value is reported as `inf`.
    min_only : bool, default False
        If true, return one row, with each vertex's distance from the nearest source.
    device : {"auto", "cpu", "cuda", "cuda:N"} or torch.device, default "auto"
        As in `gpusssp.solve`.

    Returns
    -------
    dist_matrix : ndarray
        A row of distances for each source, with `inf` where there is no path. If `indices` is one
        integer, it is just that row.
    predecessors : ndarray
        The vertex before each vertex on its path, or -9999 if there is none. It is returned only
        with `return_predecessors`.
    sources : ndarray
        The nearest source of each vertex, or -9999 if there is none. It is returned only with both
        `return_predecessors` and `min_only`.

    Raises
    ------
    NegativeCycleError
        If a source reaches a negative cycle.
    ValueError
        If `limit` is negative or NaN.

    Notes
    -----
    Each row takes near-linear time. If no weight is negative, a search stops at `limit`. Otherwise
    a path may exceed the limit on its way, so the limit saves no work.

    Examples
    --------
    >>> from gpusssp.csgraph import dijkstra
    >>> dijkstra([[0, 2, 9], [0, 0, 3], [0, 0, 0]], indices=0, limit=4).tolist()
    [0.0, 2.0, inf]
    """
    device = checked_device(device)
    if not (limit := float(limit)) >= 0:
        raise ValueError(f"limit must be >= 0, not {limit}")
    indices = None if indices is None else index_array(indices)
    matrix = host_matrix(csgraph)
    if (graph := graph_as_scipy_reads(matrix, directed, unweighted)) is None:
        if csr_as_scipy_reads(matrix, unweighted, by_floyd_warshall=False)[0].min() < 0:
            # SciPy's Dijkstra might never end on a negative cycle, so this raises an error first.
            with scipy_errors():
                scipy_csgraph.bellman_ford(matrix, directed, indices)
        return scipy_csgraph.dijkstra(
            matrix, directed, indices, return_predecessors, unweighted, limit, min_only
        )
    sources = source_array(indices, graph.n)
    predecessors: Any
    search_limit = _search_limit(graph, limit)
    with scipy_errors():
        if min_only:
            distances, predecessors = _from_nearest(graph, sources.ravel(), search_limit, device)
        else:
            found = _from_each(graph, sources, return_predecessors, search_limit, device)
            distances, predecessors = found if return_predecessors else (found, None)
    nearest = _roots(predecessors) if min_only and return_predecessors else None
    if limit < np.inf:
        distances[distances > limit] = np.inf
    if not return_predecessors:
        return distances
    trees = [predecessors] if nearest is None else [predecessors, nearest]
    for tree in trees:
        tree[(tree < 0) | (distances == np.inf)] = NO_PREDECESSOR
    return distances, *trees


def _search_limit(graph: Graph, limit: float) -> float | None:
    """Return the limit at which a search may stop, or `None` if it must not.

    With negative weights, a path may exceed the limit on its way to a distance within it.
    """
    return None if limit == np.inf or graph._arcs.lightest < 0 else limit * _ROUNDING_MARGIN


def _from_each(
    graph: Graph,
    sources: HostArray,
    with_predecessors: bool,
    limit: float | None,
    device: DeviceName,
) -> Any:
    if limit is None or (sources.size > 1 and graph.m < _MIN_ARCS_FOR_LIMIT):
        return solve_graph(graph, sources, with_predecessors, device, anywhere=False)
    check_fits(sources.size, graph.n, "give fewer `indices` at a time")
    search: Any = (
        Solver(graph, device=device).solve
        if sources.size > 1
        else functools.partial(solve, graph, device=device)
    )
    results = (search(source, limit=limit) for source in sources.ravel().tolist())
    trees = ((paths.distances, paths.predecessors) for paths in results)
    return stack_rows(trees, (*sources.shape, graph.n), with_predecessors)


def _from_nearest(
    graph: Graph, sources: HostArray, limit: float | None, device: DeviceName
) -> tuple[HostArray, HostArray]:
    if not len(sources):
        return np.full(graph.n, np.inf), np.full(graph.n, -1, np.int32)
    paths = solve(graph, sources, limit=limit, device=device)
    return paths.distances, paths.predecessors.astype(np.int32)


def _roots(predecessors: HostArray) -> HostArray:
    """Return the root of each vertex's tree. Each round doubles the steps, so there are log n."""
    roots = np.where(predecessors < 0, np.arange(len(predecessors), dtype=np.int32), predecessors)
    while not np.array_equal(further := roots[roots], roots):
        roots = further
    return roots
