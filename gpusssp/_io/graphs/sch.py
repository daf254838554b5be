"""Reads ProGen/max: for each activity its modes, its successors, and their lags in brackets."""

import re

from ..._model.unchecked import UncheckedGraph, listed
from ..._model.vertices.names import Names
from ..account import Reading
from ..parse_errors import SAVE_AGAIN, ParseError
from ..size_checks import check_declared_size

_COUNT = re.compile(rb"[0-9]{1,18}")
_LAG = re.compile(rb"\s*([-+]?[0-9]{1,18})\s*\]\s*")


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    rows = [(line, row) for line, row in enumerate(text.split(b"\n"), 1) if row.split()]
    if not rows or not _COUNT.fullmatch(rows[0][1].split()[0]):
        raise ParseError("the file must start with the number of activities", 1)
    n = int(rows[0][1].split()[0]) + 2  # with the project's start and end
    check_declared_size(n, 0, rows[0][0])
    if len(rows) <= n:
        raise ParseError(f"the file is cut short before activity {n - 1}: {SAVE_AGAIN}", rows[0][0])
    tails, heads, lags = [], [], []
    for activity, (line, row) in enumerate(rows[1 : n + 1]):
        start, *brackets = row.split(b"[")
        cells = [int(cell) if _COUNT.fullmatch(cell) else -1 for cell in start.split()]
        found = [int(lag[1]) for bracket in brackets if (lag := _LAG.fullmatch(bracket))]
        if cells[1:2] > [1]:
            raise ParseError(
                "this activity has several modes, but its lags need one: keep one", line
            )
        counts = {len(cells) - 3, len(brackets), len(found)}
        if cells[:3] != [activity, 1, len(found)] or len(counts) > 1:
            cause = f"the line must hold {activity}, 1, a count, and as many successors and [lags]"
            raise ParseError(cause, line)
        if not all(0 <= head < n for head in cells[3:]):
            raise ParseError(f"each successor must be one of the activities 0 to {n - 1}", line)
        tails += [activity] * len(found)
        heads += cells[3:]
        lags += found
    reading.account.skip("the durations and the resources")
    return listed(tails, heads, lags, n, Names(range(n)))
