"""Reads Matrix Market. SciPy skips what it does not understand, so lines are checked first."""

import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.io import mmread

from ..._model.unchecked import UncheckedGraph, listed
from ..._model.validation.numeric import EXACT_IN_FLOATS, IntegersWithGaps
from ..._model.vertices.names import Names
from ..account import Reading
from ..interpret.numbers import parse_numbers
from ..parse_errors import ParseError, line_at, locating, quoted
from ..size_checks import check_arc_count, check_declared_size
from ..table import text_column

_BANNER = re.compile(
    rb"(?i)\s*%+\s*MatrixMarket\s+matrix\s+(coordinate|array)\s+([\w-]+)\s+([\w-]+).*\n"
)
_SIZES = re.compile(rb"(?m)^[ \t]*[^%\s].*")
_REAL = r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|(?i:inf(?:inity)?)"
_VALUES = {"real": _REAL, "double": _REAL, "integer": "-?[0-9]{1,19}", "pattern": None}


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")  # as pasted from a web page
    banner = _BANNER.match(text)
    if banner is None:
        found = quoted(text[:999].strip().partition(b"\n")[0].decode(errors="replace"))
        expected = "%%MatrixMarket matrix coordinate|array FIELD SYMMETRY"
        raise ParseError(f"the first line must be {expected}, not {found}", 1)
    storage, field, symmetry = (word.decode().lower() for word in banner.groups())
    dense, field = storage == "array", field.removeprefix("unsigned-")
    reading.account.facts["format"] = f"mtx ({storage} {field} {symmetry})"
    if field not in _VALUES or (dense and field == "pattern"):
        raise ParseError(
            f"weights cannot be {storage} {field}: save the matrix as real or integer", 1
        )
    if symmetry not in ("general", "symmetric", "skew-symmetric"):
        raise ParseError(f"a real matrix cannot be {symmetry}: save it as general", 1)
    sizes = _SIZES.search(text, banner.end())
    line = line_at(text, len(text) if sizes is None else sizes.start())
    cells = [] if sizes is None else sizes[0].split()
    are_counts = all(cell.isdigit() and len(cell) < 99 for cell in cells)
    if sizes is None or len(cells) != 3 - dense or not are_counts:
        raise ParseError(f"this line must be: ROWS COLUMNS{'' if dense else ' ENTRIES'}", line)
    n, width = int(cells[0]), int(cells[1])
    if n != width:
        raise ParseError(f"the matrix must be square, not {n} by {width}", line)
    in_triangle = {"general": n * n, "symmetric": n * (n + 1) // 2}.get(symmetry, n * (n - 1) // 2)
    entries = in_triangle if dense else int(cells[2])
    check_declared_size(n, entries, line)

    entry = [] if dense else ["[0-9]{1,18}"] * 2
    body = _checked_body(text[sizes.end() :], entry + list(filter(None, [_VALUES[field]])), line)
    check_arc_count(entries, _count_entries(body), line)
    reading.counters.checkpoint()
    head = f"%%MatrixMarket matrix {storage} {field} {symmetry}" + "\n" * (line - 1)
    tails, heads, weights = _entries(head.encode() + b" ".join(cells) + body, entries, symmetry)
    if np.count_nonzero(np.isinf(weights)) and b"inf" not in body.lower():
        raise ParseError("a weight is too large for a float: scale the weights down, or write inf")
    if field == "pattern":
        weights = weights.astype(np.int64)
    exact = _exact(body, len(entry) + 1, weights) if symmetry == "general" else weights
    arcs = listed(tails, heads, exact, n, Names(range(1, n + 1)))
    return arcs._replace(symmetric=symmetry == "symmetric")


def _exact(body: bytes, width: int, weights: np.ndarray) -> np.ndarray | IntegersWithGaps:
    """Keep large integers exact in a matrix that is declared real only to hold `inf`."""
    finite = np.isfinite(weights)
    if finite.all() or not (abs(weights[finite]) >= EXACT_IN_FLOATS).any():
        return weights
    with locating(lambda row: f"entry {row + 1}"):
        return parse_numbers(text_column(body.decode().split()[width - 1 :: width]), ".")


def _checked_body(body: bytes, cells: list[str], first_line: int) -> bytes:
    """The entries, every line of which is known to be empty or well formed."""
    entry = r"[ \t]*(?:" + r"[ \t]+".join(f"(?:{cell})" for cell in cells) + r")?[ \t\r]*"
    body += b"\n"
    for _ in range(2):
        whole = pa.array([body], pa.large_binary())
        if pc.match_substring_regex(whole, rf"\A(?:{entry}\n)*\z")[0].as_py():
            return body
        body = re.sub(rb"(?m)%.*$|(?<=\s)\+(?=[0-9.])", b"", body).replace("\u2212".encode(), b"-")
    for line, content in enumerate(io.BytesIO(body), first_line):
        if not re.fullmatch(entry.encode(), content[:-1]):
            rule = f"an entry must be {len(cells)} plain number(s) of the declared kind"
            raise ParseError(f"{rule}, not {quoted(content.decode().strip())}", line)
    return body


def _count_entries(body: bytes) -> int:
    without_spaces = pa.array([body.translate(None, b" \t\r")], pa.large_binary())
    return pc.count_substring_regex(without_spaces, r"[^\n]\n")[0].as_py()


def _entries(content: bytes, entries: int, symmetry: str) -> tuple[np.ndarray, ...]:
    if entries == 0:
        return tuple(np.zeros((3, 0), np.int64))
    try:
        matrix = mmread(io.BytesIO(content), spmatrix=False)
    except (ValueError, OverflowError) as error:
        cause = str(error).replace("Line ", "line ", 1).rstrip(".")
        raise ParseError(f"{cause}: correct that entry") from None
    if not isinstance(matrix, np.ndarray):
        return matrix.row, matrix.col, matrix.data
    stored = np.ones(matrix.shape, np.bool_)
    np.fill_diagonal(stored, symmetry != "skew-symmetric")
    heads, tails = np.nonzero(stored)  # column by column, as in the file
    return tails, heads, matrix[tails, heads]
