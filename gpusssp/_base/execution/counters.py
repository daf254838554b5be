"""Counts the work of a call, reports its progress, and carries the request to stop it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import SupportsInt, TypeAlias

import numpy as np

from .calling_thread import calling_thread
from .events import Event

Progress: TypeAlias = Callable[[str, int, int], object]

SCANNED, STOP = 0, 1  # the indices in `Counters.array`


@dataclass(frozen=True)
class Stats:
    """The work that a call did, as counts that do not depend on the speed of the machine.

    Attributes
    ----------
    arcs_scanned : int
        How many times an arc was examined.
    scale_calls : int
        How many times the scaling step of Li, Mowry and Rao ran. With `method="auto"` it is 0 on
        most graphs, because the heuristics finish first.
    launches : int
        How many of gpusssp's own kernels were launched on a GPU. CuPy's are not counted.
    host_syncs : int
        How many times the host waited for a GPU.
    host_scans : int
        How many of `arcs_scanned` a call on a GPU left to the CPU.

    Examples
    --------
    >>> import gpusssp
    >>> stats = gpusssp.solve([(0, 1, 4), (1, 2, -3)], 0, device="cpu").stats
    >>> stats.arcs_scanned > 0, stats.scale_calls, stats.launches
    (True, 0, 0)
    """

    arcs_scanned: int = 0
    scale_calls: int = 0
    launches: int = 0
    host_syncs: int = 0
    host_scans: int = 0


class Stopped(BaseException):
    """Unwinds a call whose result nobody is waiting for any more."""


class Counters:
    """The counters of one call. Compiled code adds its scans to `array`, and polls it for STOP."""

    def __init__(self) -> None:
        self.array = np.zeros(2, np.int64)
        self.scale_calls = 0
        self.launches = 0
        self.host_scans = 0
        self.events: dict[Event, int] = {}  # how often each one has happened
        self.progress: Progress | None = None
        self.transfer_error: Exception | None = None  # why the result is not on the caller's GPU
        self._stage = ("", 0, 0)
        self._count: tuple[str, int, int] | None = None
        self._waits_before = calling_thread.waits

    @property
    def scanned(self) -> int:
        return self.array.item(SCANNED)

    def add_scans(self, arcs: int) -> None:
        self.array[SCANNED] += arcs

    def note(self, event: Event, times: SupportsInt = 1) -> None:
        """Record that an event has happened so many times."""
        if times:
            self.events[event] = self.events.get(event, 0) + int(times)

    def begin(self, stage: Event, expected_scans: float) -> None:
        """Start a stage, whose progress is reported in scanned arcs."""
        self.note(stage)
        self._stage = (stage._value_, self.array.item(SCANNED), max(int(expected_scans), 1))
        self.checkpoint()

    @contextlib.contextmanager
    def counting(self, stage: str, total: int) -> Iterator[Callable[..., None]]:
        """Report progress in items, such as graphs, instead of the stages within each item.

        Yield the function to call with the number of items that have just been finished.
        """

        def advance(items: int = 1) -> None:
            self._count = stage, self.position()[1] + items, total
            self.checkpoint()

        self._count = stage, 0, total
        self.checkpoint()
        yield advance

    def checkpoint(self) -> None:
        """Report progress, or raise `Stopped` if the call has been told to stop."""
        if self.array.item(STOP):
            raise Stopped
        if self.progress is not None and self.position()[0]:
            self.progress(*self.position())

    def position(self) -> tuple[str, int, int]:
        """Return the name of the current stage, the work done in it, and the work expected."""
        if self._count is not None:
            stage, done, total = self._count
            return stage, done, max(done, total)
        stage, before, expected = self._stage
        done = self.scanned - before
        return stage, done, max(done, expected)

    def finish(self) -> None:
        """Report that the last stage is complete."""
        if self.progress is not None:
            stage, _, total = self.position()
            self.progress(stage or "done", max(total, 1), max(total, 1))

    def stop(self) -> None:
        """Ask the call to stop soon. Any thread may do this."""
        self.array[STOP] = 1

    def stats(self) -> Stats:
        syncs = calling_thread.waits - self._waits_before if self.launches else 0
        return Stats(self.scanned, self.scale_calls, self.launches, syncs, self.host_scans)
