"""Arrays on a GPU, as a caller's stream and other libraries leave them."""

import numpy as np
import pytest


def need_gpus(count):
    import cupy

    if cupy.cuda.runtime.getDeviceCount() < count:
        pytest.skip(f"this needs {count} GPUs")


def filled_late(arrays, into=None):
    """They are right only once the current stream has done its work."""
    import cupy

    ready = [cupy.asarray(np.asarray(array)) for array in arrays]
    late = into or [cupy.zeros_like(array) for array in ready]
    for target, source in zip(late, ready, strict=True):
        target[...] = source
    return tuple(late)


class ByDLPack:
    """Like a tensor of PyTorch or JAX, whose work runs on `stream`."""

    def __init__(self, array, stream):
        self.array, self._stream = array, stream

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()

    def __dlpack__(self, **request):
        with self.array.device, self._stream:
            return self.array.__dlpack__(**request)


class ByInterface:
    """Like a device array of Numba's."""

    def __init__(self, array, stream):
        self.array = array
        self.__cuda_array_interface__ = array.__cuda_array_interface__ | {"stream": stream.ptr or 1}
