"""A batch on threads of this process. The kernels release the GIL, so they run side by side."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from .._work import Work
from .job import Job

# A smaller graph spends its time in Python, where a second thread would only fight for the GIL.
SMALLEST_FOR_A_THREAD = 8000
IN_FLIGHT_PER_WORKER = 2


def on_threads(jobs: Iterator[Job], workers: int) -> Iterator[Any]:
    pool = ThreadPoolExecutor(workers, "gpusssp")
    flying: deque[tuple[Future[Any], Work]] = deque()

    def oldest() -> Any:
        result = flying[0][0].result()  # it stays in the queue meanwhile, so Ctrl-C stops it too
        flying.popleft()
        return result

    solved: Future[Any]
    try:
        for job in jobs:
            if job.size() >= SMALLEST_FOR_A_THREAD:
                flying.append((pool.submit(job, work := Work()), work))
            elif flying:
                flying.append((solved := Future(), Work()))
                solved.set_result(job())
            else:
                yield job()
            while flying and (len(flying) >= IN_FLIGHT_PER_WORKER * workers or flying[0][0].done()):
                yield oldest()
        while flying:
            yield oldest()
    finally:
        for _, work in flying:
            work.stop()
        pool.shutdown(wait=False, cancel_futures=True)
