"""What the words of a header, a row of units and a row of totals mean."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

from .numbers import looks_numeric

ROLES = {
    "tail": "tail from source src start origin orig u i node1 vertex1 v1 id1 nodea row "
    "predecessor pred parent sender von quelle de depuis desde origen",
    "head": "head to target dst dest destination end sink tgt v j node2 vertex2 v2 id2 nodeb col "
    "column successor succ child receiver nach ziel vers hasta destino",
    "weight": "weight w wt cost length len distance dist lag delay duration time value val energy "
    "price rating score gewicht kosten poids coût peso coste",
}
THING = "node|vertex|id|name|label|station|city|stop|task|activity|currency"
_ROLE_OF = {word: role for role, words in ROLES.items() for word in words.split()}
_FILLER = rf"(?:{THING}|arc|edge|travel)*"
_PADDED = re.compile(rf"{_FILLER}({'|'.join(sorted(_ROLE_OF, key=len, reverse=True))})s?{_FILLER}")
INDEX = re.compile(r"|unnamed\d*|indexlevel\d+|index|idx|no|nr|(arc|edge|row)?id")
RATE = re.compile(r"(exchange|fx|spot|conversion)?rates?|kurs|taux")
QUOTE = re.compile(r"(bid|ask|mid)(rate|price)?")
# Words that may mean a weight, but decide nothing.
MEASURE = re.compile(
    rf"{RATE.pattern}|{QUOTE.pattern}|sign|polarity|trust|vote|sentiment|gain|profit|loss|reward"
    "|penalty|amount|fee|fare|toll|delta|offset|balance|km|miles|minutes|hours|seconds|kwh"
)
_TOTAL = re.compile(
    r"(grand|sub|project)?totale?s?(days|weeks|hours|time|duration|cost)?"
    "|sum|summe|gesamt(summe)?|somme|suma|合計|合计|итого"
)
_RULE = re.compile(r":?(-{2,}|={2,}):?")
_UNIT = re.compile(
    r"(?i)[(\[].*[)\]]|[-\u2013%$€£]?|units?|id|name|text|code|node|string|(in )?([kcm]?m|mi|miles"
    r"|ft|[mnpu]?s|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?|d|days?|weeks?|kg|k?wh|k?j|eur|usd|gbp|chf)"
)


def bare(cell: str) -> str:
    """Without case, punctuation and a unit in brackets."""
    cell = unicodedata.normalize("NFKC", cell[:200])
    return re.sub(r"[(\[].*[)\]]|[\W_]+", "", cell.casefold())


def role_of(cell: str) -> str | None:
    found = _PADDED.fullmatch(bare(cell))
    return _ROLE_OF[found[1]] if found else None


def names_both_ends(cells: Sequence[str]) -> bool:
    return {"tail", "head"} <= set(map(role_of, cells))


def is_measure(cell: str) -> bool:
    return role_of(cell) == "weight" or MEASURE.fullmatch(bare(cell)) is not None


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(bare(cell)) is not None


def is_total_row(cells: Sequence[str], ends: Sequence[str]) -> bool:
    """A last row that says so, and is no arc: it lacks an end, or has a mark for one."""
    return any(map(is_total, cells[:3])) and any(end in ("", "-") for end in ends)


def is_counting(cells: Sequence[str]) -> bool:
    """Whether they number rows, from 0 or from 1."""
    return any(list(cells) == list(map(str, range(at, at + len(cells)))) for at in (0, 1))


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell[:200]) is not None


def is_units_row(labels: Sequence[str], measure: str) -> bool:
    """Whether the cells right below the header hold units or a rule, and so are no broken row."""
    if all(map(_RULE.fullmatch, (*labels, measure))):
        return True
    if not measure.strip("-") or looks_numeric(measure):
        return False
    return not any(labels) or all(map(is_unit, (*labels, measure)))
