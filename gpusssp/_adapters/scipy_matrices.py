"""Finds the arcs that SciPy sees in a matrix, which depend on its type and on the method."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import csgraph_from_dense, csgraph_from_masked

from .._base.devices.arrays import HostArray, to_host
from .._base.devices.dlpack import from_dlpack, is_sparse_tensor
from .._base.errors import GraphError, InputWarning
from .._base.execution.calling_thread import warn
from .._base.limits import FLOAT_RANGE
from .._model.forms.tensors import sparse_parts
from .._model.graph import Graph, accept, both_ways, check

_ZERO_THRESHOLD = 1e-8


def host_matrix(matrix: Any) -> Any:
    """Convert a square matrix of any supported library to a SciPy or NumPy one."""
    if is_sparse_tensor(matrix):
        matrix = _from_sparse_tensor(matrix)
    if hasattr(matrix, "to_scipy_sparse"):  # pydata/sparse
        try:
            matrix = matrix.to_scipy_sparse(accept_fv=[0, np.inf, np.nan])
        except TypeError:  # Its older releases have no `accept_fv`.
            matrix = matrix.to_scipy_sparse()
    if np.ma.isMaskedArray(matrix):
        matrix = np.ma.array(np.asarray(matrix.data), mask=np.ma.getmaskarray(matrix))
    elif not hasattr(matrix, "tocsr"):
        matrix = np.asarray(to_host(from_dlpack(matrix)), np.float64)
    elif not scipy.sparse.issparse(matrix):
        matrix = matrix.tocsr().get()
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"the matrix must be square, not of shape {matrix.shape}")
    return matrix


def _from_sparse_tensor(tensor: Any) -> Any:
    layout, parts = sparse_parts(tensor)
    data, *indices = map(to_host, parts)
    data, shape = data.astype(np.float64), tuple(tensor.shape)
    if layout == "coo":
        return scipy.sparse.coo_array((data, tuple(indices)), shape)
    matrix = getattr(scipy.sparse, f"{layout}_array")((data, *indices), shape)
    matrix.check_format()  # PyTorch does not check a tensor's indices by default.
    return matrix


def scipy_picks_floyd_warshall(matrix: Any) -> bool:
    """Return whether SciPy's `method="auto"` would use Floyd-Warshall for all pairs."""
    if scipy.sparse.issparse(matrix):
        entries = matrix.nnz
    elif np.ma.isMaskedArray(matrix):
        entries = matrix.count()
    else:
        entries = np.count_nonzero(np.isfinite(matrix) & (matrix != 0))
    return entries >= matrix.shape[0] ** 2 / 4


def graph_as_scipy_reads(
    matrix: Any, directed: bool, unweighted: bool, *, by_floyd_warshall: bool = False
) -> Graph | None:
    """Return the graph, or `None` if the weight of a path could be NaN or overflow."""
    weights, heads, indptr = csr_as_scipy_reads(
        matrix, unweighted, by_floyd_warshall=by_floyd_warshall
    )
    if (heaviest := weights.max(initial=0)) == np.inf:
        heaviest = weights.max(initial=0, where=weights != np.inf)
    largest = float(np.maximum(heaviest, -weights.min(initial=0)))
    if not largest * (len(indptr) - 1) < FLOAT_RANGE:
        return None
    graph = check(accept((weights, heads, indptr)))
    return graph if directed else both_ways(graph)


def csr_as_scipy_reads(
    matrix: Any, unweighted: bool, *, by_floyd_warshall: bool
) -> tuple[HostArray, HostArray, HostArray]:
    """Return `(data, indices, indptr)`. The data is `float64`, and `inf` means no arc."""
    masked = np.ma.isMaskedArray(matrix)
    if masked:
        csr = csgraph_from_masked(matrix)
    elif not scipy.sparse.issparse(matrix):
        _warn_of_tiny_entries(matrix)
        csr = csgraph_from_dense(matrix)
    else:
        csr = matrix.tocsr()
        if not (by_floyd_warshall or matrix.dtype == np.float64 or csr.has_canonical_format):
            csr = csr.copy().astype(np.float64)  # This sums duplicate entries, in place.
    # The weights may be the caller's own array, so they are never changed in place.
    weights = csr.data[: csr.nnz].astype(np.float64, copy=False)
    if by_floyd_warshall:
        weights = np.where((weights == 0) if masked else np.isnan(weights), np.inf, weights)
        if unweighted:
            weights[~np.isinf(weights)] = 1
    elif unweighted:
        weights = np.ones(len(weights))
    elif csr.dtype.kind == "f" and np.isnan(weights.min(initial=0)):
        weights = np.where(np.isnan(weights), np.inf, weights)
    return weights, csr.indices[: csr.nnz], csr.indptr


def _warn_of_tiny_entries(matrix: HostArray) -> None:
    if count := np.count_nonzero((matrix != 0) & (np.abs(matrix) <= _ZERO_THRESHOLD)):
        warn(
            InputWarning(
                f"as in SciPy, an entry of a dense matrix within {_ZERO_THRESHOLD} of zero is not "
                f"an arc. This matrix has {count:,} of them, not counting exact zeros. To keep "
                "them as arcs, pass a sparse matrix"
            )
        )
