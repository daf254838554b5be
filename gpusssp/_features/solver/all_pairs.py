"""Streams distances and trees from many sources, for the adapters and the command line."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._backends.factory import cpu_backend
from ..._base.devices.arrays import HostArray
from ..._base.errors import NegativeCycleError
from ..._engine.batched import missing_distance
from ..._engine.placement import place
from ..._model.graph import Graph
from ..._model.options import Device
from .solver import Solver
from .tight_trees import tight_trees

_Tree = tuple[HostArray, HostArray, HostArray]

_CELLS_PER_BLOCK = 1 << 21
# A block has at least enough rows to fill the SIMD lanes, unless that would take too many cells.
_MIN_ROWS, _MAX_CELLS = 256, 1 << 24
# With fewer sources or more arcs than these, a separate search for each source costs no more than
# computing its row of distances and then recovering its tree.
_MIN_SOURCES_FOR_TREES, _MAX_ARCS_FOR_TREES = 16, 1_000_000


def solver_for(
    graph: Graph, count: int, *, anywhere: bool, device: Device = "auto"
) -> Solver | None:
    """Return a `Solver` for `count` sources, or `None` if they should be solved one by one.

    With `anywhere`, a negative cycle anywhere in the graph raises `NegativeCycleError`. Otherwise
    it makes this return `None`, so that only a source that reaches the cycle raises.
    """
    if anywhere or count > 2:
        try:
            return Solver(graph, device=device)
        except NegativeCycleError:
            if anywhere:
                raise
    return None


def row_blocks(solver: Solver, rows: HostArray, columns: HostArray) -> Iterator[HostArray]:
    """Yield the distance matrix in blocks of rows, so that memory stays bounded."""
    width = max(len(columns), 1)
    max_rows = max(min(max(_CELLS_PER_BLOCK // width, _MIN_ROWS), _MAX_CELLS // width), 1)
    step = 1 << max_rows.bit_length() - 1
    for start in range(0, len(rows), step):
        yield solver._rows(rows[start : start + step], columns, len(rows))


def trees_from(solver: Solver, sources: HostArray) -> Iterator[_Tree]:
    """Yield each source's distances, predecessors and vertex order, for a graph on the host.

    The order lists each reached vertex after its predecessor. It is empty if the source was solved
    alone.
    """

    def solve_alone(source: int) -> _Tree:
        paths = solver.solve(source)
        return paths.distances, paths.predecessors, np.zeros(0, np.int32)

    if len(sources) < _MIN_SOURCES_FOR_TREES or solver._graph.m >= _MAX_ARCS_FOR_TREES:
        yield from map(solve_alone, sources.tolist())
        return
    problem = place(solver._graph, cpu_backend(), None)
    for rows in row_blocks(solver, sources, np.arange(problem.csr.n)):
        roots, sources = np.split(sources, [len(rows)])
        trees = tight_trees(problem.csr, roots, rows, missing_distance(problem.floats))
        for root, row, predecessors, order, size in zip(roots.tolist(), rows, *trees, strict=True):
            yield (row, predecessors, order[:size]) if size else solve_alone(root)
