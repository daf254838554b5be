"""Runs a kernel that gives each tree node one thread, in slices short enough for Ctrl-C."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._base.arrays import Array, HostArray, to_host
from ..protocol import Csr
from .frontier import RUNNING
from .gpu import Gpu

SMALL_NODE = 256  # arcs: one thread is done with these before a batch of frontier rounds would be
# Frontier rounds have no bound of their own, so after so many passes the threads take over.
FRONTIER_PASSES = 16
SLICE = 1 << 15  # arcs that a thread scans in one launch
_LAUNCHES_PER_LOOK = 8


def run_in_nodes(
    gpu: Gpu, kernel: str, graph: Csr, args: tuple[Any, ...], rows: HostArray, largest: int
) -> HostArray:
    """`rows` holds the kernel's `Node` for each node. Gives them once none is running."""
    if largest > SLICE:
        gpu.found_thin()
    heap = gpu.xp.empty(graph.size, graph.label_type), gpu.xp.empty(graph.size, np.int32)
    table: Array = gpu.upload(rows.view(np.int64))
    args = *graph, *args, *heap, table, len(rows), np.int64(SLICE)
    while (rows["outcome"] == RUNNING).any():
        for _ in range(1 if largest <= SMALL_NODE else _LAUNCHES_PER_LOOK):
            gpu.launch(kernel, graph.weights.dtype, len(rows), *args)
        before, rows = rows["scanned"].sum(), to_host(table).view(rows.dtype)
        gpu.work.add_scans(rows["scanned"].sum() - before)
        gpu.work.checkpoint()
    return rows


def node_rows(count: int, fields: str) -> HostArray:
    """Running nodes, with a 64-bit integer for each of the named `fields`."""
    rows = np.zeros(count, [(name, np.int64) for name in fields.split()])
    rows["outcome"] = RUNNING
    return rows
