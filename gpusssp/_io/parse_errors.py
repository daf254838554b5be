"""The errors that readers raise among themselves, and the pieces of their messages."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, SupportsInt

from .._base.errors import GraphError

NAME_THE_COLUMNS = "say which columns to use with columns= (--columns), by name or by number from 0"
AS_TASKS = (
    'give format="tasks" (--format tasks), and name the columns of the id, the duration and the '
    "predecessors with columns= (--columns)"
)
CONFIRM = "otherwise confirm this reading by naming the columns with columns= (--columns)"
NO_ARCS = "there are no arcs in it: check that this is the right file, and that it is complete"
SAVE_AGAIN = "save or download the file again"


class ParseError(GraphError):
    """What is wrong with the input. `place` is a line number, or a text such as "row 3"."""

    def __init__(self, cause: str, place: int | str | None = None) -> None:
        self.cause, self.place = cause, f"line {place}" if isinstance(place, int) else place

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class CellError(Exception):
    """What is wrong with one cell of a column. Only the caller knows where that row came from."""

    def __init__(self, cause: str, row: SupportsInt, *, is_text: bool = False) -> None:
        self.cause, self.row = cause, int(row)
        self.is_text = is_text  # the cell holds text where a number is needed


@contextlib.contextmanager
def locating(place_of: Callable[[int], int | str | None]) -> Iterator[None]:
    """Turn a `CellError` into a `ParseError` that says where its row came from."""
    try:
        yield
    except CellError as error:
        raise ParseError(error.cause, place_of(error.row)) from None


@contextlib.contextmanager
def among(rows: Any) -> Iterator[None]:
    """For cells that were picked from these `rows`: give a `CellError` the cell's original row."""
    try:
        yield
    except CellError as error:
        error.row = int(rows[error.row])
        raise


@contextlib.contextmanager
def reporting_damage(what: str, errors: Any = Exception) -> Iterator[None]:
    """Turn a library's errors into a `ParseError`. Each library has its own kinds of error."""
    try:
        yield
    except (GraphError, MemoryError):
        raise
    except errors as error:
        raise ParseError(f"{what} is damaged or cut short ({error}): {SAVE_AGAIN}") from None


def line_at(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def format_option(format: str) -> str:
    return f'format="{format}" (--format {format})'


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
