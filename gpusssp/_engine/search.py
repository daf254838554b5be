"""Searches a placed graph. What it finds stays on the device, in the driver's terms."""

from __future__ import annotations

from typing import NamedTuple

from .._algorithm.paths import mark_and_solve, shortest_paths
from .._algorithm.run import CycleFound, Run
from .._algorithm.strategy import Guide, guide_for
from .._backends.walks import Walks
from .._base.arrays import Array, HostArray
from .place import Problem


class Found(NamedTuple):
    """Shortest paths; or, if `sums` is `None`, only the cycle that ended the search."""

    sources: HostArray | None
    sums: Array = None
    links: Array = None
    labels: Array = None  # kept only from everywhere, where they are a potential
    unbounded: Array | None = None
    cycles: Walks | None = None


def search(
    run: Run,
    problem: Problem,
    sources: HostArray | None,
    *,
    mark: bool = False,
    guide: Guide | None = None,
) -> Found:
    """From `sources`, or from everywhere. With `mark`, negative cycles do not end the search."""
    graph, starts = problem.csr, None if sources is None else run.backend.adopt(sources)
    if not problem.has_negative:
        if sources is None:
            zeros, links, _ = run.backend.start(graph, None)
            return Found(None, zeros, links, zeros)
        guide = guide or guide_for(run, graph, None)
    elif mark:
        paths, unbounded, cycles = mark_and_solve(run, graph, starts)
        return Found(sources, *paths, unbounded, cycles)
    try:
        return Found(sources, *shortest_paths(run, graph, starts, guide))
    except CycleFound as found:
        return Found(sources, cycles=found.cycle)
