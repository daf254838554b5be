"""What the CUDA back end asks of a GPU, counted under the emulator. These are not times.

PYTHONPATH=tests/emulator python -m bench.cuda_counts
"""

import collections
from typing import NamedTuple

import fibers
import numpy as np
from cupy._machine import machine

import gpusssp

from . import families, workloads
from .measure import is_exact
from .report import figures, table

LARGE, HARD, TRACED = 1_000_000, 30_000, 200_000  # arcs
SCHEDULES = "project", "job_shop", "timetable", "circuit"
# Sectors for each scan in the first release, counted in the same way on the same graphs.
FIRST_SECTORS = {"uniform": 8.52, "grid": 11.85}


class Counts(NamedTuple):
    graph: str
    arcs: int
    launches: int
    host_waits: int
    scans_per_arc: float
    of_them_on_the_host: float
    on_the_cpu_alone: float
    device_bytes_per_arc: float


def solved(g):
    paths = gpusssp.solve(g.csr(), g.source, device="cuda", fallback=False)
    assert is_exact(g, paths.distances)
    return paths.stats


def counts(name, g):
    machine.peak, m = 0, len(g.tails)
    stats, on_cpu = solved(g), gpusssp.solve(g.csr(), g.source, device="cpu").stats
    amounts = stats.arcs_scanned, stats.host_scans, on_cpu.arcs_scanned, machine.peak
    return Counts(name, m, stats.launches, stats.host_syncs, *(amount / m for amount in amounts))


def traffic(name):
    """The relaxing kernel's costs for each scan."""
    fibers.use(fibers.Schedule(counted=True))
    scans, total = solved(families.make(name, TRACED)).arcs_scanned, collections.Counter()
    for (kernel, *names), costs in fibers.traffic.items():
        if kernel == "relax":
            total.update(costs, finding=costs["loads"] if "locate" in names else 0)
    fibers.use(fibers.Schedule())
    return {cost: amount / scans for cost, amount in total.items()}


def pinned_megabytes():
    """After an upload of twice the limit."""
    arcs = 16_000_000
    heads = np.zeros(arcs, np.int32)
    gpusssp.solve((heads + 1, heads, [0, arcs, arcs]), 1, device="cuda", fallback=False)
    return machine.pinned / 2**20


def targets(large, hard, costs):
    for name in "grid", "roads":
        yield f"launches on {name}", large[name].launches, 200, 20
    for field, must, aim in ("scans_per_arc", 60, 30), ("launches", 500, 100):
        value, name = max((getattr(row, field), row.graph) for row in hard)
        what = field.replace("_", " ")
        yield f"most {what} on a hard family or schedule: {name}", value, must, aim
    yield "loads to find the arc, for each scan", max(c["finding"] for c in costs.values()), 2, 1
    for name, before in FIRST_SECTORS.items():
        share = costs[name]["sectors"] / before
        yield f"sectors for each scan on {name}, over the first release's", share, 0.6, 0.35
    yield "pinned memory kept, in MB", pinned_megabytes(), 64, 64


def main():
    large = {name: counts(name, families.make(name, LARGE)) for name in families.ORDINARY}
    leaves, path = np.arange(1, LARGE + 1), np.arange(10**5)
    shapes = [
        counts("star", families.Instance(LARGE + 1, 0 * leaves, leaves, -leaves)),
        counts("path", families.Instance(len(path) + 1, path, path + 1, -1 - 0 * path)),
    ]
    hard = [counts(name, families.make(name, HARD)) for name in families.HARD]
    hard += [counts(name, workloads.make(name, HARD)) for name in SCHEDULES]
    costs = {name: traffic(name) for name in FIRST_SECTORS}

    header = [field.replace("_", " ") for field in Counts._fields]
    rows = [[name, *map(figures, rest)] for name, *rest in (*large.values(), *shapes, *hard)]
    print(table("CUDA counts", header, rows, "Counted under the emulator. These are not times."))
    rows = [[name, *(figures(cost[key]) for key in fibers.COSTS)] for name, cost in costs.items()]
    note = f"In global memory, for each scan of the relaxing kernel, at {TRACED:,} arcs."
    print(table("CUDA traffic", ["graph", *fibers.COSTS], rows, note))
    rows = [
        [
            what,
            figures(value),
            must,
            aim,
            "aim" if value <= aim else "must" * (value <= must) or "no",
        ]
        for what, value, must, aim in targets(large, hard, costs)
    ]
    print(table("CUDA targets", ["count", "now", "must", "aim", "met"], rows))


if __name__ == "__main__":
    main()
