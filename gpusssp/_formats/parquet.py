"""Reads Parquet tables."""

from __future__ import annotations

import functools
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from .._base.counting import Work
from .._model.faults import fault
from .._model.given import Given
from .._model.hints import Hints
from .._model.tables.table import Table, read_rows
from .common import check_promise
from .source import check_bytes

_ROWS_PEEKED = 1024


def read(data: bytes, hints: Hints, work: Work) -> Given:
    try:
        plain = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about, header = plain.metadata, plain.schema_arrow.names
        groups = list(map(about.row_group, range(about.num_row_groups)))
        check_promise(0, max(about.num_rows, sum(group.num_rows for group in groups)), None)
        check_bytes(sum(group.total_byte_size for group in groups), "unpacked, it is")
        if about.num_rows <= 0:
            raise fault("there are no arcs in it")
        # Text stays a dictionary: written out, a long name in every row could fill the memory.
        leaves = [plain.schema.column(at) for at in range(about.num_columns)]
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts)

        @functools.cache
        def column(at: int, peek: bool) -> Any:
            work.checkpoint()
            batches = file.iter_batches(_ROWS_PEEKED, columns=[header[at]]) if peek else None
            table = pa.table(next(batches)) if batches else file.read([header[at]])
            table.validate(full=True)
            if not peek and len(table) != about.num_rows:
                raise fault("the Parquet file is damaged: a column is cut short")
            return table[header[at]]

        def rows_of(at: int, rows: slice) -> Any:
            return column(at, (rows.stop or about.num_rows) <= _ROWS_PEEKED < about.num_rows)[rows]

        given = read_rows(Table(header, about.num_rows, rows_of), hints)
    except (pa.ArrowException, OSError, UnicodeError, KeyError, StopIteration) as error:
        if isinstance(error, MemoryError):
            raise
        raise fault(f"the Parquet file is damaged or holds no arcs: {error}") from None
    return given.within("parquet")
