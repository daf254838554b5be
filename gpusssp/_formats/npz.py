"""Reads SciPy's `.npz` matrices."""

from __future__ import annotations

import io

import numpy as np
from scipy.sparse import load_npz

from .._base.counting import Work
from .._base.errors import GraphError
from .._model.faults import fault
from .._model.forms.arrays import given_sparse
from .._model.given import Given
from .._model.hints import Hints
from .._model.names import Names
from .common import check_promise


def read(data: bytes, hints: Hints, work: Work) -> Given:
    try:
        check_promise(int(np.load(io.BytesIO(data))["shape"].max()), 0, None)
        matrix = load_npz(io.BytesIO(data))
        if matrix.format == "bsr":
            matrix.check_format(full_check=True)
        given = given_sparse(matrix, 1)
    except GraphError:
        raise
    except Exception as error:  # zipfile, zlib, NumPy and SciPy each have their own
        raise fault(f"the .npz is damaged or holds no sparse matrix: {error}") from None
    return given._replace(names=Names(range(matrix.shape[0]))).noting(
        format=f"npz ({matrix.format})"
    )
