"""Relaxation rounds, with a look among the links for a cycle every so often."""

from __future__ import annotations

import numpy as np

from ..._base.arrays import Array, any_of
from ..protocol import CYCLE, DONE, OVERRUN, Csr, Search
from .frontier import Frontier, Status
from .gpu import Gpu
from .links import find_cycle

ANCESTORS = 16  # how far up a vertex looks for news that would make its own stale
# A look for a cycle costs about a pass over the graph, and about as long as so many thin rounds.
_PASSES_PER_LOOK = 4
_ROUNDS_PER_LOOK = 4096


def relax(
    gpu: Gpu,
    graph: Csr,
    search: Search,
    budget: float,
    *,
    guide: Array | None = None,
    width: float | None = None,
    nodes: Array | None = None,
) -> tuple[int, int]:
    """Gives (outcome, witness). With a `width` the rounds go through buckets of `label - guide`."""
    xp, frontier = gpu.xp, Frontier(gpu, graph.n, graph.m, graph.label_type)
    lowered_in = xp.empty(graph.n, np.uint32)
    optional = (
        *((search.labels, False) if guide is None else (guide, True)),
        *((graph.heads, False) if nodes is None else (nodes, True)),
    )

    def rounds(ancestors: int, budget: float) -> Status:
        looked = Status(DONE, 0, 0, 0)

        def look(status: Status) -> Status:
            nonlocal looked
            passes = (status.scanned - looked.scanned) / graph.size
            if passes < _PASSES_PER_LOOK and status.rounds - looked.rounds < _ROUNDS_PER_LOOK:
                return status
            looked, witness = status, find_cycle(gpu, search)
            return status if witness < 0 else status._replace(outcome=CYCLE, witness=witness)

        lowered_in.fill(0)
        per_key = 0.0 if width is None else 1 / width
        args = *graph, search.labels, search.links, lowered_in, *optional, per_key, ancestors
        return frontier.run(
            "relax.relax",
            graph.weights.dtype,
            search.active,
            args,
            budget,
            buckets=width is not None,
            interrupt=look if width is None else None,
        )

    status = rounds(ANCESTORS if width is None else 0, budget)
    if status.outcome == DONE and status.dropped and any_of(search.active):
        # The news that they waited for never came: it goes round a cycle, or a float absorbed it.
        witness = find_cycle(gpu, search)
        if witness >= 0:
            return CYCLE, witness
        status = rounds(0, budget - status.effort)
    if status.outcome == OVERRUN and width is None and (witness := find_cycle(gpu, search)) >= 0:
        return CYCLE, witness
    return status.outcome, status.witness
