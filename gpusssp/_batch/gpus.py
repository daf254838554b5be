"""A batch on every GPU. Each has two threads: one reads and uploads while the other solves."""

from __future__ import annotations

import contextlib
import dataclasses
import itertools
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from .._algorithm.run import Run
from .._arrays import Array, HostArray, on_device, to_host
from .._backends.cpu import CpuBackend
from .._backends.cuda import open_device
from .._backends.cuda.gpu import cuda_errors, load_cupy
from .._checks import Arcs
from .._errors import DeviceError
from .._graph import Graph, wrap
from .._problem import prepare
from .._results import ShortestPaths
from .._solving import solve_on
from .._work import Work
from .job import Job, in_groups
from .packing import Member, Pack

SMALL_GRAPH = 1 << 15  # arcs and vertices: too few to fill a GPU alone
PACK_SIZE = 1 << 20
PACK_GRAPHS = 256
_GROUPS_IN_FLIGHT = 2  # for each GPU: one is solved while the next is uploaded


def on_gpus(jobs: Iterator[Job], devices: list[int]) -> Iterator[Any]:
    workers = [_Worker(device) for device in devices]
    flying: deque[Future[list[Any]]] = deque()
    groups = in_groups(jobs, SMALL_GRAPH, PACK_GRAPHS, PACK_SIZE)
    try:
        for worker, (group, _) in zip(itertools.cycle(workers), groups):
            flying.append(worker.submit(group))
            if len(flying) >= _GROUPS_IN_FLIGHT * len(workers):
                yield from flying.popleft().result()
        while flying:
            yield from flying.popleft().result()
    finally:
        for worker in workers:
            worker.stop()


@dataclasses.dataclass
class _Entry:
    job: Job
    graph: Graph | None = None
    sources: Any = None
    outcome: ShortestPaths | Exception | None = None


class _Worker:
    def __init__(self, device: int) -> None:
        self._device, self._cupy = device, load_cupy()
        self._uploader, self._solver = (
            ThreadPoolExecutor(1, f"gpusssp-cuda:{device}") for _ in "us"
        )
        self._stream: Any = None
        self._reading = Work()
        self._solving = Work()

    def submit(self, jobs: list[Job]) -> Future[list[Any]]:
        entries = [_Entry(job) for job in jobs]
        return self._solver.submit(
            self._finish, entries, self._uploader.submit(self._stage, entries)
        )

    def stop(self) -> None:
        self._reading.stop()
        self._solving.stop()
        for pool in self._uploader, self._solver:
            pool.shutdown(wait=False, cancel_futures=True)

    def _stage(self, entries: list[_Entry]) -> list[Callable[[Run], None]]:
        """Read, check and upload. Gives the steps that are left for the device."""
        packs: dict[float, list[tuple[_Entry, Member]]] = defaultdict(list)
        alone = []
        for entry in entries:
            try:
                graph, entry.sources = entry.job.load(self._reading)
                entry.graph, options = graph, entry.job.options
                if on_device(graph._arcs.heads):
                    continue
                if (
                    len(entries) > 1
                    and graph.n + graph.m <= SMALL_GRAPH
                    and options.method != "scaling"
                ):
                    problem = prepare(graph, CpuBackend(self._reading), options.tolerance)
                    packs[problem.csr.slack].append((entry, Member(graph, entry.sources, problem)))
                else:
                    alone.append((entry, graph))
            except Exception as error:
                entry.outcome = error
        steps: list[Callable[[Run], None]] = []
        with contextlib.suppress(DeviceError):  # what is not staged is solved as `solve` would
            steps += itertools.starmap(self._stage_alone, alone)
            steps += map(self._stage_pack, packs.values())
        return steps

    def _stage_alone(self, entry: _Entry, graph: Graph) -> Callable[[Run], None]:
        n, *arrays, lightest, heaviest = graph._arcs
        first, tails, heads, weights = self._upload(arrays)
        resident = wrap(Arcs(n, first, tails, heads, weights, lightest, heaviest), graph._names)
        resident._undirected = graph._undirected

        def step(run: Run) -> None:
            with _kept_as_outcome(entry):
                paths = solve_on(run, resident, entry.sources, entry.job.options)
                fields: Any = {
                    name: to_host(getattr(paths, name))
                    for name in ("distances", "predecessors", "arcs")
                }
                entry.outcome = dataclasses.replace(paths, **fields)

        return step

    def _stage_pack(self, members: list[tuple[_Entry, Member]]) -> Callable[[Run], None]:
        pack = Pack([member for _, member in members])
        arrays = self._upload(pack.arrays())

        def step(run: Run) -> None:
            for (entry, _), result in zip(members, pack.solve(run, arrays), strict=True):
                entry.outcome = result

        return step

    def _upload(self, arrays: list[Any]) -> list[Array]:
        """Through pinned memory and a stream of its own, so that kernels run meanwhile.

        CuPy's pools hand the same pinned and device memory to one graph after another.
        """
        import cupyx

        cupy, staged = self._cupy, []
        with cuda_errors(), cupy.cuda.Device(self._device):
            self._stream = self._stream or cupy.cuda.Stream(non_blocking=True)

            def send(array: HostArray) -> Array:
                staged.append(pinned := cupyx.empty_pinned(array.shape, array.dtype))
                pinned[...] = array
                target = cupy.empty(array.shape, array.dtype)
                target.set(pinned, self._stream)
                return target

            with self._stream:
                try:
                    return [None if array is None else send(array) for array in arrays]
                finally:
                    self._stream.synchronize()

    def _finish(
        self, entries: list[_Entry], staged: Future[list[Callable[[Run], None]]]
    ) -> list[Any]:
        started, options, steps = time.perf_counter(), entries[0].job.options, staged.result()
        while steps:  # each is dropped once done, with its device memory
            step, work = steps.pop(), self._new_work()
            with (
                contextlib.suppress(DeviceError),
                open_device(self._device, work, seed=options.seed) as gpu,
            ):
                step(Run(gpu, options.method, options.seed))
        share, results = (time.perf_counter() - started) / len(entries), []
        for entry in entries:
            started = time.perf_counter() - share
            if entry.outcome is None and entry.graph is not None:
                entry.job.options = options._replace(device=f"cuda:{self._device}")
                try:
                    entry.outcome = entry.job.solve(entry.graph, entry.sources, self._new_work())
                except Exception as error:
                    entry.outcome = error
            assert entry.outcome is not None
            results.append(entry.job.deliver(entry.outcome, entry.graph, started))
        return results

    def _new_work(self) -> Work:
        self._solving = Work()
        self._reading.checkpoint()  # after the swap, so that a stop cannot fall between two works
        return self._solving


@contextlib.contextmanager
def _kept_as_outcome(entry: _Entry) -> Iterator[None]:
    """A graph's own error is its outcome. The device's is left for the second try."""
    try:
        with cuda_errors():
            yield
    except DeviceError:
        raise
    except Exception as error:
        entry.outcome = error.with_traceback(None)
