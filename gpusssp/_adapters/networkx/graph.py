"""A NetworkX graph as a gpusssp one, and results back in terms of its nodes."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from ..._base.arrays import HostArray
from ..._base.errors import GraphError, NegativeCycleError
from ..._base.limits import INTEGER_RANGE
from ..._model.graph import Graph, accept, check
from ..._model.results import ShortestPaths
from ..._questions.paths import find_negative_cycle, solve
from ..._questions.solver import solver_for_sources

_INTEGERS, _FLOATS = (int, np.integer, np.bool_), (float, np.float32, np.float16)


class Wrapped:
    """What NetworkX passes to the back end's functions."""

    __networkx_backend__ = "gpusssp"

    def __init__(self, graph: Any) -> None:
        self.graph = graph

    def is_directed(self) -> bool:
        return self.graph.is_directed()

    def is_multigraph(self) -> bool:
        return self.graph.is_multigraph()


@contextlib.contextmanager
def _translated_errors() -> Iterator[None]:
    try:
        yield
    except NegativeCycleError as error:
        raise nx.NetworkXUnbounded("Negative cycle detected.") from error
    except GraphError as error:
        raise NotImplementedError(f"gpusssp declines these weights: {error}") from None


class Weighted:
    """The graph under one choice of weight. Parallel edges count as their lightest."""

    def __init__(self, wrapped: Wrapped, weight: Any) -> None:
        rows = dict(wrapped.graph.adjacency())
        self.nodes, self._directed = list(rows), wrapped.is_directed()
        self.numbers = {node: vertex for vertex, node in enumerate(rows)}
        first = np.cumsum([0, *map(len, rows.values())])
        ends = map(self.numbers.__getitem__, itertools.chain.from_iterable(rows.values()))
        heads = np.fromiter(ends, np.int32, first[-1])
        if callable(weight):
            weights = [weight(u, v, data) for u, row in rows.items() for v, data in row.items()]
        elif wrapped.is_multigraph():
            bundles = (edges.values() for row in rows.values() for edges in row.values())
            weights = [min(data.get(weight, 1) for data in bundle) for bundle in bundles]
        else:
            weights = [data.get(weight, 1) for row in rows.values() for data in row.values()]
        with _translated_errors():
            self.graph: Graph = check(accept((_exact_array(weights, len(rows)), heads, first)))

    def vertex(self, source: Hashable) -> int:
        if source not in self.numbers:
            raise nx.NodeNotFound(f"Node {source} is not found in the graph")
        return self.numbers[source]

    def tree(self, source: Hashable, *, any_loop_counts: bool = False) -> Tree:
        vertex = self.vertex(source)
        if any_loop_counts:  # even one out of reach, in two of NetworkX's functions
            tails, heads, weights = self.graph.arcs()
            if (weights[tails == heads] < 0).any():
                raise nx.NetworkXUnbounded("Negative cycle detected.")
        with _translated_errors():
            return Tree(self, vertex, solve(self.graph, vertex))

    def trees(self, *, anywhere: bool) -> Iterator[tuple[Hashable, Tree]]:
        with _translated_errors():
            solve_from = solver_for_sources(self.graph, self.graph.n, anywhere=anywhere)
            for vertex, node in enumerate(self.nodes):
                yield node, Tree(self, vertex, solve_from(vertex))

    def has_negative_cycle(self) -> bool:
        with _translated_errors():
            return find_negative_cycle(self.graph) is not None

    def negative_cycle(self, source: Hashable) -> list[Hashable] | None:
        """Its first node is repeated at its end.

        As NetworkX's mostly do, it starts with the arc that leads back to where the source enters
        it; in an undirected graph, at that node.
        """
        with _translated_errors():
            cycle = find_negative_cycle(self.graph, self.vertex(source))
        if cycle is None:
            return None
        arcs, n = self.graph._arcs, self.graph.n
        links = csr_array((np.ones(self.graph.m), arcs.heads, arcs.first), (n, n))
        order = breadth_first_order(links, self.vertex(source), return_predecessors=False)
        entry = cycle.vertices.index(order[np.isin(order, cycle.vertices).argmax()])
        vertices = np.roll(cycle.vertices, self._directed - entry).tolist()
        return [self.nodes[vertex] for vertex in vertices + vertices[:1]]


def _exact_array(weights: list[Any], n: int) -> HostArray:
    kinds = set(map(type, weights))
    for kind in kinds:
        if not issubclass(kind, _INTEGERS + _FLOATS):
            raise GraphError(f"{kind.__name__} is neither an integer nor a float")
    integers = all(issubclass(kind, _INTEGERS) for kind in kinds)
    if any(issubclass(kind, _INTEGERS) for kind in kinds):
        whole = weights if integers else [w for w in weights if isinstance(w, _INTEGERS)]
        if max(-int(min(whole)), int(max(whole))) >= (INTEGER_RANGE // n if integers else 2**53):
            raise GraphError("an integer is too large")
    return np.array(weights, np.int64 if integers else np.float64)


class Tree:
    """Shortest paths from one node."""

    def __init__(self, weighted: Weighted, source: int, paths: ShortestPaths) -> None:
        self._weighted, self._nodes, self._source, self._paths = (
            weighted,
            weighted.nodes,
            source,
            paths,
        )

    def _order(self) -> HostArray:
        """The reached vertices, each after its predecessor."""
        above, n = self._paths.predecessors, len(self._nodes)
        below = np.flatnonzero(above >= 0)
        tree = csr_array((np.ones(len(below)), (above[below], below)), (n, n))
        return breadth_first_order(tree, self._source, return_predecessors=False)

    def _named(self, vertices: HostArray) -> Iterator[Hashable]:
        return map(self._nodes.__getitem__, vertices.tolist())

    def _reached(self, target: Hashable) -> int:
        vertex = self._weighted.numbers.get(target)
        if vertex is None or (vertex != self._source and self._paths.predecessors[vertex] < 0):
            raise nx.NetworkXNoPath(f"Node {target} not reachable from {self._nodes[self._source]}")
        return vertex

    def distance(self, target: Hashable) -> float:
        return self._paths.distances.item(self._reached(target))

    def path(self, target: Hashable) -> list[Hashable]:
        return [self._nodes[vertex] for vertex in self._paths.path(self._reached(target))]

    def distances(self) -> dict[Hashable, float]:
        order = self._order()
        return dict(zip(self._named(order), self._paths.distances[order].tolist(), strict=True))

    def predecessors(self) -> dict[Hashable, Hashable]:
        order = self._order()
        above = [None, *self._named(self._paths.predecessors[order[1:]])]
        return dict(zip(self._named(order), above, strict=True))

    def paths(self) -> dict[Hashable, list[Hashable]]:
        paths: dict[Hashable, list[Hashable]] = {}
        for node, above in self.predecessors().items():
            paths[node] = paths[above] + [node] if paths else [node]
        return paths

    def all_predecessors(self) -> dict[Hashable, list[Hashable]]:
        """For each node, every node before it on some shortest path."""
        (tails, heads, weights), distances = self._weighted.graph.arcs(), self._paths.distances
        reached = self._paths.reachable
        tight = reached[tails] & reached[heads] & (distances[tails] + weights == distances[heads])
        tight &= len(self._nodes) > 1  # NetworkX ignores the loop of a lone node
        tight[self._paths.arcs[self._paths.arcs >= 0]] = True
        before: dict[Hashable, list[Hashable]] = {node: [] for node in self._named(self._order())}
        for tail, head in zip(self._named(tails[tight]), self._named(heads[tight]), strict=True):
            before[head].append(tail)
        return before
