"""The quick search: ranked scans where the arcs have an order, else narrow or wide rounds."""

from __future__ import annotations

import numpy as np

from ..._base.counting import Work
from ..protocol import CYCLE, DONE, OVERRUN, Csr, Search
from . import ranks
from .links import suspect
from .narrow import narrow_rounds
from .ranked import ranked_scans
from .survey import Survey, survey
from .wide import WidePasses

TINY = 32  # vertices: choosing a way would take longer than any way does
ALWAYS_NARROW = 1024  # active vertices
WIDE_SHARE = 64  # a round is wide if more than one vertex in this many is active
# Graphs with wide rounds have few of them, unless they are hard: so those use the budget faster.
WIDE_COST = 4
_LONG_DESCENT, _STEADY_DESCENT = 10, 2
_FEW = 16  # arcs that lead back, which cost nothing to allow
_CACHED_VERTICES = 1 << 15
_UNFINISHED = OVERRUN, -1


def quick_search(
    graph: Csr, search: Search, budget: int, threads: int | None, work: Work
) -> tuple[int, int]:
    """Gives (outcome, witness). Beside the rounds' budget it may take two turns of ranked scans."""
    if graph.n <= TINY:
        return narrow_rounds(graph, search, ALWAYS_NARROW, budget, work)
    if budget <= 0:
        return _UNFINISHED
    found = survey(graph, work)
    rounds = _Rounds(graph, search, found, threads, work)

    def ranked(by: ranks.Ranks | None) -> tuple[int, int]:
        work.note("ranked", by is not None)
        return _UNFINISHED if by is None else ranked_scans(graph, search, by, work)

    is_schedule = found.descent >= _LONG_DESCENT and (found.one_way or _starts_wide(graph, search))
    if is_schedule:
        result = ranked(ranks.by_negative_arcs(graph, work))
    else:
        result = ranked(ranks.if_nearly_acyclic(graph, search.active, graph.infinity, _FEW, work))
    if result[0] == OVERRUN:
        result = rounds.run(budget // 2)
    if result[0] == OVERRUN:
        # The graph may be acyclic but for arcs that are too heavy to matter, like loose deadlines.
        everyone = np.ones(graph.n, np.uint8)
        by = ranks.if_nearly_acyclic(graph, everyone, -2 * found.lightest, graph.m // 256, work)
        if by is None and found.descent >= _LONG_DESCENT and not is_schedule:
            by = ranks.by_negative_arcs(graph, work)
        result = ranked(by)
    for _ in range(4):
        if result[0] != OVERRUN or not rounds.are_gaining():
            break
        result = rounds.run(budget // 8)
    return result


def _widest(graph: Csr) -> int:
    return max(ALWAYS_NARROW, graph.n // WIDE_SHARE)


def _starts_wide(graph: Csr, search: Search) -> bool:
    active = np.flatnonzero(search.active.view(np.bool_))
    return (graph.first[active + 1] - graph.first[active]).sum() > _widest(graph)


class _Rounds:
    def __init__(
        self, graph: Csr, search: Search, found: Survey, threads: int | None, work: Work
    ) -> None:
        self._banded = found.banded
        self._graph, self._search, self._threads, self._work = graph, search, threads, work
        self._widest = _widest(graph)
        if found.descent >= _STEADY_DESCENT and (found.banded or graph.n <= _CACHED_VERTICES):
            self._widest = graph.n  # news travels far, and disassembly is cheap
        self._last = 0, 0  # the vertices that were labelled, and active, at the last look

    def are_gaining(self) -> bool:
        """Whether, since the last look, they have reached further or left fewer vertices to do."""
        labelled = int(np.count_nonzero(self._search.labels < self._graph.infinity))
        active = int(np.count_nonzero(self._search.active))
        (was_labelled, was_active), self._last = self._last, (labelled, active)
        return labelled > 1.02 * was_labelled or active < 0.7 * was_active

    def run(self, budget: int) -> tuple[int, int]:
        graph, search, work = self._graph, self._search, self._work
        while width := int(np.count_nonzero(search.active)):
            if budget <= 0:
                return _UNFINISHED
            before = work.scanned
            if width <= self._widest:
                outcome, witness = narrow_rounds(graph, search, self._widest, budget, work)
                budget -= work.scanned - before + graph.n
            else:
                outcome, witness = self._wide(budget // WIDE_COST, width)
                budget -= WIDE_COST * (work.scanned - before) + graph.n
            if outcome != OVERRUN:
                return outcome, witness
            work.checkpoint()
        return DONE, -1

    def _wide(self, budget: int, width: int) -> tuple[int, int]:
        graph, search, work = self._graph, self._search, self._work
        with WidePasses(graph, search, self._threads, work) as passes:
            while True:
                before = work.scanned
                sunk = passes.run()
                scanned = work.scanned - before
                budget -= scanned + graph.n // WIDE_SHARE
                witness = sunk if sunk >= 0 else suspect(search, scanned // WIDE_SHARE)
                if witness >= 0:
                    return CYCLE, witness
                was, width = width, int(np.count_nonzero(search.active))
                if budget <= 0 or width <= self._widest // 8:
                    return _UNFINISHED
                if self._banded and width > 0.8 * was:  # it is deep, so more passes will not do
                    self._widest = graph.n
                    return _UNFINISHED
                work.checkpoint()
