"""Runs tasks on the caller's `concurrent.futures.Executor`, and yields their results in order."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from .._base.execution.calling_thread import Task, TaskResult
from .._base.execution.threads import usable_cores

T = TypeVar("T")

IN_FLIGHT_PER_WORKER = 2  # One task runs while the next one travels.


def check_executor(executor: Any) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(
            f"executor must be a concurrent.futures.Executor or a Dask Client, not {executor!r}"
        )


class Opaque:
    """Hides a value from Dask, which would search a tuple or a dataclass for futures."""

    def __init__(self, value: Any) -> None:
        self.value = value


def run_task(task: Callable[..., Any], item: Any, *shared: Opaque) -> TaskResult[Any]:
    """Run a task on a worker, and return its value or error together with its warnings."""
    return Task(lambda: task(item, *(argument.value for argument in shared)))()


class Runner:
    """Runs `task(item)` for each item, or `task(item, shared)` after a call of `share`.

    An error is returned in the item's `TaskResult`, even if it is the executor that failed.
    """

    def __init__(self, executor: Any, task: Callable[..., Any]) -> None:
        self._executor, self._task = executor, task
        self._shared: tuple[Any, ...] = ()
        self._in_flight: deque[tuple[Any, Any]] = deque()  # items and their futures, oldest first
        # Each warning is passed on once. A worker without a GPU, say, warns for every item.
        self._seen_warnings: set[str] = set()

    def share(self, shared: Any) -> None:
        self._shared = (Opaque(shared),)

    def workers(self) -> int:
        """Return how many tasks the executor can run at once."""
        return getattr(self._executor, "_max_workers", None) or usable_cores()

    def map(
        self, items: Iterable[T], workers: int | None = None
    ) -> Generator[tuple[T, TaskResult[Any]], None, None]:
        """Yield each item with its result. Closing the generator cancels the tasks in flight."""
        try:
            for item in items:
                self._in_flight.append((item, self._submit(item)))
                while len(self._in_flight) >= IN_FLIGHT_PER_WORKER * (workers or self.workers()):
                    yield self._pop_oldest()
            while self._in_flight:
                yield self._pop_oldest()
        finally:
            for _, future in self._in_flight:
                future.cancel()

    def run_now(self, item: Any) -> TaskResult[Any]:
        """Run one more item and wait for it, while `map` is suspended."""
        self._in_flight.appendleft((item, self._submit(item)))
        return self._pop_oldest()[1]

    def _submit(self, item: Any) -> Any:
        return self._executor.submit(run_task, self._task, item, *self._shared)

    def _pop_oldest(self) -> tuple[Any, TaskResult[Any]]:
        item, future = self._in_flight[0]  # It stays in the queue, so that Ctrl-C cancels it too.
        try:
            result = self._wait_for(item, future)
        except Exception as error:
            result = TaskResult([], error=error)
        self._in_flight.popleft()
        by_text = {str(warning): warning for warning in result.warnings}
        result.warnings = [by_text[text] for text in by_text if text not in self._seen_warnings]
        self._seen_warnings.update(by_text)
        return item, result

    def _wait_for(self, item: Any, future: Any) -> Any:
        return future.result()
