"""`solve_many`, and the choice of where a batch runs."""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Generator, Iterable, Iterator, Sized
from typing import Any, Literal, Unpack, overload

from .._base.devices.gpus import gpu_count
from .._base.errors import DeviceError, GraphError
from .._base.execution.counters import Counters
from .._base.execution.progress import reporting
from .._base.execution.threads import usable_cores
from .._engine.devices import fall_back, try_gpu
from .._engine.executors import check_executor
from .._model.forms import is_one_graph
from .._model.graph import Graph
from .._model.options import (
    BatchOptions,
    Executor,
    Options,
    check_choice,
    check_integer,
    options_from,
)
from .._model.results import ShortestPaths
from .._model.vertices import is_collection
from .ingest import jobs_from
from .job import Job
from .on_executor import on_executor
from .on_threads import on_threads


@overload
def solve_many(
    graphs: Iterable[object],
    sources: Any = 0,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    errors: Literal["raise"] = "raise",
    **options: Unpack[BatchOptions],
) -> Generator[ShortestPaths, None, None]: ...
@overload
def solve_many(
    graphs: Iterable[object],
    sources: Any = 0,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    errors: Literal["raise", "return"],
    **options: Unpack[BatchOptions],
) -> Generator[ShortestPaths | Exception, None, None]: ...
def solve_many(
    graphs: Iterable[object],
    sources: Any = 0,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    errors: Literal["raise", "return"] = "raise",
    **options: Unpack[BatchOptions],
) -> Generator[ShortestPaths | Exception, None, None]:
    """Solve many graphs in parallel, and yield their results in order.

    Parameters
    ----------
    graphs : iterable of graphs or of file paths
        Any graphs that `solve` accepts, or files for `read_graph`. The iterable is read lazily, so
        the batch may be larger than the memory.
    sources : vertex or iterable, default 0
        One vertex for all the graphs, or an iterable with a source for each graph.
    workers : int, optional
        How many graphs to solve at a time. This is the number of threads, or with `device="cuda"`
        the number of GPUs. The default is all the cores, or all the visible GPUs.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        A pool or a cluster whose workers do the work. By default it is done in this process. To use
        GPUs, a pool of processes must start its workers by "spawn", because CUDA does not survive a
        fork.
    errors : {"raise", "return"}, default "raise"
        With "raise", the first graph that fails ends the batch. With "return", it yields its
        exception in place of a result, and the batch goes on.
    **options
        The options of `solve`, except `limit` and `floor`. They apply to every graph.

    Yields
    ------
    ShortestPaths or Exception
        What `solve` gives for each graph. On a GPU, only the choice among equally short paths may
        differ. Dropping the iterator stops the work.

    Raises
    ------
    GraphError
        If `graphs` is a single graph.
    ValueError
        If the numbers of graphs and of sources differ.
    Error
        Whatever `solve` or `read_graph` raises for a graph, unless `errors="return"`. A note on the
        exception gives the graph's position in the batch.

    Notes
    -----
    Each graph takes near-linear time. The options apply to each graph, with two differences from
    `solve`: `threads` is 1 by default, and `progress` counts the graphs.

    Each worker holds at most two graphs, or two packs of small ones, so the memory does not grow
    with the batch. On a GPU, up to 256 small graphs are solved as one pack, and share their
    `stats`. An executor's workers read the files themselves, so they must see the same paths.

    Examples
    --------
    >>> import gpusssp
    >>> graphs = [[(0, 1, 1), (1, 0, back)] for back in (0, -1, -2)]
    >>> [paths.distances.tolist() for paths in gpusssp.solve_many(graphs[:2])]
    [[0, 1], [0, 1]]
    >>> [type(result).__name__ for result in gpusssp.solve_many(graphs, errors="return")]
    ['ShortestPaths', 'ShortestPaths', 'NegativeCycleError']
    """
    checked_options = options_from(options, may_mark=True, may_flip=True)
    check_choice("errors", errors, ("raise", "return"))
    if workers is not None:
        check_integer("workers", workers, 1)
    check_executor(executor)
    if isinstance(graphs, str | Graph) or not isinstance(graphs, Iterable) or is_one_graph(graphs):
        raise GraphError(
            "solve_many takes an iterable of graphs or file paths. For a single graph, call solve"
        )
    has_lengths = (
        isinstance(graphs, Sized) and isinstance(sources, Sized) and is_collection(sources)
    )
    if has_lengths and operator.length_hint(graphs) != len(sources):
        raise ValueError(
            f"there are {operator.length_hint(graphs)} graphs but {len(sources)} sources: "
            "give one source for each graph, or a single vertex for all of them"
        )
    jobs = jobs_from(graphs, sources, checked_options, executor is not None)
    return _results(graphs, jobs, checked_options, workers, executor, errors == "raise")


def _results(
    graphs: Iterable[Any],
    all_jobs: Iterator[Job],
    options: Options,
    workers: int | None,
    executor: Any,
    raising: bool,
) -> Generator[Any, None, None]:
    counters, progress = Counters(), options.progress
    options = placed(options, executor)
    input_errors: list[Exception] = []
    jobs = _until_error(all_jobs, options, input_errors)
    outcomes = run_jobs(jobs, options, workers, executor, at_hand=isinstance(graphs, list | tuple))
    counter = counters.counting("graphs", operator.length_hint(graphs))
    with reporting(counters, progress), counter as advance, contextlib.closing(outcomes):
        for number, outcome in enumerate(outcomes):
            if raising and isinstance(outcome, Exception):
                outcome.add_note(f"This was graph {number} of the batch.")
                raise outcome
            if progress:
                advance()
            yield outcome
    if input_errors:
        raise input_errors[0]


def _until_error(
    jobs: Iterator[Job], options: Options, input_errors: list[Exception]
) -> Iterator[Job]:
    """Yield the jobs with `options` set, and end quietly if the caller's iterable raises.

    The error goes into `input_errors`, so that the earlier graphs still get their results.
    """
    try:
        for job in jobs:
            job.options = options
            yield job
    except Exception as error:
        input_errors.append(error)


def placed(options: Options, executor: Any) -> Options:
    """Return the options for each graph. A missing GPU is reported here, once for the batch."""
    options = options._replace(progress=False, threads=options.threads or 1)
    if executor is None and options.device.startswith("cuda"):
        try:
            try_gpu(options.named_gpu)
        except DeviceError as error:
            fall_back(error, options)
            return options._replace(device="cpu")
    return options


def run_jobs(
    jobs: Iterator[Job],
    options: Options,
    workers: int | None,
    executor: Any,
    *,
    at_hand: bool = False,
) -> Any:
    """Return a generator of what each job delivers. `options` must come from `placed`."""
    if executor is not None:
        return on_executor(jobs, executor, workers)
    if not options.device.startswith("cuda"):
        return on_threads(jobs, workers or usable_cores(), at_hand)
    from .on_gpus import on_gpus

    named = options.named_gpu
    return on_gpus(jobs, list(range(gpu_count()))[:workers] if named is None else [named])
