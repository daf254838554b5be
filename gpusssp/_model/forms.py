"""All that may stand for a graph, taken apart into arrays that are still to be checked."""

from __future__ import annotations

import math
import numbers
import operator
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import gpu_of, on_device
from .._base.errors import GraphError
from .._base.foreign import adopted
from .arcs import Arcs, checked_arcs, checked_csc, checked_csr, checked_dense
from .names import Names, vertex_number


class Given(NamedTuple):
    """A caller's arrays, where they are."""

    arrays: tuple[Any, ...]
    checked: Callable[..., Arcs]  # takes the arrays
    names: Names | None = None
    undirected: bool = False  # each arc is still to be given its reverse

    @property
    def gpu(self) -> int | None:
        """The GPU of the first array that is on one."""
        for array in self.arrays:
            if on_device(array):
                return gpu_of(array)
        return None

    def with_each(self, change: Callable[[Any], Any]) -> Given:
        return self._replace(arrays=tuple(map(change, self.arrays)))


def given_any(graph: Any, threads: int | None) -> Given:
    if isinstance(graph, list) and len(graph) == 3 and set(map(operator.length_hint, graph)) != {3}:
        graph = tuple(graph)  # it cannot be a square matrix
    if isinstance(graph, tuple) and len(graph) == 3:
        return Given(tuple(map(adopted, graph)), partial(checked_csr, threads=threads))
    if hasattr(graph, "tocoo"):
        return _given_sparse(graph, threads)
    if _is_networkx(graph):
        return given_networkx(graph, "weight")
    if isinstance(graph, np.ndarray | list) or on_device(graph):
        raise GraphError(
            "a dense array is ambiguous, since a zero may or may not be an arc: use "
            "Graph.from_dense(matrix, missing=...), or pass the tuple (data, indices, indptr)"
        )
    if isinstance(graph, str | os.PathLike):
        raise GraphError(f"{graph!r} is a path, not a graph: open it with read_graph")
    raise GraphError(
        "a graph must be a sparse matrix, the tuple (data, indices, indptr), a Graph or a "
        f"NetworkX graph, not {type(graph).__name__}"
    )


def given_arcs(
    tails: object, heads: object, weights: object, n: Any, names: Iterable[object] | None
) -> Given:
    if n is not None and (isinstance(n, bool) or not isinstance(n, numbers.Integral) or n < 0):
        raise GraphError(f"n must be a non-negative integer, not {n!r}")
    tails, heads, weights = map(adopted, (tails, heads, weights))
    known = None if names is None else Names.checked(names)
    if known is not None:
        if n is not None and n != len(known):
            raise GraphError(f"there are {len(known)} names for {n} vertices")
        n = len(known)
        tails, heads = _numbered(tails, known), _numbered(heads, known)
    checked = partial(checked_arcs, n=None if n is None else int(n))
    return Given((tails, heads, weights), checked, known)


def given_dense(matrix: Any, missing: float | None = math.inf) -> Given:
    if missing is not None and not isinstance(missing, numbers.Real):
        raise GraphError(f"missing must be a number, not {missing!r}")
    return Given((adopted(matrix),), partial(checked_dense, missing=missing))


def given_networkx(G: Any, weight: str | Callable[..., Any] | None) -> Given:
    if not _is_networkx(G):
        raise GraphError(f"expected a NetworkX graph, not {type(G).__name__}")
    nodes = list(G)
    if all(isinstance(v, numbers.Integral) and 0 <= int(v) < len(nodes) for v in nodes):
        nodes.sort()
    number = {node: vertex for vertex, node in enumerate(nodes)}
    edges = list(G.edges(data=True))
    weights = [weight(*edge) if callable(weight) else edge[2].get(weight, 1) for edge in edges]
    tails, heads = [number[edge[0]] for edge in edges], [number[edge[1]] for edge in edges]
    alike = len(set(map(str, nodes))) < len(nodes)  # 1 and "1" are two nodes
    names = Names.checked(map(repr, nodes) if alike else nodes)
    checked = partial(checked_arcs, n=len(nodes))
    return Given((tails, heads, weights), checked, names, not G.is_directed())


def _given_sparse(matrix: Any, threads: int | None) -> Given:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"the matrix must be square, not of shape {matrix.shape}")
    n = int(matrix.shape[0])
    if matrix.format in ("csr", "csc"):
        checked = checked_csr if matrix.format == "csr" else checked_csc
        arrays = matrix.data, matrix.indices, matrix.indptr
        return Given(arrays, partial(checked, n=n, threads=threads))
    if matrix.format != "coo":
        matrix = matrix.tocoo()
    return Given((matrix.row, matrix.col, matrix.data), partial(checked_arcs, n=n))


def _is_networkx(graph: object) -> bool:
    return isinstance(graph, getattr(sys.modules.get("networkx"), "Graph", ()))


def _numbered(vertices: Any, names: Names) -> Any:
    """Vertices that were given by name, as numbers."""
    maybe_text = (
        isinstance(vertices, Sequence) or getattr(vertices, "dtype", np.dtype(int)).kind in "UO"
    )
    if maybe_text and any(isinstance(vertex, str) for vertex in vertices):
        return [vertex_number(vertex, len(names), names) for vertex in vertices]
    return vertices
