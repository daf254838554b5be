"""Reads DIMACS: `c` comments, perhaps `p sp n m`, and `a tail head weight` for each arc.

The arcs of `p min` weigh their costs. `p edge` has `e` lines, which lead both ways.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import pyarrow.compute as pc

from ..._model.unchecked import UncheckedGraph
from ..account import Reading
from ..containers.text import TextTable
from ..interpret import numbering
from ..interpret.build_arcs import build_arcs
from ..interpret.columns import Roles, choose_roles
from ..parse_errors import NO_ARCS, CellError, ParseError, locating, quoted
from ..size_checks import check_arc_count, check_declared_size
from ..table import SPACES, Row, gather_columns

_UNDIRECTED = "edge", "edges", "col"


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    file = _File(text, reading)
    if (first := next(file.arcs(), None)) is None and file.problem is None:
        raise ParseError(NO_ARCS)
    names = ["lower bound", "capacity", "cost"] if file.kind == "min" else ["weight"]
    width = max(len(first.cells) if first else 0, 3 + len(names))
    header = ["", "tail", "head", *names, "transit", *[""] * width][:width]  # circuits give times
    reading.options = reading.options._replace(columns=None)  # the format fixes the ends
    usual = Roles(1, 2, 5 if file.kind == "min" else 3)
    roles = choose_roles(header, [[] for _ in header], reading, usual)
    if file.kind == "max" and reading.options.weight is None:
        what = "the weights are the capacities of a flow problem, which has no costs"
        reading.account.guess(what, "if that is meant, confirm it with weight=3 (--weight 3)")
    elif not file.kind and width == 6 and reading.options.weight is None:
        what = (
            "the third number is read as the weight, but in a min-cost flow the fifth is the cost"
        )
        reading.account.guess(what, "to use the costs, add a first line 'p min VERTICES ARCS'")
    used = roles.used()
    body = first and file.table.columns(first, None, [0, *used], width)
    if body and pc.all(pc.equal(body.columns[0], "a")).as_py():
        with contextlib.suppress(CellError):  # the slow way will name the line
            return file.graph(roles, body.columns)
    columns, lines = gather_columns(file.arcs(max(used) + 1), used, reading.counters)
    with locating((lines or ()).__getitem__):
        return file.graph(roles, columns)


class _File:
    def __init__(self, text: bytes, reading: Reading) -> None:
        self.table, self._reading = TextTable(text, SPACES), reading
        self.table.comment_mark = b"c"
        self.problem: Row | None = None
        self.kind = ""  # the second word of the p line
        self._source: Row | None = None

    def arcs(self, width: int = 4) -> Iterator[Row]:
        """The lines of arcs, which need `width` cells. Other lines are taken in as they pass."""
        for row in self.table.rows():
            tag, cells = row.cell(0).lower(), row.cells
            if row.is_comment or tag in ("", "t") or tag.startswith(("c", "#", "%")):
                continue
            if tag == "e" and self.kind in _UNDIRECTED and len(cells) > 2:
                yield row._replace(cells=[*cells, "1"]) if len(cells) == 3 else row
            elif tag == "a":
                if len(cells) < width:
                    cause = f"an arc needs a tail, a head and {width - 3} more number(s)"
                    raise ParseError(cause, row.number)
                yield row
            elif tag == "p" and self.problem in (None, row):
                if len(cells) != 4 or not all(c.isascii() and c.isdigit() for c in cells[2:]):
                    raise ParseError("the p line must read: p sp VERTICES ARCS", row.number)
                check_declared_size(int(cells[2][:99]), int(cells[3][:99]), row.number)
                self.problem, self.kind = row, cells[1].lower()
            elif tag == "n" and len(cells) == 3 and self.kind in ("min", "max", *_UNDIRECTED):
                self._source = row if cells[2] == "s" else self._source
                self._reading.account.skip("the values of nodes")
            elif tag in ("n", "s") and len(cells) == 2:
                self._source = row
            else:
                cause = f"a line of DIMACS cannot start with {quoted(cells[0])} here: remove it"
                raise ParseError(cause, row.number)

    def graph(self, roles: Roles, columns: dict[int, Any]) -> UncheckedGraph:
        note = {"": " (no p line)", "min": " (min-cost flow)"}.get(self.kind, "")
        self._reading.account.facts["format"] = f"dimacs{note}"
        arcs = build_arcs(roles, columns, lambda: self._ends(columns), self._reading)
        if self._source is not None and arcs.names is not None:
            if (source := arcs.names.find(self._source.cells[1])) is None:
                raise ParseError("this source is not a vertex: correct it", self._source.number)
            arcs = arcs._replace(first=source)
        return arcs._replace(two_way=self.kind in _UNDIRECTED)

    def _ends(self, columns: dict[int, Any]) -> UncheckedGraph:
        tails, heads = (numbering.vertex_ids(columns[at]) for at in (1, 2))
        if self.problem is None:
            return numbering.from_ids(tails, heads)
        n, m = (int(cell[:99]) for cell in self.problem.cells[2:])
        # Of undirected edges, the p line may count both directions, or the file may list both.
        if self.kind in _UNDIRECTED and m == 2 * len(tails) > 0:
            what = f"the p line declares {m:,} edges, and is taken to count both directions of each"
            self._reading.account.guess(what, "check that the file is not cut short")
        elif not (self.kind in _UNDIRECTED and 2 * m == len(tails)):
            check_arc_count(m, len(tails), self.problem.number)
        return numbering.from_count(tails, heads, n)
