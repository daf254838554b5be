"""Turns the result of a search into what the caller gets.

This undoes what placement.py did to the graph: it restores the caller's arc ids, signs, direction
and type of weights, and moves the arrays to the device on which the caller's graph is.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._algorithm.context import Context
from .._algorithm.cycle_extraction import cycle_arcs
from .._backends.protocol import NO_PARENT
from .._backends.walk_list import WalkList
from .._base.devices.arrays import (
    Array,
    HostArray,
    namespace,
    on_device,
    on_device_of,
    to_current_gpu,
    to_host,
    to_scalar,
)
from .._base.devices.gpus import OUT_OF_MEMORY, caused_by, load_cupy, on_gpu
from .._base.errors import DeviceError, NegativeCycleError, PositiveCycleError
from .._base.execution.counters import Counters
from .._base.limits import UNBOUNDED, UNREACHABLE
from .._model.limits import Limits
from .._model.results import Cycle, NegativeCycle, ShortestPaths
from .placement import Problem
from .search import SearchResult

T = TypeVar("T")


def build_result(
    context: Context, problem: Problem, result: SearchResult, limits: Limits | None = None
) -> ShortestPaths:
    """Return the shortest paths from the sources, or raise the error for the cycle found."""
    distances = build_distances(context, problem, result)
    cycles: tuple[HostArray, ...] = ()
    if result.cycles:
        cycles = (
            _caller_arc_ids(problem, cycle_arcs(context, problem.csr, result.cycles)),
            result.cycles.offsets,
        )
    counters, (predecessors, arcs) = context.backend.counters, build_forest(problem, result)
    if problem.output_device is not None or context.backend.gpu is not None:
        distances, predecessors, arcs = to_output_device(
            counters, problem.output_device, distances, predecessors, arcs
        )
    assert result.sources is not None
    return ShortestPaths(
        distances=distances,
        predecessors=predecessors,
        arcs=arcs,
        device=context.backend.name,
        stats=counters.stats(),
        _sources=result.sources,
        _names=problem.names,
        _tolerance=problem.tolerance,
        _cycles=cycles,
        _longest=problem.longest,
        _reverse=problem.reverse,
        _limits=tuple(limits or ()),
    )


def build_distances(context: Context, problem: Problem, result: SearchResult) -> Array:
    """Return the distances, still on the search's device, or raise the error for a cycle."""
    if result.sums is None:
        raise cycle_error(build_cycle(context, problem, result), problem.undirected)
    distances = result.sums
    if problem.floats and not problem.csr.floats:  # Whole floats were solved as integers.
        distances = namespace(distances).where(distances == UNREACHABLE, math.inf, distances)
    if problem.longest:
        negated = 0 - distances
        unreachable = None if problem.floats else distances == UNREACHABLE
        distances = (
            negated
            if unreachable is None
            else namespace(unreachable).where(unreachable, distances, negated)
        )
    if result.unbounded is None:
        return distances
    unbounded = (math.inf if problem.longest else -math.inf) if problem.floats else UNBOUNDED
    return context.backend.xp.where(result.unbounded, unbounded, distances)


def build_potentials(context: Context, problem: Problem, result: SearchResult) -> Array:
    """Return a feasible potential from a search from all vertices, or raise for a cycle."""
    potentials = build_distances(context, problem, result)
    # The path sums are rounder numbers than the labels, which include the tolerance. But near a tie
    # the sums may leave an arc negative, and then only the labels are feasible.
    rounded = problem.csr.floats and problem.has_negative
    if rounded and to_scalar(context.backend.reduced_weights(problem.csr, potentials).min()) < 0:
        potentials = result.labels
    return to_output_device(context.backend.counters, problem.output_device, potentials)[0]


def build_cycle(context: Context, problem: Problem, result: SearchResult) -> Cycle:
    """Return the cycle that ended a search. It is a `NegativeCycle` unless paths were longest."""
    assert result.cycles is not None
    walk = np.roll(result.cycles.vertices, -result.cycles.vertices.argmin())
    arcs = cycle_arcs(context, problem.csr, WalkList.of([walk]))
    cycle = build_cycle_from_arcs(
        context, problem, walk, arcs, Cycle if problem.longest else NegativeCycle
    )
    if not (cycle.weight > 0 if problem.longest else cycle.weight < 0):
        raise AssertionError(
            f"internal error: the cycle through {walk.tolist()} weighs {cycle.weight}, which has "
            "the wrong sign; please report this bug"
        )
    return cycle


def build_cycle_from_arcs(
    context: Context, problem: Problem, walk: HostArray, arcs: Array, kind: type[Cycle] = Cycle
) -> Cycle:
    """Return a cycle of the placed graph in the caller's direction, weights and arc ids."""
    weights, ids = to_host(problem.csr.weights[arcs]).tolist(), _caller_arc_ids(problem, arcs)
    weight = math.fsum(weights) if problem.csr.floats else sum(weights)
    weight = 0 - weight if problem.longest else weight
    weight = float(weight) if problem.floats else weight
    if problem.reverse:
        walk, ids = np.roll(walk[::-1], 1), ids[::-1]
    return kind(
        vertices=walk.tolist(),
        arcs=ids.tolist(),
        weight=weight,
        _names=problem.names,
        _tolerance=problem.tolerance,
        _device=context.backend.name,
    )


def _caller_arc_ids(problem: Problem, arcs: Array) -> HostArray:
    return to_host(arcs if problem.arc_ids is None else problem.arc_ids[arcs])


def cycle_error(cycle: Cycle, undirected: bool) -> NegativeCycleError | PositiveCycleError:
    """Return the exception that reports a negative or a positive cycle."""
    sign = "negative" if cycle.weight < 0 else "positive"
    message = f"{sign} cycle of weight {cycle.weight}: {cycle._route()}"
    if undirected:
        message += f" (in an undirected graph a {sign} edge is a cycle by itself)"
    return (NegativeCycleError if cycle.weight < 0 else PositiveCycleError)(message, cycle)


def to_output_device(counters: Counters, output_device: int | None, *arrays: Array) -> list[Array]:
    """Return the arrays on that GPU, or on the host if it is `None` or out of memory."""
    moved = _on_output_device(counters, output_device, lambda: list(map(to_current_gpu, arrays)))
    return list(map(to_host, arrays)) if moved is None else moved


def empty_on_output_device(
    counters: Counters, output_device: int | None, shape: tuple[int, int], dtype: Any
) -> Array:
    matrix = _on_output_device(counters, output_device, lambda: load_cupy().empty(shape, dtype))
    return np.empty(shape, dtype) if matrix is None else matrix


def write_row(matrix: Array, row: int | slice, values: Array) -> None:
    """Copy `values` into one or more rows of `matrix`, whichever devices the two are on."""
    move = to_current_gpu if on_device(matrix) else to_host
    on_device_of(matrix, lambda: operator.setitem(matrix, row, move(values)))


def _on_output_device(
    counters: Counters, output_device: int | None, make: Callable[[], T]
) -> T | None:
    """Return `make()`, run on that GPU, or `None` if the host must hold the result instead.

    The host also holds it if the GPU is out of memory, so that a finished result is not lost. The
    error is then left in `counters.transfer_error`.
    """
    counters.transfer_error = None
    try:
        return None if output_device is None else on_gpu(output_device, make)
    except DeviceError as error:
        if not caused_by(error, OUT_OF_MEMORY):
            raise
        counters.transfer_error = error
        return None


def build_forest(problem: Problem, result: SearchResult) -> tuple[Array, Array]:
    """Unpack parent arcs into the predecessor of each vertex and the caller's id of its arc."""
    parents = result.parents
    if result.unbounded is not None:
        parents = namespace(parents).where(result.unbounded, NO_PARENT, parents)
    halves = parents.view(np.int32)  # Every supported machine is little-endian.
    return halves[1::2].copy(), caller_arcs(problem, halves[::2].copy())


def caller_arcs(problem: Problem, arcs: Array) -> Array:
    """Return the caller's id of each arc, on the same device. An entry of -1 stays as it is."""
    if problem.arc_ids is None or not problem.csr.m:
        return arcs
    return namespace(arcs).where(arcs < 0, arcs, problem.arc_ids[arcs])
