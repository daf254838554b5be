"""NetworkX's functions that take a `method`, for calls that name the back end.

Given a wrapped graph, NetworkX's own code for them calls the back end's Bellman-Ford functions.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import networkx as nx

from .dispatch import or_networkx
from .graph import Wrapped
from .weights import LeftToNetworkX


def _check_method(method: Any, weight: Any) -> None:
    if method != "bellman-ford":
        raise NotImplementedError(f'gpusssp has only method="bellman-ford", not {method!r}')
    if weight is None:  # a breadth-first search
        raise LeftToNetworkX


def _by_method(dispatcher: Any) -> Callable[..., Any]:
    own = dispatcher.orig_func
    signature = inspect.signature(own)

    @functools.wraps(own)
    def call(G: Wrapped, *args: Any, **kwargs: Any) -> Any:
        given = signature.bind(G, *args, **kwargs).arguments
        _check_method(given.get("method"), given.get("weight"))
        return own(G, *args, **kwargs)

    return or_networkx(call)


shortest_path = _by_method(nx.shortest_path)
shortest_path_length = _by_method(nx.shortest_path_length)
all_shortest_paths = _by_method(nx.all_shortest_paths)
single_source_all_shortest_paths = _by_method(nx.single_source_all_shortest_paths)
all_pairs_all_shortest_paths = _by_method(nx.all_pairs_all_shortest_paths)


@or_networkx
def average_shortest_path_length(G: Wrapped, weight: Any = None, method: Any = None) -> float:
    _check_method(method, weight)
    n, is_connected = len(G.graph), nx.is_strongly_connected if G.is_directed() else nx.is_connected
    if n < 2 or not is_connected(G.graph):
        raise LeftToNetworkX
    rows = nx.all_pairs_bellman_ford_path_length(G, weight)
    return sum(length for _, row in rows for length in row.values()) / (n * (n - 1))
