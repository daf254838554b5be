"""Opens a Parquet file, and reads each column only when it is asked for."""

import contextlib
import functools
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from ..._base.execution.counters import Counters
from ..._base.execution.memory import check_memory, memory_limit
from ..account import Reading
from ..parse_errors import NO_ARCS, ParseError, reporting_damage
from ..size_checks import check_bytes, check_declared_size
from .frames import ColumnTable

_FIRST_ROWS = 1024  # these can be read without the rest of a column
_DAMAGE = pa.ArrowException, OSError, ValueError, LookupError, TypeError
_DELTAS = {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"}  # these cannot be read as a dictionary


@reporting_damage("the Parquet file", _DAMAGE)
def open_table(data: bytes, reading: Reading) -> ColumnTable:
    plain = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    about, schema, length = plain.metadata, plain.schema_arrow, plain.metadata.num_rows
    header, groups = schema.names, list(map(about.row_group, range(about.num_row_groups)))
    check_declared_size(0, max(length, sum(group.num_rows for group in groups)))
    check_bytes(sum(group.total_byte_size for group in groups), "unpacked, it is")
    if length <= 0:
        raise ParseError(NO_ARCS)
    # Text stays a dictionary: written out, a long name in every row could fill the memory.
    leaves = [plain.schema.column(at) for at in range(about.num_columns)]
    check_bytes(length * max([0, *(leaf.length for leaf in leaves)]), "unpacked, a column is")
    chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
    deltas = [chunk for chunk in chunks if _DELTAS.intersection(chunk.encodings)]
    texts = {leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"}
    texts -= {chunk.path_in_schema for chunk in deltas}
    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=list(texts))

    @functools.cache
    @reporting_damage("the Parquet file", _DAMAGE)
    def column(name: str, rows: int) -> Any:
        reading.counters.checkpoint()
        own = [one for one in deltas if f"{one.path_in_schema}.".startswith(f"{name}.")]
        if own or rows < length:
            longest = max((chunk.total_uncompressed_size for chunk in own), default=1)
            found = _read_in_batches(file, name, rows, longest, reading.counters)
        else:
            found = file.read([name])
        found.validate(full=True)
        if not rows <= len(found) <= length:
            raise ValueError(f"the column {name!r} has {len(found):,} of {length:,} rows")
        return found[name]

    def fetch(position: int, rows: slice) -> Any:
        needed = min(length, _FIRST_ROWS) if (rows.stop or length) <= _FIRST_ROWS else length
        return column(header[position], needed)[rows]

    table = ColumnTable(header, length, fetch, reading)
    with contextlib.suppress(ValueError, LookupError, TypeError):  # the arcs do not need it
        table.index = [name for name in schema.pandas_metadata["index_columns"] if name in header]
    return table


def _read_in_batches(file: Any, name: str, rows: int, longest: int, counters: Counters) -> Any:
    """Read at least `rows` rows, and measure them as they come.

    In delta encoding a text may repeat the one before it at no cost in the file. So each batch
    is small enough to fit even if all of its texts are the `longest` possible.
    """
    limit, batches, taken = memory_limit().bytes, [], 0
    size = max(1, min(rows, limit // 16 // max(longest, 1)))
    for batch in file.iter_batches(size, columns=[name]):
        counters.checkpoint()
        batches.append(batch)
        taken, rows = taken + batch.nbytes, rows - len(batch)
        if 4 * taken > limit:
            check_memory(4 * taken, "a column of repeated text")
        if rows <= 0:
            break
    return pa.Table.from_batches(batches)
