"""Finds the header of an arc list, where its arcs begin and end, and which columns hold what."""

import re
from collections import Counter
from typing import NamedTuple

from ..account import Account, Reading
from ..parse_errors import CONFIRM, NAME_THE_COLUMNS, NO_ARCS, ParseError, format_option, quoted
from ..table import SPACES, Row, Table
from .columns import Roles, choose_roles, find_columns
from .numbers import DIGITS, NO_VALUE, is_numeric, looks_numeric
from .words import ARROWS, is_counting, is_measure, is_total, is_units_row, names_both_ends, role_of

_ARC_TAGS = {"e", "a", "edge", "arc", "link"}
_NO_NUMBER = (*NO_VALUE, "na", "n/a", "null", "none", "?")


class MayBeMatrixError(ParseError):
    """The rows could be arcs, but they look too much like a matrix to be read so unasked."""


class Layout(NamedTuple):
    roles: Roles
    header: list[str] | None
    width: int
    first: Row  # the first row of arcs
    stop: Row | None  # a row of totals below them
    counts: list[Row]  # rows above them that give the numbers of vertices and of arcs


def find_layout(table: Table, reading: Reading) -> Layout:
    rows = [row for row in table.sample if not row.is_comment]
    width, counts = _usual_width(rows), list[Row]()
    top = rows[0] if table.has_header and rows else _find_header(table.sample, width, reading)
    rows = [row for row in rows if not (top and row.number <= top.number) and _is_data(row, width)]
    header = None if top is None else top.cells
    if header is None:
        while len(counts) < 3 and len(rows) > 1 and _holds_counts(rows[0], width):
            counts.append(rows.pop(0))
        if sum(len(row.cells) for row in counts) > 2:
            raise ParseError("the weight is missing: add it", table.place(counts[0].number))
        if not (rows := _without_titles(rows, width)):
            raise ParseError(NO_ARCS)
    elif len(rows) > 1 and width == len(header) + 1 and is_counting([r.cells[0] for r in rows]):
        header = ["", *header]  # R writes no heading above its row numbers
    width = width if header is None else len(header)
    some = [row for row in rows if not is_total(row.cells[0])] or rows
    some = [row for row in some if any(map(looks_numeric, row.cells))] or some
    samples = [[row.cell(at) for row in some] for at in range(width)]
    try:
        by_position = None
        if header is None and reading.options.columns is None:
            by_position = _roles_by_position(rows, width, reading)
        roles = choose_roles(header, samples, reading, by_position)
    except ParseError as error:
        error.place = table.place((top or rows[0]).number)
        raise
    if header and len(rows) > 1 and roles.weight is not None:
        ends = [rows[0].cell(roles.tail), rows[0].cell(roles.head)]
        rows = rows[is_units_row(ends, rows[0].cell(roles.weight)) :]
    if not rows and not (top and reading.in_memory):
        cause = f"there are no arcs below this header: if it is itself an arc, {NAME_THE_COLUMNS}"
        raise ParseError(cause, top and table.place(top.number))
    first = rows[0] if rows else Row(1, 0, [], ())
    known = {row.number for row in (top, *counts) if row}
    for row in table.sample:
        if row.is_comment or (row.number < first.number and row.number not in known):
            _skip_row(row, table, reading)
    return Layout(roles, header, width, first, _totals(table, first, roles, width, reading), counts)


def _usual_width(rows: list[Row]) -> int:
    rows = [row for row in rows if not row.is_marked] or rows
    arcs = [row for row in rows if len(row.cells) > 2 and any(map(looks_numeric, row.cells))]
    widths = Counter(len(row.cells) for row in arcs or rows[len(rows) // 2 :])
    return max(widths, key=lambda width: (widths[width], -width), default=0)


def _is_data(row: Row, width: int) -> bool:
    """A row with a comment mark may still be an arc, if it has the shape of one."""
    is_whole = len(row.cells) == width
    return not row.is_marked or (is_whole and (width < 3 or any(map(looks_numeric, row.cells[1:]))))


def _holds_counts(row: Row, width: int) -> bool:
    return len(row.cells) < min(width, 3) and all(map(DIGITS.fullmatch, row.cells))


def _skip_row(row: Row, table: Table, reading: Reading) -> None:
    """Account for a title, a row of units or a comment, and heed what it says of direction."""
    account, text = reading.account, " ".join(row.cells[:200]).strip("% ")
    account.skip("comments" if row.is_marked else f"{table.place(row.number)}, above the arcs")
    konect = re.fullmatch(r"(sym|bip) +\w+", text) if row.number == 1 and row.is_marked else None
    if konect and konect[1] == "sym":
        account.facts["undirected"] = "as line 1 says"
        reading.options = reading.options._replace(undirected=True)
    elif konect:
        what = "line 1 says that the graph is bipartite, but equal ids on both sides are one vertex"
        account.skip(what, "give the vertices of one side other ids")
    elif not reading.options.undirected and re.search(r"(?i)\b(undirected|bidirectional)\b", text):
        what = "a comment or a title says undirected, but the rows are read as arcs"
        account.skip(what, "give undirected=True (--undirected) to add the reverse of each arc")


def _totals(table: Table, first: Row, roles: Roles, width: int, reading: Reading) -> Row | None:
    """A last row that says it holds totals, and is no arc since it lacks an end."""
    last = table.last_row(first, [0, roles.tail, roles.head])
    if last is None or not any(map(is_total, list(filter(None, last.cells))[:3])):
        return None
    is_short = table.separator == SPACES and len(last.cells) < width
    if is_short or {last.cell(roles.tail), last.cell(roles.head)} & {"", "-"}:
        reading.account.skip("a last row of totals")
        return last
    return None


def _roles_by_position(rows: list[Row], width: int, reading: Reading) -> Roles:
    """Without a header: tail, head and weight, past empty columns, arrows, tags and row numbers."""
    if width < 2:
        found = quoted(rows[0].cells[0])
        remedy = "separate them with commas, semicolons, tabs or spaces"
        raise ParseError(f"expected a tail, a head and a weight, but found only {found}: {remedy}")
    whole = [row for row in rows if len(row.cells) == width] or rows
    columns = [[row.cell(at) for row in whole] for at in range(width)]
    numeric, account = list(map(is_numeric, columns)), reading.account
    is_square = width > 4 and width - len(rows) in (0, 1) and all(numeric[1:])
    if is_square and reading.options.weight is None:
        raise MayBeMatrixError(f"this may be a square matrix: if it lists arcs, {NAME_THE_COLUMNS}")
    filled = [at for at, cells in enumerate(columns) if set(cells) - {"", ":", "="}]
    if len(filled) < 2 + any(numeric[at] for at in filled):
        filled = list(range(width))  # what is empty was meant to hold something
    if len(filled) > 2 and set(columns[filled[1]]) <= ARROWS:
        return Roles(filled[0], filled[2], filled[3] if len(filled) > 3 else None, filled[1])
    tags, after = {cell.lower() for cell in columns[filled[0]]}, filled[1:4]
    if len(filled) > 2 and len(tags) == 1 and tags <= _ARC_TAGS:
        kinds = [numeric[at] for at in after]
        if kinds[2:] == [True] and (kinds[0] or not kinds[1]):
            return Roles(*after)
        if len(rows) > 1 and kinds in ([True, True], [False, True, True]):
            remedy = f"give columns= (--columns {','.join(map(str, after))})"
            account.guess(f"every tail is {quoted(*tags)}", f"if that only marks an arc, {remedy}")
    if len(filled) > 2:
        _check_for_types_of_links([columns[at] for at in filled[:3]], filled, account)
    lists = _advice_on_adjacency_lists(rows)
    if len(filled) > 3 and filled[0] == 0 and is_counting([row.cells[0] for row in rows]):
        if not numeric[filled[2]]:
            return Roles(*after)
        if len(rows) > 2:
            cause = "the first column may be the tails, or may number the rows"
            raise ParseError(f"{cause}: {NAME_THE_COLUMNS}{lists}")
    if lists:
        account.guess("only three cells of each row are read", f"{lists[2:]}; {CONFIRM}")
    are_whole = all(DIGITS.fullmatch(cell.removeprefix("-")) for cell in columns[1])
    if width == 2 and len(whole) > 1 and not any(map(looks_numeric, columns[0])) and are_whole:
        what = "the tails are words, but the heads are numbers, which may be weights"
        account.guess(what, f"if so, the rows lack an end, which you must add; {CONFIRM}")
    return Roles(*filled[:3])


def _check_for_types_of_links(
    columns: list[list[str]], places: list[int], account: Account
) -> None:
    """In rows like `a activates b`, a few words stand between two columns of vertices."""
    left, middle, right = map(set, columns)
    if middle & left or any(map(looks_numeric, middle)):
        return
    are_few, ends_meet = len(middle) < len(right), bool(left & right)
    remedy = f"if so, give columns= (--columns {places[0]},{places[2]}), with one head in each row"
    what = "the second column may hold types of links, like " + quoted(columns[1][0])
    has_weights = any(re.match(r"\W*\d", cell) or looks_numeric(cell) for cell in right)
    if (are_few or ends_meet) and not has_weights:
        raise ParseError(f"the third column holds no weights, and {what}: {remedy}")
    if are_few and ends_meet and len(middle) < len(left):
        account.guess(what, remedy)


def _advice_on_adjacency_lists(rows: list[Row]) -> str:
    """Empty, unless each row may be a tail with several heads and weights."""
    cells = [row.cells for row in rows]
    if any(len(row) % 2 == 0 or not all(map(looks_numeric, row[2::2])) for row in cells):
        return ""
    known = {name for row in cells for name in row[:2]}
    later = [name for row in cells for name in row[3::2]]
    tails_differ = len({row[0] for row in cells}) == len(cells)
    if not (tails_differ and later and 4 * sum(name in known for name in later) >= len(later)):
        return ""
    return f"; if they are a tail, then its heads and weights, give {format_option('adjacency')}"


def _find_header(sample: list[Row], width: int, reading: Reading) -> Row | None:
    """The last row that names columns, before the first row that is plainly data."""
    chosen, found = reading.options.columns or (), None
    rows = [row._replace(cells=[row.cells[0].lstrip("#%/ "), *row.cells[1:]]) for row in sample]
    if any(isinstance(column, str) for column in chosen):
        if found := next((row for row in rows if find_columns(chosen, row.cells)), None):
            return found
        raise ParseError(f"no header has the columns {list(chosen)}: check their spelling")
    for at, row in enumerate(rows):
        cells = row.cells
        if not row.is_marked and cells == ["", *map(str, range(len(cells) - 1))]:
            return row  # pandas writes this for columns that have no names
        if isinstance(weight := reading.options.weight, str) and len(cells) >= width:
            named = find_columns([weight], cells) and not weight.isdecimal()
            if named or (weight in cells and "tail" in map(role_of, cells)):
                return row
        if any(map(looks_numeric, cells)):
            if not row.is_marked and len(cells) >= width:
                break
            continue
        roles = list(map(role_of, cells[:1000]))
        both_ends = names_both_ends(cells)
        if row.is_marked:  # a comment is a header only if it names the columns well
            if both_ends and len(cells) == width and (width < 3 or sum(map(bool, roles)) > 2):
                found = row
            continue
        later = [one for one in sample[at + 1 :] if not one.is_comment]
        is_data = _names_a_vertex(list(filter(None, cells)), [r for r in later if r.cells != cells])
        if found and is_units_row(list(filter(None, cells[:-1])), cells[-1]):
            break
        if is_data and not (both_ends and "weight" in roles):
            break
        if both_ends or (len(cells) == width and _heads_data(cells, later, reading)):
            found = row
            if both_ends and len(cells) <= width and (width < 3 or "weight" in roles):
                break
    return found


def _heads_data(cells: list[str], later: list[Row], reading: Reading) -> bool:
    """Whether a row of words, which does not name both ends, is the header of the `later` rows."""
    if later and all(map(looks_numeric, later[0].cells)):
        return True
    if any(role_of(cell) or is_measure(cell) for cell in cells[2:1000]):
        return True
    if len(cells) > 2:  # a word above a column of numbers, unless it may be a missing number
        words = [at for at, cell in enumerate(cells[:50]) if cell.casefold() not in _NO_NUMBER]
        below = ([row.cell(at) for row in later] for at in words if at > 1)
        return len(later) + len(cells) > 4 and any(map(_are_numbers, below))
    if not later or not all(looks_numeric(row.cells[-1]) for row in later):
        return False
    if len(cells) == 2 and not is_measure(cells[1]):
        what = f"the first row is read as an arc to {quoted(cells[1])}, but may be a header"
        reading.account.guess(what, f"if so, give columns= (--columns {cells[0]},{cells[1]})")
    return len(cells) == 2 and is_measure(cells[1])


def _are_numbers(cells: list[str]) -> bool:
    return bool(cells) and looks_numeric(cells[0]) and is_numeric(cells)


def _names_a_vertex(cells: list[str], later: list[Row]) -> bool:
    data = [row for row in later if len(row.cells) < 3 or any(map(looks_numeric, row.cells))]
    return any(cell and cell in row.cells for row in data for cell in cells[:2])


def _without_titles(rows: list[Row], width: int) -> list[Row]:
    """A first row that is no arc counts as a title only if it cannot be a broken arc."""
    while len(rows) > 1 and width > 2:
        cells = rows[0].cells
        if (len(cells) == width and any(map(looks_numeric, cells[2:]))) or looks_numeric(cells[0]):
            break
        is_set_apart = rows[1].number > rows[0].number + 1
        ids_follow = all(map(looks_numeric, rows[-1].cells[:2]))
        if _names_a_vertex(cells, rows[1:]) or not (is_set_apart or ids_follow or len(cells) == 1):
            break
        rows = rows[1:]
    return rows
