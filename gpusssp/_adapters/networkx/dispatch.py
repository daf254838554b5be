"""How a call comes from NetworkX, and how it is handed back."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import networkx as nx

from .graph import Wrapped
from .weights import LeftToNetworkX


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Wrapped:
    _uncache(graph)
    return Wrapped(graph)


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result.graph if isinstance(result, Wrapped) else result


def _uncache(graph: Any) -> None:
    """Takes away the place where NetworkX keeps a converted graph.

    Weights are read at each call, so it would only bring a warning, and tie pickles to gpusssp.
    """
    (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("gpusssp", None)


def or_networkx(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def call(G: Wrapped, *args: Any, **kwargs: Any) -> Any:
        _uncache(G.graph)  # a pickle may have brought one along
        try:
            return function(G, *args, **kwargs)
        except LeftToNetworkX:
            pass
        return getattr(nx, function.__name__)(G.graph, *args, **kwargs, backend="networkx")

    return call
