"""Finds the separator and the quotes of a table from its first lines."""

from __future__ import annotations

import re
from collections import deque

from ..._base.errors import GraphError
from ..._model.tables.numbers import looks_numeric
from ..._model.tables.task_columns import task_columns
from ..._model.tables.words import is_total, names_both_ends
from .records import COMMENT_MARKS, SPACES, Dialect, Record, records

_SAMPLE = 200
_SAMPLE_BYTES, _FEWEST_ROWS = 1 << 17, 10  # a wide matrix shows itself in a few rows
_COMMENTS_KEPT = 1000
_SEPARATORS = {None: "\t;|, ", "csv": "\t;|,", "tsv": "\t", "text": " "}


def find_dialect(
    text: bytes, format: str | None, known: str | None = None
) -> tuple[Dialect, list[Record]]:
    quote = "'" if _single_quoted(text[:4096].decode(errors="ignore")) else '"'
    declared = re.match(rb'"?sep=([\t -~])"?\r?\n', text)  # Excel's way to say it
    start = (declared.end(), 2) if declared else (0, 1)
    samples, faults = {}, []
    if known is not None:
        return Dialect(known), _sample(text, Dialect(known), 0, 1)
    for separator in (
        declared[1].decode() if declared else _SEPARATORS.get(format, _SEPARATORS[None])
    ):
        try:
            samples[separator] = _sample(text, Dialect(separator, quote), *start)
        except GraphError as error:
            faults.append(error)
    for separator, sample in samples.items():
        if _has_telling_header(sample) or _fits_its_header(text, sample):
            return Dialect(separator, quote), sample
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
    """The first rows. Of a long run of comments it has the start and the end."""
    sample: list[Record] = []
    waiting: deque[Record] = deque(maxlen=10)
    rows = size = 0
    for record in records(text, dialect, offset, line):
        if record.comment or record.cells[0].startswith(COMMENT_MARKS):
            (sample if len(sample) < _COMMENTS_KEPT else waiting).append(record)
            continue
        sample += [*waiting, record]
        waiting.clear()
        rows, size = rows + 1, size + sum(map(len, record.cells)) + record.width
        if rows == _SAMPLE or (size > _SAMPLE_BYTES and rows >= _FEWEST_ROWS):
            break
    return sample


def _fits_its_header(text: bytes, sample: list[Record]) -> bool:
    """Whether a header of arcs splits as all rows below it do, whatever marks their names hold."""
    rows = [record for record in sample if not record.comment]
    for at, row in enumerate(rows[:5]):
        if 2 < len(row.cells) < 50 and names_both_ends(row.cells):
            tabbed = b"\t" in text[row.offset : row.offset + 4096].partition(b"\n")[0]
            return not tabbed and all(len(one.cells) == len(row.cells) for one in rows[at:])
    return False


def _has_telling_header(sample: list[Record]) -> bool:
    """The rows of a task list or of a matrix do not look like arcs, but their headers tell."""
    rows = [record.cells[:200] for record in sample if not record.comment]
    for at, cells in enumerate(rows[:10]):
        labels = {row[0] for row in rows[at + 1 :]}
        cornered = len(cells) > 2 and not cells[0] and "" not in cells[1:] and cells[1] in labels
        if len(cells) > 2 and (task_columns(cells) or (cornered and not names_both_ends(cells))):
            return True
    return False


def _score(sample: list[Record]) -> tuple[float, float]:
    """The shares of the later rows that look like weighted arcs, and that split at all."""
    kept = [record for record in sample if not record.comment]
    kept = [row for row in kept if not row.cells[0].startswith(COMMENT_MARKS)] or kept
    if len(kept) > 2 and any(map(is_total, kept[-1].cells[:2])):
        del kept[-1]
    kept = kept[len(kept) // 2 :] or [Record(0, 0, [""])]
    splitting, rows = sum(row.width > 1 for row in kept) / len(kept), [row.cells for row in kept]
    blank = set(range(min(max(map(len, rows)), 50))).difference(
        at for cells in rows for at, cell in enumerate(cells[:50]) if cell
    )
    rows = [[cell for at, cell in enumerate(cells) if at not in blank] or [""] for cells in rows]
    weighted = sum(
        len(cells) > 2 and all(cells[:3]) and any(map(looks_numeric, cells)) for cells in rows
    )
    return weighted / len(rows), splitting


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
