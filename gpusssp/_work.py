"""Counts a call's work, reports its progress, and lets Ctrl-C stop it."""

from __future__ import annotations

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import SupportsInt, TypeAlias, TypeVar

import numpy as np

from ._arrays import waits
from ._results import Stats

T = TypeVar("T")
Progress: TypeAlias = Callable[[str, int, int], object]

SCANNED, STOP = 0, 1  # the places in `Work.meter`
_REPORT_SECONDS = 0.1


class Stopped(BaseException):
    """Unwinds work whose result nobody waits for any more."""


class Work:
    """The counters of one call. Compiled code adds to, and watches, `meter`."""

    def __init__(self) -> None:
        self.meter = np.zeros(2, np.int64)
        self.scale_calls = 0
        self.launches = 0
        self.branches: dict[str, int] = {}  # how often each branch of the algorithm was taken
        self.progress: Progress | None = None
        self._stage = ("", 0, 0)
        self._count: tuple[str, int, int] | None = None
        self._waits_before = waits.count

    @property
    def scanned(self) -> int:
        return self.meter.item(SCANNED)

    def add_scans(self, arcs: int) -> None:
        self.meter[SCANNED] += arcs

    def note(self, branch: str, times: SupportsInt = 1) -> None:
        if times:
            self.branches[branch] = self.branches.get(branch, 0) + int(times)

    def begin(self, stage: str, expected_scans: float) -> None:
        self.note(stage)
        self._stage = (stage, self.scanned, max(int(expected_scans), 1))
        self.checkpoint()

    @contextlib.contextmanager
    def counting(self, stage: str, total: int) -> Iterator[Callable[[], None]]:
        """Report so many items instead of the stages within each. Gives what counts one."""

        def advance() -> None:
            self._count = stage, self.position()[1] + 1, total
            self.checkpoint()

        self._count = stage, 0, total
        self.checkpoint()
        yield advance

    def checkpoint(self) -> None:
        if self.meter[STOP]:
            raise Stopped
        if self.progress is not None and self.position()[0]:
            self.progress(*self.position())

    def position(self) -> tuple[str, int, int]:
        if self._count is not None:
            stage, done, total = self._count
            return stage, done, max(done, total)
        stage, before, expected = self._stage
        done = self.scanned - before
        return stage, done, max(done, expected)

    def finish(self) -> None:
        if self.progress is not None:
            stage, _, total = self.position()
            self.progress(stage or "done", max(total, 1), max(total, 1))

    def stop(self) -> None:
        self.meter[STOP] = 1

    def stats(self) -> Stats:
        syncs = waits.count - self._waits_before if self.launches else 0
        return Stats(self.scanned, self.scale_calls, self.launches, syncs)


def interruptibly(task: Callable[[], T], work: Work) -> T:
    """Run `task` on a thread of its own, since compiled code does not see Ctrl-C.

    The calling thread only waits and relays progress. If it is interrupted it returns at once,
    and the task ends at its next look at the meter.
    """
    report = work.progress
    if report is None and threading.current_thread() is not threading.main_thread():
        return task()  # signals only reach the main thread
    events: queue.SimpleQueue[tuple[str, int, int] | None] = queue.SimpleQueue()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(task())
        except BaseException as error:
            outcome.set_exception(error)
        events.put(None)

    if report is not None:
        work.progress = lambda *event: events.put(event)
    try:
        threading.Thread(target=run, name="gpusssp", daemon=True).start()
        _relay(events, work, report)
        return outcome.result()
    except BaseException:
        if not outcome.done():
            work.stop()
        raise
    finally:
        work.progress = report if outcome.done() else None


def _relay(
    events: queue.SimpleQueue[tuple[str, int, int] | None], work: Work, report: Progress | None
) -> None:
    while True:
        try:
            event = events.get(timeout=_REPORT_SECONDS)
        except queue.Empty:
            event = work.position()
        if event is None:
            return
        if report is not None and event[0]:
            report(*event)


@contextlib.contextmanager
def reporting(work: Work, progress: bool | Progress) -> Iterator[None]:
    """Send the work's progress where the caller's `progress=` says."""
    with progress_bar() if progress is True else contextlib.nullcontext(progress) as report:
        work.progress = report or None
        yield
        work.finish()


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error that follows the stage it was last told of."""
    from rich.console import Console
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bars

    console = Console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bars = Bars(*columns, console=console, transient=console.is_terminal, redirect_stdout=False)
    with bars:
        bar = bars.add_task("starting", total=None)
        yield lambda stage, done, total: bars.update(
            bar, description=stage, completed=done, total=total or None
        )
