"""Opens one sheet of an Excel workbook. No formula is computed."""

import io
import itertools
import re
import warnings
import zipfile
from typing import Any

import openpyxl

from ..._base.execution.memory import check_memory
from ..account import Reading
from ..parse_errors import ParseError, quoted, reporting_damage
from .lists import RowTable

_MOST_ROWS = 1 << 20  # Excel's own limit
_CELLS_PER_BYTE = 20  # empty cells take no room in the file, but take time to walk over
# openpyxl makes an object of each XML element. Real workbooks have about one for each packed byte.
_ELEMENTS_PER_BYTE, _FREE_ELEMENTS = 4, 30_000
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(<v ?/>|<v></v>|</c>)")
_LIKELY_TITLE = re.compile(r"(?i)\W*(edge|arc|link|task|rate)s?( ?(list|table))?\W*")


@reporting_damage("the workbook")
def open_table(data: bytes, reading: Reading) -> RowTable:
    archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(member.file_size for member in archive.infolist())
    check_memory(8 * size, "this workbook")
    _check_expansion(archive, len(data))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        sheet = _choose_sheet(book.worksheets, reading)
        reading.account.facts["sheet"] = sheet.title
        rows = _rows_of(sheet, _CELLS_PER_BYTE * size + 10**6, reading)
        if any(_FORMULA_WITHOUT_VALUE.search(archive.read(one)) for one in archive.namelist()):
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
            _note_unsaved_formulas(sheet, formulas, reading)
    return RowTable(rows or [()], reading, free_form=True)


def _check_expansion(archive: zipfile.ZipFile, packed_size: int) -> None:
    """Refuse a small workbook that would take as long to load as a huge one."""
    allowed = _FREE_ELEMENTS + _ELEMENTS_PER_BYTE * packed_size
    for member in archive.infolist():
        with archive.open(member) as part:
            while allowed >= 0 and (piece := part.read(1 << 20)):
                allowed -= piece.count(b"<") - piece.count(b"</")
        if allowed < 0:
            raise ParseError(
                f"the part {quoted(member.filename)} unpacks beyond the limit of "
                f"{_ELEMENTS_PER_BYTE} XML elements for each byte of the file: save it as CSV"
            )
    if len(re.findall(rb"[<:]sheet\s", archive.read("xl/workbook.xml"))) > len(archive.namelist()):
        raise ValueError("it lists more sheets than it holds")


def _choose_sheet(sheets: list[Any], reading: Reading) -> Any:
    """The caller's choice; or a sheet with a title like "Edges"; or the first with a table."""
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs write false ones
    if (choice := reading.options.sheet) is not None:
        name = choice.strip().casefold() if isinstance(choice, str) else None
        likely = [sheet for sheet in sheets if sheet.title.strip().casefold() == name]
        likely += [sheet for at, sheet in enumerate(sheets) if str(at) == str(choice)]
        if not likely:
            titles = ", ".join(quoted(sheet.title) for sheet in sheets[:20])
            raise ParseError(
                f"it has the sheets {titles}, and no sheet {choice!r}: name one of those"
            )
    else:
        filled = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _has_table(sheet)]
        if not (likely := [one for one in filled if _LIKELY_TITLE.fullmatch(one.title)] or filled):
            raise ParseError(
                "there are no arcs in a visible sheet: choose one with sheet= (--sheet)"
            )
        if len(likely) > 1:
            what = f"the sheet {quoted(likely[0].title)} is read, and not {quoted(likely[1].title)}"
            reading.account.guess(what, "choose a sheet with sheet= (--sheet)")
    for sheet in sheets:
        if sheet is not likely[0]:
            reading.account.skip(f"the sheet {quoted(sheet.title)}")
    return likely[0]


def _has_table(sheet: Any) -> bool:
    rows = itertools.islice(sheet.iter_rows(values_only=True), 1000)
    return any(len(row) - row.count(None) > 1 for row in rows)


def _rows_of(sheet: Any, most_cells: int, reading: Reading) -> list[tuple[Any, ...]]:
    rows: list[tuple[Any, ...]] = []
    width = letters = 0
    for row in sheet.iter_rows(values_only=True):
        width = max(width, len(row))
        if width * (len(rows) + 1) > most_cells or len(rows) == _MOST_ROWS:
            raise ParseError(
                "the sheet's area is beyond the limit: delete cells far from the table"
            )
        rows.append(row)
        letters += sum(len(cell) for cell in row if isinstance(cell, str))
        if len(rows) % 4096 == 0:
            reading.counters.checkpoint()
    if letters > 10 * most_cells:  # one long shared string may fill every cell
        raise ParseError("the sheet repeats long texts beyond the limit: save it as CSV")
    check_memory(8 * letters, "the sheet's text")
    return rows


def _note_unsaved_formulas(values: Any, formulas: Any, reading: Reading) -> None:
    """A program that only writes workbooks, such as openpyxl, saves no values for formulas."""
    formulas.reset_dimensions()
    pairs = zip(*map(itertools.chain.from_iterable, (formulas, values)), strict=False)
    for formula, saved in pairs:
        if formula.data_type == "f" and saved.value is None and saved.data_type == "n":
            what = f"the formula in {formula.coordinate} has no saved value, and is read as empty"
            reading.account.skip(what, "open the workbook in a spreadsheet program, and save it")
            return
