"""Unpacks the graphs of NetworkX, igraph and rustworkx. None of them is imported here."""

from __future__ import annotations

import contextlib
import itertools
import math
import numbers
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..._base.devices.arrays import HostArray
from ..._base.errors import GraphError
from ..input_warnings import warn_ambiguous
from ..unchecked import UncheckedGraph, listed
from ..validation.numeric import is_integer
from ..vertices.names import Names

_ABSENT = object()
_EDGES_SAMPLED = 1000
_NUMBER = re.compile(r"(?ai)\s*[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?|inf)\s*")
_flat = itertools.chain.from_iterable


def _is(graph: object, module: str, *kinds: str) -> bool:
    library = sys.modules.get(module)
    return library is not None and any(isinstance(graph, getattr(library, k, ())) for k in kinds)


def is_pandas(table: object) -> bool:
    return _is(table, "pandas", "DataFrame")


def is_table(table: object) -> bool:
    return (
        is_pandas(table)
        or _is(table, "polars", "DataFrame")
        or _is(table, "pyarrow", "Table", "RecordBatch")
    )


def is_library_graph(graph: object) -> bool:
    return (
        _is(graph, "networkx", "Graph")
        or _is(graph, "igraph", "Graph")
        or _is(graph, "rustworkx", "PyGraph", "PyDiGraph")
    )


def unpack_library_graph(graph: Any, rates: bool) -> UncheckedGraph:
    if _is(graph, "networkx", "Graph"):
        some = itertools.islice(graph.edges(data=True), _EDGES_SAMPLED if rates else 0)
        return unpack_networkx(graph, "rate" if any("rate" in e[2] for e in some) else "weight")
    if _is(graph, "igraph", "Graph"):
        return _unpack_igraph(graph, rates)
    return _unpack_rustworkx(graph)


def unpack_networkx(G: Any, weight: str | Callable[..., Any] | None) -> UncheckedGraph:
    if not _is(G, "networkx", "Graph"):
        raise GraphError(f"expected a NetworkX graph, not {type(G).__name__}")
    nodes, rows = list(G), dict(G.adjacency())
    kinds = set(map(type, nodes))
    whole = kinds == {int} or all(map(is_integer, nodes))
    span = int(max(nodes)) + 1 if whole and nodes and min(nodes) >= 0 else None
    if span == len(nodes):
        nodes.sort()
    # No tuple is made for an edge: a million of them would keep the garbage collector busy.
    numbered = _numbering(nodes, span)
    starts = numbered(rows, len(rows))
    tails = np.repeat(starts, np.fromiter(map(len, rows.values()), np.int64, len(rows)))
    heads = numbered(_flat(rows.values()), len(tails))
    data: Iterable[Any] = _flat(row.values() for row in rows.values())
    if not G.is_directed():  # an edge is listed at the earlier of its ends
        order = np.argsort(starts)
        once = order[tails] <= order[heads]
        tails, heads, data = tails[once], heads[once], itertools.compress(data, once.tolist())
    if G.is_multigraph():
        bundles = list(data)
        sizes = np.fromiter(map(len, bundles), np.int64, len(bundles))
        tails, heads = np.repeat(tails, sizes), np.repeat(heads, sizes)
        data = _flat(bundle.values() for bundle in bundles)
    if callable(weight):
        weights = _as_weights(_called(weight, G))
    elif weight is None:
        weights = _as_weights([edge.get(None, 1) for edge in data])
    else:
        some = (edge[2] for edge in G.edges(data=True))
        remedy = "call Graph.from_networkx(G, weight={!r}), or give weight=None to confirm this"
        weights = _with_default_weights(
            [edge.get(weight, _ABSENT) for edge in data], weight, some, remedy
        )
    names = Names.of_nodes(nodes)
    return listed(tails, heads, weights, len(nodes), names)._replace(two_way=not G.is_directed())


def _numbering(nodes: list[Any], span: int | None) -> Callable[[Iterable[Any], int], HostArray]:
    """Integers in a short `span` are looked up in an array, which is quicker than a dict."""
    if span is None or span > 4 * len(nodes):
        number = dict(zip(nodes, itertools.count())).__getitem__
        return lambda some, count: np.fromiter(map(number, some), np.int32, count)
    table = np.empty(span, np.int32)
    table[np.fromiter(nodes, np.int64, len(nodes))] = np.arange(len(nodes))
    return lambda some, count: table[np.fromiter(some, np.int64, count)]


def _called(weight: Callable[..., Any], G: Any) -> list[Any]:
    try:
        return list(itertools.starmap(weight, G.edges(data=True)))
    except (AttributeError, LookupError, TypeError) as error:
        if not G.is_multigraph():
            raise
        raise GraphError(
            f"weight(u, v, data) raised {error!r}: on a multigraph too it gets one edge's data, "
            "not a dict of the parallel edges as in NetworkX"
        ) from error


def _unpack_igraph(graph: Any, rates: bool) -> UncheckedGraph:
    tails, heads = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    key = "rate" if rates and "rate" in graph.es.attributes() else "weight"
    values = graph.es[key] if key in graph.es.attributes() else [None] * len(tails)
    data = (edge.attributes() for edge in graph.es)
    weights = _with_default_weights(
        _marking_absent(values), key, data, "to use it, set es['weight'] = es[{!r}]"
    )
    nodes = graph.vs["name"] if "name" in graph.vs.attributes() else None
    names = None if nodes is None else Names.checked(nodes).with_labels(nodes)
    given = listed(tails, heads, weights, graph.vcount(), names)
    return given._replace(two_way=not graph.is_directed())


def _unpack_rustworkx(graph: Any) -> UncheckedGraph:
    """Vertices keep their indices, so a removed node leaves an isolated one."""
    tails, heads = np.array(list(graph.edge_list()), np.int32).reshape(-1, 2).T
    payloads = graph.edges()
    values = [one.get("weight") if isinstance(one, Mapping) else one for one in payloads]
    data = (one for one in payloads if isinstance(one, Mapping))
    weights = _with_default_weights(
        _marking_absent(values), "weight", data, "to use it, make {!r} each edge's payload"
    )
    nodes = dict(zip(graph.node_indices(), graph.nodes(), strict=True))
    labels = [nodes.get(vertex) for vertex in range(max(nodes, default=-1) + 1)]
    names = Names.hiding(labels) if any(label is not None for label in labels) else None
    given = listed(tails, heads, weights, len(labels), names)
    return given._replace(two_way=_is(graph, "rustworkx", "PyGraph"))


def _marking_absent(values: list[Any]) -> list[Any]:
    """igraph and rustworkx hold `None` where nothing was given."""
    return [_ABSENT if value is None else value for value in values]


def _with_default_weights(weights: list[Any], key: str, data: Iterable[Any], remedy: str) -> Any:
    """Give the weight 1 to edges that lack the key, with a warning if the graph has numbers."""
    kinds = set(map(type, weights))
    if any(issubclass(kind, str) for kind in kinds):
        weights = [_parsed(one, key) if isinstance(one, str) else one for one in weights]
        kinds = set(map(type, weights))
    if object not in kinds:
        return _as_weights(weights, kinds)
    lacking = sum(weight is _ABSENT for weight in weights)
    if lacking < len(weights):
        warn_ambiguous(
            f"{lacking:,} of {len(weights):,} edges have no {key!r}, and weigh 1: "
            "give each edge one if that is not meant"
        )
    else:
        some = _flat(edge.items() for edge in itertools.islice(data, _EDGES_SAMPLED))
        others = list(dict.fromkeys(name for name, value in some if _is_number(value)))
        if others:
            choice = others[0] if len(others) == 1 else "..."
            found = f"they have {', '.join(map(repr, others[:20]))}: {remedy.format(choice)}"
            warn_ambiguous(f"no edge has {key!r}, so all weigh 1; but {found}")
        elif key != "weight":
            warn_ambiguous(
                f"no edge has {key!r}, so all weigh 1: check its spelling, or give weight=None"
            )
    return _as_weights([1 if weight is _ABSENT else weight for weight in weights])


def _is_number(value: object) -> bool:
    if isinstance(value, str):  # as NetworkX's readers leave an attribute of no declared type
        return _NUMBER.fullmatch(value) is not None
    return isinstance(value, numbers.Number) and not isinstance(value, bool)


def _parsed(text: str, key: str) -> int | float:
    if not _NUMBER.fullmatch(text):
        raise GraphError(f"an edge's {key!r} is {text!r:.60}, which is not a number: correct it")
    return int(text) if text.strip().lstrip("+-").isdigit() else float(text)


def _as_weights(weights: list[Any], kinds: set[type] | None = None) -> Any:
    """`None` hides an edge, as in NetworkX. It becomes `inf`, so that later arcs keep their ids."""
    kinds = kinds or set(map(type, weights))
    if kinds in ({int}, {float}):
        with contextlib.suppress(OverflowError):  # the checks say which one is too large
            return np.fromiter(weights, np.int64 if int in kinds else np.float64, len(weights))
    if type(None) in kinds:
        return [math.inf if weight is None else weight for weight in weights]
    return weights
