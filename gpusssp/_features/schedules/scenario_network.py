"""The arcs of a task list that `schedule_scenarios` searches, and their weights in a scenario."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._base.devices.arrays import Array, HostArray, namespace, to_host, to_scalar
from ..._base.devices.dlpack import from_dlpack
from ..._base.errors import GraphError
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE
from ..._model.graph import Graph
from ..._model.tasks import shown_by_title
from ..._model.validation.numeric import numeric_array


def duration_rows(graph: Graph, durations: Any) -> Array:
    """Return the caller's durations as an array, of which only the shape has been checked."""
    if (tasks := graph._tasks) is None:
        raise GraphError(
            "schedule_scenarios needs a task list, from Graph.from_tasks or read_graph: "
            "for other graphs, use solve_scenarios with longest=True"
        )
    durations = list(durations) if isinstance(durations, Iterator) else durations
    if isinstance(durations, list | tuple) and not durations:
        return np.zeros((0, tasks.size), np.int64)
    rows = numeric_array(from_dlpack(durations), "durations")
    if rows.ndim != 2 or rows.shape[1] not in (tasks.size, len(tasks.kept_rows)):
        advice = ". You may need to transpose the array" * (
            rows.ndim == 2 and len(rows) == tasks.size
        )
        raise GraphError(
            f"durations must have a row for each scenario and a column for each of the "
            f"{tasks.size:,} rows of the task list, but its shape is {rows.shape}{advice}"
        )
    return rows


class ScenarioNetwork:
    """A task list without the arcs that bind in no scenario, for durations like `durations`."""

    def __init__(self, graph: Graph, durations: Array) -> None:
        assert graph._tasks is not None
        self.graph, self.tasks = graph, graph._tasks
        tasks, (tails, heads, _) = self.tasks, graph.arcs()
        terms = tasks.lags, tasks.tail_shares, tasks.head_shares
        self.floats = any(array.dtype.kind == "f" for array in (durations, *terms))
        self._dtype = np.float64 if self.floats else np.int64
        self._width = durations.shape[1]
        # This is the column of each row, since the caller may count rows that the reader skipped.
        is_same = self._width == tasks.size
        self._columns = np.arange(tasks.size) if is_same else np.flatnonzero(tasks.kept_rows)
        self._takes_time = tasks.active & ~tasks.is_summary

        # These arcs are never negative, and cannot form a cycle. Their heads need not be sources.
        is_onward = (tasks.lags >= 0) & (tasks.tail_shares >= 0) & (tasks.head_shares == 0)
        is_onward &= tails < heads
        self.sources = np.setdiff1d(np.arange(graph.n), heads[is_onward])
        self.may_have_cycles = bool((tails >= heads).any())
        # If a later row waits for a task to finish, the end need not wait for it as well.
        is_followed = np.zeros(graph.n, np.bool_)
        is_followed[tails[is_onward & (tasks.tail_shares >= 1) & (heads < tasks.size)]] = True
        kept = np.flatnonzero(~(is_followed[tails] & (heads == graph.n - 1)))
        # Most arcs weigh just the duration of their tail. They come first, and need no arithmetic.
        is_plain = ((tasks.lags == 0) & (tasks.tail_shares == 1) & (tasks.head_shares == 0))[kept]
        self.arc_ids = np.concatenate([kept[is_plain], kept[~is_plain]])
        self.tails, self.heads = tails[self.arc_ids], heads[self.arc_ids]
        self._terms = [term[kept[~is_plain]].astype(self._dtype) for term in terms]
        self._plain_count = np.count_nonzero(is_plain)

        # Where a share is zero any column serves, provided that its durations are finite.
        timed = self._columns[self._takes_time]
        column_of = np.full(graph.n, timed[0] if len(timed) else 0)
        column_of[np.flatnonzero(self._takes_time)] = timed
        self._tail_columns = column_of[self.tails]
        self._head_columns = column_of[self.heads[self._plain_count :]]
        self._timed_columns = timed
        room = (FLOAT_RANGE if self.floats else INTEGER_RANGE) / graph.n
        largest_share = float(abs(tasks.tail_shares).max()) + 1
        self._max_duration = (room - float(abs(tasks.lags).max())) / largest_share

    def weights(self, durations: Array, first_row: int) -> Array:
        """Return a row of weights for each row of durations, on the same device."""
        xp = namespace(durations)
        if len(self._timed_columns):
            self._check(durations, first_row)
            durations = durations.astype(self._dtype, copy=False)
        else:
            durations = xp.zeros(durations.shape, self._dtype)
        weights = _columns_of(durations, self._tail_columns)
        lags, tail_shares, head_shares = map(xp.asarray, self._terms)
        of_tails = weights[:, self._plain_count :]
        of_heads = _columns_of(durations, self._head_columns)
        of_tails[...] = of_tails * tail_shares - of_heads * head_shares + lags
        return weights

    def _check(self, durations: Array, first_row: int) -> None:
        """Raise `GraphError` for a duration that is negative, not finite or too large."""
        if len(self._timed_columns) < self._width:
            durations = _columns_of(durations, self._timed_columns)
        if to_scalar(durations.min()) >= 0 and to_scalar(durations.max()) < self._max_duration:
            return
        values = to_host(durations).astype(np.float64)
        row, column = np.argwhere(~((values >= 0) & (values < self._max_duration)))[0]
        task = shown_by_title(
            np.flatnonzero(self._takes_time)[column].item(), self.graph._names, self.tasks
        )
        raise GraphError(
            f"row {first_row + row} of durations: {task} lasts {to_host(durations)[row, column]}, "
            f"but a duration must be at least 0 and below {self._max_duration:.3g}"
        )

    def by_row(self, critical: Array) -> Array:
        """Complete a mask of critical tasks: a summary is critical if a task beneath it is."""
        xp, summaries = namespace(critical), np.flatnonzero(self.tasks.is_summary)
        if len(summaries):
            # The running count goes on from row to row, which no difference within a row shows.
            is_counted = critical & xp.asarray(self._takes_time)
            counts = xp.cumsum(is_counted.reshape(-1)).reshape(critical.shape)
            firsts, lasts = xp.asarray(summaries), xp.asarray(self.tasks.ends[summaries] - 1)
            critical[:, firsts] = counts[:, lasts] > counts[:, firsts]
        if self._width == self.tasks.size:
            return critical
        widened = xp.zeros((len(critical), self._width), np.bool_)
        widened[:, xp.asarray(self._columns)] = critical
        return widened


def _columns_of(rows: Array, columns: HostArray) -> Array:
    """Copy some columns, row by row. NumPy's indexing would store them column by column."""
    xp = namespace(rows)
    return rows.take(columns, axis=1) if xp is np else rows[:, xp.asarray(columns)]
