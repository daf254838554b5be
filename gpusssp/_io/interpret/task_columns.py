"""Finds the columns of a task list that hold the id, the duration and the predecessors."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._model.vertices.names import canonical
from ..account import Account, Column
from .numbers import looks_numeric
from .words import bare, names_both_ends, role_of

_TASK = "task|activity|activitie|job|step|operation|item|vorgang|tâche|tarea|actividad"
_SPANS = "minutes?|hours?|days?|weeks?|months?"
_ID = re.compile(rf"(({_TASK})?(id|no|nr|number|code|key|name)|{_TASK})s?|wbs|uid|row")
_DURATION = re.compile(
    rf"({_TASK}|estimated|expected|planned|original|processing)?((duration|time|length|estimate)s?"
    rf"|dur|{_SPANS}|dauer|durée|duración)(in)?({_SPANS}|[dh])?"
)
_PREDECESSORS = re.compile(
    r"(immediate)?(predecessor|pred|preceding|precedence|dependency|dependencie|dep|prerequisite"
    r"|prereq|vorgänger|prédécesseur|predecesora?)s?(ids?|details|tasks?|activit(y|ies))?\d*"
    "|dependson|after|requires|precededby|follows|blockedby|needs"
)
_SUCCESSORS = re.compile("(immediate)?succ(essor)?s?")

# The columns that a task list may have besides. The first pattern that some column fits is used.
_OPTIONAL = {
    "unit": ["(time|duration)?units?"],
    "name": [f"({_TASK})?(name|title)|nom|nombre", _TASK, f"({_TASK})?(description|label)"],
    "level": ["(task)?(outline|wbs|indent)(level|depth)|indent|gliederungsebene"],
    "active": ["(is)?active|aktiv|actif|activo"],
}


class TaskColumns(NamedTuple):
    """The positions of the candidates for each role."""

    ids: list[int]
    durations: list[int]
    predecessors: list[int]


def find_task_columns(header: Sequence[str], *, successors: bool = False) -> TaskColumns | None:
    """`None` unless each role has a candidate. `successors` looks for those in the last role."""
    if sum(not cell[:1].isdigit() for cell in header) < 3:
        return None
    if successors and "tail" in map(role_of, header):
        return None
    names = ["id" if cell == "#" else bare(cell) for cell in header]
    ids, durations, links = (
        [at for at, name in enumerate(names) if pattern.fullmatch(name)]
        for pattern in (_ID, _DURATION, _SUCCESSORS if successors else _PREDECESSORS)
    )
    durations = [at for at in durations if names[at].startswith("dur")] or durations
    links = [at for at in links if names[at].endswith("details")] or links  # with types and lags
    return TaskColumns(ids, durations, links) if ids and durations and links else None


def find_optional_columns(free: Sequence[Column]) -> dict[str, Column]:
    """The columns of units, names, outline levels and switches among `free`, by their roles."""
    found: dict[str, Column] = {}
    for role, patterns in _OPTIONAL.items():
        for pattern, column in itertools.product(patterns, free):
            if re.fullmatch(pattern, bare(column.heading)) and any(column.cells):
                found.setdefault(role, column)
    return found


def lists_predecessors(cells: Sequence[str]) -> bool:
    """Whether a row may be the header of a task list, although some role has no candidate."""
    has_word = any(map(_PREDECESSORS.fullmatch, map(bare, cells[:200])))
    return has_word and not (names_both_ends(cells) or any(map(looks_numeric, cells)))


def choose_ids(candidates: list[Column], lists: list[str], account: Account) -> Column:
    """The column that the predecessors name most often. Of equals, the one that is called an id."""
    if len(candidates) == 1:
        return candidates[0]
    named = {canonical(part.strip()) for cell in lists for part in re.split(r"[,;'\[\]]", cell)}
    named |= {word for part in named for word in re.split(r"\s|[+:]|-?(?i:[FS][FS])\b", part)}
    named |= {f"{word}.0" for word in named if word.isdigit()}
    counts = [len((named - {""}).intersection(map(canonical, one.cells))) for one in candidates]
    best = [one for one, count in zip(candidates, counts, strict=True) if count == max(counts)]
    called_id = [one for one in best if re.fullmatch(f"({_TASK})?id", bare(one.heading))]
    chosen, *rivals = called_id or best
    for rival in rivals if max(counts) else ():
        pairs = zip(map(canonical, chosen.cells), map(canonical, rival.cells), strict=True)
        if any(ours != theirs and ours in named for ours, theirs in pairs):
            what = f"the predecessors are looked up under {chosen}, but may mean {rival}"
            account.guess(what, "name the id, duration and predecessors with columns= (--columns)")
    return chosen
