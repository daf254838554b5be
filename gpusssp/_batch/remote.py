"""A batch on the caller's `concurrent.futures.Executor` or Dask `Client`."""

from __future__ import annotations

import time
import warnings
from collections import deque
from collections.abc import Iterator
from typing import Any

from .._cores import usable_cores
from .job import Job
from .threads import IN_FLIGHT_PER_WORKER


def on_executor(jobs: Iterator[Job], executor: Any, workers: int | None) -> Iterator[Any]:
    remote = _Dask(executor) if hasattr(executor, "scheduler_info") else _Executor(executor)
    try:
        for job in jobs:
            remote.flying.append((job, remote.submit(job)))
            while len(remote.flying) >= IN_FLIGHT_PER_WORKER * (workers or remote.workers()):
                yield remote.oldest()
        while remote.flying:
            yield remote.oldest()
    finally:
        for _, future in remote.flying:
            future.cancel()


def solve_job(job: Job) -> Any:
    """A plain function, whose name shows on a cluster's dashboard."""
    return job()


class _Executor:
    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self.flying: deque[tuple[Job, Any]] = deque()

    def workers(self) -> int:
        return getattr(self._executor, "_max_workers", None) or usable_cores()

    def submit(self, job: Job) -> Any:
        return self._executor.submit(solve_job, job)

    def oldest(self) -> Any:
        job, future = self.flying[0]
        started = time.perf_counter()
        try:
            result = self._result(job, future)
        except Exception as error:  # of the executor: a job returns its own
            result = job.deliver(error, None, started)
        self.flying.popleft()
        return result

    def _result(self, job: Job, future: Any) -> Any:
        return future.result()


class _Dask(_Executor):
    _SECONDS_PER_COUNT = 5

    _counted = (-float("inf"), 1)

    def workers(self) -> int:
        """Clusters grow and shrink, so they are counted again now and then."""
        if time.monotonic() > self._counted[0] + self._SECONDS_PER_COUNT:
            self._counted = time.monotonic(), max(1, sum(self._executor.nthreads().values()))
        return self._counted[1]

    def submit(self, job: Job) -> Any:
        # Scattering the graph would silence this, but a worker that died would take it along.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(solve_job, job, pure=False)

    def _result(self, job: Job, future: Any) -> Any:
        from distributed import KilledWorker, wait

        try:
            return future.result()
        except KilledWorker:
            # Dask blames all that ran on a worker when it died. Alone, only a culprit dies again.
            wait([other for _, other in self.flying])
            return self.submit(job).result()
