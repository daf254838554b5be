"""`solve_scenarios`: shortest paths in one graph under many sets of weights.

The graph's structure is placed on the device once, and the back end solves a block of scenarios at
a time. A scenario that the batch cannot finish, such as one with a negative cycle, is solved alone.
"""

from __future__ import annotations

from typing import Unpack

import numpy as np

from .._algorithm.context import Context
from .._algorithm.stages import NO_REWEIGHTING, Reweighting, reweighting_for
from .._backends.protocol import SearchBatch
from .._base.devices.arrays import Array, HostArray, gpu_of, on_device_of, to_host
from .._base.execution.counters import Counters
from .._base.execution.memory import check_memory
from .._engine.batched import SolveRow, check_fits, fill, missing_distance, new_matrix
from .._engine.build_result import (
    build_distances,
    build_forest,
    empty_on_output_device,
    to_output_device,
)
from .._engine.devices import execute
from .._engine.distributed import DistributedJob, distribute_rows, for_workers
from .._engine.executors import check_executor
from .._engine.placement import Problem, place_with_options, with_rtol
from .._engine.search import search
from .._model.graph import Graph, accept, check, with_arcs
from .._model.options import CommonOptions, Executor, Options, options_from
from .._model.results import Scenarios
from .._model.validation import with_weights
from .._model.validation.scenario_weights import in_row, kernel_rows, weight_rows
from .._model.vertices import chosen_vertices, source_numbers

# All blocks of scenarios share the graph, the sources, the targets, the options and `paths`.
_SharedInput = tuple[Graph, HostArray, HostArray, Options, bool]


def solve_scenarios(
    graph: object,
    weights: object,
    source: object,
    *,
    targets: object = None,
    paths: bool = False,
    longest: bool = False,
    reverse: bool = False,
    executor: Executor | None = None,
    **options: Unpack[CommonOptions],
) -> Scenarios:
    """Find the shortest paths of one graph under many sets of weights.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`. Only its arcs are used here, and not their weights.
    weights : array
        A row for each scenario, and a column for each arc id. A weight of `inf` leaves the arc out
        of that scenario.
    source : vertex or sequence of vertices
        Where the paths start in every scenario.
    targets : sequence of vertices, optional
        The vertices whose distances you want. The default is all of them.
    paths : bool, default False
        Also keep the paths, for the result's `arcs` and `arc_mask`. They take 4 bytes for each
        vertex and scenario, and no further arcs are scanned for them.
    longest : bool, default False
        As in `solve`.
    reverse : bool, default False
        As in `solve`.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        As in `gpusssp.solve_many`.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    Scenarios
        Its `distances` has a row for each scenario and a column for each target. The arrays are
        CuPy's if the graph or the weights were on a GPU. A cycle is not an error here: `cyclic`
        marks its scenario, and every vertex that it reaches is unbounded.

    Raises
    ------
    GraphError
        If a row has the wrong length or holds NaN, or if the result cannot fit in memory. The
        message names the row or the size.

    Notes
    -----
    The scenarios are searched together, in blocks, so the working memory does not grow with their
    number. Each takes near-linear time at worst. `progress` counts the scenarios. An executor's
    workers get a block at a time, and after Ctrl-C they finish the block that they are on.

    Examples
    --------
    >>> import gpusssp
    >>> graph = gpusssp.Graph.from_arcs([0, 1], [1, 0], [0, 0])
    >>> found = gpusssp.solve_scenarios(graph, [[2, 1], [2, -3]], 0)  # The second has a cycle.
    >>> found.distances[0].tolist(), found.cyclic.tolist()
    ([0, 2], [False, True])
    """
    settings = options_from({**options, "longest": longest, "reverse": reverse}, may_flip=True)
    if paths not in (True, False):
        raise ValueError(f"paths must be True or False, not {paths!r}")
    check_executor(executor)
    checked = check(accept(graph))
    rows = weight_rows(weights, checked.m)
    if checked._output_device is None and gpu_of(rows) is not None:
        checked = with_arcs(checked, checked._arcs)
        checked._source_gpu = gpu_of(rows)
    sources, columns = source_numbers(checked, source), chosen_vertices(checked, targets)
    check_fits(len(rows), len(columns), "ask for fewer targets, or pass fewer rows at a time")
    width = checked.n if paths else 0
    check_memory(4 * len(rows) * width, f"the paths of {len(rows):,} scenarios")
    if executor is None:
        shared = checked, sources, columns, settings, paths
        distances, cyclic, arcs = _solve_block((0, rows), shared)
    else:
        host_graph, worker_options = for_workers(checked, settings)

        def item_of(block: slice) -> tuple[int, HostArray]:
            return block.start, to_host(rows[block])

        shared = host_graph, sources, columns, worker_options, paths
        job = DistributedJob(_solve_block, shared, item_of, checked.m + width)
        shape, floats = (len(rows), len(columns)), rows.dtype.kind == "f"
        distances, extras = distribute_rows(
            executor, job, checked, settings, shape, floats, "scenarios"
        )
        cyclic = np.concatenate([np.zeros(0, np.bool_), *extras[::2]])
        arcs = np.concatenate([np.zeros((0, width), np.int32), *extras[1::2]]) if paths else None
    if not paths:
        return Scenarios(distances, *to_output_device(Counters(), gpu_of(distances), cyclic))
    tails = checked.arcs()[1 if reverse else 0]
    tails = on_device_of(tails, lambda: tails.astype(np.int32))
    cyclic, arcs, tails = to_output_device(Counters(), gpu_of(distances), cyclic, arcs, tails)
    return Scenarios(distances, cyclic, arcs, tails, checked._names)


def _solve_block(item: tuple[int, Array], shared: _SharedInput) -> tuple[Array, HostArray, Array]:
    """Return some scenarios' distances, the mask of the cyclic ones, and their arcs or `None`.

    `item` holds the index of the first scenario, for error messages, and the rows of weights.
    """
    (first_row, weights), (graph, sources, columns, options, paths) = item, shared
    floats, cyclic = weights.dtype.kind == "f", np.zeros(len(weights), np.bool_)

    def task(context: Context) -> tuple[Array, HostArray, Array]:
        backend = context.backend
        matrix = new_matrix(
            backend.counters, graph._output_device, len(weights), len(columns), floats
        )
        arcs, shape = None, (len(weights), graph.n)
        if paths:
            arcs = empty_on_output_device(backend.counters, graph._output_device, shape, np.int32)
        if not len(weights):
            return matrix, cyclic, arcs
        device_graph = with_arcs(graph, graph._arcs.with_each(backend.to_device))
        structure = _place_structure(context, device_graph, weights[0], options)
        arc_ids = (
            backend.xp.arange(graph.m, dtype=np.int32)
            if structure.arc_ids is None
            else structure.arc_ids
        )
        device_columns = backend.to_device(columns)

        def place_scenario(row_context: Context, row: Array, number: int) -> Problem:
            with in_row(first_row + number):
                scenario = with_arcs(device_graph, with_weights(device_graph._arcs, row))
                return place_with_options(scenario, row_context.backend, options)

        def rows_of(block: slice) -> Array:
            device_weights = backend.to_device(weights[block])
            return kernel_rows(device_weights, graph._arcs.absent, first_row + block.start)

        def block_of(block: slice) -> tuple[SearchBatch, SolveRow]:
            def solve_alone(row_context: Context, row: int) -> Array:
                problem = place_scenario(row_context, rows[row], block.start + row)
                result = search(row_context, problem, sources, mark=True)
                cyclic[block.start + row] = result.unbounded is not None
                if paths:
                    batch.parent_arcs[row] = build_forest(problem, result)[1]
                return build_distances(row_context, problem, result)

            rows = rows_of(block)
            starts = np.broadcast_to(sources, (len(rows), len(sources)))
            batch = SearchBatch(
                sources=starts,
                columns=device_columns,
                missing=missing_distance(floats, options.longest),
                may_hide_cycles=True,
                weights=rows,
                arc_ids=arc_ids,
                sign=-1 if options.longest else 1,
                parent_arcs=backend.xp.empty((len(rows), graph.n), np.int32) if paths else None,
            )
            return batch, solve_alone

        reweighting = NO_REWEIGHTING
        if backend.batches_need_potential and len(weights) > 1:
            reweighting = _shared_reweighting(
                context, place_scenario(context, rows_of(slice(0, 1))[0], 0), sources
            )
        plan = backend.plan_batch(structure.csr, *reweighting, 0)
        fill(context, structure.csr, plan, matrix, block_of, "scenarios", arcs)
        return matrix, cyclic, arcs

    return execute(graph, options, task)


def _shared_reweighting(context: Context, problem: Problem, sources: HostArray) -> Reweighting:
    """Return one scenario's distances as an approximate potential for all the scenarios.

    It only orders the work: it tells a batch which labels are not worth propagating yet.
    """
    graph = problem.csr
    if not problem.has_negative:
        return reweighting_for(context, graph, None)
    sums = search(context, problem, sources).sums
    if sums is None:
        return NO_REWEIGHTING
    return reweighting_for(context, graph, context.backend.xp.where(sums < graph.infinity, sums, 0))


def _place_structure(context: Context, graph: Graph, row: Array, options: Options) -> Problem:
    """Place every arc of the graph, with only the sign of its weight in `row`.

    The signs help the back end to choose an order for the vertices.
    """
    signs = on_device_of(row, lambda: (row > 0).astype(np.int32) - (row < 0).astype(np.int32))
    arcs = graph._arcs._replace(weights=signs, lightest=-1, heaviest=1)
    problem = place_with_options(with_arcs(graph, arcs), context.backend, options)
    float_type = np.dtype(np.float32 if row.dtype.itemsize <= 4 else np.float64)
    return problem._replace(csr=with_rtol(problem.csr, float_type, options.tolerance)[0])
