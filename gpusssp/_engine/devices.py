"""Chooses the device for a call, runs the call there, and falls back to the CPU."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TypeVar

from .._algorithm.run import Run
from .._backends.cpu import CpuBackend
from .._backends.protocol import Backend
from .._base.caller import warn
from .._base.counting import Work
from .._base.errors import DeviceError, FallbackWarning
from .._base.gpus import FAULT, caused_by, current_gpu, gpu_count, load_cupy, on_gpu, usable_gpu
from .._base.interruption import interruptibly
from .._base.progress import reporting
from .._model.graph import Graph
from .._model.options import Options

T = TypeVar("T")

# The arcs from which a GPU should win back the transfers and rounds, and also its start-up.
# docs/cuda.md has the reasoning.
SMALLEST_FOR_GPU = 1_000_000
SMALLEST_FOR_IDLE_GPU = 20_000_000
# A call on a graph below this size ends well within a second, so Ctrl-C can wait for it.
_BRIEF = {"auto": 50_000, "scaling": 5_000, "paper": 0, "bfd": 5_000}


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
    warned = False
    if _wants_gpu(graph, options):
        try:
            result = _on_gpu(graph, options, task, work)
        except DeviceError as error:
            warned = fall_back(error, options)
        else:
            report_stranded(work, options)
            return result
    result = _on_cpu(graph, options, task, work)
    if not warned:
        report_stranded(work, options)
    return result


def report_stranded(work: Work, options: Options) -> None:
    if work.stranded is None:
        return
    if not options.fallback:
        raise work.stranded
    warn(FallbackWarning(f"{work.stranded}; the result is in NumPy arrays instead"))


def fall_back(error: DeviceError, options: Options) -> bool:
    """Raise, or tell whether it has warned. `"auto"` keeps quiet about all but a fault."""
    if options.chooses_device and not caused_by(error, FAULT):
        return False
    if not options.fallback:
        raise error
    warn(FallbackWarning(f"{error}; running on the CPU instead"))
    return True


def _wants_gpu(graph: Graph, options: Options) -> bool:
    if options.device == "auto":
        smallest = SMALLEST_FOR_GPU if "cupy" in sys.modules else SMALLEST_FOR_IDLE_GPU
        return graph.m >= smallest or graph._home is not None
    return options.device != "cpu"


def _on_cpu(graph: Graph, options: Options, task: Callable[[Run], T], work: Work) -> T:
    run = Run(CpuBackend(work, options.threads), options.method, options.seed)
    if graph.n + graph.m < _BRIEF[options.method]:
        return task(run)
    return interruptibly(lambda: task(run), work)


def _on_gpu(graph: Graph, options: Options, task: Callable[[Run], T], work: Work) -> T:
    number = usable_gpu(graph._home if options.named_gpu is None else options.named_gpu)
    free_to_leave = options.chooses_device and graph._home is None

    def there() -> T:
        backend = _cuda_backend(work, options, free_to_leave)
        return task(Run(backend, options.method, options.seed))

    if number == current_gpu():
        return on_gpu(number, there)
    return interruptibly(lambda: on_gpu(number, there), work)  # it takes another thread


def _cuda_backend(work: Work, options: Options, leave_if_thin: bool = False) -> Backend:
    from .._backends.cuda import CudaBackend  # most programs never need it

    return CudaBackend(work, options.threads, seed=options.seed, leave_if_thin=leave_if_thin)


def try_gpu(number: int | None) -> None:
    """Raise `DeviceError` unless kernels can run on that GPU, or on the current one."""
    on_gpu(usable_gpu(number), lambda: _cuda_backend(Work(), Options()))


def describe_gpus() -> str:
    """The usable GPUs, or why there is none."""
    found = []
    try:
        for number in range(gpu_count()):
            try_gpu(number)
            name = load_cupy().cuda.runtime.getDeviceProperties(number)["name"].decode()
            found.append(f"cuda:{number} ({name})")
    except DeviceError as error:
        found.append(str(error))
    return ", ".join(found)
