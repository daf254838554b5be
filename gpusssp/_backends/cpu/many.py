"""Many searches: `LANES` at a time on each thread."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.arrays import HostArray
from ..._base.cores import in_parts
from ..._base.counting import Work
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE, UNREACHABLE
from ..protocol import Csr, Searches
from . import lanes, ranks
from .reshape import read_only
from .stages import Stage, stages_for
from .vectors import LANES

PASSES = 32  # in all lanes they take about as long as a search in each would
FEWEST = 4  # searches that are worth a vector
ARCS_PER_THREAD = 1 << 15  # in all its vectors
MOST_BYTES = 1 << 28  # of working memory for a thread
_FIRST_PAUSE = 8  # vectors
_LINE = 64  # bytes
_NO_IDS = read_only(np.zeros(0, np.int32))


@dataclass
class Plan:
    stages: list[Stage]
    # After a vector in which most lanes fail, ever more are left out. A race here is harmless.
    pause: int = 0
    next_pause: int = _FIRST_PAUSE

    def record(self, failed: int, count: int) -> None:
        if 4 * failed > 3 * count:
            self.pause, self.next_pause = self.next_pause, 4 * self.next_pause
        else:
            self.next_pause = _FIRST_PAUSE


def plan_many(graph: Csr, potential: HostArray | None, rows: int, work: Work) -> Plan:
    by = ranks.if_numbered_in_order(graph, work) or ranks.by_minimum_lags(graph, work)
    whole = Stage(graph, by.order)
    fits = 8 * LANES * graph.n <= MOST_BYTES
    return Plan(stages_for(whole, potential, rows, work) if rows >= LANES and fits else [whole])


def search_many(
    graph: Csr, plan: Plan, searches: Searches, out: HostArray, threads: int | None, work: Work
) -> HostArray:
    count, own_weights = len(out), searches.weights is not None
    floats = out.dtype.kind == "f" if own_weights else graph.floats
    unfinished = np.ones(count, np.bool_)
    if count < FEWEST or 8 * LANES * (graph.n * (1 + floats) + graph.m * own_weights) > MOST_BYTES:
        return unfinished

    def in_part(start: int, end: int) -> None:
        vector = _Vector(graph, searches, floats, work)
        for first in range(start * LANES, end * LANES, LANES):
            if plan.pause > 0:
                plan.pause -= 1
                continue
            rows = slice(first, min(first + LANES, count))
            failed = vector.search(plan.stages, rows, out[rows]) & (1 << rows.stop - first) - 1
            unfinished[rows] = failed and failed >> np.arange(rows.stop - first) & 1
            plan.record(failed.bit_count(), rows.stop - first)

    in_parts(in_part, -(-count // LANES), threads, 1 + ARCS_PER_THREAD // graph.size)
    return unfinished


def _rows_of_lanes(count: int, dtype: Any) -> HostArray:
    """Aligned, so that no load straddles two cache lines."""
    spare = np.empty(count * LANES + _LINE // 8, dtype)
    skipped = -spare.ctypes.data % _LINE // 8
    return spare[skipped : skipped + count * LANES].reshape(count, LANES)


class _Vector:
    """One thread's working memory."""

    def __init__(self, graph: Csr, searches: Searches, floats: bool, work: Work) -> None:
        self._graph, self._searches, self._counters = graph, searches, work.counters
        dtype = np.float64 if floats else np.int64
        self._never = math.inf if floats else UNREACHABLE
        self._sums = _rows_of_lanes(graph.n, dtype)
        self._rests = _rows_of_lanes(graph.n, dtype) if floats else None
        self._costs = None if searches.weights is None else _rows_of_lanes(graph.m, dtype)
        self._ids = _NO_IDS if searches.arc_ids is None else read_only(searches.arc_ids)
        self._active, self._lanes = np.empty(graph.n, np.uint16), np.arange(LANES)[:, None]
        self._slacks, self._faintest = np.full(LANES, graph.slack), np.empty(LANES)

    def search(self, stages: list[Stage], rows: slice, out: HostArray) -> int:
        """Gives the bits of the lanes that are unfinished."""
        searches, sums, rests, active = self._searches, self._sums, self._rests, self._active
        failed = 0 if self._costs is None else self._take_weights(rows, self._costs)
        sources = searches.sources[rows]
        sums.fill(self._never)
        active.fill(0)
        sums[sources, self._lanes[: len(out)]], active[sources] = 0, lanes.ALL_LANES
        if rests is not None:
            rests.fill(0)
        state = sums, rests, self._costs, self._ids, self._slacks, np.zeros(LANES), active
        for number, (graph, order) in enumerate(stages):
            if number:
                active.fill(lanes.ALL_LANES)
            failed |= lanes.sweep(graph, order, *state, PASSES * self._graph.size, self._counters)
        if rests is not None and searches.may_hide_cycles:
            if self._costs is None:
                weights = self._graph.weights
                self._faintest.fill(-weights.max(where=weights < 0, initial=-math.inf))
            failed |= lanes.blurred(rests, self._slacks, self._faintest)
            if not self._slacks.all():
                with np.errstate(all="ignore"):  # in lanes that have failed
                    sums += rests * (self._slacks == 0)  # whole numbers are rounded only once
        lanes.hand_out(sums, searches.columns, searches.sign, searches.missing, out)
        return failed

    def _take_weights(self, rows: slice, costs: HostArray) -> int:
        graph, sign = self._graph, self._searches.sign
        weights = read_only(np.ascontiguousarray(self._searches.weights[rows]))
        starts = np.minimum(np.arange(LANES), len(weights) - 1) * graph.m
        if self._rests is None:
            return lanes.take_integers(weights, starts, sign, INTEGER_RANGE // graph.n, costs)
        self._slacks.fill(graph.slack)
        self._faintest.fill(math.inf)
        limits = FLOAT_RANGE / graph.n, INTEGER_RANGE / graph.n
        return lanes.take_floats(weights, starts, sign, limits, costs, self._slacks, self._faintest)
