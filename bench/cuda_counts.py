"""What the CUDA back end asks of a GPU, counted under the emulator. These are not times.

PYTHONPATH=tests/emulator python -m bench.cuda_counts
"""

import numpy as np
from cupy._machine import machine

import gpusssp

from . import families
from .measure import is_exact
from .report import figures, table


def graphs():
    for arcs in 40_000, 1_000_000:
        for name in families.ORDINARY:
            yield name, families.make(name, arcs)
    leaves, path = np.arange(1, 10**6 + 1), np.arange(10**5)
    yield "star", families.Instance(len(leaves) + 1, 0 * leaves, leaves, -leaves)
    yield "path", families.Instance(len(path) + 1, path, path + 1, -1 - 0 * path)
    for name in "braid", "gauntlet":
        for arcs in 10_000, 100_000:
            yield name, families.make(name, arcs)


def row(name, g):
    csr, m = g.csr(), len(g.tails)
    machine.peak, machine.log = 0, []
    paths = gpusssp.solve(csr, g.source, device="cuda", fallback=False)
    assert is_exact(g, paths.distances)
    blocks = max(detail[1] for event, _, detail in machine.log if event == "launch")
    on_cpu = gpusssp.solve(csr, g.source, device="cpu").stats.arcs_scanned
    counts = paths.stats.launches, paths.stats.host_syncs, paths.stats.arcs_scanned / m, on_cpu / m
    return [name, f"{m:,}", *map(figures, counts), blocks, figures(machine.peak / m)]


if __name__ == "__main__":
    header = [
        "graph",
        "arcs",
        "launches",
        "host waits",
        "scans per arc",
        "the CPU's",
        "busy blocks",
        "device bytes per arc",
    ]
    note = "Counted under the emulator, whose device takes at most 32 blocks. These are not times."
    print(table("CUDA counts", header, [row(*named) for named in graphs()], note))
