"""Which columns hold the tail, the head and the weight."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from .common import Fault, quoted

ADVICE = "say which columns to use with columns= (--columns), by name or by number from 0"

_SYNONYMS = {
    "tail": "tail from source src start origin orig u i node1 vertex1 v1 id1 nodea row "
    "predecessor pred parent sender von quelle de depuis desde origen",
    "head": "head to target dst dest destination end sink tgt v j node2 vertex2 v2 id2 nodeb col "
    "column successor succ child receiver nach ziel vers hasta destino",
    "weight": "weight w wt cost length len distance dist lag delay duration time value val energy "
    "price rating score gewicht kosten poids coût peso coste",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_FILLER = r"(?:node|vertex|id|name|label|station|city|stop|task|activity|currency|arc|edge|travel)*"
_PADDED = re.compile(rf"{_FILLER}({'|'.join(sorted(_ROLES, key=len, reverse=True))})s?{_FILLER}")
_INDEX = re.compile(r"|unnamed\d*|indexlevel\d+|index|idx|no|nr|(arc|edge|row)?id")


class Columns(NamedTuple):
    tail: int
    head: int
    weight: int | None  # without one, every arc weighs 1

    def used(self) -> list[int]:
        return [column for column in self if column is not None]

    def describe(self, header: Sequence[str] | None) -> str:
        names = [
            "none (every arc weighs 1)"
            if at is None
            else quoted(header[at])
            if header and at < len(header)
            else f"column {at}"
            for at in self
        ]
        return ", ".join(f"{role} = {name}" for role, name in zip(self._fields, names, strict=True))


def _bare(cell: str) -> str:
    """Without case, punctuation and a unit in brackets."""
    return re.sub(r"[(\[].*[)\]]|[\W_]+", "", cell.casefold())


def role_of(cell: str) -> str | None:
    found = _PADDED.fullmatch(_bare(cell))
    return _ROLES[found[1]] if found else None


def chosen_columns(choice: Sequence[str | int], header: Sequence[str] | None) -> Columns | None:
    """The columns that the caller named, or `None` if this header lacks one of them."""
    places = []
    for column in choice:
        if isinstance(column, str):
            cells = list(header or ())
            if column not in cells:
                column, cells = column.strip().casefold(), [cell.casefold() for cell in cells]
            if cells.count(column) != 1:
                return None
            column = cells.index(column)
        places.append(column)
    return Columns(places[0], places[1], places[2] if len(places) > 2 else None)


def from_header(header: Sequence[str], numeric: Sequence[bool], line: int | None) -> Columns:
    """The columns that a header means. `numeric` tells which hold numbers."""
    found: dict[str, int] = {}
    for role in _SYNONYMS:
        places = [at for at, cell in enumerate(header) if role_of(cell) == role]
        exact = [at for at in places if _bare(header[at]) == role]
        if len(exact or places) > 1:
            rivals = " or ".join(quoted(header[at]) for at in exact or places)
            raise Fault(f"the {role} could be {rivals}: {ADVICE}", line)
        if places:
            found[role] = (exact or places)[0]
    others = [
        at
        for at, cell in enumerate(header)
        if at not in found.values() and not _INDEX.fullmatch(_bare(cell))
    ]
    missing = [role for role in _SYNONYMS if role not in found]
    if missing == ["weight"]:
        if not others:
            return Columns(found["tail"], found["head"], None)
        others = [at for at in others if numeric[at]]
    elif len(others) == 2 and not found and not numeric[others[1]]:
        return Columns(others[0], others[1], None)
    if missing and len(missing) != len(others):
        cells = ", ".join(map(quoted, header))
        raise Fault(f"the header ({cells}) does not show which is the {missing[0]}: {ADVICE}", line)
    return Columns(**found, **dict(zip(missing, others, strict=False)))
