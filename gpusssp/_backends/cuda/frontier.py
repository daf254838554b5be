"""Drives the frontier loop of kernels/frontier.cuh from the host.

The GPU runs many rounds on its own, and then pauses. At each pause the host reads the loop's state,
reports progress, notices Ctrl-C, and decides whether to go on.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..._base.devices.arrays import Array, to_host
from ..protocol import DONE, NO_LIMIT
from . import sources
from .constants import COMMIT, FINISH, ITEM_BITS, NO_BUCKET, RUN, RUNNING, STAMP_BITS, THIN, WARP
from .gpu import Arguments, Gpu

MAX_ITEMS = 2**ITEM_BITS - 1

# One block does a round of this many arcs in less time than the whole grid takes with its barrier.
THIN_ROUND = 512
# The rounds pause after this many of them. The stamp of a packed label cannot count further.
ROUNDS_PER_PAUSE = 2**STAMP_BITS - 2
# They also pause after this many passes over the graph, or after `Gpu.steps_per_launch` steps.
PASSES_PER_PAUSE = 5
_LEAST_PASS = 1 << 14  # A pass over a smaller graph counts as this many steps.
# With plain launches, the host issues this many rounds before the first pause, and before others.
FIRST_BATCH, LARGEST_BATCH = 16, 64

# In the time that a GPU takes for one round, however small, a CPU core scans this many arcs,
BREAK_EVEN_ARCS = 700
# and this many arcs cross the bus. docs/cuda-internals.md gives the estimate behind both.
_ARCS_FETCHED_IN_A_ROUND = 4096


class Status(NamedTuple):
    """The fields of the device's `State` that the host needs. kernels/state.cuh explains them."""

    outcome: int
    witness: int = -1
    scanned: int = 0
    effort: int = 0
    steps: int = 0
    rounds: int = 0
    skipped: int = 0
    began_wide: int = 0


NOT_STARTED = Status(RUNNING)


class Kernel(NamedTuple):
    """A frontier kernel, and what its policy needs from the loop."""

    name: str  # `module.function`
    two_phases: bool = False  # as its `TWO_PHASES`
    stamped: bool = False  # whether its `REPEATS` is `STAMPED`


class Frontier:
    """Runs a frontier kernel on up to `capacity` items, which have at most `arcs` arcs in all.

    All memory is allocated here, so no round allocates any. With `buckets`, items wait on a pile
    until their bucket is due.
    """

    def __init__(
        self, gpu: Gpu, kernel: Kernel, dtype: Any, capacity: int, arcs: int, buckets: bool = False
    ) -> None:
        xp = gpu.xp
        self._gpu, self._kernel = gpu, kernel
        self._capacity, self._size, self._buckets = capacity, capacity + arcs, buckets
        self._launch_shape = kernel.name, dtype, self._size // 4
        label_type = np.float64 if np.dtype(dtype).kind == "f" else np.int64
        self._memory: Arguments = {
            "capacity": capacity,
            "arc_capacity": arcs,
            "entries": xp.empty((2, capacity, 4), np.int32),
            "tile_entries": xp.empty((2, arcs // WARP + 1), np.int32),
            "entry_labels": xp.empty((2, capacity), label_type) if kernel.two_phases else None,
            "winners": xp.empty(arcs, np.int64) if kernel.two_phases else None,
            "stamps": xp.empty(capacity, np.uint32) if kernel.stamped else None,
            "pile": xp.empty((2, capacity), np.int32) if buckets else None,
            "on_pile": xp.empty(capacity, np.int32) if buckets else None,
        }

    def run(
        self,
        pending: Array,
        arguments: Arguments,
        *,
        budget: float = NO_LIMIT,
        earlier: Status = NOT_STARTED,
        prepare: Callable[[Array], None] | None = None,
        on_pause: Callable[[Status], Status] | None = None,
        first_pause: int = NO_LIMIT,
    ) -> Status:
        """Run rounds from the `pending` items until none is left or the `budget` is spent.

        The outcome is THIN if small rounds have taken as long as fetching the graph would. Unless
        it is DONE, `pending` ends up marking the items that are left.

        `arguments` are the kernel's own. The counts, and so the budget, go on from those of an
        `earlier` run. `prepare` is called with the device's states before the first round.
        `on_pause` is called at each pause before the end, and may end the rounds by returning
        another outcome. The first pause comes after at most `first_pause` rounds, and each later
        one at most twice as far on.
        """
        status = earlier._replace(outcome=RUNNING, witness=-1, skipped=0)
        counters, arguments = self._gpu.counters, arguments | self._start(pending, budget, status)
        if prepare is not None:
            prepare(arguments["states"])
        steps_per_pause = PASSES_PER_PAUSE * max(self._size, _LEAST_PASS) + self._capacity
        steps_per_pause = min(steps_per_pause, self._gpu.steps_per_launch)
        patience = ROUNDS_PER_PAUSE // 2 + self._size // _ARCS_FETCHED_IN_A_ROUND
        batch = FIRST_BATCH
        while status.outcome == RUNNING:
            before, rounds = status, min(ROUNDS_PER_PAUSE, max(first_pause, status.rounds))
            arguments["first_round"] = before.rounds + 1
            arguments["last_round"] = before.rounds + rounds
            arguments["last_step"] = before.steps + steps_per_pause
            status = self._run_until_pause(arguments, batch)
            rounds, scanned = status.rounds - before.rounds, status.scanned - before.scanned
            counters.add_scans(scanned)
            counters.checkpoint()
            if status.outcome == RUNNING and on_pause is not None:
                status = on_pause(status)
            if scanned < rounds * BREAK_EVEN_ARCS:
                patience -= rounds
            if status.outcome == RUNNING and patience <= 0:
                status = status._replace(outcome=THIN)
            batch = min(2 * batch, LARGEST_BATCH)
        if status.outcome != DONE and not self._launch_once(FINISH, arguments):
            self._launch_plainly(FINISH, arguments)
        return status

    def _start(self, pending: Array, budget: float, status: Status) -> Arguments:
        """Set up a new search, and return the loop's arguments for it."""
        for name in "stamps", "on_pile":
            if self._memory[name] is not None:
                self._memory[name].fill(0)
        states = np.zeros(3, sources.struct("state.cuh", "State"))
        tallies = np.zeros(6, sources.struct("state.cuh", "Tally"))
        for field, value in status._asdict().items():
            states[field] = value
        states["nearest_bucket"] = tallies["nearest_bucket"] = NO_BUCKET
        # No bucket is due at first. So every item starts on the pile, which finds the nearest.
        states["due_bucket"] = -NO_BUCKET if self._buckets else 0
        words = self._gpu.upload(np.concatenate([states.view(np.int64), tallies.view(np.int64)]))
        return self._memory | {
            "pending": pending,
            "states": words[: states.nbytes // 8],
            "tallies": words[states.nbytes // 8 :],
            "slot": 0,
            "budget": int(min(budget, NO_LIMIT)),
            "thin_round": THIN_ROUND,
        }

    def _run_until_pause(self, arguments: Arguments, batch: int) -> Status:
        """With plain launches, it also pauses after `batch` rounds on the whole grid."""
        if not self._launch_once(RUN, arguments):
            for _ in range(batch):
                self._launch_plainly(RUN, arguments)
                if self._kernel.two_phases:
                    self._launch_plainly(COMMIT, arguments)
            arguments["last_round"] = 0  # The last launch only reads the last round's tally.
            self._launch_plainly(RUN, arguments)
        states = to_host(arguments["states"]).view(sources.struct("state.cuh", "State"))
        return Status(*(int(states[field][arguments["slot"]]) for field in Status._fields))

    def _launch_once(self, stage: int, arguments: Arguments) -> bool:
        """Do all of a stage in one launch. Returns false, with nothing run, if that is refused."""
        if self._size <= THIN_ROUND:  # Every round is thin, so a plain launch runs them all.
            self._launch_plainly(stage, arguments)
            return True
        launched = self._gpu.launch_cooperatively(*self._launch_shape, stage=stage, **arguments)
        arguments["slot"] ^= launched and stage == RUN
        return launched

    def _launch_plainly(self, stage: int, arguments: Arguments) -> None:
        self._gpu.launch(*self._launch_shape, stage=stage, **arguments)
        arguments["slot"] ^= stage == RUN  # It has written the state to the other slot.
