"""`gpusssp.csgraph.yen`, which gives the routes of a `Solver` as SciPy's arrays."""

from __future__ import annotations

import operator
from typing import Any, Literal, overload

import numpy as np
from scipy.sparse import csgraph as scipy_csgraph

from .._base.errors import GraphError
from .._base.execution.memory import check_memory
from .._features.solver.solver import Solver
from .._model.graph import Graph
from .._model.options import Device, checked_device
from .._model.vertices import index_array
from .scipy import NO_PREDECESSOR, DistanceArray, VertexArray, scipy_errors
from .scipy_matrices import graph_as_scipy_reads, host_matrix


@overload
def yen(
    csgraph: Any,
    source: int,
    sink: int,
    K: int,
    *,
    directed: bool = True,
    return_predecessors: Literal[False] = False,
    unweighted: bool = False,
    device: Device = "auto",
) -> DistanceArray: ...
@overload
def yen(
    csgraph: Any,
    source: int,
    sink: int,
    K: int,
    *,
    directed: bool = True,
    return_predecessors: Literal[True],
    unweighted: bool = False,
    device: Device = "auto",
) -> tuple[DistanceArray, VertexArray]: ...
@overload
def yen(
    csgraph: Any,
    source: int,
    sink: int,
    K: int,
    *,
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    device: Device = "auto",
) -> Any: ...
def yen(
    csgraph: Any,
    source: int,
    sink: int,
    K: int,
    *,
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    device: Device = "auto",
) -> Any:
    """Find the `K` shortest simple paths, as `scipy.sparse.csgraph.yen` does.

    Parameters
    ----------
    csgraph : array_like or sparse matrix
        As in `bellman_ford`.
    source : int
        The first vertex of the paths.
    sink : int
        The last vertex of the paths.
    K : int
        The number of paths to find. Fewer are returned if there are no more.
    directed : bool, default True
        As in `bellman_ford`.
    return_predecessors : bool, default False
        As in `bellman_ford`.
    unweighted : bool, default False
        As in `bellman_ford`.
    device : {"auto", "cpu", "cuda", "cuda:N"} or torch.device, default "auto"
        As in `gpusssp.solve`. Only the first search runs there. The paths are listed on the CPU.

    Returns
    -------
    dist_array : ndarray
        The weight of each path, lightest first.
    predecessors : ndarray
        A row for each path, with the vertex before each of its vertices, and -9999 elsewhere. It is
        returned only with `return_predecessors`.

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle anywhere.
    ValueError
        If `K` is negative, or if `source` or `sink` is not a vertex.

    Notes
    -----
    A path is a sequence of vertices here, so only the lightest of parallel arcs counts. Each path
    costs at most one search for each arc of the previous path, as in `gpusssp.Solver.routes`.

    Examples
    --------
    >>> from gpusssp.csgraph import yen
    >>> yen([[0, 2, 9], [0, 0, -3], [0, 0, 0]], 0, 2, 5).tolist()
    [-1.0, 9.0]
    """
    device = checked_device(device)
    if (count := operator.index(K)) < 0:
        raise ValueError(f"K must be >= 0, not {count}")
    matrix = host_matrix(csgraph)
    n = matrix.shape[0]
    source, sink = _vertex("source", source, n), _vertex("sink", sink, n)
    graph = graph_as_scipy_reads(matrix, directed, unweighted)
    with scipy_errors():
        if graph is None:
            options = {"return_predecessors": return_predecessors, "unweighted": unweighted}
            return scipy_csgraph.yen(matrix, source, sink, count, directed=directed, **options)
        if not (directed and getattr(matrix, "has_canonical_format", True)):
            graph = _without_parallel_arcs(graph)
        routes = Solver(graph, device=device).routes(source, sink)
        weights, paths = [], []
        for found, route in zip(range(1, count + 1), routes, strict=False):
            weights.append(route.weight)
            if return_predecessors:
                check_memory(4 * found * n, f"{found:,} by {n:,} predecessors")
                paths.append(route.vertices)
    if not return_predecessors:
        return np.array(weights, np.float64)
    predecessors = np.full((len(paths), n), NO_PREDECESSOR, np.int32)
    for row, path in zip(predecessors, paths, strict=True):
        row[path[1:]] = path[:-1]
    return np.array(weights, np.float64), predecessors


def _vertex(name: str, given: object, n: int) -> int:
    index = np.asarray(index_array(given))
    if index.size != 1 or index.dtype.kind not in "iu" or not 0 <= index.item() < n:
        raise GraphError(f"{name} must be one vertex number, so it must have 0 <= {name} < {n}")
    return int(index.item())


def _without_parallel_arcs(graph: Graph) -> Graph:
    """Return the graph with only the lightest arc from each tail to each head."""
    tails, heads, weights = graph.arcs()
    pairs, pair_of_arc = np.unique(tails.astype(np.int64) * graph.n + heads, return_inverse=True)
    lightest = np.full(len(pairs), np.inf)
    np.minimum.at(lightest, pair_of_arc, weights)
    return Graph.from_arcs(pairs // graph.n, pairs % graph.n, lightest, n=graph.n)
