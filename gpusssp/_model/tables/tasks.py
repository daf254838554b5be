"""A task list: a row for each task, with its id, its duration and its predecessors."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

from ..faults import RowFault, doubt, fault, option, quoted
from ..given import Given, listed
from ..hints import Hints
from ..names import Names, canonical
from .columns import places_of
from .links import NONE, link_of, parts_of, times_of
from .words import bare, is_total, is_units_row, role_of

END = "(end)"
_TASK = "task|activity|job|step|operation|vorgang|tâche|tarea|actividad"
_ROLES = {
    "id": rf"({_TASK})?(id|no|nr|number|code|key)|({_TASK})s?|({_TASK})?name|wbs|uid",
    "duration": rf"({_TASK}|estimated|expected|planned|original|processing)?"
    r"(duration|dur|time|length|days|weeks|hours|dauer|durée|duración)(in)?(days?|weeks?|hours?|[dh])?",
    "predecessors": r"(immediate)?(predecessor|pred|dependency|dependencie|dep|prerequisite|prereq"
    r"|vorgänger|prédécesseur|predecesora?)s?(ids?|tasks?|activit(y|ies))?"
    "|dependson|after|requires|precededby|follows|blockedby|needs",
}
_SUCCESSORS = re.compile("(immediate)?succ(essor)?s?")


def task_columns(header: Sequence[str]) -> list[list[int]] | None:
    """The candidates for the id, the duration and the predecessors, if each has some."""
    if sum(not cell[:1].isdigit() for cell in header) < 3:
        return None
    words = ["id" if cell == "#" else bare(cell) for cell in header]
    found = [
        [at for at, word in enumerate(words) if re.fullmatch(pattern, word)]
        for pattern in _ROLES.values()
    ]
    found[1] = [at for at in found[1] if words[at].startswith("dur")] or found[1]
    return found if all(found) else None


def may_head_tasks(header: Sequence[str]) -> bool:
    return bool(task_columns(header) or _with_successors(header))


def _with_successors(header: Sequence[str]) -> list[list[int]] | None:
    turned = ["predecessors" if _SUCCESSORS.fullmatch(bare(cell)) else cell for cell in header]
    return None if turned == header or "tail" in map(role_of, header) else task_columns(turned)


def if_meant(
    header: Sequence[str], cells: Callable[[int], list[str]], hints: Hints
) -> Given | None:
    """The task list, if it is asked for or evident; a warning where it is only possible."""
    asked = hints.format == "tasks"
    if not asked and (hints.columns is not None or hints.rates):
        return None
    found = task_columns(header)
    if hints.columns is not None:
        places = places_of(hints.columns, header) or []
        found = [[at] for at in places] if len(places) == 3 and max(places) < len(header) else None
    elif found is None:
        _refuse_successors(header, cells)
    if found is None or len(found[1]) > 1 or len(found[2]) > 1:
        if not asked:
            return None
        raise fault(
            f"the header ({', '.join(map(quoted, header[:20]))}) does not show a task's id, "
            "duration and predecessors: name them, in that order, with columns= (--columns)"
        )
    lists = cells(found[2][0])
    named = {canonical(part.strip()) for cell in lists for part in re.split(r"[,;'\[\]]", cell)}
    named |= {word for part in named for word in re.split(r"\s|(?i:[FS][FS])\b", part)}
    id_at = max(found[0], key=lambda at: len(named.intersection(map(canonical, cells(at)))))
    ids = cells(id_at)
    if not (asked or hints.expects_tasks or _is_evident(ids, lists)):
        if "head" not in map(role_of, header):
            doubt(
                f"each row is read as an arc, but the header is a task list's: "
                f"{option('tasks')} reads that"
            )
        return None
    for cell in header if hints.columns is None else ():
        if re.fullmatch("(lag|lead)(time|days)?|(link|dependency|relation(ship)?)type", bare(cell)):
            doubt(
                f"the column {quoted(cell)} is ignored: write a type and a lag after the "
                "predecessor, like 3FS+2, or confirm this reading with columns= (--columns)"
            )
    roles = zip(_ROLES, (id_at, found[1][0], found[2][0]), strict=True)
    described = ", ".join(f"{role} = {quoted(header[at])}" for role, at in roles)
    given = _graph(ids, cells(found[1][0]), lists, hints.decimal)
    return given.noting(format="tasks", columns=described)


def _refuse_successors(header: Sequence[str], cells: Callable[[int], list[str]]) -> None:
    """Tasks that list what follows them would pass for arcs to vertices like "B,C" and "-"."""
    found = _with_successors(header)
    if found and _is_evident(cells(found[0][0]), cells(found[2][0])):
        raise fault(
            f"these are tasks with their successors, under {quoted(header[found[2][0]])}: "
            "list each task's predecessors instead, or write a row for each arc"
        )


def _is_evident(ids: list[str], lists: list[str]) -> bool:
    """Whether some cell holds several predecessors, or none."""
    known = set(ids)
    return any(
        cell.casefold() in NONE
        or re.search("[,;]", cell)
        or (" " in cell and known.issuperset(cell.split()))
        for cell in lists
        if cell not in known or not cell
    )


def _graph(ids: list[str], durations: list[str], lists: list[str], decimal: str | None) -> Given:
    rows = [
        row
        for row, cells in enumerate(zip(ids, durations, lists, strict=True))
        if any(cell.strip("-") for cell in cells)
    ]
    if len(rows) > 1 and is_units_row([ids[rows[0]], lists[rows[0]]], durations[rows[0]]):
        del rows[0]
    if len(rows) > 1 and is_total(ids[rows[-1]]) and not lists[rows[-1]]:
        del rows[-1]
    if not rows:
        raise fault("there are no tasks in it, and so no arcs")
    numbers: dict[str, int] = {}
    for task, row in enumerate(rows):
        if ids[row] in ("", END) or numbers.setdefault(canonical(ids[row]), task) != task:
            taken = f"the id {quoted(ids[row])} is taken: each task needs its own"
            raise RowFault(taken if ids[row] else "the task's id is empty", row)
    spaced = any(" " in name for name in numbers)
    links = [
        link_of(part, task, numbers, row)
        for task, row in enumerate(rows)
        for part in parts_of(canonical(lists[row]), numbers, spaced)
    ]
    texts = [durations[row] for row in rows] + [link.lag for link in links]
    times, unit = times_of(texts, rows + [rows[link.after] for link in links], len(rows), decimal)
    weights = [
        lag + times[link.before] * (link.kind[0] == "F") - times[link.after] * (link.kind[1] == "F")
        for link, lag in zip(links, times[len(rows) :], strict=True)
    ] + times[: len(rows)]
    tails = [link.before for link in links] + list(range(len(rows)))
    heads = [link.after for link in links] + [len(rows)] * len(rows)
    weights = [float(weight) if isinstance(weight, Decimal) else weight for weight in weights]
    given = listed(tails, heads, weights, len(rows) + 1, Names([ids[row] for row in rows] + [END]))
    return given.noting(unit=unit) if unit else given
