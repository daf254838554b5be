"""The functions of `gpusssp.csgraph`, which follow SciPy's signatures and conventions."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, get_args, overload

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph as scipy_csgraph

from .._base import errors
from .._base.devices.arrays import HostArray
from .._engine.batched import check_fits
from .._features.shortest_paths import solve
from .._features.solver.all_pairs import solver_for, trees_from
from .._model.graph import Graph
from .._model.options import Device, DeviceName, check_choice, checked_device
from .._model.vertices import index_array
from .scipy_matrices import (
    csr_as_scipy_reads,
    graph_as_scipy_reads,
    host_matrix,
    scipy_picks_floyd_warshall,
)

ScipyMethod: TypeAlias = Literal["auto", "FW", "D", "BF", "J"]
DistanceArray: TypeAlias = NDArray[np.float64]
VertexArray: TypeAlias = NDArray[np.int32]

NO_PREDECESSOR = -9999


class NegativeCycleError(errors.NegativeCycleError, scipy_csgraph.NegativeCycleError):  # type: ignore[misc]
    """A negative cycle was found by a function of `gpusssp.csgraph`.

    Both `scipy.sparse.csgraph.NegativeCycleError` and `gpusssp.NegativeCycleError` catch it.

    Parameters
    ----------
    message : str
        The text of the error.
    cycle : NegativeCycle, optional
        The cycle. The error keeps it as its attribute `cycle`. That is `None` if SciPy's own code
        ran, because a path could overflow.

    Examples
    --------
    >>> from gpusssp import csgraph
    >>> try:
    ...     csgraph.johnson([[0, 2], [-3, 0]])
    ... except csgraph.NegativeCycleError as error:
    ...     print(error.cycle.weight)
    -1.0
    """


@overload
def bellman_ford(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: Literal[False] = False,
    unweighted: bool = False,
    *,
    device: Device = "auto",
) -> DistanceArray: ...
@overload
def bellman_ford(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    *,
    return_predecessors: Literal[True],
    unweighted: bool = False,
    device: Device = "auto",
) -> tuple[DistanceArray, VertexArray]: ...
@overload
def bellman_ford(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    *,
    device: Device = "auto",
) -> Any: ...
def bellman_ford(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    *,
    device: Device = "auto",
) -> Any:
    """Find shortest paths, as `scipy.sparse.csgraph.bellman_ford` does.

    Parameters
    ----------
    csgraph : array_like or sparse matrix
        The square matrix of arc weights. NaN and `inf` mean that there is no arc, and duplicates in
        COO are summed. In a dense matrix, `-inf` and anything within 1e-8 of zero mean no arc too.
        If that drops an entry other than zero, there is a `gpusssp.InputWarning`.
    directed : bool, default True
        If false, every arc also leads back.
    indices : int or array_like, optional
        The sources. By default, every vertex is a source.
    return_predecessors : bool, default False
        Return the predecessors too.
    unweighted : bool, default False
        If true, every arc weighs 1.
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

    Raises
    ------
    NegativeCycleError
        If a source reaches a negative cycle.

    Notes
    -----
    Each source takes near-linear time, where SciPy takes `O(n * m)` for `n` vertices and `m` arcs.

    Examples
    --------
    >>> from gpusssp.csgraph import bellman_ford
    >>> bellman_ford([[0, 2, 0], [0, 0, -3], [0, 0, 0]], indices=0).tolist()
    [0.0, 2.0, -1.0]
    """
    return _solve_like_scipy(
        csgraph, "BF", directed, indices, return_predecessors, unweighted, device
    )


@overload
def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: Literal[False] = False,
    unweighted: bool = False,
    *,
    device: Device = "auto",
) -> DistanceArray: ...
@overload
def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    *,
    return_predecessors: Literal[True],
    unweighted: bool = False,
    device: Device = "auto",
) -> tuple[DistanceArray, VertexArray]: ...
@overload
def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    *,
    device: Device = "auto",
) -> Any: ...
def johnson(
    csgraph: Any,
    directed: bool = True,
    indices: Any = None,
    return_predecessors: bool = False,
    unweighted: bool = False,
    *,
    device: Device = "auto",
) -> Any:
    """Find shortest paths, as `scipy.sparse.csgraph.johnson` does.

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

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle anywhere, even where no source reaches it.

    Notes
    -----
    This takes one near-linear search, and then at most about one run of Dijkstra's algorithm for
    each source.

    Examples
    --------
    >>> from gpusssp.csgraph import johnson
    >>> matrix = [[0, 2, 0], [0, 0, -3], [0, 0, 0]]
    >>> distances, predecessors = johnson(matrix, indices=0, return_predecessors=True)
    >>> distances.tolist(), predecessors.tolist()
    ([0.0, 2.0, -1.0], [-9999, 0, 1])
    """
    return _solve_like_scipy(
        csgraph, "J", directed, indices, return_predecessors, unweighted, device
    )


@overload
def floyd_warshall(
    csgraph: Any,
    directed: bool = True,
    return_predecessors: Literal[False] = False,
    unweighted: bool = False,
    overwrite: bool = False,
    *,
    device: Device = "auto",
) -> DistanceArray: ...
@overload
def floyd_warshall(
    csgraph: Any,
    directed: bool = True,
    *,
    return_predecessors: Literal[True],
    unweighted: bool = False,
    overwrite: bool = False,
    device: Device = "auto",
) -> tuple[DistanceArray, VertexArray]: ...
@overload
def floyd_warshall(
    csgraph: Any,
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    overwrite: bool = False,
    *,
    device: Device = "auto",
) -> Any: ...
def floyd_warshall(
    csgraph: Any,
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    overwrite: bool = False,
    *,
    device: Device = "auto",
) -> Any:
    """Find the distances between all pairs, as `scipy.sparse.csgraph.floyd_warshall` does.

    Parameters
    ----------
    csgraph : array_like or sparse matrix
        As in `bellman_ford`.
        As in SciPy's function, an unmasked zero of a masked array is not an arc either.
    directed : bool, default True
        As in `bellman_ford`.
    return_predecessors : bool, default False
        As in `bellman_ford`.
    unweighted : bool, default False
        As in `bellman_ford`.
    overwrite : bool, default False
        If true, and `csgraph` is a C-ordered `float64` array, the distances are written into it.
    device : {"auto", "cpu", "cuda", "cuda:N"} or torch.device, default "auto"
        As in `gpusssp.solve`.

    Returns
    -------
    dist_matrix : ndarray
        The distance from each vertex to each vertex, with `inf` where there is no path.
    predecessors : ndarray
        The vertex before each vertex on its path, or -9999 if there is none. It is returned only
        with `return_predecessors`.

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle anywhere.

    Notes
    -----
    Despite its name, this uses Johnson's algorithm, which takes near-linear time for each row.

    Examples
    --------
    >>> from gpusssp.csgraph import floyd_warshall
    >>> floyd_warshall([[0, 2], [-1, 0]]).tolist()
    [[0.0, 2.0], [-1.0, 0.0]]
    """
    found = _solve_like_scipy(
        csgraph, "FW", directed, None, return_predecessors, unweighted, device
    )
    is_floats = type(csgraph) is np.ndarray and csgraph.dtype == np.float64
    if overwrite and is_floats and csgraph.flags.carray:
        csgraph[:] = found[0] if return_predecessors else found
    return found


@overload
def shortest_path(
    csgraph: Any,
    method: ScipyMethod = "auto",
    directed: bool = True,
    return_predecessors: Literal[False] = False,
    unweighted: bool = False,
    overwrite: bool = False,
    indices: Any = None,
    *,
    device: Device = "auto",
) -> DistanceArray: ...
@overload
def shortest_path(
    csgraph: Any,
    method: ScipyMethod = "auto",
    directed: bool = True,
    *,
    return_predecessors: Literal[True],
    unweighted: bool = False,
    overwrite: bool = False,
    indices: Any = None,
    device: Device = "auto",
) -> tuple[DistanceArray, VertexArray]: ...
@overload
def shortest_path(
    csgraph: Any,
    method: ScipyMethod = "auto",
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    overwrite: bool = False,
    indices: Any = None,
    *,
    device: Device = "auto",
) -> Any: ...
def shortest_path(
    csgraph: Any,
    method: ScipyMethod = "auto",
    directed: bool = True,
    return_predecessors: bool = False,
    unweighted: bool = False,
    overwrite: bool = False,
    indices: Any = None,
    *,
    device: Device = "auto",
) -> Any:
    """Find shortest paths, as `scipy.sparse.csgraph.shortest_path` does.

    Parameters
    ----------
    csgraph : array_like or sparse matrix
        As in `bellman_ford`.
    method : {"auto", "FW", "D", "BF", "J"}, default "auto"
        This does not choose the algorithm, but only which negative cycles are errors. With "BF" and
        "D", they are those that a source reaches. Otherwise any negative cycle is an error. Where
        SciPy would use Floyd-Warshall, the matrix is read as in `floyd_warshall`.
    directed : bool, default True
        As in `bellman_ford`.
    return_predecessors : bool, default False
        As in `bellman_ford`.
    unweighted : bool, default False
        As in `bellman_ford`.
    overwrite : bool, default False
        This is accepted for compatibility. The matrix is never changed.
    indices : int or array_like, optional
        As in `bellman_ford`.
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

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle that counts under `method`.
    ValueError
        If `indices` is combined with `method="FW"`.

    Notes
    -----
    Each source takes near-linear time, whatever the method.

    Examples
    --------
    >>> from gpusssp.csgraph import shortest_path
    >>> shortest_path([[0, 2, 0], [0, 0, -3], [0, 0, 0]], indices=[0, 1]).tolist()
    [[0.0, 2.0, -1.0], [inf, 0.0, -3.0]]
    """
    check_choice("method", method, get_args(ScipyMethod))
    if method == "FW" and indices is not None:
        raise ValueError(
            "indices cannot be given with method='FW', which solves all pairs: use method='auto'"
        )
    return _solve_like_scipy(
        csgraph, method, directed, indices, return_predecessors, unweighted, device
    )


def _solve_like_scipy(
    matrix: Any,
    method: str,
    directed: bool,
    indices: Any,
    with_predecessors: bool,
    unweighted: bool,
    device: Device,
) -> Any:
    """Read the matrix as SciPy's `method` would, and solve it."""
    device = checked_device(device)
    indices = None if indices is None else index_array(indices)
    matrix = host_matrix(matrix)
    if method == "auto":
        method = "FW" if indices is None and scipy_picks_floyd_warshall(matrix) else "J"
    graph = graph_as_scipy_reads(matrix, directed, unweighted, by_floyd_warshall=method == "FW")
    if graph is not None:
        sources, anywhere = source_array(indices, graph.n), method not in ("BF", "D")
        with scipy_errors():
            return solve_graph(graph, sources, with_predecessors, device, anywhere=anywhere)
    weights = csr_as_scipy_reads(matrix, unweighted, by_floyd_warshall=method == "FW")[0]
    # A path's weight may be NaN or overflow. No answer is right then, but a program may rely on
    # SciPy's, so SciPy solves this graph.
    if method in ("D", "J") and not (weights < 0).any():
        method = "D"
    elif method == "D":  # SciPy's Dijkstra would never end on a negative cycle.
        method = "BF"
    with scipy_errors():
        return scipy_csgraph.shortest_path(
            matrix, method, directed, with_predecessors, unweighted, indices=indices
        )


@contextlib.contextmanager
def scipy_errors() -> Iterator[None]:
    """Turn either library's error for a negative cycle into the one that is caught as both."""
    try:
        yield
    except errors.NegativeCycleError as error:
        raise NegativeCycleError(str(error), error.cycle) from None
    except scipy_csgraph.NegativeCycleError as error:
        raise NegativeCycleError(str(error)) from None


def source_array(indices: HostArray | None, n: int) -> HostArray:
    """Return the vertices that `indices` name, in the same shape. Negative ones count back."""
    sources: HostArray = np.arange(n) if indices is None else np.array(indices, np.int64)
    if ((sources < -n) | (sources >= n)).any():
        raise errors.GraphError(
            f"some indices are out of range, since the graph has {n:,} vertices"
        )
    return np.asarray(sources % max(n, 1))


def solve_graph(
    graph: Graph, sources: HostArray, with_predecessors: bool, device: DeviceName, *, anywhere: bool
) -> Any:
    """Return SciPy's arrays for these sources.

    With `anywhere`, a negative cycle is an error even if no source reaches it.
    """
    n = graph.n
    shape, sources = (*sources.shape, n), sources.ravel()
    check_fits(len(sources), n, "give fewer `indices` at a time")
    solver = solver_for(graph, len(sources), anywhere=anywhere, device=device)
    if solver is not None and len(sources) and not with_predecessors:
        return solver._rows(sources, np.arange(n), len(sources)).reshape(shape)
    results = (solve(graph, source, device=device) for source in sources.tolist())
    trees = ((paths.distances, paths.predecessors) for paths in results)
    return stack_rows(trees_from(solver, sources) if solver else trees, shape, with_predecessors)


def stack_rows(
    trees: Iterator[tuple[HostArray, ...]], shape: tuple[int, ...], with_predecessors: bool
) -> Any:
    """Return SciPy's arrays of this shape. Each tree begins with distances and predecessors."""
    rows, n = math.prod(shape[:-1]), shape[-1]
    distances = np.empty((rows, n))
    predecessors = np.empty((rows if with_predecessors else 0, n), np.int32)
    for row, tree in enumerate(trees):
        distances[row] = tree[0]
        if with_predecessors:
            predecessors[row] = tree[1]
    if with_predecessors:
        predecessors[predecessors < 0] = NO_PREDECESSOR
        return distances.reshape(shape), predecessors.reshape(shape)
    return distances.reshape(shape)
