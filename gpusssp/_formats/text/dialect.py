"""Finds the separator and the quotes of a table from its first lines."""

from __future__ import annotations

import re

from ..common import Fault
from ..numbers import looks_numeric
from .records import COMMENT_MARKS, SPACES, Dialect, Record, records

_SAMPLE = 200
_SEPARATORS = {None: "\t;|, ", "csv": "\t;|,", "tsv": "\t", "text": " "}


def find_dialect(text: bytes, format: str | None) -> tuple[Dialect, list[Record]]:
    quote = "'" if _single_quoted(text[:4096].decode(errors="ignore")) else '"'
    declared = re.match(rb'"?sep=([\t -~])"?\r?\n', text)  # Excel's way to say it
    start = (declared.end(), 2) if declared else (0, 1)
    samples, faults = {}, []
    for separator in declared[1].decode() if declared else _SEPARATORS[format]:
        try:
            samples[separator] = _sample(text, Dialect(separator, quote), *start)
        except Fault as fault:
            faults.append(fault)
    scores = {separator: _score(sample) for separator, sample in samples.items()}
    marked = {
        separator: score
        for separator, score in scores.items()
        if separator != SPACES and score[1] >= 0.5
    }
    if faults and not marked and max(scores.values(), default=(0, 0))[0] == 0:
        raise faults[0]
    best = max(marked or scores, key=scores.__getitem__)
    if (
        SPACES in scores
        and marked
        and scores[SPACES][0] > scores[best][0]
        and _only_spaced(samples[SPACES], best)
    ):
        best = SPACES
    return Dialect(best, quote), samples[best]


def _single_quoted(start: str) -> bool:
    lines = [
        line
        for line in start.splitlines()[:-1] or [start]
        if line.strip() and not line.startswith(COMMENT_MARKS)
    ]
    pair = re.compile(r"(^|[,;|\s])'[^']*' ?[,;|\s] *'[^']*'\s*($|[,;|\s])")
    return 2 * sum(pair.search(line) is not None for line in lines) >= max(len(lines), 1)


def _sample(text: bytes, dialect: Dialect, offset: int, line: int) -> list[Record]:
    sample, rows = [], 0
    for record in records(text, dialect, offset, line):
        sample.append(record)
        rows += not (record.comment or record.cells[0].startswith(COMMENT_MARKS))
        if rows == _SAMPLE or len(sample) == 100 * _SAMPLE:
            break
    return sample


def _score(sample: list[Record]) -> tuple[float, float]:
    """The shares of the later rows that look like weighted arcs, and that split at all."""
    rows = [record.cells for record in sample if not record.comment]
    rows = [cells for cells in rows if not cells[0].startswith(COMMENT_MARKS)] or rows or [[""]]
    rows = rows[len(rows) // 2 :]
    weighted = sum(
        len(cells) > 2 and all(cells[:3]) and any(map(looks_numeric, cells)) for cells in rows
    )
    return weighted / len(rows), sum(len(cells) > 1 for cells in rows) / len(rows)


def _only_spaced(spaced: list[Record], rival: str) -> bool:
    """Whether the rival separator is just a decimal comma, or a tab among spaces."""
    rows = [record.cells for record in spaced if not record.comment]
    rows = rows[len(rows) // 2 :]
    if rival == "\t":
        return all(len(cells) == 3 and looks_numeric(cells[2]) for cells in rows)
    return all(
        looks_numeric(cell) and cell[-1] != rival
        for cells in rows
        for cell in cells
        if rival in cell
    )
