"""SciPy's signatures and conventions, over gpusssp's solver."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse import csgraph as scipy_csgraph

from .._base import errors
from .._base.arrays import HostArray
from .._model.graph import Graph, accept, both_ways, check
from .._model.options import check_choice
from .._questions.solver import solver_for_sources

_NO_PREDECESSOR = -9999


class NegativeCycleError(errors.NegativeCycleError, scipy_csgraph.NegativeCycleError):  # type: ignore[misc]
    """Caught as SciPy's error or as gpusssp's, whose `cycle` it has."""


def bellman_ford(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    *,
    device: str = "auto",
) -> Any:
    """As `scipy.sparse.csgraph.bellman_ford`: only a cycle that `indices` reach is an error."""
    return _paths(
        _graph(csgraph, directed, unweighted), indices, return_predecessors, device, False
    )


def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    *,
    device: str = "auto",
) -> Any:
    """As `scipy.sparse.csgraph.johnson`: a negative cycle anywhere is an error."""
    return _paths(_graph(csgraph, directed, unweighted), indices, return_predecessors, device, True)


def shortest_path(
    csgraph: Any,
    method: str = "auto",
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    overwrite: bool = False,
    indices: Any = None,
    *,
    device: str = "auto",
) -> Any:
    """As `scipy.sparse.csgraph.shortest_path`. `method` only decides which cycles are errors."""
    check_choice("method", method, ("auto", "FW", "D", "BF", "J"))
    if method == "FW" and indices is not None:
        raise ValueError("indices cannot be given with method='FW'")
    graph = _graph(csgraph, directed, unweighted)
    return _paths(graph, indices, return_predecessors, device, method not in ("BF", "D"))


def _graph(matrix: Any, directed: bool, unweighted: bool) -> Graph:
    if hasattr(matrix, "to_scipy_sparse"):  # pydata/sparse
        matrix = matrix.to_scipy_sparse()
    if hasattr(matrix, "tocsr"):
        matrix = matrix.tocsr() if scipy.sparse.issparse(matrix) else matrix.tocsr().get()
    elif np.ndim(matrix) != 2 or len(matrix) != np.shape(matrix)[1]:
        raise errors.GraphError(f"the matrix must be square, not of shape {np.shape(matrix)}")
    elif np.ma.isMaskedArray(matrix):
        matrix = scipy_csgraph.csgraph_from_masked(matrix)
    else:
        matrix = scipy_csgraph.csgraph_from_dense(np.asarray(matrix))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise errors.GraphError(f"the matrix must be square, not of shape {matrix.shape}")
    weights = np.ones(len(matrix.data)) if unweighted else matrix.data
    if weights.dtype.kind in "biu":  # SciPy computes in floats, which have no limit to exceed
        weights = weights.astype(np.float64)
    graph = check(accept((weights, matrix.indices, matrix.indptr)))
    return graph if directed else both_ways(graph)


def _paths(graph: Graph, indices: Any, with_predecessors: bool, device: str, anywhere: bool) -> Any:
    n = graph.n
    sources: HostArray = np.arange(n) if indices is None else np.array(indices, np.int64)
    if ((sources < -n) | (sources >= n)).any():
        raise errors.GraphError(f"indices are out of range for {n} vertices")
    distances = np.empty((sources.size, n))
    predecessors = np.empty((sources.size if with_predecessors else 0, n), np.int32)
    try:
        solve = solver_for_sources(graph, sources.size, anywhere=anywhere, device=device)
        for row, source in enumerate(sources.ravel().tolist()):
            paths = solve(source % n)
            distances[row] = paths.distances
            if with_predecessors:
                predecessors[row] = np.where(
                    paths.predecessors < 0, _NO_PREDECESSOR, paths.predecessors
                )
    except errors.NegativeCycleError as error:
        raise NegativeCycleError(str(error), error.cycle) from None
    shape = (*sources.shape, n)
    if with_predecessors:
        return distances.reshape(shape), predecessors.reshape(shape)
    return distances.reshape(shape)
