"""Many sources in turn, for the adapters and the command line."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .._base.arrays import HostArray
from .._base.errors import NegativeCycleError
from .._model.graph import Graph
from .._model.results import ShortestPaths
from .paths import solve
from .solver import Solver

CELLS_AT_ONCE = 1 << 21
_FEWEST_ROWS, _MOST_CELLS = 256, 1 << 24  # so many rows fill the lanes, if that is not too large


def solver_for(graph: Graph, count: int, *, anywhere: bool, device: str = "auto") -> Solver | None:
    """`None` where `count` sources are better solved one by one.

    A negative cycle raises at once if one `anywhere` counts, or else for a source that reaches it.
    """
    if anywhere or count > 2:
        try:
            return Solver(graph, device=device)
        except NegativeCycleError:
            if anywhere:
                raise
    return None


def paths_by(
    solver: Solver | None, graph: Graph, device: str = "auto"
) -> Callable[[int], ShortestPaths]:
    return solver.solve if solver else lambda source: solve(graph, source, device=device)


def row_blocks(solver: Solver, rows: HostArray, columns: HostArray) -> Iterator[HostArray]:
    """The distance matrix, a bounded block of rows at a time."""
    width = max(len(columns), 1)
    most = max(min(max(CELLS_AT_ONCE // width, _FEWEST_ROWS), _MOST_CELLS // width), 1)
    step = 1 << most.bit_length() - 1
    for start in range(0, len(rows), step):
        yield solver._rows(rows[start : start + step], columns, len(rows))
