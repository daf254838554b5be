"""The quick search: one pass if the graph is acyclic, else narrow or wide rounds."""

from __future__ import annotations

import numpy as np

from ..._base.counting import Work
from ..protocol import CYCLE, DONE, OVERRUN, Csr, Search
from .acyclic import solve_if_acyclic
from .links import suspect
from .narrow import narrow_rounds
from .wide import WidePasses

TINY = 32  # vertices: choosing a way would take longer than any way does
ALWAYS_NARROW = 1024  # active vertices
WIDE_SHARE = 64  # a round is wide if more than one vertex in this many is active
# Graphs with wide rounds have few of them, unless they are hard: so those use the budget faster.
WIDE_COST = 4


def quick_search(
    graph: Csr, search: Search, budget: int, threads: int | None, work: Work
) -> tuple[int, int]:
    if graph.n <= TINY:
        return narrow_rounds(graph, search, ALWAYS_NARROW, budget, work)
    if solve_if_acyclic(graph, search, work):
        return DONE, -1
    widest = max(ALWAYS_NARROW, graph.n // WIDE_SHARE)
    while width := np.count_nonzero(search.active):
        if budget <= 0:
            return OVERRUN, -1
        before = work.scanned
        if width <= widest:
            outcome, witness = narrow_rounds(graph, search, widest, budget, work)
            budget -= work.scanned - before + graph.n
        else:
            outcome, witness = _wide_rounds(
                graph, search, widest, budget // WIDE_COST, threads, work
            )
            budget -= WIDE_COST * (work.scanned - before) + graph.n
        if outcome != OVERRUN:
            return outcome, witness
        work.checkpoint()
    return DONE, -1


def _wide_rounds(
    graph: Csr, search: Search, widest: int, budget: int, threads: int | None, work: Work
) -> tuple[int, int]:
    with WidePasses(graph, search, threads, work) as passes:
        while True:
            before = work.scanned
            sunk = passes.run()
            scanned = work.scanned - before
            budget -= scanned + graph.n // WIDE_SHARE
            witness = sunk if sunk >= 0 else suspect(search, scanned // WIDE_SHARE)
            if witness >= 0:
                return CYCLE, witness
            if budget <= 0 or np.count_nonzero(search.active) <= widest // 8:
                return OVERRUN, -1
            work.checkpoint()
