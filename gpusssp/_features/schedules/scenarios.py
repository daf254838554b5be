"""`schedule_scenarios`: the critical path method for many sets of durations.

The weight of each arc of a task list is linear in the durations, so a few array operations give
the weights of a whole block of scenarios. The engine for many searches then finds the longest
paths to each task, and those from each task to the end. A task is critical where the two add up
to the length.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Unpack

import numpy as np

from ..._algorithm.context import Context
from ..._algorithm.stages import NO_REWEIGHTING
from ..._backends.protocol import SearchBatch
from ..._base.devices.arrays import Array, HostArray, gpu_of, to_host
from ..._base.execution.counters import Counters
from ..._base.tolerances import default_tolerance
from ..._engine.batched import check_fits, missing_distance, new_matrix, search_block
from ..._engine.build_result import (
    build_cycle,
    build_distances,
    empty_on_output_device,
    to_output_device,
    write_row,
)
from ..._engine.devices import execute
from ..._engine.distributed import DistributedJob, distribute_rows, for_workers
from ..._engine.executors import check_executor
from ..._engine.placement import place, with_rtol
from ..._engine.search import search
from ..._model.graph import Graph, accept_plan, check, with_arcs
from ..._model.options import CommonOptions, Executor, Options, options_from
from ..._model.results import ScheduleScenarios
from ..._model.validation import checked_arcs
from .conflicts import conflict_error
from .scenario_network import ScenarioNetwork, duration_rows

# The weights in one block. A CPU's should stay in its cache, while a GPU needs many to be busy.
_WEIGHTS_PER_THREAD, _WEIGHTS_PER_GPU = 1 << 18, 1 << 25


def schedule_scenarios(
    tasks: object,
    durations: object,
    *,
    executor: Executor | None = None,
    **options: Unpack[CommonOptions],
) -> ScheduleScenarios:
    """Schedule a task list under many sets of durations, such as the draws of a risk study.

    Parameters
    ----------
    tasks : Graph or table
        A task list, as `Graph.from_tasks` or `read_graph` gives it.
    durations : array
        A row for each scenario, and a column for each row of the task list. The columns of summary
        rows and inactive tasks are ignored. Links of every type follow the new durations, and so do
        lags in per cent.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        As in `gpusssp.solve_many`.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    ScheduleScenarios
        The `lengths`, the mask of the `critical` tasks, and each task's `criticality`. The arrays
        are CuPy's if `durations` was on a GPU.

    Raises
    ------
    GraphError
        If `tasks` is not a task list, or a duration is negative or not finite.
    PositiveCycleError
        If the links conflict in some scenario. The message gives its row.

    Notes
    -----
    Each scenario takes two searches, each in near-linear time at worst. The scenarios are searched
    together, in blocks.

    Integers are exact. With floats, rounding never makes a critical task look slack: a slack below
    about 2e-12 of the length counts as none. For `float32` durations that share is about 1e-7.

    Examples
    --------
    >>> import gpusssp
    >>> table = {"id": ["dig", "order", "pour"], "days": [4, 3, 2], "after": ["", "", "dig,order"]}
    >>> risk = gpusssp.schedule_scenarios(gpusssp.Graph.from_tasks(table), [[4, 3, 2], [4, 6, 2]])
    >>> risk.lengths.tolist(), risk.criticality.tolist()
    ([6, 8], [0.5, 0.5, 1.0])
    """
    settings, graph = options_from(options), check(accept_plan(tasks))
    check_executor(executor)
    rows = duration_rows(graph, durations)
    check_fits(len(rows), 1 + rows.shape[1] // 8, "pass fewer rows at a time")
    graph = with_arcs(graph, graph._arcs)
    graph._source_gpu = gpu_of(rows)
    if executor is None:
        lengths, critical = _schedule_rows((0, rows), (graph, settings))
    else:
        job = DistributedJob(
            _schedule_rows,
            for_workers(graph, settings),
            lambda block: (block.start, to_host(rows[block])),
            rows.shape[1],
        )
        floats = ScenarioNetwork(graph, rows).floats
        lengths, masks = distribute_rows(
            executor, job, graph, settings, (len(rows), 1), floats, "scenarios"
        )
        critical = np.concatenate([np.zeros((0, rows.shape[1]), np.bool_), *masks])
    return ScheduleScenarios(
        *to_output_device(Counters(), gpu_of(lengths), lengths.reshape(-1), critical)
    )


def _schedule_rows(item: tuple[int, Array], shared: tuple[Graph, Options]) -> tuple[Array, Array]:
    """Return a column of lengths and the mask of critical tasks, for some of the scenarios.

    `item` holds the index of the first scenario, for error messages, and the rows of durations.
    """
    (first_row, durations), (graph, options) = item, shared
    network, count = ScenarioNetwork(graph, durations), len(durations)

    def task(context: Context) -> tuple[Array, Array]:
        backend, device = context.backend, graph._output_device
        lengths = new_matrix(backend.counters, device, count, 1, network.floats)
        critical = empty_on_output_device(backend.counters, device, durations.shape, np.bool_)
        forward, backward = (_searcher(context, network, options, way) for way in (False, True))
        step = _rows_per_block(context, len(network.tails))
        with backend.counters.counting("scenarios", count) as advance:
            for start in range(0, count, step):
                block, number = slice(start, start + step), first_row + start
                weights = network.weights(backend.to_device(durations[block]), number)
                earliest, through = forward(weights, number), backward(weights, number)
                through += earliest  # the longest path through each task, and last the length
                length = threshold = earliest[:, -1:]
                if network.floats:
                    threshold = length * (1 - _relative_error(network, durations, options))
                write_row(lengths, block, length)
                write_row(critical, block, network.by_row(through[:, :-1] >= threshold))
                advance(len(weights))
        return lengths, critical

    return execute(graph, options, task)


def _rows_per_block(context: Context, arcs: int) -> int:
    backend = context.backend
    weights = _WEIGHTS_PER_THREAD * backend.workers if backend.gpu is None else _WEIGHTS_PER_GPU
    multiple = backend.rows_per_worker * backend.workers if backend.gpu is None else 2
    return max(weights // (arcs * multiple), 1) * multiple


def _relative_error(network: ScenarioNetwork, durations: Array, options: Options) -> float:
    """Return the share of the length by which a critical task may seem to be slack.

    Each of the two searches may stop short by its tolerance, each addition along a path is
    rounded, and the durations were rounded to their own type.
    """
    given = float(np.finfo(durations.dtype).eps) if durations.dtype.kind == "f" else 0.0
    tolerance = default_tolerance(np.dtype(np.float64))
    tolerance = tolerance if options.tolerance is None else options.tolerance
    return 2 * tolerance + (network.graph.n + 4) * sys.float_info.epsilon + given


def _searcher(
    context: Context, network: ScenarioNetwork, options: Options, reverse: bool
) -> Callable[[Array, int], Array]:
    """Place the network, and return a function that finds its longest paths for rows of weights.

    The paths end at each task, or with `reverse` begin there. The last column is that of the end.
    """
    backend, n = context.backend, network.graph.n
    sources: HostArray = np.array([n - 1]) if reverse else network.sources
    columns = backend.to_device(np.append(np.arange(network.tasks.size), n - 1))

    def graph_of(weights: HostArray) -> Graph:
        return with_arcs(network.graph, checked_arcs(network.tails, network.heads, weights, n))

    # The signs of the planned weights help the back end to choose an order for the vertices.
    signs = np.where(network.graph._arcs.weights[network.arc_ids] < 0, -1, 1)
    structure = place(graph_of(signs), backend, None, longest=True, reverse=reverse)
    csr = with_rtol(structure.csr, np.dtype(np.float64), options.tolerance)[0]
    plan = backend.plan_batch(csr, *NO_REWEIGHTING, 0)

    def longest_paths(weights: Array, first_row: int) -> Array:
        def solve_alone(row_context: Context, row: int) -> Array:
            scenario = graph_of(to_host(weights[row]))
            problem = place(scenario, row_context.backend, options.tolerance, True, reverse)
            result = search(row_context, problem, sources)
            if result.cycles:
                cycle = build_cycle(row_context, problem, result)
                error = conflict_error(scenario, cycle, f"in row {first_row + row} of durations, ")
                cycle.arcs[:] = network.arc_ids[cycle.arcs].tolist()
                raise error
            return build_distances(row_context, problem, result)

        searches = SearchBatch(
            sources=np.broadcast_to(sources, (len(weights), len(sources))),
            columns=columns,
            missing=missing_distance(network.floats, longest=True),
            may_hide_cycles=network.may_have_cycles,
            weights=weights,
            arc_ids=structure.arc_ids,
            sign=-1,
        )
        out = backend.xp.empty((len(weights), len(columns)), weights.dtype)
        search_block(context, csr, plan, searches, solve_alone, out)
        return out

    return longest_paths
