"""A batch on the caller's `concurrent.futures.Executor` or Dask `Client`."""

from __future__ import annotations

import contextlib
import dataclasses
import threading
import time
import warnings
from collections import deque
from collections.abc import Iterator
from typing import Any

from .._base.caller import Errand, Report
from .._base.cores import usable_cores
from .._base.counting import Work
from .._base.gpus import wait_for_gpu
from .._engine.devices import report_stranded
from .._engine.hand_back import homeward
from .._model.results import ShortestPaths
from .job import Job
from .threads import IN_FLIGHT_PER_WORKER

SECONDS_PER_COUNT = 5  # clusters grow and shrink, so their workers are counted again now and then
EMPTY_COUNTS_TO_WARN = 6  # far longer than a worker takes to restart


def on_executor(jobs: Iterator[Job], executor: Any, workers: int | None) -> Iterator[Any]:
    remote = _Dask(executor) if hasattr(executor, "scheduler_info") else _Executor(executor)
    try:
        with remote.keeping_workers():
            for job in jobs:
                remote.flying.append((job, remote.submit(job)))
                while len(remote.flying) >= IN_FLIGHT_PER_WORKER * (workers or remote.workers()):
                    yield remote.oldest()
            while remote.flying:
                yield remote.oldest()
    finally:
        for _, future in remote.flying:
            future.cancel()


def solve_job(job: Job) -> Report[Any]:
    """A plain function, whose name shows on a cluster's dashboard. Its warnings travel back."""
    return Errand(lambda: job.begin(Work())())()


def _sent_home(job: Job, paths: ShortestPaths, home: int) -> ShortestPaths:
    """A graph on a GPU travels through the host, since a worker has no share in its stream."""
    work = Work()
    distances, before, arcs = homeward(work, home, paths.distances, paths.predecessors, paths.arcs)
    report_stranded(work, job.options)
    wait_for_gpu(home)
    return dataclasses.replace(paths, distances=distances, predecessors=before, arcs=arcs)


class _Executor:
    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self.flying: deque[tuple[Job, Any]] = deque()
        self._said: set[str] = set()  # a worker without a GPU says so for every graph

    def keeping_workers(self) -> contextlib.AbstractContextManager[Any]:
        return contextlib.nullcontext()

    def workers(self) -> int:
        return getattr(self._executor, "_max_workers", None) or usable_cores()

    def submit(self, job: Job) -> Any:
        return self._executor.submit(solve_job, job)

    def oldest(self) -> Any:
        job, future = self.flying[0]
        started = time.perf_counter()
        try:
            report = self._result(job, future)
            if job.home is not None and isinstance(report.value, ShortestPaths):
                report.value = _sent_home(job, report.value, job.home)
        except Exception as error:  # of the executor: a job returns its own
            report = Report([], value=job.deliver(error, None, started))
        self.flying.popleft()
        report.warnings = [warning for warning in report.warnings if str(warning) not in self._said]
        self._said.update(map(str, report.warnings))
        return report.result()

    def _result(self, job: Job, future: Any) -> Any:
        return future.result()


class _Patience:
    """Keeps a `LocalCluster` from giving up on a worker that is down 15 seconds after a death.

    A graph that keeps killing workers would so leave it with none, though each restarts. The
    setting is global and batches end in any order, so the last one out restores it.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()  # the collector may close a dropped batch at any point
        self._batches = 0
        self._setting = contextlib.ExitStack()

    def __enter__(self) -> None:
        import dask

        with self._lock:
            self._batches += 1
            if self._batches == 1:
                lifted = dask.config.set({"distributed.deploy.lost-worker-timeout": "365d"})
                self._setting.enter_context(lifted)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._batches -= 1
            if not self._batches:
                self._setting.close()


_PATIENCE = _Patience()


class _Dask(_Executor):
    _counted = (-float("inf"), 0)  # when, and how many threads

    def keeping_workers(self) -> contextlib.AbstractContextManager[Any]:
        from distributed import LocalCluster

        is_local = isinstance(self._executor.cluster, LocalCluster)
        return _PATIENCE if is_local else contextlib.nullcontext()

    def workers(self) -> int:
        return max(1, self._threads())

    def _threads(self) -> int:
        if time.monotonic() >= self._counted[0] + SECONDS_PER_COUNT:
            self._counted = time.monotonic(), sum(self._executor.nthreads().values())
        return self._counted[1]

    def submit(self, job: Job) -> Any:
        # Scattering the graph would silence this, but a worker that died would take it along.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(solve_job, job, pure=False)

    def _result(self, job: Job, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return self._finished(future).result()
        except KilledWorker:
            # Dask blames all that ran on a worker when it died. Alone, only a culprit dies again.
            for _, other in self.flying:
                self._finished(other)
            self.flying[0] = job, self.submit(job)
            return self._finished(self.flying[0][1]).result()

    def _finished(self, future: Any) -> Any:
        """Waits as long as it takes, since a cluster may grow from nothing, but not in silence."""
        empty_counts = 0
        while not future.done():
            with contextlib.suppress(TimeoutError):
                future.exception(timeout=SECONDS_PER_COUNT)
                break
            empty_counts = 0 if self._threads() else empty_counts + 1
            if empty_counts == EMPTY_COUNTS_TO_WARN:
                warnings.warn("the Dask cluster has no workers: waiting for one", stacklevel=1)
        return future
