"""The vocabulary of tables: what the words in a header, in units and in totals mean."""

import re
import unicodedata
from collections.abc import Sequence

from .numbers import looks_numeric

_ROLES = {
    "tail": "tail from source src start origin orig u i node1 vertex1 v1 id1 nodea row "
    "predecessor pred parent sender von quelle de depuis desde origen",
    "head": "head to target dst dest destination end sink tgt v j node2 vertex2 v2 id2 nodeb col "
    "column successor succ child receiver nach ziel vers hasta destino",
    "weight": "weight w wt cost length len distance dist lag delay duration time value val energy "
    "price rating score gewicht kosten poids coût peso coste",
}
THING = "node|vertex|id|name|label|station|city|stop|task|activity|currency"
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_FILLER = rf"(?:{THING}|arc|edge|travel)*"
_PADDED = re.compile(rf"{_FILLER}({'|'.join(sorted(_ROLE_OF, key=len, reverse=True))})s?{_FILLER}")
WEIGHT = "|".join(_ROLES["weight"].split())
_NOUN = f"(bound|limit|gap|offset|days|hours|{WEIGHT})*"
LOWER_BOUND = re.compile(f"{_NOUN}(min(im(um|al))?|(at)?least|lower|lb|lo){_NOUN}")
UPPER_BOUND = re.compile(f"{_NOUN}(max(im(um|al))?|(at)?most|upper|ub|hi){_NOUN}")
YES, NO = r"yes|y|true|t|1(\.0)?|ja|oui|s[ií]", r"no|n|false|f|0(\.0)?|nein|non"
ARROWS = {"->", "-->", "=>", "→", "<-", "←", "--", "<->", "↔"}
ROW_INDEX = re.compile(r"|unnamed\d*|indexlevel\d+|index|idx|no|nr|(arc|edge|row)?id")
RATE = re.compile(r"(exchange|fx|spot|conversion)?rates?|kurs|taux")
QUOTE = re.compile(r"(?:best)?(bid|ask|offer|mid)(?:rate|price|px)?")
# Words that may name a weight, but do not give a column that role by themselves.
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
    """A heading without its case, its punctuation, and any unit in brackets."""
    cell = unicodedata.normalize("NFKC", cell[:200])
    return re.sub(r"[(\[].*[)\]]|[\W_]+", "", cell.casefold())


def role_of(cell: str) -> str | None:
    found = _PADDED.fullmatch(bare(cell))
    return _ROLE_OF[found[1]] if found else None


def names_both_ends(cells: Sequence[str]) -> bool:
    cells = [cell for cell in cells[:1000] if not cell[:1].isdigit()]
    is_pair = {"base", "quote"} <= set(map(bare, cells))  # of currencies
    return is_pair or {"tail", "head"} <= set(map(role_of, cells))


def is_measure(cell: str) -> bool:
    return role_of(cell) == "weight" or MEASURE.fullmatch(bare(cell)) is not None


def has_upper_bound(header: Sequence[str]) -> bool:
    return any(UPPER_BOUND.fullmatch(bare(heading)) for heading in header)


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(bare(cell)) is not None


def names_a_weight(heading: str) -> bool:
    """Whether a heading is, or holds, a word for a weight, as `cost_usd` and `Fuel (kWh)` do."""
    parts = words_in(heading)
    with_unit = len(parts) > 1 and len(parts[-1]) > 1 and is_unit(parts[-1])
    return is_measure(heading) or with_unit or any(map(is_measure, parts))


def is_identifier(heading: str) -> bool:
    """Whether a column's numbers only identify something, as those of `edge_id` or `SUID` do."""
    last = "".join(words_in(heading)[-1:])
    is_index = bool(heading and ROW_INDEX.fullmatch(bare(heading)))
    return is_index or re.fullmatch("(s?u|gu|uu|f|g|osm|object)?id|key", last) is not None


def words_in(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", heading[:200]).casefold())


def is_default_header(header: list[str]) -> bool:
    """Whether pandas or Polars made up these headings, for a table that had none."""
    names = [name for name in header[header[:1] == [""] :] if not name.startswith("__index")]
    return len(names) > 1 and is_counting([name.removeprefix("column_") for name in names])


def is_counting(cells: Sequence[str]) -> bool:
    """Whether the cells count up, from 0 or from 1."""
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
