"""`schedule`: the critical path method, for arcs that are minimum or maximum time lags.

The longest path that ends at a vertex is its earliest start. The deadline minus the longest path
that begins at a vertex is its latest start. A positive cycle is a set of lags that conflict.
"""

from __future__ import annotations

import dataclasses
import math
import sys
from typing import Any, Unpack

import numpy as np

from ..._algorithm.context import Context
from ..._backends.protocol import SearchState
from ..._base.devices.arrays import Array, first_true, to_host, to_scalar
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE, UNREACHABLE
from ..._engine.build_result import build_cycle, to_output_device
from ..._engine.devices import execute
from ..._engine.placement import Problem, place
from ..._engine.reverse_search import search_reversed
from ..._engine.search import SearchResult, search
from ..._model.graph import Graph, accept_plan, check
from ..._model.options import CommonOptions, is_real, options_from
from ..._model.results import Schedule
from ..._model.tasks import TaskList
from .conflicts import conflict_error
from .free_slack import least_gaps, least_gaps_between_tasks

# Slack above this fraction of the schedule's length is never treated as a rounding error.
_MAX_ROUNDING_SLACK = 1e-12


def schedule(
    graph: object, *, deadline: float | None = None, **options: Unpack[CommonOptions]
) -> Schedule:
    """Find the earliest and latest start of each task, its slack, and the critical path.

    This is the critical path method. It also handles maximum time lags, which make cycles.

    Parameters
    ----------
    graph : Graph, table or any other form of a graph
        A task list from `Graph.from_tasks` or `read_graph`, or any graph of time lags. Each arc
        says `start[head] >= start[tail] + weight`. A table is read as by `Graph.from_tasks` if it
        is a task list, and as by `Graph.from_lags` if it has columns like `min` and `max`, or `lag`
        and `max_lag`.
    deadline : int or float, optional
        The time by which every vertex must have started. For a task list, this is when the project
        must end. The default is the schedule's length.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    Schedule
        The starts, counting from 0, with the slack and the critical path. A deadline that cannot be
        met makes the slack negative.

    Raises
    ------
    PositiveCycleError
        If the lags conflict. The message lists up to 40 lags that cannot all hold, each from start
        to start. The error's `cycle` has all of them.
    GraphError
        If the graph or the table is not valid.

    See Also
    --------
    schedule_scenarios : Schedule a task list under many sets of durations.

    Notes
    -----
    This takes near-linear time: one search for longest paths forwards, and one backwards.

    Examples
    --------
    >>> import gpusssp
    >>> plan = gpusssp.schedule([("dig", "pour", 4), ("dig", "order", 1), ("order", "pour", 2)])
    >>> plan.names, plan.earliest.tolist(), plan.slack.tolist()
    (['dig', 'pour', 'order'], [0, 4, 1], [0, 0, 1])
    >>> plan.length, plan.critical_path
    (4, [0, 1])
    """
    checked, settings = check(accept_plan(graph)), options_from(options)
    checked_deadline = None if deadline is None else _checked_deadline(deadline, checked)

    def task(context: Context) -> Schedule:
        problem = place(checked, context.backend, settings.tolerance, longest=True)
        forward = search(context, problem, None)
        if forward.cycles:
            raise conflict_error(checked, build_cycle(context, problem, forward))
        backward = search_reversed(context, problem, forward)
        # A cycle at the very edge of the tolerance may be found by only one of the searches.
        if backward.cycles:
            reversed_problem = place(
                checked, context.backend, settings.tolerance, longest=True, reverse=True
            )
            raise conflict_error(checked, build_cycle(context, reversed_problem, backward))
        plan = _build_schedule(context, checked, problem, forward, backward, checked_deadline)
        tasks = checked._tasks
        return _with_summaries(plan, tasks) if tasks and tasks.is_summary.any() else plan

    return execute(checked, settings, task, plain_search=True)


def _checked_deadline(deadline: Any, graph: Graph) -> int | float:
    """Return the deadline as a Python number, or raise `ValueError` if it is out of range."""
    floats = graph._arcs.weights.dtype.kind == "f"
    if is_real(deadline):
        deadline = deadline.item() if isinstance(deadline, np.generic) else deadline
        if abs(deadline) < (FLOAT_RANGE if floats else 2 * INTEGER_RANGE):
            return float(deadline) if floats or deadline != int(deadline) else int(deadline)
    limit = "2**1020" if floats else "2**62"
    raise ValueError(
        f"deadline must be a number whose size is below the limit of {limit}, not {deadline!r}"
    )


def _build_schedule(
    context: Context,
    graph: Graph,
    problem: Problem,
    forward: SearchResult,
    backward: SearchResult,
    deadline: int | float | None,
) -> Schedule:
    """Build the result from the two searches, whose distances are negated longest paths."""
    earliest, remaining = 0 - forward.sums, 0 - backward.sums
    length = to_scalar(earliest.max()) if len(earliest) else 0
    path = _critical_path(context, forward, earliest, length)
    deadline = length if deadline is None else deadline
    whole = not problem.csr.floats and abs(deadline) < 2 * INTEGER_RANGE and deadline % 1 == 0
    latest = (int(deadline) if whole else deadline) - remaining
    free_slack = _free_slack(context, graph, problem, earliest, length, deadline)
    if problem.floats:  # whole floats were solved as integers, and are rounded only here
        earliest, latest, remaining = (a.astype(np.float64) for a in (earliest, latest, remaining))
        free_slack = free_slack.astype(np.float64, copy=False)
        length, deadline = float(length), float(deadline)
    if problem.csr.floats:
        # The forward and backward sums are rounded differently. That difference must not appear as
        # slack, whether positive or negative.
        xp, epsilon = context.backend.xp, sys.float_info.epsilon
        rounding_error = (
            min(problem.tolerance, _MAX_ROUNDING_SLACK, len(earliest) * epsilon) + 4 * epsilon
        ) * length
        latest = xp.where(abs(latest - earliest) <= rounding_error, earliest, latest)
        if deadline >= length:
            latest = xp.maximum(latest, earliest)
        if deadline == length:
            critical = context.backend.to_device(np.array(path, np.int64))
            latest[critical] = earliest[critical]
        free_slack = xp.where(free_slack <= rounding_error, 0.0, free_slack)
        if deadline >= length:
            free_slack = xp.minimum(free_slack, latest - earliest)
    forests = ((result.parents >> 32).astype(np.int32) for result in (forward, backward))
    arrays = earliest, latest, latest - earliest, free_slack, *forests, remaining
    earliest, latest, slack, free_slack, before, after, remaining = to_output_device(
        context.backend.counters, problem.output_device, *arrays
    )
    return Schedule(
        earliest,
        latest,
        slack,
        length,
        path,
        _deadline=deadline,
        _tolerance=problem.tolerance,
        _before=before,
        _after=after,
        _remaining=remaining,
        _names=problem.names,
        free_slack=free_slack,
        _tasks=graph._tasks,
    )


def _free_slack(
    context: Context, graph: Graph, problem: Problem, earliest: Array, length: Any, deadline: Any
) -> Array:
    """Return how far each start can slip before it moves another, or else passes the deadline."""
    backend, end = context.backend, max(length, deadline)
    limits = (end if problem.csr.floats else min(math.ceil(end), UNREACHABLE)) - earliest
    if graph._tasks is not None and graph._tasks.is_summary.any():
        gaps = backend.to_device(least_gaps_between_tasks(graph, *map(to_host, (earliest, limits))))
    else:
        gaps = least_gaps(backend, problem.csr, earliest, limits)
    # Integer gaps need rounding only if the deadline is a fraction, or beyond all integers.
    if problem.csr.floats or (end % 1 == 0 and end < UNREACHABLE):
        return gaps
    return backend.xp.where(gaps < limits, gaps, float(end) - earliest)


def _critical_path(
    context: Context, forward: SearchResult, earliest: Array, length: float
) -> list[int]:
    """Return the longest path to the last vertex whose earliest start is `length`."""
    n = len(earliest)
    if n == 0:
        return []
    last = n - 1 - first_true(earliest[::-1] == length)  # in a task list, this is "(end)"
    finished = SearchState(forward.labels, forward.parents, context.backend.xp.zeros(n, np.uint8))
    return context.backend.trace(finished, np.array([last]))[0].vertices.tolist()


def _with_summaries(plan: Schedule, tasks: TaskList) -> Schedule:
    """Give each summary row the least start and slack of its tasks, and take it off the path."""
    earliest, slack, free_slack = (
        tasks.rolled_up(values, np.minimum)
        for values in (plan.earliest, plan.slack, plan.free_slack)
    )
    summaries, latest = np.flatnonzero(tasks.is_summary), plan.latest.copy()
    latest[summaries] = earliest[summaries] + slack[summaries]
    is_junction = tasks.is_junction(len(earliest))
    return dataclasses.replace(
        plan,
        earliest=earliest,
        latest=latest,
        slack=slack,
        free_slack=free_slack,
        critical_path=[vertex for vertex in plan.critical_path if not is_junction[vertex]],
        _searched=(plan.earliest, plan.latest, plan.critical_path),
    )
