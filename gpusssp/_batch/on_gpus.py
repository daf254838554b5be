"""Runs a batch on several GPUs. For each, one thread reads and uploads while another solves."""

from __future__ import annotations

import dataclasses
import itertools
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from .._algorithm.context import Context
from .._backends.factory import cpu_backend, cuda_backend, upload_aside
from .._base.devices.arrays import to_host
from .._base.devices.gpus import FAULT, caused_by, move_to_gpu, wait_for_gpu
from .._base.errors import (
    DeviceError,
    FallbackWarning,
    GraphError,
    NegativeCycleError,
    PositiveCycleError,
)
from .._base.execution.calling_thread import Task, TaskResult, warn
from .._base.execution.counters import Counters
from .._base.execution.threads import ThreadPool
from .._engine.placement import place_with_options
from .._model.graph import Graph, with_arcs
from .._model.results import ShortestPaths
from .job import Job, in_groups
from .packing import Member, Pack

SMALL_GRAPH = 1 << 15  # A graph with no more arcs and vertices cannot fill a GPU alone.
PACK_SIZE = 1 << 20
PACK_GRAPHS = 256
_GROUPS_IN_FLIGHT = 2  # On each GPU, one group is solved while the next is uploaded.


def on_gpus(jobs: Iterator[Job], devices: list[int]) -> Iterator[Any]:
    """Deal groups of jobs out to the GPUs in turn, and yield the outcomes in order."""
    workers = [_Worker(device) for device in devices]
    in_flight: deque[Future[TaskResult[list[Any]]]] = deque()
    groups = in_groups(jobs, SMALL_GRAPH, PACK_GRAPHS, PACK_SIZE)
    try:
        for worker, (group, _) in zip(itertools.cycle(workers), groups):
            in_flight.append(worker.submit(group))
            if len(in_flight) >= _GROUPS_IN_FLIGHT * len(workers):
                yield from in_flight.popleft().result().result()
        while in_flight:
            yield from in_flight.popleft().result().result()
    finally:
        for worker in workers:
            worker.stop()


@dataclasses.dataclass
class _Entry:
    """A job, and what is known of it so far."""

    job: Job
    graph: Graph | None = None
    sources: Any = None
    outcome: ShortestPaths | Exception | None = None


_Step = Callable[[Context], None]


class _Worker:
    """The two threads of one GPU."""

    def __init__(self, gpu: int) -> None:
        self._gpu, self._uploader, self._solver = gpu, ThreadPool(1), ThreadPool(1)
        self._reading, self._solving = Counters(), Counters()

    def submit(self, jobs: list[Job]) -> Future[TaskResult[list[Any]]]:
        entries = [_Entry(job) for job in jobs]
        staged = self._uploader.submit(Task(lambda: self._stage(entries)))
        return self._solver.submit(Task(lambda: self._finish(entries, staged.result().result())))

    def stop(self) -> None:
        self._reading.stop()
        self._solving.stop()
        self._uploader.close()
        self._solver.close()

    def _stage(self, entries: list[_Entry]) -> list[_Step]:
        """Read, check and upload the graphs. Return the steps that will solve them on the GPU."""
        packs: dict[float, list[tuple[_Entry, Member]]] = defaultdict(list)
        alone = []
        for entry in entries:
            try:
                graph, entry.sources = entry.job.load(self._reading)
                entry.graph, options = graph, entry.job.options
                if graph._output_device is not None:
                    continue
                small = len(entries) > 1 and graph.n + graph.m <= SMALL_GRAPH
                if small and options.method in ("auto", "bfd"):
                    problem = place_with_options(graph, cpu_backend(self._reading), options)
                    packs[problem.csr.rtol].append((entry, Member(entry.sources, problem)))
                else:
                    alone.append((entry, graph))
            except Exception as error:
                entry.outcome = error
        steps: list[_Step] = []

        def upload() -> None:
            steps.extend(itertools.starmap(_stage_alone, alone))
            steps.extend(map(_stage_pack, packs.values()))

        self._attempt(entries, upload)
        return steps

    def _finish(self, entries: list[_Entry], steps: list[_Step]) -> list[Any]:
        """Run the steps, solve separately each graph that they leave, and deliver the outcomes."""
        started, options = time.perf_counter(), entries[0].job.options

        def take_a_step() -> None:  # Dropping a finished step frees its GPU memory.
            step = steps.pop()
            backend = cuda_backend(self._new_counters(), options.threads, seed=options.seed)
            try:
                step(Context(backend, options.method, options.seed))
            finally:
                wait_for_gpu(self._gpu)  # Only then may the uploader reuse that memory.

        for _ in range(len(steps)):
            self._attempt(entries, take_a_step)
        share, results = (time.perf_counter() - started) / len(entries), []
        for entry in entries:
            started = time.perf_counter() - share
            if entry.outcome is None and entry.graph is not None:
                if entry.graph._output_device is None:
                    entry.job.options = options._replace(device=f"cuda:{self._gpu}")
                try:
                    entry.outcome = entry.job.solve(
                        entry.graph, entry.sources, self._new_counters()
                    )
                except Exception as error:
                    entry.outcome = error
            assert entry.outcome is not None
            results.append(entry.job.deliver(entry.outcome, entry.graph, started))
        return results

    def _attempt(self, entries: list[_Entry], task: Callable[[], None]) -> None:
        """Run a task on the GPU. If that fails, `_finish` solves its graphs as `solve` would.

        A fault is reported even if that second attempt succeeds.
        """
        try:
            move_to_gpu(self._gpu, task)
        except DeviceError as error:
            if caused_by(error, FAULT):
                graphs = "the graph" if len(entries) == 1 else f"{len(entries):,} graphs"
                warn(FallbackWarning(f"{error}; solving {graphs} again"))

    def _new_counters(self) -> Counters:
        self._solving = Counters()
        # Checking after the swap ensures that a stop is not lost between two counters.
        self._reading.checkpoint()
        return self._solving


def _stage_alone(entry: _Entry, graph: Graph) -> _Step:
    """Upload one graph, and return the step that solves it."""
    uploaded = with_arcs(graph, graph._arcs.with_each(upload_aside))

    def step(context: Context) -> None:
        try:
            paths = entry.job.solve_on(context, uploaded, entry.sources)
        except (GraphError, NegativeCycleError, PositiveCycleError) as error:
            entry.outcome = error.with_traceback(None)
            return
        distances, predecessors, arcs = map(
            to_host, (paths.distances, paths.predecessors, paths.arcs)
        )
        entry.outcome = dataclasses.replace(
            paths, distances=distances, predecessors=predecessors, arcs=arcs
        )

    return step


def _stage_pack(members: list[tuple[_Entry, Member]]) -> _Step:
    """Upload small graphs as one, and return the step that solves them."""
    pack = Pack([member for _, member in members])
    arrays = list(map(upload_aside, pack.arrays()))

    def step(context: Context) -> None:
        for (entry, _), result in zip(members, pack.solve(context, arrays), strict=True):
            entry.outcome = result

    return step
