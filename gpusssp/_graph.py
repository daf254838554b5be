"""`Graph`, and the conversion of everything else that may stand for one."""

from __future__ import annotations

import math
import numbers
import operator
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ._arrays import Array, HostArray, arc_tails, beside, namespace, on_device, positions, to_host
from ._checks import Arcs, checked_arcs, checked_csr, numeric_array
from ._errors import GraphError
from ._names import Names, vertex_number


class Graph:
    """A checked, unchanging directed graph with vertices `0..n-1`.

    `csr` is a SciPy or CuPy sparse matrix, or `(data, indices, indptr)`. The graph takes a copy.

    >>> graph = Graph.from_arcs([0, 1], [1, 2], [4, -1], names=["A", "B", "C"])
    >>> graph, graph.vertex("C")
    (Graph(n=3, m=2, named), 2)
    """

    _arcs: Arcs
    _names: Names | None = None
    _undirected = False  # each edge stands as two arcs
    _default_source = 0
    _prepared: Any = None  # the form that the solver made of it, kept for the next call

    def __init__(self, csr: object) -> None:
        borrowed = as_graph(csr)
        vars(self).update(vars(borrowed))
        if borrowed is not csr:
            self._own_arrays()

    @classmethod
    def from_arcs(
        cls,
        tails: object,
        heads: object,
        weights: object,
        *,
        n: int | None = None,
        names: Iterable[object] | None = None,
    ) -> Graph:
        """The graph whose arc `i` leads from `tails[i]` to `heads[i]` and weighs `weights[i]`."""
        if n is not None and (isinstance(n, bool) or not isinstance(n, numbers.Integral) or n < 0):
            raise GraphError(f"n must be a non-negative integer, not {n!r}")
        known = None if names is None else Names.checked(names)
        if known is not None:
            if n is not None and n != len(known):
                raise GraphError(f"there are {len(known)} names for {n} vertices")
            n = len(known)
            tails, heads = _numbered(tails, known), _numbered(heads, known)
        with beside(weights):
            graph = wrap(checked_arcs(tails, heads, weights, None if n is None else int(n)), known)
        graph._own_arrays()
        return graph

    @classmethod
    def from_dense(cls, matrix: Any, *, missing: float | None = math.inf) -> Graph:
        """The graph with an arc for each entry that is neither `missing` nor masked."""
        masked = isinstance(matrix, np.ma.MaskedArray)
        values = numeric_array(np.ma.getdata(matrix) if masked else matrix, "weights")
        if values.ndim != 2 or values.shape[0] != values.shape[1]:
            raise GraphError(f"the matrix must be square, not of shape {values.shape}")
        if missing is not None and not isinstance(missing, numbers.Real):
            raise GraphError(f"missing must be a number, not {missing!r}")
        with beside(values):
            if missing is None:
                present = namespace(values).ones(values.shape, bool)
            else:
                present = values == values if math.isnan(missing) else values != missing
            if masked:
                present &= ~np.ma.getmaskarray(matrix)
            n, cells = len(values), positions(present)
            return wrap(checked_arcs(cells // n, cells % n, values.ravel()[cells], n))

    @classmethod
    def from_networkx(cls, G: Any, *, weight: str | Callable[..., Any] | None = "weight") -> Graph:
        """The graph of `G`'s edges, in their order; one without the `weight` key weighs 1.

        Nodes that are exactly `0..n-1` keep their numbers, and others are numbered in `G`'s order.
        """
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
        graph = wrap(checked_arcs(tails, heads, weights, len(nodes)), names)
        return graph if G.is_directed() else both_ways(graph)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._arcs.n

    @property
    def m(self) -> int:
        """The number of arcs."""
        return len(self._arcs.heads)

    @property
    def names(self) -> Sequence[str] | None:
        """The name of each vertex, or `None`."""
        return self._names

    def vertex(self, name: str | int) -> int:
        """The number of the vertex called `name`."""
        return vertex_number(name, self.n, self._names)

    def arcs(self) -> tuple[Array, Array, Array]:
        """Copies of `(tails, heads, weights)`, indexed by arc id."""
        arcs = self._arcs
        with beside(arcs.heads):
            tails = arc_tails(arcs.first, self.m) if arcs.tails is None else arcs.tails.copy()
            return tails, arcs.heads.copy(), arcs.weights.copy()

    def _own_arrays(self) -> None:
        """Kernels trust the checks, so the caller must not be able to change what was checked."""
        fields: tuple[Any, ...] = self._arcs
        with beside(self._arcs.heads):
            self._arcs = Arcs._make(f.copy() if hasattr(f, "dtype") else f for f in fields)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_prepared"}

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, m={self.m}{'' if self._names is None else ', named'})"


def wrap(arcs: Arcs, names: Names | None = None) -> Graph:
    """A graph on arrays that are not copied."""
    graph = object.__new__(Graph)
    graph._arcs, graph._names = arcs, names
    return graph


def both_ways(graph: Graph) -> Graph:
    """The graph's arcs, followed by the reverse of each that is not a loop."""
    tails, heads, weights = graph.arcs()
    proper = tails != heads
    pairs = (tails, heads), (heads, tails), (weights, weights)
    tails, heads, weights = (np.concatenate([there, back[proper]]) for there, back in pairs)
    doubled = wrap(checked_arcs(tails, heads, weights, graph.n), graph._names)
    doubled._undirected, doubled._default_source = True, graph._default_source
    return doubled


def as_graph(graph: Any, threads: int | None = 1) -> Graph:
    """`graph` as a `Graph` for the length of one call: it borrows the caller's arrays."""
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, list) and len(graph) == 3 and set(map(operator.length_hint, graph)) != {3}:
        graph = tuple(graph)  # it cannot be a square matrix
    if isinstance(graph, tuple) and len(graph) == 3:
        with beside(graph[0]):
            return wrap(checked_csr(graph[0], graph[1], graph[2], None, threads))
    if hasattr(graph, "tocoo"):
        return wrap(_checked_sparse(graph, threads))
    if _is_networkx(graph):
        return Graph.from_networkx(graph)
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


def source_numbers(graph: Graph, source: Any) -> HostArray:
    """The numbers of one vertex or of several."""
    if type(source) is int and 0 <= source < graph.n:
        return np.array([source], np.int64)
    if on_device(source):
        source = to_host(source)
    if isinstance(source, np.ndarray):
        if source.ndim == 1 and source.dtype.kind in "iu" and len(source):
            graph.vertex(source.min()), graph.vertex(source.max())
            return source.astype(np.int64)
        source = source.tolist()
    single = isinstance(source, int | str | bytes) or not isinstance(source, Iterable)
    numbers = [
        vertex_number(one, graph.n, graph._names) for one in ([source] if single else source)
    ]
    if not numbers:
        raise GraphError("no sources were given: at least one is needed")
    return np.array(numbers, np.int64)


def _checked_sparse(matrix: Any, threads: int | None) -> Arcs:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise GraphError(f"the matrix must be square, not of shape {matrix.shape}")
    n = int(matrix.shape[0])
    if matrix.format not in ("csr", "csc", "coo"):
        matrix = matrix.tocoo()
    with beside(matrix.data):
        if matrix.format == "coo":
            return checked_arcs(matrix.row, matrix.col, matrix.data, n)
        arcs = checked_csr(matrix.data, matrix.indices, matrix.indptr, n, threads)
        if matrix.format == "csr":
            return arcs
        columns = arc_tails(arcs.first, len(arcs.heads))
        return arcs._replace(first=None, tails=arcs.heads, heads=columns)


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
