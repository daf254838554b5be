"""How input is refused, or doubted."""

from __future__ import annotations

from typing import SupportsInt

from .._base.caller import warn
from .._base.errors import GraphError, InputWarning

ADVICE = "say which columns to use with columns= (--columns), by name or by number from 0"


def fault(cause: str, line: int | None = None) -> GraphError:
    """What is wrong with a table or a file, before any file's name is added."""
    return GraphError(cause if line is None else f"line {line}: {cause}")


class RowFault(Exception):
    """What is wrong with one row, before it is known where that came from."""

    def __init__(self, cause: str, row: SupportsInt) -> None:
        self.cause, self.row = cause, int(row)


def doubt(message: str) -> None:
    warn(InputWarning(message))


def option(format: str) -> str:
    return f'format="{format}" (--format {format})'


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")
