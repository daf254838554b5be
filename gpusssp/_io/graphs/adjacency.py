"""Reads adjacency lists: on each line a tail, then its heads, each with a weight."""

import re

from ..._model.unchecked import UncheckedGraph
from ..account import Reading
from ..interpret.numbering import from_text
from ..interpret.numbers import parse_numbers
from ..parse_errors import NO_ARCS, ParseError, locating, quoted
from ..table import COMMENT_MARKS, text_column

_CELL = re.compile(r'"([^"]*)"|([^\s,;:=()\[\]{}]+)')
_TABBED_CELL = re.compile(r'"([^"]*)"|([^\t,;:=()\[\]{}]+)')  # a name may hold spaces


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    tails, rest, isolated, lines = list[str](), list[str](), list[str](), list[int]()
    for line, content in enumerate(text.decode().split("\n"), 1):
        if content.lstrip().startswith(COMMENT_MARKS):
            continue
        cells = _cells(_TABBED_CELL, content) if "\t" in content else []
        if len(cells) % 2 == 0 or any(" " in weight for weight in cells[2::2]):
            cells = _cells(_CELL, content)
        if len(cells) % 2 == 0 and cells:
            cause = f"the head {quoted(cells[-1])} has no weight, or a cell is missing before it"
            raise ParseError(f"{cause}: write a tail, and then each head with its weight", line)
        isolated += cells if len(cells) == 1 else []
        tails += cells[:1] * (len(cells) // 2)
        lines += [line] * (len(cells) // 2)
        rest += cells[1:]
    if not tails:
        raise ParseError(NO_ARCS)
    reading.counters.checkpoint()
    options, heads = reading.options, text_column(rest[::2])
    with locating(lines.__getitem__):
        weights = parse_numbers(text_column(rest[1::2]), options.decimal, rates=options.rates)
        arcs = from_text(text_column(tails), heads, reading.account, text_column(isolated))
    return arcs.with_weights(weights)


def _cells(pattern: re.Pattern[str], content: str) -> list[str]:
    cells = ((inside or bare).strip() for inside, bare in pattern.findall(content))
    return [cell for cell in cells if cell not in ("", "->", "→")]
