"""Checks a `Schedule`.

The earliest starts are the longest paths that end at each vertex. The latest starts are the
deadline minus the longest paths that begin there. Both sets of paths are checked as `ShortestPaths`
results, and then the slack and the critical path are checked against them.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.errors import CertificateError
from ..._base.execution.counters import Stats
from ..._base.limits import INTEGER_RANGE, UNREACHABLE
from ..._model.results import Schedule, ShortestPaths
from .arc_list import ROUNDING, ArcList, require_of_vertices
from .paths import VerifiedDistances, verify_paths


def verify_schedule(arcs: ArcList, schedule: Schedule) -> None:
    if not schedule._searched:
        _verify_searched(arcs, schedule)
        return
    earliest, latest, path = schedule._searched
    searched = dataclasses.replace(
        schedule, earliest=earliest, latest=latest, slack=latest - earliest, critical_path=path
    )
    _verify_searched(arcs, searched)
    _verify_summaries(schedule, searched)


def _verify_summaries(schedule: Schedule, searched: Schedule) -> None:
    """Check that only the summary rows differ from the searches, and that they follow the tasks."""
    tasks = schedule._tasks
    assert tasks is not None
    is_task, is_junction = tasks.active & ~tasks.is_summary, tasks.is_junction(len(schedule.slack))
    expected = {name: getattr(searched, name).copy() for name in ("earliest", "slack", "latest")}
    expected["free_slack"] = schedule.free_slack.copy()
    for row in np.flatnonzero(tasks.is_summary):
        beneath = row + np.flatnonzero(is_task[row : tasks.ends[row]])
        for name in ("earliest", "slack", "free_slack") if len(beneath) else ():
            expected[name][row] = expected[name][beneath].min()
        expected["latest"][row] = expected["earliest"][row] + expected["slack"][row]
    for name, values in expected.items():
        require_of_vertices(getattr(schedule, name) == values, f"has a wrong value in `{name}`")
    if schedule.critical_path != [v for v in searched.critical_path if not is_junction[v]]:
        raise CertificateError("the critical path is not that of the tasks")


def _verify_free_slack(arcs: ArcList, schedule: Schedule, starts: HostArray) -> None:
    """Check that each free slack is the least gap to another start, or else to the deadline."""
    tasks = schedule._tasks
    is_junction = np.zeros(arcs.n, np.bool_) if tasks is None else tasks.is_junction(arcs.n)
    kept = arcs.exists & (arcs.tails != arcs.heads)
    tails, heads = arcs.tails[kept], arcs.heads[kept]
    gaps = starts[heads] - starts[tails] - arcs.weights[kept]
    no_arc, beyond = np.inf if arcs.floats else UNREACHABLE, np.zeros_like(starts)
    # A junction may move, so its least gap adds to those before it. Each round passes one more.
    for _ in range(np.count_nonzero(is_junction) + 1):
        least = np.full_like(starts, no_arc)
        np.minimum.at(least, tails, gaps + beyond[heads])
        previous, beyond = beyond, np.where(is_junction, least, 0)
        if (previous == beyond).all():
            break
    free_slack = to_host(schedule.free_slack)
    end = max(starts.max().item(), schedule._deadline)
    expected = np.where(least == no_arc, end - starts, np.minimum(least, end - starts))
    allowed_error: float = 0
    if free_slack.dtype.kind == "f":
        allowed_error = (2 * schedule._tolerance + arcs.n * ROUNDING) * end
    require_of_vertices(
        is_junction | (abs(free_slack - expected) <= allowed_error),
        "has a free slack that is not the least gap to another start",
    )


def _verify_searched(arcs: ArcList, schedule: Schedule) -> None:
    """Check a schedule in which every vertex has the times that the searches gave it."""
    arrays = (
        schedule.earliest,
        schedule.latest,
        schedule.slack,
        schedule._before,
        schedule._after,
        schedule._remaining,
    )
    earliest, latest, slack, before, after, remaining = map(to_host, arrays)
    for array in arrays:
        if len(array) != arcs.n:
            raise CertificateError(
                f"the result has {len(array)} vertices, but the graph has {arcs.n}"
            )
    length = earliest.max().item() if arcs.n else 0
    if schedule.length != length:
        raise CertificateError(f"the largest earliest start is {length}, not {schedule.length}")
    if arcs.n == 0:
        return
    forward = _verify_longest(arcs, earliest, before, schedule._tolerance, reverse=False)
    backward = _verify_longest(arcs, remaining, after, schedule._tolerance, reverse=True)
    starts, remaining = 0 - forward.distances, 0 - backward.distances  # exact for whole floats
    if arcs.floats:
        allowed_error = (schedule._tolerance + ROUNDING) * length + ROUNDING * abs(
            schedule._deadline
        )
        allowed_error += forward.error + backward.error
        matches = abs(latest - (schedule._deadline - remaining)) <= allowed_error
    else:
        matches = _latest_matches_exactly(arcs, latest, remaining, schedule._deadline)
    require_of_vertices(
        matches, "has a latest start that is not the deadline minus the longest path from it"
    )
    require_of_vertices(
        slack == latest - earliest,
        "has a slack that is not its latest start minus its earliest start",
    )

    path = np.asarray(schedule.critical_path, np.int64)
    if not (len(path) and path.min() >= 0 and path.max() < arcs.n):
        raise CertificateError("the critical path is empty, or leaves the graph")
    if starts[path[0]] != 0 or starts[path[-1]] != starts.max():
        raise CertificateError(
            f"the critical path does not lead from a start at 0 to one at {length}"
        )
    _verify_critical_arcs(arcs, starts, path)
    if schedule.free_slack is not None:
        _verify_free_slack(arcs, schedule, starts)


def _latest_matches_exactly(
    arcs: ArcList, latest: HostArray, remaining: HostArray, deadline: float
) -> HostArray:
    """Return the mask of the vertices whose latest start is exactly `deadline - remaining`."""
    length = remaining.max().item()
    # The deadline may be the exact length after rounding to a float.
    if arcs.whole_floats and deadline == float(length):
        matches = latest == arcs.as_reported(length - remaining)
        if matches.all():
            return matches
    if deadline % 1 == 0 and abs(deadline) < 2 * INTEGER_RANGE:
        deadline = int(deadline)
    return latest == arcs.as_reported(deadline - remaining)


def _verify_longest(
    arcs: ArcList, lengths: HostArray, parents: HostArray, tolerance: float, reverse: bool
) -> VerifiedDistances:
    """Check that `lengths` are the longest paths that end at each vertex, or begin if `reverse`.

    A schedule records only parent vertices. Among parallel arcs, a heaviest is the parent arc.
    """
    transformed = arcs.transformed(True, reverse)
    from_parent = np.flatnonzero(
        transformed.exists & (parents[transformed.heads] == transformed.tails)
    )
    heads, weights = transformed.heads[from_parent], transformed.weights[from_parent]
    least, parent_arcs = np.full(arcs.n, weights.max(initial=0)), np.full(arcs.n, -1)
    np.minimum.at(least, heads, weights)
    best = from_parent[weights == least[heads]]
    parent_arcs[transformed.heads[best]] = best
    paths = ShortestPaths(
        lengths,
        parents,
        parent_arcs,
        "cpu",
        Stats(),
        _sources=np.arange(arcs.n),
        _tolerance=tolerance,
        _longest=True,
        _reverse=reverse,
    )
    return verify_paths(arcs, paths)


def _verify_critical_arcs(arcs: ArcList, earliest: HostArray, path: HostArray) -> None:
    """Check that the path is simple, and that a tight arc joins each vertex to the next."""
    following = np.full(arcs.n, -1)
    following[path[:-1]] = path[1:]
    along = np.flatnonzero(arcs.exists & (following[arcs.tails] == arcs.heads))
    starts, ends = earliest[arcs.tails[along]], earliest[arcs.heads[along]]
    allowed_error = ROUNDING * (starts + ends) if arcs.floats else 0
    is_tight = np.zeros(arcs.n, np.bool_)
    is_tight[arcs.tails[along[starts + arcs.weights[along] + allowed_error >= ends]]] = True
    require_of_vertices(
        is_tight | (following < 0), "is on the critical path, but does not force the next start"
    )
    require_of_vertices(np.bincount(path) <= 1, "is on the critical path twice")
