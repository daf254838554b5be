"""The stand-in's host memory is all alike, but it counts what would be pinned."""

import numpy as np
from cupy._machine import machine


def empty_pinned(shape, dtype=float):
    array = np.empty(shape, dtype)
    machine.pinned += array.nbytes
    return array
