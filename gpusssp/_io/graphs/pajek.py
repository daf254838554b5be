"""Reads Pajek's `.net`: `*Vertices`, then sections of arcs, edges, their lists, or a matrix."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._model.unchecked import UncheckedGraph, listed
from ..._model.vertices.names import Names
from ..account import Reading
from ..interpret.build_arcs import with_two_way
from ..interpret.edges import node_names
from ..interpret.numbers import DIGITS, looks_numeric, parse_numbers
from ..parse_errors import SAVE_AGAIN, CellError, ParseError, locating, quoted
from ..size_checks import check_declared_size
from ..table import text_column

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_LINKS = "*arcs", "*edges", "*arcslist", "*edgeslist"
_OTHER_OBJECTS = "*partition", "*vector", "*permutation", "*cluster", "*hierarchy"
_ZERO = re.compile(r"[-+]?0*\.?0*([eEdD][-+]?\d+)?")


class _Arc(NamedTuple):
    tail: int
    head: int
    weight: str | None
    two_way: bool
    line: int


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    n, section, labels, entries, arcs, has_two_modes = -1, "", {}, 0, list[_Arc](), False
    for line, cells in _rows(text):
        word = cells[0].lower()
        if word == "*network" and n >= 0:
            raise ParseError("a second network starts here: save each to a file of its own", line)
        if section in _OTHER_OBJECTS or (n < 0 and not word.startswith("*")):
            reading.account.skip(f"the section {section}" if n >= 0 else "a title")
        elif word == "*vertices" and n < 0:
            section, n, has_two_modes = word, _number("".join(cells[1:2]), line), len(cells) > 2
            check_declared_size(n, 0, line)
        elif word == "*matrix" and has_two_modes:
            raise ParseError("a two-mode matrix is not read: list its entries under *Edges", line)
        elif word.startswith("*"):
            if word != "*network" and (word not in (*_LINKS, "*matrix", *_OTHER_OBJECTS) or n < 0):
                raise ParseError(f"Pajek cannot have {quoted(cells[0])} here: remove it", line)
            section = word
        elif section == "*vertices":
            labels[_vertex(cells[0], n, line)] = cells[1] if len(cells) > 1 else cells[0]
        elif section == "*matrix" and entries + len(cells) <= n * n:
            found = (one for one in enumerate(cells, entries) if not _ZERO.fullmatch(one[1]))
            arcs += [_Arc(at // n, at % n, cell, False, line) for at, cell in found]
            entries += len(cells)
        elif section in _LINKS and (len(cells) > 1 or "list" in section):
            tail, two_way = _vertex(cells[0], n, line), "edges" in section
            heads = cells[1:] if "list" in section else cells[1:2]
            third = "" if "list" in section else "".join(cells[2:3])
            # What follows the ends is a weight, or else a word that says how to draw the arc.
            weight = third if re.match(r"[-+.]*\d", third) or looks_numeric(third) else None
            arcs += [_Arc(tail, _vertex(head, n, line), weight, two_way, line) for head in heads]
        else:
            raise ParseError(f"{quoted(' '.join(cells))} does not fit its section: fix it", line)
    if n < 0 or entries not in (0, n * n):
        cause = "it has no *Vertices line" if n < 0 else "the matrix is cut short"
        raise ParseError(f"{cause}: {SAVE_AGAIN}")
    reading.counters.checkpoint()
    names = Names(range(1, n + 1))
    if labels:
        check_declared_size(5 * n, 0)  # names as text take that much more memory
        names = node_names([(one, labels.get(at) or one) for at, one in enumerate(names)], reading)
    tails, ends, both = (np.array([arc[at] for arc in arcs], np.int32) for at in (0, 1, 3))
    return with_two_way(listed(tails, ends, _weights(arcs, reading), n, names), both > 0, reading)


def _rows(text: bytes) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(text.decode().split("\n"), 1):
        cells = [inside or bare for inside, bare in _CELL.findall(content)]
        if cells and not cells[0].startswith(("%", "/*")):
            yield line, cells


def _weights(arcs: list[_Arc], reading: Reading) -> Any:
    cells, options = [arc.weight for arc in arcs], reading.options
    if not any(cells) or len(options.columns or ()) == 2:
        return np.ones(len(arcs), np.int64)
    with locating(lambda row: arcs[row].line):
        if None in cells:
            remedy = "give it one, or let all weigh 1 with columns= (--columns 0,1)"
            raise CellError(f"this edge has no weight, unlike others: {remedy}", cells.index(None))
        cells = [(cell or "").replace("D", "E") for cell in cells]  # Fortran's exponent
        return parse_numbers(text_column(cells), options.decimal, rates=options.rates)


def _number(cell: str, line: int) -> int:
    if not DIGITS.fullmatch(cell):
        raise ParseError(f"{quoted(cell)} must be a whole number of up to 18 digits", line)
    return int(cell)


def _vertex(cell: str, n: int, line: int) -> int:
    if not 1 <= (number := _number(cell, line)) <= n:
        raise ParseError(f"the vertex must be from 1 to {n}, not {number}", line)
    return number - 1
