"""Loads the bytes of a path or a stream, and decompresses them within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from .._base import limits
from .._base.execution.counters import Counters
from .._base.execution.memory import memory_limit
from .formats import IN_ZIP, refuse_unread_binary
from .parse_errors import ParseError, quoted, reporting_damage
from .size_checks import check_bytes, check_line_lengths

_PIECE = 1 << 22
_ONE_READ = 1 << 29  # Ctrl-C waits for a read, and a pipe tells no size
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_ZIP = rb"PK(\x03\x04|\x05\x06)"
_NOT_IN_LINES = b"|".join(
    [_ZIP, rb"PAR1|(\xef\xbb\xbf)?\s*([<{\[]|graph\b)|\xff\xfe|\xfe\xff"]
    + [magic for magic, _ in _COMPRESSIONS.values()]
)
_CLUTTER = re.compile(r"^__MACOSX/|(^|/)(\.DS_Store|Thumbs\.db)?$")  # and folders, in a zip
_DAMAGE: Any = OSError, EOFError, ValueError, RuntimeError, OverflowError
_DAMAGE += zlib.error, lzma.LZMAError, zipfile.BadZipFile
_MOST_LAYERS = 3
_BOMB_RATIO, _BOMB_SAMPLE = 100, 1 << 25  # no real graph packs so well for so long


class Content(NamedTuple):
    data: bytes
    compressions: list[str]
    format: str | None  # if it is a binary format, which its first bytes show


def load(path: Any, counters: Counters) -> Content:
    try:
        if hasattr(path, "read"):
            data = _read_all(path, counters)
        elif os.fspath(path) == "-":
            data = _read_all(sys.stdin.buffer, counters)
        else:
            with Path(path).open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                check_bytes(size, "its content is")
                data = file.read() if 0 < size < _ONE_READ else _read_all(file, counters)
    except OSError as error:
        raise ParseError(f"cannot be read: {error.strerror or error}") from error
    layers: list[str] = []
    for _ in range(_MOST_LAYERS + 1):
        refuse_unread_binary(data)
        name = next((name for name, kind in _COMPRESSIONS.items() if re.match(kind[0], data)), None)
        if name is None and not re.match(_ZIP, data):
            is_parquet = data[:4] == b"PAR1" and b"\0" in data[:4096]
            return Content(data, layers, "parquet" if is_parquet else None)
        with reporting_damage(f"the {name or 'zip'} data", _DAMAGE):
            unpacked = _unpacked(data, name, counters) if name else _unzipped(data, counters)
        if isinstance(unpacked, str):
            return Content(data, layers, unpacked)
        data = unpacked
        layers.append(name or "zip")
    raise ParseError(
        f"it is compressed more often than the limit of {_MOST_LAYERS} times: unpack it"
    )


class _SlowStream(io.BytesIO):
    """Gives few bytes at a time, so that its position shows how far unpacking has come."""

    step = 0

    def read(self, size: int | None = -1) -> bytes:
        return super().read(self.step if size is None or size < 0 else min(size, self.step))


def _unpacked(data: bytes, name: str, counters: Counters) -> bytes:
    packed = _SlowStream(data)
    packed.step = max(len(data) // 1000, 64)

    def expected(size: int, piece: bytes) -> float:
        """Estimate the unpacked size of the whole, or of the arcs that its lines would become."""
        if size < _BOMB_SAMPLE or size <= _BOMB_RATIO * packed.tell():
            return size
        growth = max(1, limits.BYTES_PER_LINE / 2 * piece.count(b"\n") / len(piece))
        return growth * size * len(data) / packed.tell()

    return _read_all(_COMPRESSIONS[name][1](packed), counters, expected)


def _unzipped(data: bytes, counters: Counters) -> bytes | str:
    """The archive's one file, or its format's name. `zipfile` stops at the declared sizes."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()), "unpacked, it is")
    members = [one for one in archive.infolist() if not _CLUTTER.search(one.filename)]
    names = [member.filename for member in members]
    for name in IN_ZIP.keys() & names:
        return IN_ZIP[name]
    if names and all(name.endswith(".npy") for name in names):
        raise ParseError("these arrays are no SciPy .npz: save a matrix with scipy.sparse.save_npz")
    if len(members) != 1:
        listing = ", ".join(map(quoted, names[:5]))
        raise ParseError(f"this zip holds {len(names)} files ({listing}), not one: unpack it")
    if members[0].flag_bits & 1:
        raise ParseError("this zip archive is encrypted: unpack it")
    return _read_all(archive.open(members[0]), counters)


def _read_all(
    stream: Any, counters: Counters, expected: Callable[[int, bytes], float] | None = None
) -> bytes:
    content, in_lines, allowed = io.BytesIO(), None, None
    while piece := stream.read(_PIECE):  # `check_bytes` ends an endless stream
        piece = piece.encode() if isinstance(piece, str) else piece
        if in_lines is None:
            in_lines = not re.match(_NOT_IN_LINES, piece)
        size = content.tell() + len(piece)
        allowed = allowed or (memory_limit() if size >= _PIECE else None)
        check_bytes(expected(size, piece) if expected else size, "once read, it would be", allowed)
        content.write(piece)
        if in_lines and len(piece) > limits.MAX_LINE_BYTES and not re.search(b"[\r\n]", piece):
            check_line_lengths(content.getvalue())  # an endless line is refused at once
        counters.checkpoint()
    return content.getvalue()
