"""Writes a labelled matrix as its rows come: as CSV, Parquet or `.npz`."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .._base.arrays import HostArray
from .atomic import whole_file
from .writing import _as_array, _cells

_CELLS_AT_ONCE = 1 << 18  # as text


class Matrix(NamedTuple):
    sources: Any  # the names, as Arrow arrays
    targets: Any
    dtype: np.dtype[np.generic]
    blocks: Iterable[HostArray]

    def labelled(self) -> Iterator[tuple[Any, HostArray]]:
        done = 0
        for block in self.blocks:
            yield self.sources[done : done + len(block)], block
            done += len(block)


def save_matrix(matrix: Matrix, path: Path) -> None:
    writers = {".parquet": _write_parquet, ".npz": _write_npz}
    with whole_file(path) as stream:
        writers.get(path.suffix.lower(), write_matrix)(matrix, stream)


def write_matrix(matrix: Matrix, stream: IO[bytes]) -> None:
    """As CSV, with an empty corner."""
    terminal, width = stream.isatty(), len(matrix.targets)
    stream.write(",".join(["", *_cells(matrix.targets, terminal).to_pylist()]).encode() + b"\n")
    step = _CELLS_AT_ONCE // max(width, 1) + 1
    for names, block in matrix.labelled():
        for start in range(0, len(block), step):
            rows = block[start : start + step]
            bounds = np.arange(len(rows) + 1, dtype=np.int32) * width
            texts = pa.ListArray.from_arrays(bounds, _cells(pa.array(rows.ravel()), terminal))
            labels = _cells(names[start : start + step], terminal)
            lines = pc.binary_join_element_wise(labels, pc.binary_join(texts, ","), ",")
            stream.write("\n".join(lines.to_pylist()).encode() + b"\n")


def _write_parquet(matrix: Matrix, stream: IO[bytes]) -> None:
    import pyarrow.parquet

    targets, corner, kind = matrix.targets.to_pylist(), "vertex", pa.from_numpy_dtype(matrix.dtype)
    while corner in targets:  # each turn makes it longer than one more name
        corner = f"_{corner}"
    schema = pa.schema([(corner, pa.large_string()), *((name, kind) for name in targets)])
    with pyarrow.parquet.ParquetWriter(
        stream, schema, use_dictionary=False, write_statistics=False
    ) as writer:
        for names, block in matrix.labelled():
            writer.write_table(pa.table([names, *np.ascontiguousarray(block.T)], schema=schema))


def _write_npz(matrix: Matrix, stream: IO[bytes]) -> None:
    shape = len(matrix.sources), len(matrix.targets)
    with zipfile.ZipFile(stream, "w") as archive:
        for name, names in ("sources", matrix.sources), ("targets", matrix.targets):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, _as_array(names))
        with archive.open("distances.npy", "w", force_zip64=True) as member:
            header = {"descr": matrix.dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(member, header)
            for block in matrix.blocks:
                member.write(block.reshape(-1).view(np.uint8).data)
