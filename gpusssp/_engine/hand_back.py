"""Hands what a search found back in the caller's own terms, where the caller's graph is."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._algorithm.cycles import arcs_around
from .._algorithm.run import Run
from .._backends.protocol import NO_LINK
from .._backends.walks import Walks
from .._base.arrays import (
    Array,
    HostArray,
    beside,
    namespace,
    on_device,
    to_current_gpu,
    to_host,
    to_number,
)
from .._base.counting import Work
from .._base.errors import DeviceError, NegativeCycleError, PositiveCycleError
from .._base.gpus import FULL, caused_by, load_cupy, on_gpu
from .._base.limits import UNBOUNDED, UNREACHABLE
from .._model.results import Cycle, NegativeCycle, ShortestPaths
from .place import Problem
from .search import Found

T = TypeVar("T")


def hand_back(run: Run, problem: Problem, found: Found) -> ShortestPaths:
    """The paths from sources, or the error of a cycle."""
    distances, links = distances_of(run, problem, found), found.links
    if found.unbounded is not None:
        links = run.backend.xp.where(found.unbounded, NO_LINK, links)
    cycles: tuple[HostArray, ...] = ()
    if found.cycles:
        cycles = _ids(problem, arcs_around(run, problem.csr, found.cycles)), found.cycles.offsets
    work = run.backend.work
    distances, predecessors, arcs = homeward(work, problem.home, distances, *_tree(problem, links))
    assert found.sources is not None
    question = found.sources, problem.names, problem.tolerance, cycles
    flips = problem.longest, problem.reverse
    return ShortestPaths(
        distances, predecessors, arcs, run.backend.name, work.stats(), *question, *flips
    )


def distances_of(run: Run, problem: Problem, found: Found) -> Array:
    """Still on the device. Raises the error of a cycle if that is all that was found."""
    if found.sums is None:
        raise cycle_error(cycle_of(run, problem, found), problem.undirected)
    distances = found.sums
    if problem.floats and not problem.csr.floats:  # whole numbers were solved as integers
        distances = namespace(distances).where(distances == UNREACHABLE, math.inf, distances)
    if problem.longest:
        opposite = 0 - distances
        keep = None if problem.floats else distances == UNREACHABLE
        distances = opposite if keep is None else namespace(keep).where(keep, distances, opposite)
    if found.unbounded is None:
        return distances
    unbounded = (math.inf if problem.longest else -math.inf) if problem.floats else UNBOUNDED
    return run.backend.xp.where(found.unbounded, unbounded, distances)


def potentials_of(run: Run, problem: Problem, found: Found) -> Array:
    """Of a search from everywhere, or `NegativeCycleError`."""
    potentials = distances_of(run, problem, found)
    # Plain sums are the rounder numbers, but near a tie only the labels keep the tolerance.
    rounded = problem.csr.floats and problem.has_negative
    if rounded and to_number(run.backend.reweigh(problem.csr, potentials).min()) < 0:
        potentials = found.labels
    return homeward(run.backend.work, problem.home, potentials)[0]


def cycle_of(run: Run, problem: Problem, found: Found) -> Cycle:
    """The cycle that ended a search: a `NegativeCycle`, unless that was for longest paths."""
    assert found.cycles is not None
    walk = np.roll(found.cycles.vertices, -found.cycles.vertices.argmin())
    arcs = arcs_around(run, problem.csr, Walks.of([walk]))
    cycle = cycle_along(run, problem, walk, arcs, Cycle if problem.longest else NegativeCycle)
    if not (cycle.weight > 0 if problem.longest else cycle.weight < 0):
        raise AssertionError(f"the cycle through {walk.tolist()} does not gain")
    return cycle


def cycle_along(
    run: Run, problem: Problem, walk: HostArray, arcs: Array, kind: type[Cycle] = Cycle
) -> Cycle:
    """A cycle of the placed graph, in the caller's direction, weights and ids."""
    weights, ids = to_host(problem.csr.weights[arcs]).tolist(), _ids(problem, arcs)
    weight = math.fsum(weights) if problem.csr.floats else sum(weights)
    weight = 0 - weight if problem.longest else weight
    weight = float(weight) if problem.floats else weight
    if problem.reverse:
        walk, ids = np.roll(walk[::-1], 1), ids[::-1]
    return kind(
        walk.tolist(), ids.tolist(), weight, problem.names, problem.tolerance, run.backend.name
    )


def _ids(problem: Problem, arcs: Array) -> HostArray:
    return to_host(arcs if problem.arc_ids is None else problem.arc_ids[arcs])


def cycle_error(cycle: Cycle, undirected: bool) -> NegativeCycleError | PositiveCycleError:
    sign = "negative" if cycle.weight < 0 else "positive"
    message = f"{sign} cycle of weight {cycle.weight}: {cycle._route()}"
    if undirected:
        message += f" (in an undirected graph a {sign} edge is a cycle by itself)"
    return (NegativeCycleError if cycle.weight < 0 else PositiveCycleError)(message, cycle)


def homeward(work: Work, home: int | None, *arrays: Array) -> list[Array]:
    """`arrays` on that GPU, or on the host."""
    moved = _at_home(work, home, lambda: list(map(to_current_gpu, arrays)))
    return list(map(to_host, arrays)) if moved is None else moved


def empty_at_home(work: Work, home: int | None, shape: tuple[int, int], dtype: Any) -> Array:
    matrix = _at_home(work, home, lambda: load_cupy().empty(shape, dtype))
    return np.empty(shape, dtype) if matrix is None else matrix


def write_row(matrix: Array, row: int | slice, values: Array) -> None:
    move = to_current_gpu if on_device(matrix) else to_host
    beside(matrix, lambda: operator.setitem(matrix, row, move(values)))


def _at_home(work: Work, home: int | None, make: Callable[[], T]) -> T | None:
    """`None` for the host; also if that GPU is full, so that a finished result is not lost."""
    work.stranded = None
    try:
        return None if home is None else on_gpu(home, make)
    except DeviceError as error:
        if not caused_by(error, FULL):
            raise
        work.stranded = error
        return None


def _tree(problem: Problem, links: Array) -> tuple[Array, Array]:
    """The predecessors and the ids of their arcs."""
    halves = links.view(np.int32)  # every supported machine is little-endian
    predecessors, arcs = halves[1::2].copy(), halves[::2].copy()
    if problem.arc_ids is not None and problem.csr.m:
        arcs = namespace(arcs).where(arcs < 0, arcs, problem.arc_ids[arcs])
    return predecessors, arcs
