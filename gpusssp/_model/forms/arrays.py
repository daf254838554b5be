"""Unpacks sparse matrices, and arrays of tails, heads and weights."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..._base.devices.arrays import on_device, to_host
from ..._base.devices.dlpack import from_dlpack
from ..._base.errors import GraphError
from ..input_warnings import warn_ambiguous
from ..unchecked import UncheckedGraph, listed
from ..validation import checked_csc, checked_csr
from ..validation.numeric import is_integer, numeric_array
from ..vertices import vertex_numbers
from ..vertices.names import Names
from .table_reader import table_reader


def unpack_sparse(matrix: Any, threads: int | None) -> UncheckedGraph:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"the matrix must be square, not of shape {matrix.shape}")
    n = int(matrix.shape[0])
    if matrix.format in ("csr", "csc"):
        checked = checked_csr if matrix.format == "csr" else checked_csc
        arrays = matrix.data, matrix.indices, matrix.indptr
        return UncheckedGraph(arrays, partial(checked, n=n, threads=threads), weights_at=0)
    if matrix.format != "coo":
        matrix = matrix.tocoo()
    return listed(matrix.row, matrix.col, matrix.data, n, None)


def unpack_arcs(
    tails: object, heads: object, weights: object, n: Any, names: Iterable[object] | None
) -> UncheckedGraph:
    if n is not None and (isinstance(n, bool) or not isinstance(n, numbers.Integral) or n < 0):
        raise GraphError(f"n must be a non-negative integer, not {n!r}")
    tails, heads, weights = map(from_dlpack, (tails, heads, weights))
    known = None
    if names is not None:
        if isinstance(names, Iterable) and not isinstance(names, str | Names):
            names = list(to_host(from_dlpack(names)))
        known = Names.checked(names)
        if _has_text(tails) or _has_text(heads):
            tails, heads = _numbered(tails, known), _numbered(heads, known)
        elif isinstance(names, list) and all(map(is_integer, names)):
            tails, heads = _beside_integer_names(tails, heads, names, known)
    elif _has_text(tails, 1) or _has_text(heads, 1):
        named = table_reader().read_names(tails, heads)
        (tails, heads, _), known = named.arrays, named.names
    if known is not None:
        if n is not None and n != len(known):
            raise GraphError(f"there are {len(known)} names for {n} vertices: give one for each")
        n = len(known)
    return listed(tails, heads, weights, None if n is None else int(n), known)


def _has_text(vertices: Any, among_first: int | None = None) -> bool:
    if hasattr(vertices, "__array__") and not on_device(vertices):
        vertices = np.asarray(vertices[:among_first] if np.shape(vertices) else vertices)
        if vertices.ndim != 1 or vertices.dtype.kind not in "UOT":
            return False
    elif not isinstance(vertices, Sequence) or isinstance(vertices, str):
        return False
    return any(issubclass(kind, str) for kind in set(map(type, vertices)))


def _numbered(vertices: Any, names: Names) -> Any:
    """Vertices that were given by name, as numbers."""
    if not _has_text(vertices):
        return vertices
    return vertex_numbers(list(vertices), len(names), names)


def _beside_integer_names(
    tails: Any, heads: Any, labels: list[Any], names: Names
) -> tuple[Any, Any]:
    """Integers are vertex numbers, unless they cannot be and all are names."""
    if on_device(tails) or on_device(heads) or labels == list(range(len(labels))):
        return tails, heads
    tails, heads = numeric_array(tails, "tails"), numeric_array(heads, "heads")
    ids = np.union1d(tails, heads)
    if tails.ndim != 1 or heads.ndim != 1 or not len(ids) or not np.isin(ids, labels).all():
        return tails, heads
    if ids[0] < 0 or ids[-1] >= len(labels):
        order = np.argsort(labels)
        tails, heads = (np.searchsorted(labels, end, sorter=order) for end in (tails, heads))
        return order[tails], order[heads]
    moved = next((int(one) for one in ids.tolist() if labels[int(one)] != one), None)
    if moved is not None:
        warn_ambiguous(
            f"tails and heads are vertex numbers, so {moved} is the vertex named "
            f'"{names[moved]}": to mean the names, give them as text, like "{moved}"'
        )
    return tails, heads
