"""Reads Parquet tables and SciPy's `.npz` matrices."""

from __future__ import annotations

import io
import zipfile
from typing import Any

import numpy as np
import pyarrow as pa

from .._base.arrays import HostArray
from .._base.counting import Work
from .._base.errors import GraphError
from .._model.graph import Graph, accept, check
from .._model.names import Names
from . import vertices
from .columns import chosen_columns, from_header
from .common import Fault, Hints, Reading, RowFault, check_promise
from .numbers import weights_from
from .source import check_bytes


def read_npz(data: bytes, hints: Hints, work: Work) -> Reading:
    from scipy.sparse import load_npz

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if "format.npy" not in [member.filename for member in members]:
            raise Fault("this zip archive is no SciPy .npz: unpack it, or save the sheet as CSV")
        check_bytes(sum(member.file_size for member in members))
        check_promise(int(np.load(io.BytesIO(data))["shape"].max()), 0, None)
        matrix = load_npz(io.BytesIO(data))
        if matrix.format == "bsr":
            matrix.check_format(full_check=True)
        graph = check(accept(matrix))
    except GraphError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and SciPy each have their own
        raise Fault(f"the .npz is damaged or holds no sparse matrix: {error}") from None
    graph._names = Names(range(graph.n))
    return Reading(graph, {"format": f"npz ({matrix.format})"})


def read_parquet(data: bytes, hints: Hints, work: Work) -> Reading:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_promise(0, file.metadata.num_rows, None)
        check_bytes(
            max(sum(group.total_byte_size for group in groups), 16 * file.metadata.num_rows)
        )
        header, types = file.schema_arrow.names, file.schema_arrow.types
        if hints.columns is None:
            columns = from_header(header, list(map(_is_number, types)), None)
        elif (chosen := chosen_columns(hints.columns, header)) and max(chosen.used()) < len(header):
            columns = chosen
        else:
            raise Fault(f"it has the columns {header}, not {list(hints.columns)}")
        table = file.read([header[at] for at in columns.used()])
        table.validate(full=True)
        graph = _graph([table[header[at]] for at in columns.used()], hints)
    except RowFault as fault:
        raise Fault(f"row {fault.row + 1}: {fault.cause}") from None
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        raise Fault(f"the Parquet file is damaged or holds no arcs: {error}") from None
    return Reading(graph, {"format": "parquet", "columns": columns.describe(header)})


def _is_number(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _graph(columns: list[Any], hints: Hints) -> Graph:
    for column, role in zip(columns, ("tail", "head", "weight"), strict=False):
        if column.null_count:
            raise RowFault(f"the {role} is empty", column.is_null().to_numpy().argmax())
    weights = (
        _weights(columns[2], hints) if len(columns) > 2 else np.ones(len(columns[0]), np.int64)
    )
    if all(pa.types.is_integer(ids.type) and ids.type != pa.uint64() for ids in columns[:2]):
        return vertices.from_ids(*(ids.cast(pa.int64()).to_numpy() for ids in columns[:2])).graph(
            weights
        )
    return vertices.from_text(*(names.cast(pa.string()) for names in columns[:2])).graph(weights)


def _weights(column: Any, hints: Hints) -> HostArray:
    if pa.types.is_decimal(column.type) or not _is_number(column.type):
        return weights_from(
            column.cast(pa.string()), "." if _is_number(column.type) else hints.decimal
        )
    weights = column.to_numpy()
    for row in np.flatnonzero(~(weights > -np.inf)):
        raise RowFault(f"the weight {weights[row]} is not a finite number or inf", row)
    return weights
