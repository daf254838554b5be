"""The full search, for the first answer and for a change that moves too much."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._algorithm.potential import WARM_RANGE
from ..._algorithm.run import Run
from ..._algorithm.strategy import guide_for
from ..._backends.cpu.changing.changes import SOLVE_SOURCES, SOLVE_UNSURE
from ..._backends.cpu.changing.repair import DONE, FULL
from ..._backends.cpu.changing.store import EVERYWHERE, SOURCES, undo
from ..._backends.cpu.changing.whole import install, refine
from ..._base.arrays import Array, HostArray, host_extremes, to_host, to_number
from ..._base.counting import Stats
from ..._base.limits import INTEGER_RANGE
from ..._engine.devices import execute
from ..._engine.hand_back import cycle_of, distances_of
from ..._engine.place import Problem, place
from ..._engine.search import Found, search
from ..._model.arcs import Arcs
from ..._model.graph import wrap
from ..._model.options import Options
from .memory import Memory, by_tails, with_room


class Solved(NamedTuple):
    """On the host. Links name arcs by their positions in `slots`."""

    trees: dict[int, tuple[HostArray, HostArray, HostArray]]  # the labels, totals and links of each
    cycle: HostArray | None  # its slots, in place of the trees
    slots: HostArray
    device: str
    stats: Stats


def solve_afresh(
    memory: Memory, left: int, sources: HostArray | None, options: Options, home: int | None
) -> Solved:
    """The search works on copies: after Ctrl-C it may go on for a moment, on its own thread."""
    n, number = memory.state.n, memory.number
    first, heads, weights, slots = by_tails(memory)
    graph = wrap(Arcs(n, first, None, heads, weights, *host_extremes(weights)))
    graph._moved_from = home
    old = memory.store.places["label"][:n, EVERYWHERE].copy()

    def on_a_device(run: Run) -> Solved:
        problem = place(graph, run.backend, options.tolerance)
        trees: dict[int, tuple[HostArray, HostArray, HostArray]] = {}

        def solved(cycle: HostArray | None = None) -> Solved:
            return Solved(trees, cycle, slots, run.backend.name, run.backend.work.stats())

        potential = _feasible(run, problem, old, left)
        for tree in _stale_trees(left, sources):
            if isinstance(potential, Found):
                found = potential
            else:
                guide = None if potential is None else guide_for(run, problem.csr, potential)
                found = search(run, problem, sources if tree == SOURCES else None, guide=guide)
            if found.cycles:
                return solved(slots[cycle_of(run, problem, found).arcs])
            labels = totals = to_host(distances_of(run, problem, found)).astype(number, copy=False)
            if tree == EVERYWHERE:
                potential = found.labels
                labels = to_host(potential) if problem.csr.floats else totals
            trees[tree] = labels, totals, to_host(found.links)
        return solved()

    return execute(graph, options, on_a_device)


def _stale_trees(left: int, sources: HostArray | None) -> list[int]:
    if left == SOLVE_SOURCES:
        return [SOURCES]
    return [EVERYWHERE] if sources is None else [EVERYWHERE, SOURCES]


def _feasible(run: Run, problem: Problem, old: HostArray, left: int) -> Array | Found | None:
    """A potential made from the `old` one, or the cycle that prevents it, or `None` to start cold.

    Under the old potential only the changed arcs are negative, so a search has little to do. Floats
    cannot take that way, since their tolerance is relative to the weights as given.
    """
    backend, graph = run.backend, problem.csr
    if not problem.has_negative:
        return None
    if left < SOLVE_UNSURE and graph.floats == problem.floats:
        return backend.adopt(old)
    if graph.floats or not -INTEGER_RANGE < old.min() < 0:
        return None
    start = backend.adopt((np.rint(old) if problem.floats else old).astype(np.int64))
    reduced = backend.reweigh(graph, start)
    depth = -to_number(reduced.min())
    if depth <= 0:
        return start
    if depth * graph.n >= WARM_RANGE:
        return None
    capped = run.reweighted(graph, backend.xp.minimum(reduced, depth * graph.n))
    found = search(run, problem._replace(csr=capped), None)
    return found if found.cycles else start + found.labels


def with_room_for(memory: Memory, solved: Solved) -> Memory:
    """The same, with room for the journal that `take_over` writes."""
    state = memory.state
    entries = (state.n + 1) * len(solved.trees) * (3 if memory.number is np.float64 else 1)
    return with_room(memory, state.length + entries)


def take_over(memory: Memory, solved: Solved) -> bool:
    """Tells whether the heap had room. Floats that cannot be refined are left untrusted."""
    store, state = memory.store, memory.state
    for tree, arrays in solved.trees.items():
        install(store, tree, *arrays, solved.slots)
    if memory.number is np.int64:
        return True
    length = state.length
    for tree in solved.trees:
        outcome = refine(store, tree, np.empty(state.n, np.int32))
        if outcome != DONE:
            memory.call(undo, length)
            return outcome != FULL
    state.trusted = True
    return True
