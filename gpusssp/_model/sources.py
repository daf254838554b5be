"""The vertices from which a caller wants a search to start."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from typing import Any

import numpy as np

from .._base.arrays import HostArray, to_host
from .._base.errors import GraphError
from .._base.foreign import adopted
from .graph import Graph
from .names import doubt_label, labelled_vertex, plain_vertex, quiet_vertex


def source_numbers(graph: Graph, source: Any) -> HostArray:
    """The numbers of one vertex or of several."""
    names = graph._names
    labelled = names is not None and names.labels is not None
    if type(source) is int and 0 <= source < graph.n and not labelled:
        return np.array([source], np.int64)
    source = to_host(adopted(source))
    if isinstance(source, np.ndarray):
        if source.ndim == 1 and source.dtype.kind in "iu" and len(source) and not labelled:
            graph.vertex(source.min()), graph.vertex(source.max())
            return source.astype(np.int64)
        source = source.tolist()
    if (
        isinstance(source, tuple | frozenset)
        and (node := labelled_vertex(source, names)) is not None
    ):
        return np.array(_sequence_or_label(graph, source, node), np.int64)
    single = isinstance(source, int | str | bytes) or not isinstance(source, Iterable)
    given = [source] if single else list(source)
    numbers = [quiet_vertex(one, graph.n, names) for one in given]
    if not numbers:
        raise GraphError("no sources were given: at least one is needed")
    if labelled:
        any(doubt_label(one, number, names) for one, number in zip(given, numbers, strict=True))
    return np.array(numbers, np.int64)


def chosen_vertices(graph: Graph, chosen: Any) -> HostArray:
    """The same, but there may be none, and `None` stands for all."""
    if chosen is None:
        return np.arange(graph.n, dtype=np.int64)
    several = isinstance(chosen, Sized) and not isinstance(chosen, str)
    if several and getattr(chosen, "ndim", None) != 0 and len(chosen) == 0:
        return np.zeros(0, np.int64)
    return source_numbers(graph, chosen)


def _sequence_or_label(graph: Graph, source: Iterable[Any], node: int) -> list[int]:
    try:
        numbers = [plain_vertex(one, graph.n, graph._names) for one in source]
    except GraphError:
        return [node]
    if numbers:
        doubt_label(source, None, graph._names)
    return numbers or [node]
