"""NetworkX's generic functions, which take a `method`, for calls with `backend="gpusssp"`.

They run NetworkX's own code on a `BackendGraph`, and that code then dispatches to the Bellman-Ford
functions of this back end.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import networkx as nx

from .dispatch import with_networkx_fallback
from .graph import BackendGraph
from .weights import DeferToNetworkX


def _check_method(method: Any, weight: Any) -> None:
    if method != "bellman-ford":
        raise NotImplementedError(f'gpusssp supports only method="bellman-ford", not {method!r}')
    if weight is None:  # NetworkX then runs a breadth-first search.
        raise DeferToNetworkX


def _by_method(dispatcher: Any) -> Callable[..., Any]:
    """Return the back end's version of one of NetworkX's generic functions."""
    original = dispatcher.orig_func
    signature = inspect.signature(original)

    @functools.wraps(original)
    def call(G: BackendGraph, *args: Any, **kwargs: Any) -> Any:
        arguments = signature.bind(G, *args, **kwargs).arguments
        _check_method(arguments.get("method"), arguments.get("weight"))
        return original(G, *args, **kwargs)

    return with_networkx_fallback(call)


shortest_path = _by_method(nx.shortest_path)
shortest_path_length = _by_method(nx.shortest_path_length)
all_shortest_paths = _by_method(nx.all_shortest_paths)
single_source_all_shortest_paths = _by_method(nx.single_source_all_shortest_paths)
all_pairs_all_shortest_paths = _by_method(nx.all_pairs_all_shortest_paths)


@with_networkx_fallback
def average_shortest_path_length(G: BackendGraph, weight: Any = None, method: Any = None) -> float:
    _check_method(method, weight)
    n, is_connected = len(G.graph), nx.is_strongly_connected if G.is_directed() else nx.is_connected
    if n < 2 or not is_connected(G.graph):
        raise DeferToNetworkX
    rows = nx.all_pairs_bellman_ford_path_length(G, weight)
    return sum(length for _, row in rows for length in row.values()) / (n * (n - 1))
