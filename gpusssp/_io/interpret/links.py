"""Parses a task's predecessors, such as `3, 4SS+2d`, with their types and their lags."""

import re
from fractions import Fraction
from typing import Any

from ..._model.vertices.names import canonical
from ..account import Account
from ..parse_errors import CellError, quoted
from .task_graph import Arc
from .time_units import UNIT_OF

NO_PREDECESSOR = ("", "-", "\u2013", "\u2014", "none", "n/a", "[]")
_TYPE_AND_LAG = re.compile(r"(?i) ?(FS|SS|FF|SF)? ?([-+\u2212] ?[\d.].*)?")
_GANTTPROJECT_LINK = re.compile(r"(\w+)-(FS|SS|FF|SF)(?:[=>](-?)P(-?)(\d+[DW]))?")
_TYPE_AFTER_COLON = re.compile(r": ?(FS|SS|FF|SF)\b(?: (?=-?\d))?")  # as in `A10: SS 5`
_ENDS_IN_A_LAG = re.compile(r"[-+\u2212] ?\d+$")
_FRACTION = re.compile(rf"(?i)\d+( ?({'|'.join(UNIT_OF)}|e?%)\??)?")
_PERCENTAGE = re.compile(r"([-+\u2212]?\d{1,9}(?:[.,]\d{1,9})?) ?e?%\??")
_LONGEST_LINK = 500


def split_predecessors(
    cell: str, ids: dict[str, int], spaced_ids: bool, decimal_commas: bool | None, account: Account
) -> list[str]:
    """Split a cell at semicolons, at commas and, unless some id holds one, at spaces.

    `decimal_commas` says whether a comma in a lag is a decimal mark; `None` if it probably is.
    """
    if (cell := canonical(cell)) in ids:
        return [cell]
    if cell.casefold() in NO_PREDECESSOR:
        return []
    if cell[0] + cell[-1] == "[]":  # a list, as pandas writes one
        cell = re.sub("['\"]", "", cell[1:-1])
    cell = _TYPE_AFTER_COLON.sub(lambda one: one[1] + "+" * one[0].endswith(" "), cell)
    cell = re.sub(r"(?<=[FS][FS])\+-", "-", cell)
    parts: list[str] = []
    for between in (" ".join(part.split()) for part in cell.split(";")):
        pieces = [between] if between in ids else between.split(",")  # an id may hold a comma
        for before, piece in zip(["", *pieces], pieces, strict=False):
            may_be_fraction = before not in ids and _FRACTION.fullmatch(piece)
            may_be_fraction = may_be_fraction and _ENDS_IN_A_LAG.search(before[-_LONGEST_LINK:])
            if may_be_fraction and piece in ids and decimal_commas is None:
                what = f"{quoted(cell)} is read as a decimal, but {piece} may be another task"
                account.guess(what, "put a semicolon before a task, or give decimal= (--decimal ,)")
            if may_be_fraction and (decimal_commas is not False or not piece.isdigit()):
                parts[-1] += "," + piece
            else:
                parts.append(piece.strip())
    if spaced_ids:
        return list(filter(None, parts))
    return [link for part in parts for link in _split_at_spaces(part, ids)]


def _split_at_spaces(part: str, ids: dict[str, int]) -> list[str]:
    """Each word starts a link, unless it is the type, the lag or the unit of the link before."""
    links: list[str] = []
    for word in part.split():
        last = links[-1] if links else ""
        is_type_or_lag = re.match(r"(?i)[-+\u2212]|[FS][FS]\b", word)
        is_unit = word.casefold().rstrip("?") in (*UNIT_OF, "%", "e%") and re.search(
            r"[-+\u2212].*\d$", last
        )
        goes_on = last.endswith(("+", "-")) or ((is_type_or_lag or is_unit) and word not in ids)
        if goes_on and 0 < len(last) < _LONGEST_LINK:
            links[-1] += " " + word
        else:
            links.append(word)
    return links


def parse_link(text: str, row: int, ids: dict[str, int]) -> Arc:
    """One predecessor of the task in `row`, with its lag still as text. `ids` gives the rows."""
    name, kind, lag = _parts_of_link(text, ids)
    if name not in ids:
        raise CellError(f"the predecessor {quoted(text)} is not the id of a task: correct it", row)
    tail_share: Any = int(kind[0] == "F")
    if percent := _PERCENTAGE.fullmatch(lag):  # of the predecessor's duration
        tail_share += Fraction(percent[1].replace("\u2212", "-").replace(",", ".")) / 100
    return Arc(ids[name], row, tail_share, int(kind[1] == "F"), "0" if percent else lag)


def _parts_of_link(text: str, ids: dict[str, int]) -> tuple[str, str, str]:
    """The predecessor's id, the link's type and its lag."""
    if text in ids or text.removesuffix(".0") in ids:  # a spreadsheet may have made a float of it
        return text if text in ids else text[:-2], "FS", "0"
    if (found := _GANTTPROJECT_LINK.fullmatch(text)) and found[1] in ids:
        return found[1], found[2], (found[3] or found[4] or "") + (found[5] or "0")
    # An id may hold what looks like a type or a lag, so the longest id is tried first.
    for end in range(min(len(text), _LONGEST_LINK) - 1, 0, -1):
        rest = _TYPE_AND_LAG.fullmatch(text, end)
        if rest and text[:end] in ids and (rest[1] or (rest[2] or "").startswith("+")):
            return text[:end], (rest[1] or "FS").upper(), re.sub(r"^(.) ", r"\1", rest[2] or "0")
    return text, "FS", "0"
