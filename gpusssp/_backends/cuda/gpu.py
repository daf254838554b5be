"""Launches kernels on the current GPU, with their arguments given by name."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.devices.arrays import Array, to_current_gpu
from ..._base.devices.gpus import brief, is_from_cuda, is_out_of_memory, load_cupy
from ..._base.errors import DeviceError
from ..._base.execution.counters import Counters
from ..protocol import Csr, SearchState
from . import compiling, sources
from .constants import BLOCK, WARP

Arguments = dict[str, Any]

# A step is one arc scanned or one item moved. A large GPU does the first number of them in about a
# quarter of a second. A GPU that drives a display may be ten times slower, and its watchdog kills
# a launch after about two seconds.
STEPS_PER_LAUNCH = 1 << 28
STEPS_PER_LAUNCH_WITH_WATCHDOG = 1 << 24

_BLOCKS_PER_PROCESSOR = 8
_COOPERATING_PER_PROCESSOR = 4  # Each further block makes the grid's barrier slower.
# The driver's error codes for what a kernel did wrong, such as using an illegal address.
_FAULTS = {214, 700, 702, 710, *range(714, 720)}

refusals: dict[int, str] = {}  # For each GPU that has refused a cooperative launch, the reason.


class Gpu:
    """The current device."""

    def __init__(self, counters: Counters) -> None:
        self.xp, self.counters = load_cupy(), counters
        device = self.xp.cuda.Device()
        self.number: int = device.id
        attributes = device.attributes
        self._processors = attributes["MultiProcessorCount"]
        self._cooperates = bool(attributes.get("CooperativeLaunch"))
        has_watchdog = attributes.get("KernelExecTimeout")
        self.steps_per_launch = STEPS_PER_LAUNCH_WITH_WATCHDOG if has_watchdog else STEPS_PER_LAUNCH
        compiling.check_compiler(self.number)

    @property
    def most_threads(self) -> int:
        """The number of threads in the largest launch."""
        return int(self._processors * _BLOCKS_PER_PROCESSOR * BLOCK)

    @property
    def refusal(self) -> str | None:
        """Why this GPU gets no cooperative launches, or `None` if it gets them."""
        unsupported = None if self._cooperates else "the device does not support them"
        return refusals.get(self.number, unsupported)

    def launch(self, kernel: str, dtype: Any, threads: int, /, **arguments: Any) -> None:
        """Run the kernel `module.function`, for weights of this dtype, on about so many threads.

        Each number is converted to its parameter's type, and `None` becomes a null pointer.
        """
        function = compiling.kernel(self.number, kernel, np.dtype(dtype).name)
        self._launch(function, threads, _BLOCKS_PER_PROCESSOR, _in_order(kernel, arguments))

    def launch_cooperatively(
        self, kernel: str, dtype: Any, threads: int, /, **arguments: Any
    ) -> bool:
        """The same, with all blocks resident at once. Returns false if that is refused."""
        if self.refusal is not None:
            return False
        values = _in_order(kernel, arguments)
        try:
            function = compiling.kernel(self.number, kernel, np.dtype(dtype).name, True)
            occupancy = self.xp.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
            resident = occupancy(function.kernel.ptr, BLOCK, 0)
            if resident < 1:
                raise DeviceError("the GPU lacks the resources for even one block of this kernel")
            self._launch(function, threads, min(resident, _COOPERATING_PER_PROCESSOR), values)
        except Exception as error:
            if not _is_refusal(error):
                raise
            self._cooperates = False
            if not is_out_of_memory(error):  # A later call may find memory.
                refusals[self.number] = brief(error)
        return self._cooperates

    def _launch(
        self, function: Any, threads: int, blocks_per_processor: int, values: tuple[Any, ...]
    ) -> None:
        blocks = max(1, min(-(-threads // BLOCK), blocks_per_processor * self._processors))
        block = max(WARP, min(-(-threads // WARP) * WARP, BLOCK))
        function((blocks,), (block,), values)
        self.counters.launches += 1

    def upload(self, array: Array, dtype: Any = np.int64) -> Array:
        return to_current_gpu(np.ascontiguousarray(array, dtype))


def graph_arguments(graph: Csr) -> Arguments:
    """The arguments for a kernel's GRAPH_PARAMETERS."""
    return {
        "indptr": graph.indptr,
        "heads": graph.heads,
        "weights": graph.weights,
        "rtol": graph.rtol,
    }


def search_arguments(search: SearchState) -> Arguments:
    """The arguments for a kernel's SEARCH_PARAMETERS."""
    return {"labels": search.labels, "parents": search.parents, "active": search.active}


def _in_order(kernel: str, arguments: Arguments) -> tuple[Any, ...]:
    module, function = kernel.split(".")
    parameters = sources.kernels(module)[function]
    if wrong := arguments.keys() ^ parameters.keys():
        raise TypeError(f"{kernel} has missing or unknown arguments: {', '.join(sorted(wrong))}")
    null = np.uintp(0)
    return tuple(
        scalar(value) if scalar else null if value is None else value
        for scalar, value in zip(parameters.values(), map(arguments.get, parameters), strict=True)
    )


def _is_refusal(error: Exception) -> bool:
    """Whether an error means only that a cooperative launch is not possible here.

    If a fault is taken for a refusal, it is not lost: it sticks to the context, and so the plain
    launch that follows raises it again.
    """
    missing = RuntimeError | OSError | ImportError | AttributeError | DeviceError
    declined = is_from_cuda(error) or isinstance(error, missing)
    return declined and getattr(error, "status", None) not in _FAULTS
