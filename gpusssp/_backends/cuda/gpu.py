"""Finds a GPU, compiles kernels for it on first use, and launches them."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._arrays import Array, to_host
from ..._errors import DeviceError
from ..._work import Work
from ..protocol import Csr
from . import sources

BLOCK = 256  # as in kernels/frontier.cuh
_WARP = 32
_BLOCKS_PER_PROCESSOR = 8
_CUDA_PACKAGES = ("cupy", "cupy_backends", "cuda")


def load_cupy() -> Any:
    try:
        import cupy
    except ModuleNotFoundError as error:
        advice = "install the extra gpusssp[cuda12] or gpusssp[cuda13]"
        raise DeviceError(f"no usable GPU: CuPy is missing ({error}); {advice}") from error
    except (ImportError, OSError) as error:
        raise DeviceError(f"no usable GPU: CuPy does not load ({_brief(error)})") from error
    return cupy


def device_count() -> int:
    """At least one, or `DeviceError`."""
    with cuda_errors():
        count = load_cupy().cuda.runtime.getDeviceCount()
    if count == 0:
        raise DeviceError("no usable GPU: CUDA sees no device")
    return count


@contextlib.contextmanager
def cuda_errors() -> Iterator[None]:
    """Turns whatever CuPy or CUDA raises into `DeviceError`."""
    try:
        yield
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in _CUDA_PACKAGES:
            raise
        cause = "the GPU is out of memory" if isinstance(error, MemoryError) else "no usable GPU"
        # Without its traceback, whose frames would keep the device's memory taken.
        raise DeviceError(f"{cause}: {_brief(error)}") from error.with_traceback(None)


def _brief(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


@functools.cache
def _module(cupy: Any, device: int, module: str, dtype: str) -> Any:
    try:
        compiled = cupy.RawModule(code=sources.source(module, dtype), options=sources.OPTIONS)
        compiled.compile()
    except (RuntimeError, OSError, ImportError) as error:
        raise DeviceError(f"no usable GPU: kernels do not compile ({_brief(error)})") from error
    return compiled


@functools.cache
def _kernel(cupy: Any, device: int, module: str, dtype: str, name: str) -> Any:
    return _module(cupy, device, module, dtype).get_function(name)


class Gpu:
    """The current device."""

    def __init__(self, work: Work, leave_if_thin: bool) -> None:
        self.xp, self.work, self._leave_if_thin = load_cupy(), work, leave_if_thin
        device = self.xp.cuda.Device()
        self.number: int = device.id
        self._most_blocks = device.attributes["MultiProcessorCount"] * _BLOCKS_PER_PROCESSOR
        _module(self.xp, self.number, "reshape", "int64")  # a missing NVRTC shows only now

    def launch(self, kernel: str, dtype: Any, threads: int, *args: Any) -> None:
        """Run `module.name` on about so many threads. Python numbers go as int or double."""
        module, name = kernel.split(".")
        function = _kernel(self.xp, self.number, module, np.dtype(dtype).name, name)
        blocks = max(1, min(-(-threads // BLOCK), self._most_blocks))
        block = max(_WARP, min(-(-threads // _WARP) * _WARP, BLOCK))
        function((blocks,), (block,), tuple(map(_argument, args)))
        self.work.launches += 1

    def upload(self, array: Array, dtype: Any = np.int64) -> Array:
        return self.xp.asarray(np.ascontiguousarray(array, dtype))

    def arcs_in(self, graph: Csr, starts: Array, ends: Array) -> Array:
        """The number of arcs out of each run of vertices, on the host."""
        first, last = to_host(graph.first[self.upload(np.stack([starts, ends]))])
        return (last - first).astype(np.int64)

    def found_thin(self) -> None:
        """With `device="auto"`, work that cannot fill a GPU is handed to the CPU."""
        if self._leave_if_thin:
            raise DeviceError("the work is too deep and thin for a GPU")


def _argument(value: Any) -> Any:
    if type(value) in (int, bool):
        return np.int32(value)
    return np.float64(value) if type(value) is float else value
