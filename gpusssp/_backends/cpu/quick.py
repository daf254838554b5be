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
    rounds = _Rounds(graph, search, found.banded, threads, work)

    def ranked(by: ranks.Ranks | None) -> tuple[int, int]:
        work.note("ranked", by is not None)
        return _UNFINISHED if by is None else ranked_scans(graph, search, by, work)

    is_schedule = found.long_descents and (found.one_way or rounds.start_wide())
    if is_schedule:
        result = ranked(ranks.by_negative_arcs(graph, work))
    else:
        result = ranked(ranks.if_nearly_acyclic(graph, search.active, graph.infinity, work))
    if result[0] == OVERRUN:
        result = rounds.run(budget // 2)
    if result[0] == OVERRUN:
        # The graph may be acyclic but for arcs that are too heavy to matter, like loose deadlines.
        everyone = np.ones(graph.n, np.uint8)
        by = ranks.if_nearly_acyclic(graph, everyone, -2 * found.lightest, work)
        if by is None and found.long_descents and not is_schedule:
            by = ranks.by_negative_arcs(graph, work)
        result = ranked(by)
    for _ in range(4):
        if result[0] != OVERRUN or not rounds.are_gaining():
            break
        result = rounds.run(budget // 8)
    return result


class _Rounds:
    def __init__(self, graph: Csr, search: Search, banded: bool, threads: int | None, work: Work) -> None:
        self._banded = banded
        self._graph, self._search, self._threads, self._work = graph, search, threads, work
        self._widest = max(ALWAYS_NARROW, graph.n // WIDE_SHARE)
        self._last = 0, 0  # the vertices that were labelled, and active, at the last look

    def start_wide(self) -> bool:
        active = np.flatnonzero(self._search.active)
        if len(active) > self._widest:
            return True
        return (self._graph.first[active + 1] - self._graph.first[active]).sum() > self._widest

    def are_gaining(self) -> bool:
        """Whether, since the last look, they have reached further or left fewer vertices to do."""
        labelled = np.count_nonzero(self._search.labels < self._graph.infinity)
        active = np.count_nonzero(self._search.active)
        (was_labelled, was_active), self._last = self._last, (labelled, active)
        return labelled > 1.02 * was_labelled or active < 0.7 * was_active

    def run(self, budget: int) -> tuple[int, int]:
        graph, search, work = self._graph, self._search, self._work
        while width := np.count_nonzero(search.active):
            if budget <= 0:
                return _UNFINISHED
            before = work.scanned
            if width <= self._widest:
                outcome, witness = narrow_rounds(graph, search, self._widest, budget, work)
                budget -= work.scanned - before + graph.n
            else:
                outcome, witness = self._wide(graph.size if self._banded else budget // WIDE_COST)
                budget -= (1 if self._banded else WIDE_COST) * (work.scanned - before) + graph.n
                if self._banded:  # it is deep, so if a pass has not done it, a few more will not
                    self._widest = graph.n
            if outcome != OVERRUN:
                return outcome, witness
            work.checkpoint()
        return DONE, -1

    def _wide(self, budget: int) -> tuple[int, int]:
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
                if budget <= 0 or np.count_nonzero(search.active) <= self._widest // 8:
                    return _UNFINISHED
                work.checkpoint()
