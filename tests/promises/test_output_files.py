"""`-o` writes the columns, types and values that a release wrote."""

from pathlib import Path

import numpy as np
import pyarrow.parquet
from promises import recorded
from promises.entry_points import run


def _content(path):
    if path.suffix == ".parquet":
        table = pyarrow.parquet.read_table(path)
        return [(field.name, field.type, table[field.name].to_pylist()) for field in table.schema]
    if path.suffix == ".npz":
        with np.load(path) as arrays:
            return [(name, array.dtype, array.tolist()) for name, array in arrays.items()]
    return path.read_bytes()


@recorded.each("outputs")
def test_an_output_file_is_as_it_was(inputs, release, name, entry):
    assert run(entry) == (0, "")
    assert _content(Path(entry.split()[-1])) == _content(release / "outputs" / name)
