"""The output folder of `gpusssp batch`. docs/batches.md describes its format."""

from __future__ import annotations

import hashlib
import io
import json
import os
import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from .._base.errors import GraphError, NegativeCycleError
from .._formats.atomic import PARTIAL, whole_file
from .._formats.writing import cycle_table, paths_table, write_csv
from .._model.graph import Graph
from .._model.results import ShortestPaths
from .job import Job

VERSION = 1
MANIFEST = "gpusssp-batch.json"
SOLVED, CYCLE, BAD_INPUT, FAILED = "solved", "negative cycle", "bad input", "failed"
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


@dataclass
class Row:
    file: str
    status: str
    vertices: int | None = None
    arcs: int | None = None
    device: str | None = None
    seconds: float = 0.0
    message: str | None = None
    result: str | None = None  # its path within the folder


class FileJob(Job):
    """Delivers a row of the summary, and the content of the result's file if there is one."""

    def deliver(
        self, outcome: ShortestPaths | Exception, graph: Graph | None, started: float
    ) -> tuple[Row, bytes | None]:
        row, content = Row(str(self.item), FAILED), None
        row.seconds = round(time.perf_counter() - started, 6)
        if graph is not None:
            row.vertices, row.arcs = graph.n, graph.m
        if isinstance(outcome, Exception):
            row.message = str(outcome)
        if graph is not None and isinstance(outcome, ShortestPaths):
            row.status, row.device, content = (
                SOLVED,
                outcome.device,
                _csv(paths_table(graph, outcome)),
            )
        elif graph is not None and isinstance(outcome, NegativeCycleError):
            row.status, content = CYCLE, _csv(cycle_table(graph, outcome.cycle))
            row.device = outcome.cycle._device
        elif isinstance(outcome, GraphError):
            row.status = BAD_INPUT
        else:
            row.message = f"{type(outcome).__name__}: {outcome}"
        return row, content


def _csv(table: Any) -> bytes:
    write_csv(table, stream := io.BytesIO())
    return stream.getvalue()


def input_files(paths: Iterable[Path], output: Path) -> Iterator[Path]:
    """The files, and those anywhere in the folders but hidden ones and results, each once."""
    seen = set()
    for path in paths:
        for file in _files_in(path, output.resolve()) if path.is_dir() else [path]:
            if (real := os.path.realpath(file)) not in seen:
                seen.add(real)
                yield file


def _files_in(folder: Path, output: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.resolve() == output:
            continue
        if not path.is_dir():
            yield path
        elif not path.is_symlink() and not (path / MANIFEST).exists():
            yield from _files_in(path, output)


class Folder:
    """A record is written after its result, so one that exists vouches for it."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self._path, self._settings = path, json.loads(json.dumps(settings))
        self._claim()
        for part in "results", "records":
            (path / part).mkdir(exist_ok=True)
        for leftover in [*path.glob(PARTIAL), *path.glob(f"*/{PARTIAL}")]:
            leftover.unlink(missing_ok=True)

    def _claim(self) -> None:
        path, manifest = self._path, self._path / MANIFEST
        if path.exists() and not path.is_dir():
            raise ValueError(f"{path} is not a folder")
        if manifest.exists():
            version = _read_json(manifest).get("version")
            if version != VERSION:
                raise ValueError(f"{manifest} has format version {version}, not {VERSION}")
            return
        for own in "summary.csv", "results", "records":
            if (path / own).exists():
                raise ValueError(f"{path / own} would be overwritten: choose another folder")
        path.mkdir(parents=True, exist_ok=True)
        _write_json(manifest, {"format": "gpusssp-batch", "version": VERSION})

    def fingerprint(self, file: Path) -> dict[str, Any] | None:
        """All that a file's result depends on, or `None` if that cannot be told."""
        try:
            if not file.is_file():
                return None
            with file.open("rb") as stream:
                return {
                    "sha256": hashlib.file_digest(stream, "sha256").hexdigest(),
                    "options": self._settings,
                }
        except OSError:
            return None

    def finished(self, file: Path, fingerprint: dict[str, Any] | None) -> Row | None:
        record = _read_json(self._record(file))
        try:
            row = Row(**record["row"] | {"file": str(file)})
            if fingerprint is None or record["input"] != fingerprint:
                return None
            whole = (
                row.result is None or (self._path / row.result).stat().st_size == record["bytes"]
            )
        except (KeyError, OSError, TypeError):
            return None
        return row if whole else None

    def forget(self, file: Path) -> None:
        """Drop what an earlier run left, so that it is not taken for this run's."""
        self._record(file).unlink(missing_ok=True)
        for ending in ".csv", ".cycle.csv":
            (self._path / "results" / (_key(file) + ending)).unlink(missing_ok=True)

    def store(
        self, file: Path, fingerprint: dict[str, Any] | None, row: Row, content: bytes | None
    ) -> None:
        if content is not None:
            result = f"results/{_key(file)}{'.cycle' if row.status == CYCLE else ''}.csv"
            with whole_file(self._path / result) as stream:
                stream.write(content)
            row.result = result
        if (
            row.status != FAILED and fingerprint is not None
        ):  # a failure may pass, so it is tried again
            record = {"input": fingerprint, "row": asdict(row), "bytes": len(content or b"")}
            _write_json(self._record(file), record)

    def write_summary(self, rows: Iterable[Row]) -> Path:
        cells = [{key: _storable(value) for key, value in asdict(row).items()} for row in rows]
        with whole_file(path := self._path / "summary.csv") as stream:
            write_csv(pa.Table.from_pylist(cells, _SUMMARY), stream)
        return path

    def _record(self, file: Path) -> Path:
        return self._path / "records" / f"{_key(file)}.json"


def _key(file: Path) -> str:
    """The file's name, and a hash of its whole path, so that namesakes do not collide."""
    digest = hashlib.sha256(os.fsencode(os.path.realpath(file))).hexdigest()[:12]
    return re.sub(r"[^A-Za-z0-9_.-]", "_", file.name)[:100].lstrip(".") + "-" + digest


def _storable(value: Any) -> Any:
    """A file's name need not be valid UTF-8."""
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
