"""Chooses the device for a call, runs the call there, and falls back to the CPU."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ._algorithm.run import Run
from ._arrays import on_device
from ._backends.cpu import CpuBackend
from ._errors import DeviceError, FallbackWarning
from ._graph import Graph
from ._options import Options
from ._work import Work, interruptibly, reporting

T = TypeVar("T")

# The arcs from which a GPU should win back the transfers and launches, and also its start-up.
# docs/cuda.md has the reasoning.
SMALLEST_FOR_GPU = 2_000_000
SMALLEST_FOR_IDLE_GPU = 20_000_000
# A call on a graph below this size ends well within a second, so Ctrl-C can wait for it.
_BRIEF = {"auto": 50_000, "scaling": 5_000, "bfd": 5_000}


def execute(
    graph: Graph, options: Options, task: Callable[[Run], T], work: Work | None = None
) -> T:
    """The result of `task` on the device that `options` ask for."""
    work = work or Work()
    if not options.progress:
        return _execute(graph, options, task, work)
    with reporting(work, options.progress):
        return _execute(graph, options, task, work)


def _execute(graph: Graph, options: Options, task: Callable[[Run], T], work: Work) -> T:
    if _wants_gpu(graph, options.device):
        try:
            return _on_gpu(graph, options, task, work)
        except DeviceError as error:
            fall_back(error, options)
    run = Run(CpuBackend(work, options.threads), options.method, options.seed)
    if graph.n + graph.m < _BRIEF[options.method]:
        return task(run)
    return interruptibly(lambda: task(run), work)


def _wants_gpu(graph: Graph, device: str) -> bool:
    if device == "auto":
        smallest = SMALLEST_FOR_GPU if "cupy" in sys.modules else SMALLEST_FOR_IDLE_GPU
        return graph.m >= smallest or on_device(graph._arcs.heads)
    return device != "cpu"


def fall_back(error: DeviceError, options: Options) -> None:
    """Raise, warn or keep quiet, as the options say of a GPU that cannot be used."""
    if options.device == "auto":
        return
    if not options.fallback:
        raise error
    warnings.warn(f"{error}; running on the CPU instead", FallbackWarning, _callers_level())


def _on_gpu(graph: Graph, options: Options, task: Callable[[Run], T], work: Work) -> T:
    from ._backends.cuda import open_device

    resident, number = on_device(graph._arcs.heads), options.named_gpu
    if number is None and resident:
        number = graph._arcs.heads.device.id
    free_to_leave = options.device == "auto" and not resident
    with open_device(number, work, leave_if_thin=free_to_leave, seed=options.seed) as gpu:
        return task(Run(gpu, options.method, options.seed))


def describe_gpus() -> str:
    """The usable GPUs, or why there is none."""
    from ._backends.cuda import open_device
    from ._backends.cuda.gpu import device_count

    found = []
    try:
        for number in range(device_count()):
            with open_device(number, Work()) as gpu:
                name = gpu.xp.cuda.runtime.getDeviceProperties(number)["name"].decode()
                found.append(f"{gpu.device} ({name})")
    except DeviceError as error:
        found.append(str(error))
    return ", ".join(found)


def _callers_level() -> int:
    package, level = str(Path(__file__).parent), 1
    with contextlib.suppress(ValueError):
        while sys._getframe(level).f_code.co_filename.startswith(package):
            level += 1
    return level
