"""Checks the rule for streams and devices, on arrays that a busy stream has yet to fill."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..._base.devices.gpus import gpu_count, load_cupy, usable_gpu
from ..._batch.solve_many import solve_many
from ..._features.shortest_paths import solve
from ..._model.graph import Graph
from ..._model.options import Options, checked_device
from .checks import Check, bellman_ford, compare

_BUSY_BYTES, _BUSY_FILLS = 1 << 22, 16


def gpu_checks() -> dict[str, Check]:
    checks: dict[str, Check] = {"streams": functools.partial(_check_late_arrays, 0)}
    if gpu_count() > 1:
        checks["second GPU"] = functools.partial(_check_late_arrays, 1)
    return checks


def _check_late_arrays(further: int, graph: Graph, device: str, **options: Any) -> None:
    """The arrays lie on the GPU under test, or on one that is `further` along."""
    tested = usable_gpu(Options(device).named_gpu)
    home, expected = (tested + further) % gpu_count(), bellman_ford(graph)
    options["on_negative_cycle"] = "mark"

    cuda = load_cupy().cuda
    with cuda.Device(home), cuda.Stream(non_blocking=True):
        for where in map(checked_device, dict.fromkeys(["cpu", f"cuda:{tested}", f"cuda:{home}"])):
            compare(graph, solve(_late_csr(graph), 0, device=where, **options), expected)
        for paths in solve_many(
            [_late_csr(graph)], device=checked_device(f"cuda:{tested}"), **options
        ):
            compare(graph, paths, expected)


def _late_csr(graph: Graph) -> tuple[Any, ...]:
    cupy, (tails, heads, weights) = load_cupy(), graph.arcs()
    indptr = np.searchsorted(tails, np.arange(graph.n + 1))
    ready = [cupy.asarray(array) for array in (weights, heads, indptr)]
    late = tuple(cupy.zeros(array.shape, array.dtype) for array in ready)
    busy = cupy.empty(_BUSY_BYTES, np.uint8)
    for value in range(_BUSY_FILLS):
        busy.fill(value)
    for target, source in zip(late, ready, strict=True):
        target[...] = source
    return late
