"""The host's side of kernels/frontier.cuh: it issues rounds in batches, and seldom looks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._base.arrays import Array, to_host
from ..protocol import NO_LIMIT
from .gpu import BLOCK, Gpu

RUNNING, FULL = 4, 5  # beside the protocol's outcomes
MOST_ITEMS = 2**30 - 1

THIN_WORK = 1024  # arcs: one block does a round of so many faster than three launches would
THIN_ROUNDS = 2048  # in one launch, which keeps a batch of launches well below a second
FIRST_BATCH, LARGEST_BATCH = 16, 64  # rounds between two looks
# A CPU core scans this many arcs in the time that a GPU takes for one round, however thin.
_BREAK_EVEN_ARCS = 500

_SEED, _EXPAND, _COMMIT, _STEER = range(4)
_CONTROL_WORDS = 20
_DUE_BUCKET = 17


class Status(NamedTuple):
    """The first fields of the device's `Control`."""

    outcome: int
    budget: int
    thin_work: int
    thin_rounds: int
    witness: int = -1
    scanned: int = 0
    effort: int = 0
    rounds: int = 0
    dropped: int = 0


class Frontier:
    """The queues for up to `capacity` items with `arcs` arcs. No round allocates anything."""

    def __init__(self, gpu: Gpu, capacity: int, arcs: int, label_type: Any) -> None:
        xp = gpu.xp
        self._gpu, self._capacity, self._arcs = gpu, capacity, arcs
        self._on_pile = xp.empty(capacity, np.uint8)
        self._queues = [
            xp.empty(2 * capacity, t) for t in (np.int32, np.uint32, label_type, np.int32)
        ]
        self._winners = xp.empty(arcs, np.int64)
        self._one_block = capacity + arcs <= THIN_WORK

    def run(
        self,
        kernel: str,
        dtype: Any,
        pending: Array,
        args: tuple[Any, ...],
        budget: float = NO_LIMIT,
        *,
        buckets: bool = False,
        plant: Callable[[Array], None] | None = None,
        interrupt: Callable[[Status], Status] | None = None,
    ) -> Status:
        """Expand the `pending` items until none is left, or about `budget` arcs are scanned.

        `plant` is given the control block before the first round. `interrupt` sees each look
        that finds the rounds still running, and may end them by changing the outcome.
        """
        gpu, size = self._gpu, self._capacity + self._arcs
        control = self._new_control(budget, buckets)
        self._on_pile.fill(0)
        if plant is not None:
            plant(control)
        shared = control, self._capacity, self._arcs, pending, self._on_pile, *self._queues
        args = *shared, self._winners, *args
        block = min(size // 4, BLOCK)

        def launch(phase: int) -> None:
            threads = block if phase == _STEER or self._one_block else size // 4
            gpu.launch(kernel, dtype, threads, phase, *args)

        launch(_SEED)
        launch(_STEER)
        batch, counted = 0 if self._one_block else FIRST_BATCH, Status(RUNNING, 0, 0, 0)
        while True:
            for _ in range(batch):
                for phase in _EXPAND, _COMMIT, _STEER:
                    launch(phase)
            status = Status(*to_host(control)[: len(Status._fields)].tolist())
            rounds, scanned = status.rounds - counted.rounds, status.scanned - counted.scanned
            gpu.work.add_scans(scanned)
            gpu.work.note("gpu rounds", rounds)
            gpu.work.checkpoint()
            if status.outcome == RUNNING and interrupt is not None:
                status = interrupt(status)
            if status.outcome != RUNNING:
                return status
            deep = rounds >= THIN_ROUNDS
            if deep and scanned < rounds * _BREAK_EVEN_ARCS:
                gpu.found_thin()
            batch, counted = FIRST_BATCH if deep else min(2 * batch or 1, LARGEST_BATCH), status

    def _new_control(self, budget: float, buckets: bool) -> Array:
        words = np.zeros(_CONTROL_WORDS, np.int64)
        status = Status(RUNNING, int(min(budget, NO_LIMIT)), THIN_WORK, THIN_ROUNDS)
        words[: len(status)] = status
        # With buckets, everything starts on the pile, and the first round finds the nearest.
        words[_DUE_BUCKET : _DUE_BUCKET + 2] = -(2**63) if buckets else 0, 2**63 - 1
        return self._gpu.upload(words)
