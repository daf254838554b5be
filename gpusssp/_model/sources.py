"""The vertices from which a caller wants a search to start."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base.arrays import HostArray, to_host
from .._base.errors import GraphError
from .._base.foreign import adopted
from .graph import Graph
from .names import vertex_number


def source_numbers(graph: Graph, source: Any) -> HostArray:
    """The numbers of one vertex or of several."""
    if type(source) is int and 0 <= source < graph.n:
        return np.array([source], np.int64)
    source = to_host(adopted(source))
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
