"""Chooses the device for a call, runs the call there, and falls back to the CPU."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TypeVar

from .._algorithm.context import Context
from .._backends.factory import cpu_backend, cuda_backend
from .._backends.hybrid import BetterOnCpu
from .._base.devices.gpus import (
    FAULT,
    caused_by,
    current_gpu,
    gpu_count,
    load_cupy,
    on_gpu,
    usable_gpu,
)
from .._base.errors import DeviceError, FallbackWarning
from .._base.execution.calling_thread import warn
from .._base.execution.counters import Counters
from .._base.execution.interruption import run_interruptibly
from .._base.execution.progress import reporting
from .._model.graph import Graph
from .._model.options import Options
from .depth import Shape, guess_shape

T = TypeVar("T")

# `device="auto"` takes a GPU from so many arcs. docs/cuda-internals.md has the estimate behind it.
SMALLEST_FOR_GPU = 1_000_000  # A shallow graph wins back its transfers.
SMALLEST_SPREADING_FOR_GPU = 4_000_000  # A graph like a grid also wins back its many rounds.
SMALLEST_FOR_IDLE_GPU = 20_000_000  # Either also wins back the start-up of CUDA.
# For each method, a call on a graph below this size ends well within a second. Ctrl-C can wait for
# it, so it needs no thread of its own.
_BRIEF = {"auto": 50_000, "scaling": 5_000, "paper": 0, "bfd": 5_000}
# A plain search returns to Python, which then sees Ctrl-C, after a few passes over the graph at
# most. Its later stages move their long kernels to another thread themselves.
_BRIEF_SEARCH = 2_000_000


def execute(
    graph: Graph,
    options: Options,
    task: Callable[[Context], T],
    counters: Counters | None = None,
    *,
    plain_search: bool = False,
) -> T:
    """Return the result of `task`, run on the device that `options` ask for.

    With `plain_search`, the task promises that its kernels return to Python every few passes, as
    those of a single-source search do. On a graph of moderate size it then stays on the calling
    thread, which saves a third of a short call.
    """
    counters, brief = counters or Counters(), _BRIEF[options.method]
    if options.progress:
        with reporting(counters, options.progress):
            return _execute(graph, options, task, counters, brief)
    if plain_search and options.method == "auto":
        brief = _BRIEF_SEARCH
    return _execute(graph, options, task, counters, brief)


def _execute(
    graph: Graph, options: Options, task: Callable[[Context], T], counters: Counters, brief: int
) -> T:
    warned = False
    if _wants_gpu(graph, options):
        try:
            result = _on_gpu(graph, options, task, counters)
        except BetterOnCpu:
            pass
        except DeviceError as error:
            warned = fall_back(error, options)
        else:
            report_transfer_error(counters, options)
            return result
    context = Context(cpu_backend(counters, options.threads), options.method, options.seed)
    if graph.n + graph.m < brief:
        result = task(context)
    else:
        result = run_interruptibly(lambda: task(context), counters)
    if not warned:
        report_transfer_error(counters, options)
    return result


def report_transfer_error(counters: Counters, options: Options) -> None:
    """Warn or raise if a result had to stay on the host because its GPU was out of memory."""
    if counters.transfer_error is None:
        return
    if not options.fallback:
        raise counters.transfer_error
    warn(FallbackWarning(f"{counters.transfer_error}; the result is in NumPy arrays instead"))


def fall_back(error: DeviceError, options: Options) -> bool:
    """Raise the error unless the call may go on with the CPU. Return whether this has warned.

    If the library chose the GPU, only a fault is reported, and not a missing or full GPU.
    """
    if options.chooses_device and not caused_by(error, FAULT):
        return False
    if not options.fallback:
        raise error
    warn(FallbackWarning(f"{error}; running on the CPU instead"))
    return True


def _wants_gpu(graph: Graph, options: Options) -> bool:
    if options.device == "auto":
        return graph._output_device is not None or _should_gain_from_gpu(graph)
    return options.device != "cpu"


def _should_gain_from_gpu(graph: Graph) -> bool:
    """Whether a graph on the host is large enough, and shallow enough, by the estimate."""
    if graph.m < (SMALLEST_FOR_GPU if "cupy" in sys.modules else SMALLEST_FOR_IDLE_GPU):
        return False
    arcs = graph._arcs
    # A list of arcs would have to be sorted to be searched, so it is taken to be like a grid.
    shape = Shape.SPREADING if arcs.indptr is None else guess_shape(arcs.indptr, arcs.heads)
    if shape is Shape.SPREADING:
        return graph.m >= SMALLEST_SPREADING_FOR_GPU
    return shape is Shape.SHALLOW


def _on_gpu(graph: Graph, options: Options, task: Callable[[Context], T], counters: Counters) -> T:
    number = usable_gpu(graph._output_device if options.named_gpu is None else options.named_gpu)
    may_leave = options.chooses_device and graph._output_device is None

    def run() -> T:
        backend = cuda_backend(
            counters, options.threads, seed=options.seed, may_leave_gpu=may_leave
        )
        return task(Context(backend, options.method, options.seed))

    if number == current_gpu():
        return on_gpu(number, run)
    # Another GPU needs another thread anyway, so Ctrl-C can interrupt the call at no cost.
    return run_interruptibly(lambda: on_gpu(number, run), counters)


def try_gpu(number: int | None) -> None:
    """Raise `DeviceError` unless kernels can run on that GPU, or on the current one."""
    on_gpu(usable_gpu(number), lambda: cuda_backend(Counters()))


def describe_gpus() -> str:
    """Return a line of text that lists the usable GPUs, or says why there is none."""
    descriptions = []
    try:
        for number in range(gpu_count()):
            try_gpu(number)
            name = load_cupy().cuda.runtime.getDeviceProperties(number)["name"].decode()
            descriptions.append(f"cuda:{number} ({name})")
    except DeviceError as error:
        descriptions.append(str(error))
    return ", ".join(descriptions)
