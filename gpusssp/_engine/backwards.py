"""After a search from everywhere, the same search against the arcs.

The quick search is at its best when negative arcs lead to higher numbers. So the turned graph is
renumbered: in reverse if the numbers were in order already, and else by the distances just found.
"""

from __future__ import annotations

import numpy as np

from .._algorithm.run import Run
from .._algorithm.strategy import UNGUIDED
from .._backends.protocol import NO_LINK, Csr
from .._base.arrays import any_of, to_host
from .place import Problem
from .search import Found, search

_ARCS_SAMPLED = 255


def search_backwards(run: Run, problem: Problem, forward: Found) -> Found:
    """The least weight of a path out of each vertex. Its links name only the next vertex."""
    xp, graph = run.backend.xp, problem.csr
    rising = xp.arange(graph.n, dtype=np.int32)
    if _seems_in_order(run, graph):
        order = numbers = graph.n - 1 - rising
    else:
        order, numbers = xp.argsort(forward.sums), xp.empty(graph.n, np.int32)
        numbers[order] = rising
    turned = problem._replace(csr=run.backend.transpose(graph, numbers))
    found = search(run, turned, None, guide=UNGUIDED)
    if found.cycles:
        return Found(None, cycles=found.cycles.renamed(to_host(order)))
    following = found.links[numbers] >> 32
    links = xp.where(following < 0, NO_LINK, order[following].astype(np.int64) * 2**32)
    return Found(None, found.sums[numbers], links)


def _seems_in_order(run: Run, graph: Csr) -> bool:
    if graph.m == 0:
        return True
    arcs = run.backend.adopt(np.linspace(0, graph.m - 1, _ARCS_SAMPLED).astype(np.int32))
    tails = run.backend.xp.searchsorted(graph.first, arcs, side="right") - 1
    return not any_of((graph.weights[arcs] < 0) & (graph.heads[arcs] < tails))
