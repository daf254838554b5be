"""The command `matrix`, which writes the distances from many sources to many targets."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from .._base.devices.arrays import HostArray
from .._base.errors import NegativeCycleError
from .._base.execution.counters import Counters
from .._base.execution.progress import reporting
from .._features.solver.all_pairs import row_blocks
from .._features.solver.solver import Solver
from .._io.read_options import ReadOptions
from .._model.options import Options
from .._model.vertices import chosen_vertices
from . import common
from .cycles import end_with_cycle
from .flags import File, Mark, Output, flag


def matrix(
    file: File,
    source: Annotated[
        list[str] | None,
        flag(
            metavar="NAME",
            help="Write a row for this vertex. You can repeat the flag.",
            default="all vertices",
        ),
    ] = None,
    target: Annotated[
        list[str] | None,
        flag(
            metavar="NAME",
            help="Write a column for this vertex. You can repeat the flag.",
            default="all vertices",
        ),
    ] = None,
    mark: Mark = False,
    output: Output = None,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Find the distances between all pairs of vertices.

    Weights may be negative, as in Johnson's algorithm. The result is a matrix with a row for each
    source and a column for each target. It holds inf where there is no path.

    If the graph has a negative cycle, the command writes the arcs (directed edges) of that cycle
    instead, and exits with status 3.

    Examples:
      # All pairs, saved for NumPy
      gpusssp matrix roads.csv -o distances.npz
      # Only the distances from A and B to C
      gpusssp matrix roads.csv --source A --source B --target C
    """
    from .._io.write.matrices import Matrix, save_matrix, write_matrix
    from .._io.write.results import names_column

    common.check_targets(file, output, None)
    graph = common.load(file, read_options).graph
    with common.about(file):
        common.check_vertices(graph, source, target)
        rows, columns = (chosen_vertices(graph, names or None) for names in (source, target))
        try:
            options = options._replace(on_negative_cycle="mark" if mark else "raise")
            forwarded = "device", "method", "seed", "progress", "on_negative_cycle"
            solver = Solver(graph, **{name: getattr(options, name) for name in forwarded})
        except NegativeCycleError as error:
            end_with_cycle(graph, error, None, read_options)
    # One progress bar covers all blocks of rows, so the solver must not show its own.
    solver._options = solver._options._replace(progress=False)
    counters = Counters()

    def blocks() -> Iterator[HostArray]:
        with counters.counting("sources", len(rows)) as advance:
            for block in row_blocks(solver, rows, columns):
                yield block
                advance(len(block))

    dtype = np.dtype(np.float64 if graph._arcs.weights.dtype.kind == "f" else np.int64)
    table = Matrix(names_column(graph, rows), names_column(graph, columns), dtype, blocks())
    if output is not None and str(output) != "-":
        with reporting(counters, options.progress):
            save_matrix(table, output)
        return
    with (
        common.standard_output() as out,
        reporting(counters, options.progress and not out.isatty()),
    ):
        write_matrix(table, out)
