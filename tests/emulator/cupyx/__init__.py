"""The stand-in's pinned host memory."""

import numpy as _np


class _Pinned(_np.ndarray):
    """Tells the tests which uploads came from pinned memory."""


def empty_pinned(shape, dtype=float):
    return _np.empty(shape, dtype).view(_Pinned)
