"""The output folder of `gpusssp batch`. docs/batches.md describes its format."""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa

from .._io.read_options import ReadOptions
from .._io.write.atomic import PARTIAL, whole_file
from .._io.write.results import write_csv
from .file_job import BAD_INPUT, CYCLE, FAILED, Outcome, Row, reader_digest

VERSION = 1
MANIFEST = "gpusssp-batch.json"
_LOCK = ".gpusssp-batch.lock"
_SUMMARY = pa.schema(
    {
        "file": pa.string(),
        "status": pa.string(),
        "vertices": pa.int32(),
        "arcs": pa.int32(),
        "device": pa.string(),
        "seconds": pa.float64(),
        "message": pa.string(),
        "result": pa.string(),
    }
)


@contextlib.contextmanager
def claimed(path: Path, settings: dict[str, Any]) -> Iterator[Folder]:
    """Create and lock the folder for this run. The system frees the lock however the run ends."""
    _check_usable(path)
    path.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(path / _LOCK).acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(
            f"{path} is in use by another run: wait for that to end, or choose another folder"
        ) from None
    with lock:
        if not (path / MANIFEST).exists():
            _write_json(path / MANIFEST, {"format": "gpusssp-batch", "version": VERSION})
        for part in "results", "records":
            (path / part).mkdir(exist_ok=True)
        for leftover in [*path.glob(PARTIAL), *path.glob(f"*/{PARTIAL}")]:
            leftover.unlink(missing_ok=True)
        yield Folder(path, settings)


def _check_usable(path: Path) -> None:
    """Raise unless the path is a batch folder of this version, or holds nothing to overwrite."""
    if path.exists() and not path.is_dir():
        raise ValueError(f"{path} is not a folder, but a batch writes its results to a folder")
    # Look for these before the manifest, since a run that is just starting writes them after it.
    existing = [
        path / name for name in ("summary.csv", "results", "records") if (path / name).exists()
    ]
    if (manifest := path / MANIFEST).exists():
        version = _read_json(manifest).get("version")
        if version != VERSION:
            raise ValueError(
                f"{manifest} has format version {version}, but this gpusssp reads only version "
                f"{VERSION}: upgrade gpusssp, or choose another folder"
            )
    elif existing:
        raise ValueError(
            f"{existing[0]} was not written by a batch and would be overwritten: "
            "choose another output folder"
        )


class Folder:
    """The stored results. A record is written after its result, so it proves that to be whole."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self._path, self._defaults = path, _as_json(ReadOptions()._asdict())
        self._defaults["reads_times"] = False  # an option that older records hold
        self._settings = self._defaults | _as_json(settings)

    def earlier(self, file: Path) -> Outcome | None:
        """Return what an earlier run stored for the file, and delete that if it is out of date.

        If the outcome's `is_earlier` is true, it is valid as it is. Otherwise the file must be read
        again to find out.
        """
        outcome = self._recorded(file)
        sha256 = None if outcome is None else _sha256(file)
        if outcome is None or sha256 not in (None, outcome.sha256):
            self._forget(file)
            return None
        # Bad input is read again, since it may only have exceeded the memory limit at the time.
        outcome.is_earlier = (
            sha256 is not None
            and outcome.reader == reader_digest()
            and outcome.row.status != BAD_INPUT
        )
        return outcome

    def _recorded(self, file: Path) -> Outcome | None:
        """Return the file's record, if it has this run's options and its result is intact."""
        record = _read_json(self._record(file))
        try:
            row, recorded = Row(**record["row"] | {"file": str(file)}), record["input"]
            if self._defaults | recorded["options"] != self._settings:
                return None
            if row.result and (self._path / row.result).stat().st_size != record["bytes"]:
                return None
            return Outcome(row, recorded["sha256"], record.get("reader"), record.get("graph"))
        except (KeyError, OSError, TypeError):
            return None

    def _forget(self, file: Path) -> None:
        self._record(file).unlink(missing_ok=True)
        for ending in ".csv", ".cycle.csv":
            (self._path / "results" / (_key(file) + ending)).unlink(missing_ok=True)

    def store(self, file: Path, outcome: Outcome) -> None:
        """Write the file's result, and then its record."""
        row = outcome.row
        if row.status == FAILED or outcome.sha256 is None:
            return  # The cause may be temporary, so an earlier result is kept.
        if not outcome.is_earlier:
            self._forget(file)
        if outcome.content is not None:
            result = f"results/{_key(file)}{'.cycle' if row.status == CYCLE else ''}.csv"
            with whole_file(self._path / result) as stream:
                stream.write(outcome.content)
            row.result = result
        record = {
            "input": {"sha256": outcome.sha256, "options": self._settings},
            "row": asdict(row),
            "bytes": (self._path / row.result).stat().st_size if row.result else 0,
            "reader": outcome.reader,
            "graph": outcome.graph,
        }
        _write_json(self._record(file), record)

    def write_summary(self, rows: Iterable[Row]) -> Path:
        cells = [{key: _storable(value) for key, value in asdict(row).items()} for row in rows]
        with whole_file(path := self._path / "summary.csv") as stream:
            write_csv(pa.Table.from_pylist(cells, _SUMMARY), stream)
        return path

    def _record(self, file: Path) -> Path:
        return self._path / "records" / f"{_key(file)}.json"


def _key(file: Path) -> str:
    """Return the file's name with a hash of its whole path, so that equal names do not collide."""
    digest = hashlib.sha256(os.fsencode(os.path.realpath(file))).hexdigest()[:12]
    return re.sub(r"[^A-Za-z0-9_.-]", "_", file.name)[:100].lstrip(".") + "-" + digest


def _sha256(file: Path) -> str | None:
    """Return the file's hash, or `None` if it is unreadable or, like a pipe, readable only once."""
    with contextlib.suppress(OSError):
        if file.is_file():
            with file.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _as_json(value: Any) -> Any:
    """Return the value as it will be read back from a record.

    Non-finite floats become strings, because JSON has no infinity and NaN would equal nothing.
    """
    if isinstance(value, dict):
        return {key: _as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_as_json, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _storable(value: Any) -> Any:
    """Escape what UTF-8 cannot encode, which a file's name may contain."""
    return value.encode(errors="backslashreplace").decode() if isinstance(value, str) else value


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _write_json(path: Path, content: dict[str, Any]) -> None:
    with whole_file(path) as stream:
        stream.write(json.dumps(content, indent=1).encode() + b"\n")
