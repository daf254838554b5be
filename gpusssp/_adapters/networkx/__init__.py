"""The NetworkX back end: the entry point `networkx.backends` leads here.

The functions have NetworkX's names, arguments, results and exceptions. For weights that cannot be
solved exactly they raise `NotImplementedError`, on which NetworkX uses its own code.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx

from .graph import Weighted, Wrapped

Node = Hashable
Distances = dict[Node, float]
Paths = dict[Node, list[Node]]


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Wrapped:
    """Weights are read at each call, so NetworkX's cache of converted graphs is never stale."""
    return Wrapped(graph)


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result.graph if isinstance(result, Wrapped) else result


def single_source_bellman_ford(
    G: Wrapped, source: Node, target: Node = None, weight: Any = "weight"
) -> Any:
    if source == target and source in G.graph:
        return 0, [source]
    tree = Weighted(G, weight).tree(source)
    if target is None:
        return tree.distances(), tree.paths()
    return tree.distance(target), tree.path(target)


def single_source_bellman_ford_path(G: Wrapped, source: Node, weight: Any = "weight") -> Paths:
    return Weighted(G, weight).tree(source).paths()


def single_source_bellman_ford_path_length(
    G: Wrapped, source: Node, weight: Any = "weight"
) -> Distances:
    return Weighted(G, weight).tree(source).distances()


def bellman_ford_path(G: Wrapped, source: Node, target: Node, weight: Any = "weight") -> Any:
    return single_source_bellman_ford(G, source, target, weight)[1]


def bellman_ford_path_length(
    G: Wrapped, source: Node, target: Node, weight: Any = "weight"
) -> float:
    if source == target and source in G.graph:
        return 0
    return Weighted(G, weight).tree(source).distance(target)


def bellman_ford_predecessor_and_distance(
    G: Wrapped, source: Node, target: Node = None, weight: Any = "weight", heuristic: bool = False
) -> tuple[Paths, Distances]:
    tree = Weighted(G, weight).tree(source, any_loop_counts=True)
    return tree.all_predecessors(), tree.distances()


def goldberg_radzik(
    G: Wrapped, source: Node, weight: Any = "weight"
) -> tuple[dict[Node, Node], Distances]:
    tree = Weighted(G, weight).tree(source, any_loop_counts=True)
    return tree.predecessors(), tree.distances()


def all_pairs_bellman_ford_path(G: Wrapped, weight: Any = "weight") -> Iterator[tuple[Node, Paths]]:
    return ((node, tree.paths()) for node, tree in Weighted(G, weight).trees(anywhere=False))


def all_pairs_bellman_ford_path_length(
    G: Wrapped, weight: Any = "weight"
) -> Iterator[tuple[Node, Distances]]:
    return ((node, tree.distances()) for node, tree in Weighted(G, weight).trees(anywhere=False))


def johnson(G: Wrapped, weight: Any = "weight") -> dict[Node, Paths]:
    return {node: tree.paths() for node, tree in Weighted(G, weight).trees(anywhere=True)}


def negative_edge_cycle(G: Wrapped, weight: Any = "weight", heuristic: bool = True) -> bool:
    return Weighted(G, weight).has_negative_cycle()


def find_negative_cycle(G: Wrapped, source: Node, weight: Any = "weight") -> list[Node]:
    cycle = Weighted(G, weight).negative_cycle(source)
    if cycle is None:
        raise nx.NetworkXError("No negative cycles detected.")
    return cycle
