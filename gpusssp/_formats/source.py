"""From a path or a stream to bytes, decompressed, within the limits."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from pathlib import Path
from typing import Any

from .._base import limits
from .._base.counting import Work
from .common import Fault, line_at, machine_memory

_PIECE = 1 << 22
_ONE_READ = 1 << 29  # Ctrl-C waits for a read, and a pipe tells no size
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
BINARY_FORMATS = {b"PAR1": "parquet", b"PK\x03\x04": "npz"}


def load(path: Any, work: Work) -> tuple[bytes, str | None]:
    """The content, and the compression that it had."""
    try:
        if hasattr(path, "read"):
            data = _read_all(path, work)
        elif os.fspath(path) == "-":
            data = _read_all(sys.stdin.buffer, work)
        else:
            with Path(path).open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_bytes(size)
                data = file.read() if 0 < size < _ONE_READ else _read_all(file, work)
    except OSError as error:
        raise Fault(f"cannot be read: {error.strerror or error}") from error
    for name, (magic, opener) in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                return _read_all(opener(io.BytesIO(data)), work), name
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise Fault(f"the {name} data is damaged or cut short: {error}") from None
    return data, None


def check_bytes(size: int) -> None:
    limit = int(min(limits.MAX_FILE_BYTES, machine_memory() / 2))
    if size > limit:
        raise Fault(f"its content is larger than the limit of {limit:,} bytes")


def check_lines(text: bytes) -> None:
    longest, start = limits.MAX_LINE_BYTES, 0
    while start + longest < len(text):
        stop = start + longest + 1
        end = text.rfind(b"\n", start, stop)
        end = end if end >= 0 else text.rfind(b"\r", start, stop)
        if end < 0:
            raise Fault(f"longer than the limit of {longest:,} bytes", line_at(text, start))
        start = end + 1


def _read_all(stream: Any, work: Work) -> bytes:
    content, binary = io.BytesIO(), None
    while piece := stream.read(_PIECE):
        piece = piece.encode() if isinstance(piece, str) else piece
        if binary is None:
            magics = [*BINARY_FORMATS, *(magic for magic, _ in _COMPRESSIONS.values())]
            binary = any(re.match(magic, piece) for magic in magics)
        check_bytes(content.tell() + len(piece))
        content.write(piece)
        if not binary and len(piece) > limits.MAX_LINE_BYTES and not re.search(b"[\r\n]", piece):
            check_lines(content.getvalue())  # an endless line is refused at once
        work.checkpoint()
    return content.getvalue()
