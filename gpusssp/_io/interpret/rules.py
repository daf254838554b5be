"""The rules by which warnings follow from a reading's account.

1. The weight was guessed: no column had a weight's name, or another column is as likely, or
   the numbers look like the times of events.
2. Every arc weighs 1, although the input holds unused numbers.
3. An unused column could change the answer, as a direction or a second bound would.
4. A part was skipped, or a close choice was made, and the reader gave a remedy for it.

Rules 1 to 3 do not apply to columns that the caller chose.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._model.unchecked import UncheckedGraph
from ..account import Account, Column, Reading
from ..parse_errors import AS_TASKS, CONFIRM, NAME_THE_COLUMNS, format_option, quoted
from ..table import SAMPLE_ROWS
from . import words
from .columns import may_hold_times
from .links import NO_PREDECESSOR
from .numbers import is_numeric
from .words import NO, WEIGHT, YES, bare

_APPLY = f"if it does, apply it to the rows yourself; {CONFIRM}"
_NOTHING = r"-|na|n/a|nan|none|null|0+([.,]0+)? ?[^\W\d]*"
_BOUND = "(max|min)(im(um|al))?|upper|lower"
_BACK = "reverse|rev|back|backward|return|ba"
_HOLDS_A_NUMBER = re.compile(r"(?s)[-+(\u2212$€£]{0,2}\d[\d.,]* ?[^\W\d]*\)?|[{\[].*\d.*")
# Unix time from 1995 to 2036, in seconds or in their thousandths; or a date like 20240131.
_MOMENT = re.compile(
    r"([89]|1\d|20)\d{8}(\d{3}){0,3}(\.\d*)?|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}"
)
_LINK_TYPE = re.compile(r"(pr)?(fs|ss|ff|sf)|(finish|start|end)(to)?(finish|start|end)")
_NO_FINISH = re.compile(r"(pr)?ss|start(to)?start")
_PLAIN_LINK = re.compile(r"(pr)?fs|(finish|end)(to)?start")
_DECIMAL = re.compile(r"-?\d*[.,]\d*[1-9]\d*|-?\d\.\d+[eE][-+]\d+")


class _Kind(NamedTuple):
    """A kind of column that could change the answer. The patterns must match in full."""

    meaning: str
    heading: str  # for `words.bare` of the heading
    harmless: str | None = ""  # for the cells that change nothing; `None`: any, if all are equal
    telling: str | None = None  # for a cell that shows this kind under any heading


_TWO_WAY, _SWITCH = "may say that some arcs lead both ways", "may switch some rows off"
_SUMMARY = "may make some rows summaries of others"
_ANY_TABLE = [
    _Kind(_SWITCH, "(is)?(active|enabled|included?|available|open|inservice)", YES),
    _Kind(_SWITCH, "(is)?(inactive|disabled|closed|blocked|deleted|cancell?ed)", NO),
    _Kind(
        "may hold a second bound",
        rf"({_BOUND})(bound|limit|{WEIGHT})*|({WEIGHT})({_BOUND})",
        telling="<=?|≤|max(imum)?|at most",
    ),
]
_ARCS = [
    *_ANY_TABLE,
    _Kind(_TWO_WAY, "(is)?(direct(ed|ion|ional)?|dir|oneway)", f"{YES}|directed|forward|->"),
    _Kind(
        _TWO_WAY,
        r"(is)?(undirected|bidirect\w*|twoway|both\w*|symmetric|mutual)",
        NO,
        telling="undirected|bidirectional|two.?way|both.?ways|<->",
    ),
    _Kind(
        "may weigh the way back, as in pgRouting, where a negative cost also means no arc",
        rf"({_BACK})({WEIGHT})|({WEIGHT})({_BACK})",
    ),
    _Kind("may give the weights their signs", "sign", r"\+?1?|pos(itive)?"),
    _Kind("may give the weights different units", f"({WEIGHT})?(units?|uom|currency)", None),
]
_RATES = [
    *_ARCS,
    _Kind("may be a cost of trading", r"\w*(fee|commission|spread)\w*", _NOTHING),
    _Kind("may be the amount that a rate is quoted for", "amount|nominal|per|scale", YES),
    _Kind("may show that the rates are of different days", r"\w*date|day|asof", None),
]
_TASKS = [
    *_ANY_TABLE,
    _Kind("may hold lags", r"(pred\w*|link|min|max|time|leveling)?(lag|lead|delay)\w*", r"[^1-9]*"),
    _Kind(
        "may hold a constraint on the dates",
        r"\w*(constraint|deadline|release|notbefore|earliest|latest)\w*|due(date)?|ready(time)?",
        f"{_NOTHING}|as soon as possible|asap",
        telling="must (start|finish) on|(start|finish) (no (earlier|later) than|on or \\w+)",
    ),
    _Kind(_SUMMARY, "(outline|wbs|indent)?level|indent", None, "(wbs )?summary|level of effort"),
    _Kind(_SUMMARY, "(is)?summary|parent(id|task)?", NO),
    _Kind("may give the tasks different calendars", "(task)?calendar(name|id)?", None),
    _Kind(
        "may record progress, which the schedule does not count",
        "(percent|pct|activity|duration)?complete|progress|actual(start|finish)(date)?",
        r"na|n/a|none|null|no|false|0+([.,]0+)? ?%?",
    ),
    _Kind("may fix the dates of some tasks", "(is)?manual", NO, "manually scheduled"),
]


def warnings_from(reading: Reading) -> list[str]:
    account, options = reading.account, reading.options
    notes = account.skipped | account.guesses
    if options.columns is None:
        for column in account.unused:
            meaning = _why_it_matters(column, _kinds(reading))
            if meaning == _TWO_WAY and (options.undirected or _has_ways_back(column, reading.ends)):
                continue
            if meaning == _SUMMARY and _agrees_with_outline(column, account):
                continue
            if meaning:
                notes[f"{column} is ignored, but {meaning}"] = _APPLY
        if account.content == "arcs" and "weight" in account.used and "most" not in account.used:
            notes |= _doubts_on_the_ends(account)
            notes |= _doubts_on_the_weight(account, options.rates) if options.weight is None else {}
    return [f"{what}: {remedy}" for what, remedy in notes.items() if remedy][:10]


def watched_columns(reading: Reading) -> dict[int, Column]:
    """The unused columns that may matter by their headings, though their first cells do not."""
    return {
        column.position: column
        for column in reading.account.unused
        if reading.options.columns is None and column.position is not None and column.cells
        if any(re.fullmatch(kind.heading, bare(column.heading)) for kind in _kinds(reading))
        if not _why_it_matters(column, _kinds(reading))
    }


def needs_durations(column: Column) -> bool:
    """Whether a column holds types of links between tasks, some of which involve a finish."""
    return not all(map(_NO_FINISH.fullmatch, _link_types(column)))


def _link_types(column: Column) -> set[str]:
    """The types in a column that holds nothing else, such as "fs" and "ss"; or an empty set."""
    types = set()
    for part in (part for cell in set(column.cells) for part in cell.split(",")):
        if (word := bare(part)) and not _LINK_TYPE.fullmatch(word):
            return set()
        types.add(word)
    return types - {""}


def _kinds(reading: Reading) -> list[_Kind]:
    if reading.account.content == "tasks":
        return _TASKS
    return _RATES if reading.options.rates else _ARCS


def _why_it_matters(column: Column, kinds: list[_Kind]) -> str | None:
    """Rule 3: what an unused column may mean, judged by its heading and its cells."""
    if kinds is _TASKS and not all(map(_PLAIN_LINK.fullmatch, _link_types(column))):
        return "may hold types of links, which belong after the predecessor, as in 3SS"
    if kinds is not _TASKS and needs_durations(column):
        return "may hold types of links, which need the tasks' durations"
    cells = {cell.strip().casefold() for cell in set(column.cells)} - {"", "-", "na", "nan"}
    heading = bare(column.heading)
    for kind in kinds:
        # A column of codes has few values. Among many, as among names, a match is chance.
        if kind.telling and len(cells) < 10 and any(re.fullmatch(kind.telling, c) for c in cells):
            return kind.meaning
        if re.fullmatch(kind.heading, heading):
            odd = [cell for cell in cells if not re.fullmatch(kind.harmless or "", cell)]
            if len(odd) > (kind.harmless is None):
                return kind.meaning
    return None


def _agrees_with_outline(column: Column, account: Account) -> bool:
    """Whether a column can only repeat what the outline levels have said of summaries."""
    return "level" in account.used and "level of effort" not in map(str.casefold, column.cells)


def _has_ways_back(column: Column, ends: Sequence[Any]) -> bool:
    """Whether the rows that a column calls two-way have their reverse already, as in OSMnx."""
    if not ends:
        return False
    cells = enumerate(column.cells[: min(SAMPLE_ROWS, len(ends[0]))])
    rows = [row for row, cell in cells if _why_it_matters(column._replace(cells=[cell]), _ARCS)]
    tails, heads = (end.astype(np.int64) for end in ends)
    return bool(rows) and bool(np.isin(heads[rows] << 32 | tails[rows], tails << 32 | heads).all())


def _doubts_on_the_weight(account: Account, rates: bool) -> dict[str, str]:
    """Rules 1 and 2."""
    weight, others = account.used["weight"], account.unused
    others = [one for one in others if any(map(_HOLDS_A_NUMBER.fullmatch, one.cells))]
    others = [one for one in others if not words.is_identifier(one.heading)]
    others = [one for one in others if one.position is not None]  # no setting of the whole graph
    select = "choose the weight's column with weight= (--weight)"
    or_none = "or let every arc weigh 1 by naming only the two ends in columns= (--columns)"
    if weight is None:
        names = ", ".join(str(one) for one in others[:10])
        what = f"every arc weighs 1, but there are unused numbers under {names}"
        return {what: f"{select}, {or_none}"} if others else {}
    for other in others if weight.heading else ():
        if _is_rival(other, bare(weight.heading), rates):
            return {f"the weight is {weight}, but may be {other}": select}
    if weight.heading and not words.names_a_weight(weight.heading):
        what = f"the weight is guessed to be {weight}, since no column has a weight's name"
        return {what: f"{select}, {or_none}"}
    if bare(weight.heading) in ("", "time") and _holds_moments(weight.cells, account):
        what = f"the weight is read from {weight}, but those numbers look like timestamps"
        return {what: f"{select}, {or_none}"}
    return {}


def _holds_moments(cells: list[str], account: Account) -> bool:
    """Whether a column's numbers say when something happened, and not how much it costs."""
    if not cells or not all(re.fullmatch(r"[0-9]{1,19}(\.[0-9]*)?", cell) for cell in cells):
        return False
    times = list(map(float, cells))
    if all(map(_MOMENT.fullmatch, cells)):  # but a weight like 1000000000 is round
        return any(cell.partition(".")[0][5:].strip("0") for cell in cells)
    if min(times) >= 1900 and max(times) < 2100:
        return len(set(times)) > 4  # years
    # A log may count its time from any start. It is in order, and some of its arcs recur.
    ends = (end.cells for end in map(account.used.get, ("tail", "head")) if end)
    recurs = len(set(zip(*ends, strict=False))) < 0.9 * len(cells)
    return recurs and len(set(times)) > 10 and times == sorted(times)


def _is_rival(column: Column, weight: str, rates: bool) -> bool:
    """Whether an unused column of numbers is as likely a weight as the one that was chosen."""
    if bare(column.heading) == "sign":  # rule 3 covers it
        return False
    if weight == "time" and any(cell.startswith("-") for cell in column.cells):
        return True
    if rates and weight in ("time", "delay", "lag", "duration", "length", "distance"):
        return True
    is_rate = rates and (words.RATE.fullmatch(weight) or "bid" in weight)
    if is_rate or weight in ("weight", "cost"):
        return False
    word, *more = words.words_in(column.heading) or [""]
    with_unit = len(more) == 1 and words.is_measure(word) and words.is_unit(more[0])
    return with_unit or words.MEASURE.fullmatch(bare(column.heading)) is not None


def _doubts_on_the_ends(account: Account) -> dict[str, str]:
    """Numbers under "start" and "end" may be times, if two unused columns look like vertices."""
    tail, head = account.used["tail"], account.used["head"]
    texts = [one for one in account.unused if not is_numeric(one.cells)][:2]
    if len(texts) < 2 or not (tail and head and may_hold_times(tail) and may_hold_times(head)):
        return {}
    come_first = bare(tail.heading) == "start" and (texts[1].position or 0) < (tail.position or 0)
    if not (come_first or (set(texts[0].cells) & set(texts[1].cells)) - {""}):
        return {}
    what = f"the ends of the arcs are {tail} and {head}, but may be {texts[0]} and {texts[1]}"
    return {what: NAME_THE_COLUMNS}


def check_plausibility(arcs: UncheckedGraph, account: Account) -> None:
    """Note the first sign that the columns of the tails and heads hold something else."""
    if (names := arcs.names) is None or not (m := len(arcs.arrays[0])):
        return
    ends = [end[:SAMPLE_ROWS].tolist() for end in arcs.arrays[:2]]
    tails, heads = ([names[vertex][:200] for vertex in end] for end in ends)
    decimals = [[name for name in end if _DECIMAL.fullmatch(name)] for end in (tails, heads)]
    fewest, most = sorted(decimals, key=len)
    are_outline_numbers = set(fewest) & set(most) and 2 * len(fewest) > len(tails)
    or_matrix = f"{NAME_THE_COLUMNS}, or give {format_option('matrix')}"
    if len(names) <= 4 and m >= max(25 * len(names) ** 2, 100):
        account.guess(f"the {m:,} rows name only {len(names)} vertices", or_matrix)
    elif all(re.fullmatch(r"[(\[{][^)\]}]*", name) for name in tails):
        what = f"every tail starts with a bracket, as {quoted(tails[0])} does"
        account.guess(what, "remove the brackets around the rows")
    elif cell := _like_predecessors(tails, heads) or _like_predecessors(heads, tails):
        what = f"{quoted(cell)} is taken as a vertex, but may be a task's predecessors"
        account.guess(what, f"if so, {AS_TASKS}")
    elif 2 * len(most) >= len(tails) and not are_outline_numbers:
        what = f"decimals like {quoted(most[0])} are taken as the names of vertices"
        account.guess(what, f"if they are weights, {or_matrix}")


def _like_predecessors(ids: list[str], lists: list[str]) -> str | None:
    """Beside ids that are all different, a cell that lists some of them, or that says none."""
    known = set(ids)
    for cell in lists if len(known) >= max(len(ids), 2) else ():
        parts = {part.strip() for part in re.split("[,;]", cell)}
        if cell not in known and (cell.casefold() in NO_PREDECESSOR or parts <= known):
            return cell
    return None
