"""Times a GPU against the CPU on growing graphs, and compares every answer that it times."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from ..._base.devices.gpus import OUT_OF_MEMORY, caused_by
from ..._base.errors import DeviceError
from ..._features.shortest_paths import solve
from ..._model.options import checked_device
from .checks import describe_failure
from .graphs import grid, random_graph
from .large import require_equal

_FAMILIES = {"random graph": random_graph, "grid": grid}
_ARCS = (10**4, 10**5, 10**6, 10**7)
_LONGEST_SECONDS = 0.2  # No larger graph is tried once the GPU takes this long.
_REPEATS = 3  # The first call may have to compile.


def timings(device: str, seed: int) -> tuple[dict[str, str], str]:
    """Return a line for each graph, and a summary of the sizes from which the GPU was faster."""
    lines, summary = {}, []
    for family, make in _FAMILIES.items():
        faster_from, largest = None, 0
        for m in _ARCS:
            csr, name = make(m, np.random.default_rng(seed)).csr(), f"{family}, {m:,} arcs"
            try:
                on_gpu, on_cpu = _best_seconds(csr, device)
            except Exception as error:
                too_large = isinstance(error, DeviceError) and caused_by(error, OUT_OF_MEMORY)
                lines[name] = str(error) if too_large else describe_failure(error, f"{m:,} arcs")
                break
            lines[name] = (
                f"{1e3 * on_gpu:.1f} ms on {device} with transfers, {1e3 * on_cpu:.1f} ms on cpu"
            )
            faster_from, largest = (faster_from or m) if on_gpu < on_cpu else None, m
            if on_gpu > _LONGEST_SECONDS:
                break
        verdict = f"from {faster_from:,}" if faster_from else f"not yet at {largest:,}"
        summary.append(f"{family}: {verdict} arcs")
    return lines, "; ".join(summary)


def _best_seconds(csr: tuple[Any, ...], device: str) -> tuple[float, float]:
    """The least time on the GPU and on the CPU. Raises `AssertionError` if two answers differ."""
    expected = solve(csr, 0, device="cpu").distances
    best = dict.fromkeys([device, "cpu"], math.inf)
    for where in map(checked_device, [device, "cpu"] * _REPEATS):
        started = time.perf_counter()
        distances = solve(csr, 0, device=where, fallback=False).distances
        best[where] = min(best[where], time.perf_counter() - started)
        require_equal(distances, expected)
    return best[device], best["cpu"]
