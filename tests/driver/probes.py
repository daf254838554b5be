"""How the driver's tests put values into device memory, and look at them."""

import ctypes
from pathlib import Path
from types import SimpleNamespace

import cupy
import numpy as np
from cupy.cuda import Device, Stream, runtime

KERNELS = cupy.RawModule(code=Path(__file__).with_name("test_kernels.cu").read_text())


def launch(name, *arguments, blocks=1, threads=1):
    arguments = tuple(np.int32(a) if isinstance(a, int) else a for a in arguments)
    KERNELS.get_function(name)((blocks,), (threads,), arguments)


def cell(device=0):
    """An int32 that is zero by now, in an allocation of its own."""
    with Device(device):
        array = cupy.ndarray(1, np.int32, cupy.cuda.MemoryPointer(cupy.cuda.Memory(4), 0))
        array.data.memset(0, 4)
        runtime.deviceSynchronize()
    return array


def peek(array):
    """What the memory holds now, with no wait."""
    return ctypes.c_int32.from_address(array.data.ptr).value


def store(array, value, stream=Stream.null):
    with array.device, stream:
        launch("store", array, 0, value)


def as_external(stream):
    """The stream, as CuPy sees it when another library has made it."""
    return Stream.from_external(SimpleNamespace(__cuda_stream__=lambda: (0, stream.ptr)))
