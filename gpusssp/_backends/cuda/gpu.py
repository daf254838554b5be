"""Launches kernels on the current GPU."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arrays import Array, to_host
from ..._base.counting import Work
from ..._base.errors import DeviceError
from ..._base.gpus import load_cupy
from ..protocol import Csr
from . import compiling

BLOCK = 256  # as in kernels/frontier.cuh
_WARP = 32
_BLOCKS_PER_PROCESSOR = 8


class Gpu:
    """The current device."""

    def __init__(self, work: Work, leave_if_thin: bool = False) -> None:
        self.xp, self.work, self._leave_if_thin = load_cupy(), work, leave_if_thin
        device = self.xp.cuda.Device()
        self.number: int = device.id
        self._most_blocks = device.attributes["MultiProcessorCount"] * _BLOCKS_PER_PROCESSOR
        compiling.check_compiler(self.number)

    def launch(self, kernel: str, dtype: Any, threads: int, *args: Any) -> None:
        """Run `module.name` on about so many threads. Python numbers go as int or double."""
        module, name = kernel.split(".")
        function = compiling.kernel(self.number, module, np.dtype(dtype).name, name)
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
