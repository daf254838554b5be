"""Refuses input that is too large, before any memory is taken for it."""

from .._base import limits
from .._base.errors import GraphError
from .._base.execution.memory import MemoryLimit, check_memory, memory_limit
from .._model.validation import check_size
from .parse_errors import SAVE_AGAIN, ParseError, line_at

_BYTES_PER_VERTEX, _BYTES_PER_ARC = 48, 24  # what a solve takes
_SMALL = 1 << 22  # bytes for which the memory limit is not worth looking up


def check_declared_size(n: int, m: int, place: int | str | None = None) -> None:
    """Check the numbers of vertices and arcs that a file's header declares."""
    try:
        check_size(n, m)
        sizes = " and ".join([f"{n:,} vertices"] * (n > 0) + [f"{m:,} arcs"] * (m > 1))
        check_memory(n * _BYTES_PER_VERTEX + m * _BYTES_PER_ARC, sizes)
    except GraphError as error:
        raise ParseError(str(error), place) from None


def check_arc_count(declared: int, found: int, place: int | str | None) -> None:
    if declared != found:
        verdict = "so the file may be cut short" if found < declared else "which is too many"
        cause = f"{declared:,} arcs are declared here, but {found:,} follow, {verdict}"
        raise ParseError(f"{cause}: correct the count, or {SAVE_AGAIN}", place)


def check_bytes(size: float, what: str, allowed: MemoryLimit | None = None) -> None:
    """`allowed` is the memory limit as it was before any of the content was read."""
    if size > (most := limits.MAX_FILE_BYTES):
        raise ParseError(f"{what} larger than the limit of {most:,} bytes: read a part of it")
    if size > _SMALL and size > (allowed := allowed or memory_limit()).bytes / 2:
        raise ParseError(f"{what} larger than half of {allowed}: allow more memory")


def check_line_lengths(text: bytes) -> None:
    longest, start = limits.MAX_LINE_BYTES, 0
    while start + longest < len(text):
        stop = start + longest + 1
        end = text.rfind(b"\n", start, stop)
        end = end if end >= 0 else text.rfind(b"\r", start, stop)
        if end < 0:
            cause = f"the line is longer than the limit of {longest:,} bytes: give each arc a line"
            raise ParseError(cause, line_at(text, start))
        start = end + 1
