"""Decides what a table is: where it splits, and whether it holds tasks, a matrix or arcs."""

import pyarrow as pa

from ..._model.unchecked import UncheckedGraph
from ..account import Reading
from ..parse_errors import AS_TASKS, CONFIRM, ParseError, format_option
from ..table import SPACES, Row, Table
from .arc_table import read_arc_table
from .layout import MayBeMatrixError
from .matrix import read_matrix
from .matrix_layout import Certainty, find_matrix
from .numbers import looks_numeric
from .task_columns import find_task_columns, lists_predecessors
from .tasks import read_tasks
from .words import is_total, names_both_ends


def interpret(table: Table, reading: Reading) -> UncheckedGraph:
    """The graph in a table, whichever container that came from."""
    try:
        return read_tasks(table, reading) or _matrix_or_arcs(table, reading)
    except pa.ArrowException as error:
        if isinstance(error, MemoryError):
            raise
        raise ParseError(f"a column must hold numbers or text, and one does not: {error}") from None


_SEPARATOR_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", SPACES: "spaces"}


def _matrix_or_arcs(table: Table, reading: Reading) -> UncheckedGraph:
    options = reading.options
    matrix = None if options.names_a_column or reading.in_memory else find_matrix(table, options)
    if matrix and matrix.certainty == Certainty.SURE:
        return read_matrix(matrix, table, reading)
    try:
        arcs = read_arc_table(table, reading)
    except ParseError as error:
        if matrix and matrix.certainty == Certainty.UNLESS_ARCS:
            reading.account.start_again()
            return read_matrix(matrix, table, reading)
        if any(lists_predecessors(row.cells) for row in table.sample[:20]):
            error.cause += f"; or, if this is a task list, {AS_TASKS}"
        elif matrix or isinstance(error, MayBeMatrixError):
            error.cause += f"; or, if this is a matrix, give {format_option('matrix')}"
        elif _may_list_neighbours(table):
            error.cause += "; lists of neighbours, as in METIS, are not read: give each arc a row"
        raise
    if matrix and matrix.certainty != Certainty.UNLIKELY:
        what = "each row is read as an arc, but this may be a matrix"
        reading.account.guess(what, f"if so, give {format_option('matrix')}; {CONFIRM}")
    return arcs


def _may_list_neighbours(table: Table) -> bool:
    """Whether the rows hold only whole numbers, and have many different lengths."""
    rows = [row.cells for row in table.sample if not row.is_marked]
    return len(set(map(len, rows))) > 2 and all("".join(cells).isdigit() for cells in rows)


def choose_separator(tables: list[Table], reading: Reading) -> Table:
    """`tables` hold one text, split at different separators. Return the most sensible one."""
    samples, errors = {}, []
    for table in tables:
        try:
            samples[table.separator] = [row for row in table.sample if not row.is_comment]
        except ParseError as error:
            errors.append(error)
    tabbed = {row.number for row in samples.get("\t", ()) if row.width > 1}
    best = next((one for one, rows in samples.items() if _has_header(rows, tabbed)), None)
    if best is None:
        scores = {separator: _score(rows) for separator, rows in samples.items()}
        marks = [one for one, score in scores.items() if one != SPACES and score[1] >= 0.5]
        if errors and not marks and max(scores.values(), default=(0, 0))[0] == 0:
            raise errors[0]
        best = max(marks or scores, key=scores.__getitem__)
        if scores.get(SPACES, (0,))[0] > scores[best][0] and _is_spaced(samples[SPACES], best):
            best = SPACES
    format = {SPACES: "text", "\t": "tsv"}.get(best, "csv")
    reading.account.facts |= {"format": format, "separator": _SEPARATOR_NAMES.get(best, best)}
    reading.is_european = best == ";"
    return next(table for table in tables if table.separator == best)


def _has_header(rows: list[Row], tabbed: set[int]) -> bool:
    """Whether a header settles the separator. `tabbed` are the lines that hold a tab."""
    for at, row in enumerate(rows[:10]):
        if len(cells := row.cells[:200]) < 3:
            continue
        if find_task_columns(cells):
            return True
        if names_both_ends(cells):  # the rows must split alike, whatever marks their names hold
            alike = all(len(later.cells) == len(row.cells) for later in rows[at:])
            return alike and row.number not in tabbed
        labels = {later.cells[0] for later in rows[at + 1 :]}
        if not cells[0] and "" not in cells[1:] and cells[1] in labels:  # a matrix's header
            return True
    return False


def _score(sample: list[Row]) -> tuple[float, float]:
    """The shares of the later rows that look like weighted arcs, and that split at all."""
    kept = [row for row in sample if not row.is_marked] or sample
    if len(kept) > 2 and any(map(is_total, kept[-1].cells[:2])):
        kept = kept[:-1]
    if not (kept := kept[len(kept) // 2 :]):
        return 0, 0
    blank = set(range(50)) - {at for row in kept for at, cell in enumerate(row.cells[:50]) if cell}
    rows = ([cell for at, cell in enumerate(row.cells) if at not in blank] for row in kept)
    arcs = sum(len(row) > 2 and all(row[:3]) and any(map(looks_numeric, row)) for row in rows)
    return arcs / len(kept), sum(row.width > 1 for row in kept) / len(kept)


def _is_spaced(spaced: list[Row], rival: str) -> bool:
    """Whether the rival separator is only a decimal comma, or a tab among spaces."""
    rows = [row.cells for row in spaced[len(spaced) // 2 :]]
    if rival == "\t":
        return all(len(cells) == 3 and looks_numeric(cells[2]) for cells in rows)
    holders = (cell for cells in rows for cell in cells if rival in cell)
    return all(looks_numeric(cell) and cell[-1] != rival for cell in holders)
