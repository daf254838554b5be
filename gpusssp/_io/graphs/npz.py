"""Reads SciPy's `.npz` matrices."""

import io

import numpy as np
from scipy.sparse import load_npz

from ..._model.forms.arrays import unpack_sparse
from ..._model.unchecked import UncheckedGraph
from ..._model.vertices.names import Names
from ..account import Reading
from ..parse_errors import reporting_damage
from ..size_checks import check_declared_size


@reporting_damage("the sparse matrix in this .npz")
def read(data: bytes, reading: Reading) -> UncheckedGraph:
    check_declared_size(int(np.load(io.BytesIO(data))["shape"].max()), 0)
    matrix = load_npz(io.BytesIO(data))
    if matrix.format == "bsr":
        matrix.check_format(full_check=True)
    reading.account.facts["format"] = f"npz ({matrix.format})"
    return unpack_sparse(matrix, 1)._replace(names=Names(range(matrix.shape[0])))
