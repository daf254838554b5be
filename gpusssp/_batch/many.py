"""`solve_many`, and the choice of where a batch runs."""

from __future__ import annotations

import contextlib
import itertools
import operator
from collections.abc import Generator, Iterable, Iterator, Sequence, Sized
from typing import Any

from .._cores import usable_cores
from .._devices import fall_back
from .._errors import DeviceError, GraphError
from .._graph import Graph
from .._options import Options, check_choice, check_integer, options_from
from .._work import Work, reporting
from .job import Job
from .remote import on_executor
from .threads import SMALLEST_FOR_A_THREAD, on_threads

_NO_MORE = object()


def solve_many(
    graphs: Iterable[Any],
    sources: Any = 0,
    *,
    workers: int | None = None,
    executor: Any = None,
    errors: str = "raise",
    **options: Any,
) -> Generator[Any, None, None]:
    """Yields, lazily and in order, what `solve` gives for each of `graphs`, or for each file.

    `sources` is one vertex for all, or an iterable with a source for each. With `errors="return"`
    a graph that fails yields its exception, and the rest go on. `executor` is a
    `concurrent.futures.Executor` or a Dask `Client`. Dropping the iterator stops the work.

    >>> graphs = [Graph.from_arcs([0], [1], [weight]) for weight in (-1, 2)]
    >>> [paths.distances.tolist() for paths in solve_many(graphs)]
    [[0, -1], [0, 2]]
    """
    chosen = options_from(options, may_mark=True)
    check_choice("errors", errors, ("raise", "return"))
    if workers is not None:
        check_integer("workers", workers, 1)
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(f"executor must be an Executor or a Dask Client, not {executor!r}")
    if (
        isinstance(graphs, str | Graph)
        or hasattr(graphs, "tocoo")
        or not isinstance(graphs, Iterable)
    ):
        raise GraphError("solve_many takes an iterable of graphs or paths: for one, call solve")
    counted = isinstance(graphs, Sized) and isinstance(sources, Sized) and not _is_one(sources)
    if counted and operator.length_hint(graphs) != len(sources):
        raise ValueError(
            f"there are {operator.length_hint(graphs)} graphs but {len(sources)} sources"
        )
    return _results(graphs, sources, chosen, workers, executor, errors == "raise")


def _results(
    graphs: Iterable[Any],
    sources: Any,
    options: Options,
    workers: int | None,
    executor: Any,
    raising: bool,
) -> Generator[Any, None, None]:
    work, progress = Work(), options.progress
    options = placed(options, executor)
    broken: list[Exception] = []
    jobs = _until_error(_jobs(graphs, sources, options, executor), broken)
    outcomes = run_jobs(jobs, options, workers, executor, at_hand=isinstance(graphs, list | tuple))
    counter = work.counting("graphs", operator.length_hint(graphs))
    with reporting(work, progress), counter as advance, contextlib.closing(outcomes):
        for number, outcome in enumerate(outcomes):
            if raising and isinstance(outcome, Exception):
                outcome.add_note(f"This was graph {number} of the batch.")
                raise outcome
            if progress:
                advance()
            yield outcome
    if broken:
        raise broken[0]


def _until_error(jobs: Iterator[Job], broken: list[Exception]) -> Iterator[Job]:
    """If the caller's iterable fails, the graphs before that still get their results."""
    try:
        yield from jobs
    except Exception as error:
        broken.append(error)


def _jobs(graphs: Iterable[Any], sources: Any, options: Options, executor: Any) -> Iterator[Job]:
    remaining = itertools.repeat(sources) if _is_one(sources) else iter(sources)
    # A generator may fill the same arrays again, unless their graph is solved on the spot.
    may_refill = not isinstance(graphs, Sequence)
    always_later = executor is not None or options.device.startswith("cuda")
    for graph in graphs:
        source = next(remaining, _NO_MORE)
        if source is _NO_MORE:
            raise ValueError("there are more graphs than sources")
        job = Job(graph, source, options)
        if may_refill and (always_later or job.size() >= SMALLEST_FOR_A_THREAD):
            job.item = _snapshot(graph)
        yield job


def _is_one(sources: Any) -> bool:
    several = isinstance(sources, Iterable) and getattr(sources, "ndim", 1) > 0
    return isinstance(sources, str) or not several


def _snapshot(graph: Any) -> Any:
    if isinstance(graph, tuple):
        return tuple(map(_snapshot, graph))
    return graph.copy() if hasattr(graph, "copy") and not hasattr(graph, "__fspath__") else graph


def placed(options: Options, executor: Any) -> Options:
    """The options for each graph. A missing GPU is noticed here, once for the whole batch."""
    options = options._replace(progress=False, threads=options.threads or 1)
    if executor is None and options.device.startswith("cuda"):
        from .._backends.cuda import open_device

        try:
            with open_device(options.named_gpu, Work()):
                pass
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
    """A generator of what each job delivers. `options` come from `placed`."""
    if executor is not None:
        return on_executor(jobs, executor, workers)
    if not options.device.startswith("cuda"):
        return on_threads(jobs, workers or usable_cores(), at_hand)
    from .._backends.cuda.gpu import device_count
    from .gpus import on_gpus

    named = options.named_gpu
    return on_gpus(jobs, list(range(device_count()))[:workers] if named is None else [named])
