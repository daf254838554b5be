"""Reads a task list: a row for each task, with its id, its duration and its predecessors."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from ..._model.tasks import END
from ..._model.unchecked import UncheckedGraph
from ..._model.validation.numeric import not_numbers
from ..._model.vertices.names import canonical
from ..account import Account, Column, Reading
from ..parse_errors import (
    CONFIRM,
    NO_ARCS,
    CellError,
    ParseError,
    among,
    format_option,
    locating,
    quoted,
)
from ..table import Row, Table
from .columns import find_columns
from .links import NO_PREDECESSOR, parse_link, split_predecessors
from .numbers import looks_numeric
from .task_columns import TaskColumns, choose_ids, find_optional_columns, find_task_columns
from .task_graph import Arc, Outline, read_outline, task_graph
from .time_units import parse_times, unit_in
from .words import bare, is_total, is_units_row, role_of

_INDENTED = re.compile(r"  +[^\W\d]")
_SUMMARIES = f"if so, add a column 'Outline Level'; {CONFIRM}"


def read_tasks(table: Table, reading: Reading) -> UncheckedGraph | None:
    """The task list, if the caller asked for one or the table plainly is one."""
    options, account = reading.options, reading.account
    is_asked = options.format == "tasks"
    if not is_asked and (options.names_a_column or options.rates or options.format == "matrix"):
        return None
    if (top := _find_header(table, reading)) is None:
        return None
    columns, place, is_indented = _read_columns(table, top, reading)
    if (found := _find_roles(columns, reading)) is None:
        return None
    lists, more = _joined_predecessors(columns, found)
    ids = choose_ids([columns[at] for at in found.ids], lists, account)
    is_expected = is_asked or options.expects_tasks or options.hours_per_day
    is_expected = is_expected or "level" in find_optional_columns(columns)
    if not (is_expected or _has_lists(ids.cells, lists)):
        if "head" not in map(role_of, top.cells):
            what = "each row is read as an arc, but the header is a task list's"
            account.guess(what, f"if it is one, give {format_option('tasks')}; {CONFIRM}")
        return None
    if pa.types.is_duration(table.column_type(found.durations[0])):
        raise not_numbers("durations", "timedelta")
    account.content = "tasks"
    account.used = {"id": ids, "duration": columns[found.durations[0]]}
    for number, column in enumerate([columns[at] for at in found.predecessors] + more, 1):
        account.used["predecessors" + f" {number}" * (number > 1)] = column
    taken = {column.position for column in account.used.values() if column}
    optional = find_optional_columns([one for one in columns if one.position not in taken])
    taken |= {column.position for column in optional.values()}
    account.used |= optional
    account.unused = [one for one in columns if one.position not in taken and any(one.cells)]
    has_levels = "level" in optional or any(bare(one.heading).endswith("level") for one in columns)
    if options.columns is None and not has_levels and is_indented:
        what = "every row is read as a task, but indentation may make some rows summaries"
        account.guess(what, _SUMMARIES)
    with locating(place):
        return _build(columns, found, lists, reading)


def _find_header(table: Table, reading: Reading) -> Row | None:
    options = reading.options
    rows = [row for row in table.sample if not row.is_comment or row.cells[0] == ""]
    for row in (rows := rows[: 1 if table.has_header else 20]):
        row = row._replace(cells=["#", *row.cells[1:]]) if row.is_comment else row
        cells = row.cells[:200]
        if options.columns and len(cells) > 2 and find_columns(options.columns, row.cells):
            return row
        found = find_task_columns(cells) or find_task_columns(cells, successors=True)
        if found and not options.columns:
            return row
    if options.format == "tasks" and not rows:
        raise ParseError(NO_ARCS)
    return rows[0] if options.format == "tasks" else None


def _read_columns(
    table: Table, top: Row, reading: Reading
) -> tuple[list[Column], Callable[[int], str | None], bool]:
    """Every column below the header in full, each row's place, and whether a cell is indented."""
    header, width, chosen = top.cells, len(top.cells), reading.options.columns
    by_number = chosen and all(isinstance(at, int) for at in chosen) and not table.has_header
    has_header = not (by_number and any(cell[:1].isdigit() for cell in header))
    found = find_task_columns(header)

    def fitted(row: Row) -> Row:
        """A last column of predecessors may spill over, if its separators were not quoted."""
        if len(row.cells) <= width:
            return row
        if found is None or found.predecessors[-1] != width - 1:
            cause = f"there are {len(row.cells)} cells, where the header has {width}"
            advice = "a cell that holds the separator needs quotes"
            raise ParseError(f"{cause}: {advice}", table.place(row.number))
        last = (table.separator.strip("\t") or ",").join(row.cells[width - 1 :])
        return row._replace(cells=[*row.cells[: width - 1], last])

    def is_task(row: Row) -> bool:
        is_remark = row.is_comment or (row.is_marked and len(row.cells) == 1)
        return bool(row.cells) and not (is_remark or (has_header and row.cells == header))

    if top.number > table.sample[0].number:
        reading.account.skip("the rows above the header")
    rows: list[Any] = [(0, *header)]
    is_indented = False
    for row in map(fitted, filter(is_task, table.rows(top))):
        rows.append((row.number, *row.cells))
        is_indented = is_indented or any(map(_INDENTED.match, row.typed))
        if len(rows) % 4096 == 0:
            reading.counters.checkpoint()
    _, *cells = itertools.zip_longest(*rows, fillvalue="")
    columns = [Column(one[0], list(one[1:]), at) for at, one in enumerate(cells)]
    is_aligned = any(cell.strip(" ") != cell for cell in top.typed)
    return columns, lambda row: table.place(rows[row + 1][0]), is_indented and not is_aligned


def _find_roles(columns: list[Column], reading: Reading) -> TaskColumns | None:
    header = [column.heading for column in columns]
    found, chosen = find_task_columns(header), reading.options.columns
    if chosen is not None:
        positions = find_columns(chosen, header) or []
        fits = len(positions) == 3 and max(positions) < len(header)
        found = TaskColumns(*([at] for at in positions)) if fits else None
    elif found is None and (turned := find_task_columns(header, successors=True)):
        # Such tasks would pass for arcs to vertices like "B,C" and "-".
        successors = columns[turned.predecessors[0]]
        if _has_lists(columns[turned.ids[0]].cells, successors.cells):
            remedy = "list each task's predecessors instead, or write a row for each arc"
            raise ParseError(f"these are tasks with their successors, under {successors}: {remedy}")
    # Several columns of predecessors must be one list, like `Predecessor 1` and `Predecessor 2`.
    stems = {bare(header[at]).rstrip("s0123456789") for at in found.predecessors} if found else ()
    if found and len(found.durations) == len(stems) == 1:
        return found
    if reading.options.format == "tasks":
        names = ", ".join(map(quoted, header[:20]))
        cause = f"the header ({names}) does not show a task's id, duration and predecessors"
        raise ParseError(f"{cause}: name them, in that order, with columns= (--columns)")
    return None


def _joined_predecessors(
    columns: list[Column], found: TaskColumns
) -> tuple[list[str], list[Column]]:
    """Each task's predecessors in one cell, and the columns without a heading that add to them."""
    ids, more = {""}.union(*(columns[at].cells for at in found.ids)), []
    for column in columns[found.predecessors[-1] + 1 :]:
        if not re.fullmatch(r"(unnamed\d*)?", bare(column.heading)) or not ids >= set(column.cells):
            break
        more.append(column)
    parts = [column.cells for column in [columns[at] for at in found.predecessors] + more]
    if len(parts) == 1:
        return parts[0], more
    rows = zip(*parts, strict=True)
    return [",".join(c for c in row if c.casefold() not in NO_PREDECESSOR) for row in rows], more


def _has_lists(ids: list[str], lists: list[str]) -> bool:
    """Whether some cell holds several predecessors or none, as no cell of an arc list does."""
    known = set(ids) - {""}
    return any(
        cell.casefold() in NO_PREDECESSOR
        or re.search("[,;]", cell)
        or (" " in cell and known.issuperset(cell.split()))
        for cell in lists
        if cell not in known
    )


def _build(
    columns: list[Column], found: TaskColumns, lists: list[str], reading: Reading
) -> UncheckedGraph:
    """Parse the cells of the columns that have roles, and make the graph of them."""
    account, decimal = reading.account, reading.options.decimal
    id_column, duration_column, units = map(account.used.get, ("id", "duration", "unit"))
    assert id_column and duration_column
    ids, durations = id_column.cells, duration_column.cells
    if units:
        pairs = zip(durations, map(unit_in, units.cells), strict=True)
        durations = [f"{c} {unit}" if unit and c[-1:].isdigit() else c for c, unit in pairs]
    rows = _rows_of_tasks(ids, durations, lists, [columns[at] for at in found.ids], reading)
    row_of: dict[str, int] = {}
    for row in rows:
        if ids[row] in ("", END) or row_of.setdefault(canonical(ids[row]), row) != row:
            taken = f"the id {quoted(ids[row])} is taken: give each task an id of its own"
            raise CellError(taken if ids[row] else "the task's id is empty: give it one", row)
    # A spreadsheet may have made floats of the ids.
    row_of = {name[:-2]: row for name, row in row_of.items() if name.endswith(".0")} | row_of
    if decimal is None and not any(";" in cell for cell in lists):
        all_durations = "".join(durations)
        is_likely = (reading.is_european or "," in all_durations) and "." not in all_durations
        decimal_commas = None if is_likely else False
    else:
        decimal_commas = decimal != "."
    ids_have_spaces = any(" " in name for name in row_of)
    links = [
        parse_link(part, row, row_of)
        for row in rows
        for part in split_predecessors(lists[row], row_of, ids_have_spaces, decimal_commas, account)
    ]
    rows = _without_blank_rows(rows, links, columns, account)
    outline = read_outline(rows, account.used.get("level"), account.used.get("active"))
    cells = _spans(rows, durations, outline, ids, account) + [link.lag for link in links]
    with among(rows + [link.head for link in links]):
        times = parse_times(cells, len(rows), unit_in(duration_column.heading), reading)
    if "level" not in account.used:
        _check_for_summaries(columns, dict(zip(rows, times, strict=False)), reading)
    task_of = {row: task for task, row in enumerate(rows)}
    arcs = [
        link._replace(tail=task_of[link.tail], head=task_of[link.head], lag=lag)
        for link, lag in zip(links, times[len(rows) :], strict=True)
    ]
    titles = [(account.used.get("name") or id_column).cells[row] or ids[row] for row in rows]
    kept_rows = np.isin(np.arange(len(ids)), rows)
    kept_ids = [ids[row] for row in rows]
    return task_graph(kept_ids, titles, times[: len(rows)], outline, arcs, kept_rows, account)


def _without_blank_rows(
    rows: list[int], links: list[Arc], columns: list[Column], account: Account
) -> list[int]:
    """Leave out the rows that have only a number, which planning tools keep as spacing."""
    ids, *automatic = (account.used.get(role) for role in ("id", "level", "active"))
    assert ids
    others = [one.cells for one in columns if not any(one is two for two in (ids, *automatic))]
    linked = {link.tail for link in links}
    blank = {row for row in rows if row not in linked and not any(one[row] for one in others)}
    blank = {row for row in blank if looks_numeric(ids.cells[row])}
    if not blank or len(blank) == len(rows):
        return rows
    account.skip(f"{len(blank):,} row(s) that have only an id")
    return [row for row in rows if row not in blank]


def _spans(
    rows: list[int], durations: list[str], outline: Outline, ids: list[str], account: Account
) -> list[str]:
    """Each task's duration. That of a summary or an inactive task is not even parsed."""
    spans = [durations[row] if outline.takes_time(at) else "0" for at, row in enumerate(rows)]
    if len(empty := [row for row, text in zip(rows, spans, strict=True) if not text]) == len(rows):
        raise CellError("the duration is empty for every task: fill in that column", empty[0])
    if empty:
        which = ", ".join(quoted(ids[row]) for row in empty[:5]) + ", ..." * (len(empty) > 5)
        what = f"a task with an empty duration is read as a milestone ({which})"
        account.guess(what, "write its duration, or 0 to confirm this")
    return [text or "0" for text in spans]


def _rows_of_tasks(
    ids: list[str], durations: list[str], lists: list[str], labels: list[Column], reading: Reading
) -> list[int]:
    """All rows but empty ones, a first row of units and a last row of totals."""
    texts = map("".join, zip(ids, durations, lists, strict=True))
    rows = [row for row, text in enumerate(texts) if text.strip("-")]
    if len(rows) < len(ids):
        reading.account.skip("rows that have no id, duration or predecessor")
    if len(rows) > 1 and is_units_row([ids[rows[0]], lists[rows[0]]], durations[rows[0]]):
        reading.account.skip("a row of units")
        del rows[0]
    if len(rows) > 1 and not lists[last := rows[-1]]:
        names = [ids[last]] if ids[last] else [column.cells[last] for column in labels]
        if any(map(is_total, names)):
            reading.account.skip("a last row of totals")
            del rows[-1]
    if not rows:
        raise ParseError("there are no tasks in it, and so no arcs: give each task a row")
    return rows


def _check_for_summaries(
    columns: list[Column], durations: dict[int, Any], reading: Reading
) -> None:
    """Outline numbers like 1 and 1.1 mark a summary, if it lasts at least as long as its part."""
    for column in columns if reading.options.columns is None else ():
        if re.fullmatch(r"(task)?id|wbs\w*|outline(number|code)?", bare(column.heading)):
            length = {column.cells[row]: duration for row, duration in durations.items()}
            parts = ((name.rpartition("."), duration) for name, duration in length.items())
            if any(whole and length.get(whole, -1) >= time for (whole, _, _), time in parts):
                what = f"every row is read as a task, but {column} may make some rows summaries"
                reading.account.guess(what, _SUMMARIES)
