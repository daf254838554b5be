"""Repeats a search from all vertices on the transposed graph.

The quick search is fastest when the negative arcs follow the vertices' numbers, upwards or
downwards. If they do not, the vertices are sorted by the distances of the forward search.
"""

from __future__ import annotations

import numpy as np

from .._algorithm.context import Context
from .._algorithm.stages import NO_REWEIGHTING
from .._backends.protocol import NO_PARENT, Csr
from .._base.devices.arrays import any_of, to_host
from .placement import Problem
from .search import SearchResult, search

_ARCS_SAMPLED = 255


def search_reversed(context: Context, problem: Problem, forward: SearchResult) -> SearchResult:
    """Return the minimum weight of a path that starts at each vertex.

    The result's `parents` hold the next vertex on that path, but not the arc to it.
    """
    xp, graph = context.backend.xp, problem.csr
    if _seems_in_order(context, graph):
        transposed = problem._replace(csr=context.backend.transpose(graph))
        return search(context, transposed, None, reweighting=NO_REWEIGHTING)
    order, numbers = xp.argsort(forward.sums), xp.empty(graph.n, np.int32)
    numbers[order] = xp.arange(graph.n, dtype=np.int32)
    transposed = problem._replace(csr=context.backend.transpose(graph, numbers))
    backward = search(context, transposed, None, reweighting=NO_REWEIGHTING)
    if backward.cycles:
        return SearchResult(None, cycles=backward.cycles.renamed(to_host(order)))
    successors = backward.parents[numbers] >> 32
    parents = xp.where(successors < 0, NO_PARENT, order[successors].astype(np.int64) * 2**32)
    return SearchResult(None, backward.sums[numbers], parents)


def _seems_in_order(context: Context, graph: Csr) -> bool:
    """Return whether no negative arc in a sample leads to a lower vertex number."""
    if graph.m == 0:
        return True
    arcs = context.backend.to_device(np.linspace(0, graph.m - 1, _ARCS_SAMPLED).astype(np.int32))
    tails = context.backend.xp.searchsorted(graph.indptr, arcs, side="right") - 1
    return not any_of((graph.weights[arcs] < 0) & (graph.heads[arcs] < tails))
