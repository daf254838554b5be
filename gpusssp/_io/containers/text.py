"""Splits CSV, TSV and spaced text into cells.

PyArrow splits regular rows quickly. Python splits any rows, and knows the line of each.
"""

import contextlib
import csv
import io
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..._base.devices.arrays import HostArray
from ..._jit.compiler import kernel
from .. import table
from ..account import Reading
from ..parse_errors import ParseError
from ..table import CLEAR_COMMENT, COMMENT_MARKS, SPACES, Body, Grid, Row, stripped

_SEPARATORS = {"csv": "\t;|,", "tsv": "\t", "text": SPACES}
_SPACED_CELL = {
    q: re.compile(rf"{q}((?:[^{q}]|{q}{q})*){q}(?![^ \t\r\n])|([^ \t\r\n]+)") for q in "\"'"
}
_SINGLE_QUOTED_PAIR = re.compile(r"(^|[,;|\s])'[^']*' ?[,;|\s] *'[^']*'\s*($|[,;|\s])")
_FIRST_ARROW = re.compile(
    rb"(?:#.*\n|\s)*+[^\s,;|\"]+?(?P<gap> *)(?P<arrow>-+>|\xe2\x86\x92) *[^\s,;|:]+"
    rb"(?P<colon>:?)(?P<separator>[ \t,;]) *[-+]?[\d.]+[ \r]*(\n|\Z)"
)


def split_tables(text: bytes, reading: Reading) -> list["TextTable"]:
    """The text as a table under each separator that it may have."""
    if reading.options.columns is None and (arrow := _FIRST_ARROW.match(text[:4096])):
        # In rows like `a->b 4` or `a -> b: 4`, the arrow becomes a cell of its own.
        gap = arrow["separator"]
        if not arrow["gap"] or gap != b" ":
            text = text.replace(arrow["arrow"], gap + b"->" + gap)
        text = text.replace(b":" + gap, gap) if arrow["colon"] else text
    start = text[:4096].decode(errors="ignore")
    lines = start.splitlines()[:-1] or [start]
    lines = [line for line in lines if line.strip() and not line.startswith(COMMENT_MARKS)]
    single_quoted = sum(_SINGLE_QUOTED_PAIR.search(line) is not None for line in lines)
    quote = "'" if 2 * single_quoted >= max(len(lines), 1) else '"'
    if declared := re.match(rb'"?sep=([\t -~])"?\r?\n', text):  # Excel's way to name it
        return [TextTable(text[declared.end() - 1 :], declared[1].decode(), quote)]
    separators = _SEPARATORS.get(reading.options.format or "", "\t;|, ")
    return [TextTable(text, separator, quote) for separator in separators]


class TextTable(table.Table):
    is_free_form = True
    row_word = "line"
    comment_mark = b"#"  # in spaced text, it starts a comment wherever it stands alone

    def __init__(self, text: bytes, separator: str, quote: str = '"') -> None:
        self._text, self.separator, self._quote = text, separator, quote
        self._padding = re.compile(rf"(?<={quote}) +(?={re.escape(separator)}|\r?$)")

    def rows(self, start: Row | None = None) -> Iterator[Row]:
        stream = io.BytesIO(self._text)
        stream.seek(start.offset if start else 0)
        lines = enumerate(stream, start.number if start else 1)
        blank = b" \r\n" if self.separator == "\t" else None
        for number, raw in lines:
            if not raw.strip(blank):
                continue
            offset, line = stream.tell() - len(raw), raw.decode()
            if comment := CLEAR_COMMENT.match(line):
                line = line[comment.end() :]
            if self.separator == SPACES:
                typed = self._split_at_spaces(line)
            elif comment or self._quote not in line:
                typed = line.split(self.separator)
            else:
                typed = self._split_quoted(line, (more.decode() for _, more in lines), number)
            if typed:
                cells = stripped(typed)
                marked = line.lstrip().startswith(COMMENT_MARKS) and any(cells[:1])
                yield Row(number, offset, cells, typed, bool(comment or marked), bool(comment))

    def _split_at_spaces(self, line: str) -> list[str]:
        if line.isascii() and self._quote not in line and "#" not in line:
            return line.split()
        cells = _SPACED_CELL[self._quote].finditer(line)
        cells = itertools.takewhile(lambda cell: cell[2] != "#", cells)
        return [cell[2] or cell[1].replace(2 * self._quote, self._quote) for cell in cells]

    def _split_quoted(self, line: str, following: Iterator[str], number: int) -> list[str]:
        """A quoted cell may have spaces after it, or may go on in the `following` lines."""
        dialect: Any = {"delimiter": self.separator, "quotechar": self._quote, "strict": True}
        dialect["skipinitialspace"] = " " + self._quote in line or line.count(self._quote) % 2
        unpadded = self._padding.sub("", line) if self._quote + " " in line else line
        for attempt in [line], [unpadded], itertools.chain([line], following):
            try:
                return next(csv.reader(attempt, **dialect))
            except csv.Error as error:
                cause = f"a quote is not closed where it should be ({error})"
        raise ParseError(f"{cause}: close it, and double any quote inside a quoted cell", number)

    def _end_of_rows(self, offset: int, end: int) -> int:
        """Where the rows end, without the rows of empty cells that spreadsheets leave."""
        ending = self._text[max(offset, end - 4096) : end]
        newline = ending.find(b"\n", len(ending.rstrip(b" \t\r\n" + self.separator.encode())))
        return end if newline < 0 else end - len(ending) + newline

    def last_row(self, first: Row, wanted: Sequence[int]) -> Row | None:
        end = self._end_of_rows(first.offset, len(self._text))
        start = self._text.rfind(b"\n", first.offset, end) + 1
        with contextlib.suppress(ParseError):  # the last line may be the end of a quoted cell
            return next(self.rows(Row(0, start, [], ())), None) if start else None
        return None

    def _holds(self, text: str, first: Row) -> bool:
        return self._text.find(text.encode(), first.offset) >= 0

    def may_have_marks(self, first: Row) -> bool:
        return any(self._holds(mark[0], first) for mark in COMMENT_MARKS)

    def columns(self, first: Row, stop: Row | None, wanted: list[int], width: int) -> Body | None:
        end = self._end_of_rows(first.offset, stop.offset if stop else len(self._text))
        text, quote = memoryview(self._text)[first.offset : end], self._quote
        has_quotes, is_spaced = self._holds(quote, first), self.separator == SPACES
        # PyArrow does not see a quote after a space, and does not say which cells were quoted.
        hard = [quote + mark for mark in COMMENT_MARKS] + [" " + quote] * (not is_spaced)
        if has_quotes and any(self._holds(one, first) for one in hard):
            return None
        columns, comments = None, list[str]()
        if not (is_spaced and self._holds("\t", first)):
            columns = self._parse_with_arrow(text, wanted, width, comments)
        if columns is None and is_spaced and not has_quotes:
            squeezed = np.empty(len(text) + 1, np.uint8)
            size = _squeeze(np.frombuffer(text, np.uint8), self.comment_mark[0], squeezed)
            columns = self._parse_with_arrow(squeezed.data[:size], wanted, width, comments)
        if columns and has_quotes:  # PyArrow lets an open quote swallow lines without an error
            lines = self._text.count(b"\n", first.offset, end) + 1 - len(comments)
            columns = columns if len(columns[wanted[0]]) == lines else None
        return Body(columns, None) if columns else None

    def _parse_with_arrow(
        self, text: memoryview, wanted: list[int], width: int, comments: list[str]
    ) -> dict[int, Any] | None:
        def skip_if_comment(row: Any) -> str:
            is_short = row.actual_columns <= max(wanted)
            is_note = is_short and row.text.lstrip().startswith(COMMENT_MARKS)
            if "\n" in row.text or not (is_note or CLEAR_COMMENT.match(row.text)):
                return "error"
            comments.append(row.text)
            return "skip"

        names = list(dict.fromkeys(map(str, wanted)))
        read = pa.csv.ReadOptions(column_names=list(map(str, range(width))), block_size=1 << 22)
        parse = pa.csv.ParseOptions(delimiter=self.separator, invalid_row_handler=skip_if_comment)
        convert = pa.csv.ConvertOptions(check_utf8=False, null_values=[""], include_columns=names)
        parse.quote_char, convert.strings_can_be_null = self._quote, True
        convert.column_types = dict.fromkeys(names, pa.string())
        try:
            found = pyarrow.csv.read_csv(pa.BufferReader(pa.py_buffer(text)), read, parse, convert)
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        if self.separator == SPACES and any(column.null_count for column in found.columns):
            return None  # two spaces in a row are one separator, not an empty cell
        return {at: found[str(at)] for at in wanted}

    def grid(self, most_rows: int | None) -> Grid | None:
        if self._quote.encode() in self._text:
            return super().grid(most_rows)
        found = (
            (number, line)
            for number, raw in enumerate(io.BytesIO(self._text), 1)
            if (line := raw.rstrip(b"\r\n")).strip(b" " if self.separator != SPACES else None)
            and not CLEAR_COMMENT.match(line[:100].decode(errors="ignore"))
            and not (line.startswith(b"#") and self.separator.encode() not in line)
        )
        if not (lines := dict(table.at_most(found, most_rows))):
            return None
        table.check_grid_size(len(lines), max(row.width for row in self.sample))
        if self.separator != SPACES:
            rows = pc.split_pattern(pa.array(lines.values(), pa.string()), self.separator)
        else:
            trimmed = [raw.partition(b" # ")[0].strip() for raw in lines.values()]
            rows = pc.ascii_split_whitespace(pa.array(trimmed, pa.string()))
        return Grid(rows, list(lines))


@kernel
def _squeeze(text: HostArray, comment: int, out: HostArray) -> int:
    """Leave one space between cells and none around them, and drop the lines of comments."""
    size, line_start, gap, skipping = 0, 0, False, False
    for at in range(len(text)):
        byte = text[at]
        if byte == 10:
            out[size] = byte
            size += size > line_start
            line_start, gap, skipping = size, False, False
        elif byte in (9, 13, 32):
            gap = size > line_start
        elif not skipping:
            alone = at + 1 == len(text) or text[at + 1] <= 32
            skipping = alone and byte == comment and (size == line_start or gap)
            if not skipping:
                out[size] = 32
                size += gap
                out[size], gap = byte, False
                size += 1
    return size
