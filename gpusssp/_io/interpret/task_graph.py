"""Builds the graph of a task list from its outline, its durations and its links.

A link joins a point of one task to a point of another. A point is given as a share of the task's
duration: 0 is its start, 1 its finish, and `FS-75%` leaves its predecessor at the point 0.25.

A link of a summary applies to every task beneath it. It is one arc, which ends at a junction. The
junction leads to that point of each task directly beneath the summary, and to the like junctions
of the summaries there. A link that leaves a summary starts at a junction to which they all lead.
"""

import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._base.devices.arrays import HostArray
from ..._model.tasks import END, TaskList
from ..._model.unchecked import UncheckedGraph, listed
from ..._model.vertices.names import Names
from ..account import Account, Column
from ..parse_errors import CellError, quoted
from .words import NO, YES


class Outline(NamedTuple):
    """Each list has an item for each task, and tasks are numbered in the order of their rows."""

    parents: list[int]  # the summary that holds each task, or -1
    ends: list[int]  # the tasks beneath `t` are those from `t + 1` up to `ends[t]`
    active: list[bool]

    def is_summary(self, task: int) -> bool:
        return self.ends[task] > task + 1

    def holds(self, summary: int, task: int) -> bool:
        return summary < task < self.ends[summary]

    def takes_time(self, task: int) -> bool:
        return self.active[task] and not self.is_summary(task)


class Arc(NamedTuple):
    """It says that the point `head_share` of `head` is at least `lag` after that of `tail`."""

    tail: int
    head: int
    tail_share: int | Fraction = 0
    head_share: int = 0
    lag: Any = 0  # an integer or a fraction, once its text has been parsed


class _Junction(NamedTuple):
    leaves: bool  # whether links leave the summary here, or else enter it
    summary: int
    share: int | Fraction


def task_graph(
    ids: list[str],
    titles: list[str],
    durations: list[Any],
    outline: Outline,
    links: list[Arc],
    kept_rows: HostArray,
    account: Account,
) -> UncheckedGraph:
    """The arcs are the links, then one from each row to the end, and then the junctions' arcs."""
    is_whole = all(isinstance(time, int) for time in [*durations, *(one.lag for one in links)])
    links = [link for link in links if _binds(link, outline, ids, account)]
    children: list[list[int]] = [[] for _ in ids]
    for task, parent in enumerate(outline.parents):
        if parent >= 0 and outline.active[task]:
            children[parent].append(task)
    junctions = _number_junctions(links, outline, children)
    names = _vertex_names(ids, junctions)

    def point(task: int, share: Any, leaves: bool) -> tuple[int, Any]:
        if outline.is_summary(task):
            return junctions[_Junction(leaves, task, share)], 0
        return task, share

    arcs = []
    for link in links:
        tail, tail_share = point(link.tail, link.tail_share, True)
        head, head_share = point(link.head, link.head_share, False)
        arcs.append(Arc(tail, head, tail_share, head_share, link.lag))
    arcs += [Arc(task, len(names) - 1, int(outline.takes_time(task))) for task in range(len(ids))]
    for (leaves, summary, share), vertex in junctions.items():
        for child, part in (point(task, share, leaves) for task in children[summary]):
            arcs.append(Arc(child, vertex, part, 0) if leaves else Arc(vertex, child, 0, part))

    def rounded(times: Any) -> list[int | float]:
        return [int(t) if is_whole and t.denominator == 1 else float(t) for t in times]

    spans = durations + [0] * (len(names) - len(ids))
    weights = rounded(
        arc.lag + arc.tail_share * spans[arc.tail] - arc.head_share * spans[arc.head]
        for arc in arcs
    )
    tails, heads, tail_shares, head_shares, lags = map(list, zip(*arcs, strict=True))
    tasks = TaskList(
        titles=titles,
        durations=np.array(rounded(durations)),
        ends=np.array(outline.ends),
        active=np.array(outline.active),
        lags=_integers_if_whole(lags),
        tail_shares=_integers_if_whole(tail_shares),
        head_shares=_integers_if_whole(head_shares),
        kept_rows=kept_rows,
    )
    return listed(tails, heads, weights, len(names), Names(names))._replace(tasks=tasks)


def _integers_if_whole(numbers: list[Any]) -> HostArray:
    is_whole = all(number.denominator == 1 and abs(number) < 2**63 for number in set(numbers))
    return np.array(numbers, np.int64 if is_whole else np.float64)


def _binds(link: Arc, outline: Outline, ids: list[str], account: Account) -> bool:
    """Whether a link becomes an arc. A link that may not mean what it seems to is accounted for."""
    if not (outline.active[link.tail] and outline.active[link.head]):
        return False
    is_down, is_up = outline.holds(link.tail, link.head), outline.holds(link.head, link.tail)
    if is_down or is_up:
        # A summary starts no later than its tasks, and finishes no earlier, whatever they do.
        holds_anyway = link.lag <= 0 and (
            link.tail_share <= 0 if is_down else link.tail_share <= link.head_share == 1
        )
        if not holds_anyway:
            ends = f"from {quoted(ids[link.tail])} to {quoted(ids[link.head])}"
            what = f"the link {ends} is ignored, since it joins a summary and its own task"
            account.skip(what, "link the tasks themselves")
        return False
    for task, is_usual in (link.tail, link.tail_share == 1), (link.head, link.head_share == 0):
        if not is_usual and outline.ends[task] > task + 2:
            what = f"a link of the summary {quoted(ids[task])} applies to each task beneath it"
            other = "but a planning tool may apply it only to the summary's own dates"
            account.guess(f"{what}, {other}", "to be sure, link the task that is meant")
    return True


def _number_junctions(
    links: list[Arc], outline: Outline, children: list[list[int]]
) -> dict[_Junction, int]:
    """The vertex of each junction that is needed.

    An arc between two added junctions always leads to a lower number. `free_slack` relies on that.
    """
    count = len(children)
    vertices = {_Junction(False, task, 0): task for task in range(count) if children[task]}
    pending = [_Junction(True, link.tail, link.tail_share) for link in links]
    pending += [_Junction(False, link.head, link.head_share) for link in links]
    added = set()
    while pending:  # each junction is expanded once
        junction = pending.pop()
        if children[junction.summary] and junction not in vertices and junction not in added:
            added.add(junction)
            pending += [junction._replace(summary=task) for task in children[junction.summary]]
    ordered = sorted(added, key=lambda j: (j.leaves, j.summary * (1 if j.leaves else -1), j.share))
    return vertices | {junction: count + at for at, junction in enumerate(ordered)}


def _vertex_names(ids: list[str], junctions: dict[_Junction, int]) -> list[str]:
    """The ids, then a name for each added junction that differs from all others, then the end."""
    names, taken = list(ids), set(ids)
    for (leaves, summary, share), vertex in junctions.items():
        if vertex >= len(ids):
            points = ("starts", "finishes")[int(share)] if share in (0, 1) else f"points {share}"
            name = f"({'after' if leaves else 'before'} the {points} in {ids[summary]})"
            while name in taken:
                name += "'"
            taken.add(name)
            names.append(name)
    return [*names, END]


def read_outline(rows: list[int], levels: Column | None, switches: Column | None) -> Outline:
    """The outline of these rows. A summary is active if it is not switched off and a task of it
    is active. A task is not active if a summary above it is switched off."""
    count = len(rows)
    outline = Outline([], [count] * count, [])
    open_rows: list[tuple[int, int]] = []  # the levels and tasks from the top down to this row
    for task, row in enumerate(rows):
        level = 0 if levels is None else _level(levels, row)
        while open_rows and open_rows[-1][0] >= level:
            outline.ends[open_rows.pop()[1]] = task
        outline.parents.append(parent := open_rows[-1][1] if open_rows else -1)
        is_on = switches is None or _is_on(switches, row)
        outline.active.append(is_on and (parent < 0 or outline.active[parent]))
        open_rows.append((level, task))
    has_active_task: set[int] = set()
    for task in reversed(range(count)):
        if outline.is_summary(task):
            outline.active[task] = task in has_active_task
        if outline.active[task]:
            has_active_task.add(outline.parents[task])
    return outline


def _level(column: Column, row: int) -> int:
    found = re.fullmatch(r"(\d{1,9})([.,]0*)?", cell := column.cells[row])
    if found is None:
        raise CellError(f"{quoted(cell)} under {column} must be a whole number", row)
    return int(found[1])


def _is_on(column: Column, row: int) -> bool:
    cell = column.cells[row]
    if cell and not re.fullmatch(f"{YES}|{NO}", cell.casefold()):
        raise CellError(f"{quoted(cell)} under {column} must be Yes or No", row)
    return not re.fullmatch(NO, cell.casefold())
