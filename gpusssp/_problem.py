"""Brings a caller's graph into the form that the driver takes, and its answers back again."""

from __future__ import annotations

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from ._algorithm.cycles import arcs_around
from ._algorithm.marking import without_arcs
from ._algorithm.run import Run
from ._arrays import (
    Array,
    HostArray,
    beside,
    extremes,
    first_position,
    namespace,
    on_device,
    to_host,
    to_number,
)
from ._backends.protocol import Backend, Csr
from ._errors import GraphError, NegativeCycleError
from ._graph import Graph
from ._limits import FLOAT_RANGE, INTEGER_RANGE, UNREACHABLE
from ._results import NegativeCycle

_WHOLENESS_SAMPLE = 64


class Problem(NamedTuple):
    csr: Csr
    arc_ids: Array | None  # the caller's id of each arc, where the order differs
    has_negative: bool
    floats: bool  # what the caller gave, and gets back, even if `csr` holds integers
    tolerance: float


def prepare(graph: Graph, backend: Backend, tolerance: float | None) -> Problem:
    key = backend.name, tolerance
    kept = graph._prepared
    if kept is not None and kept[0] == key:
        return kept[1]
    problem = _prepare(graph, backend, tolerance)
    if backend.name == "cpu":  # device memory is too scarce to hold on to unasked
        graph._prepared = key, problem
    return problem


def _prepare(graph: Graph, backend: Backend, tolerance: float | None) -> Problem:
    n, first, tails, heads, weights, lightest, heaviest = graph._arcs
    floats = weights.dtype.kind == "f"
    if not floats and n * max(-lightest, heaviest) >= INTEGER_RANGE:
        raise _beyond_limit(graph, max(lightest, heaviest, key=abs), "2**61 for integers")
    if backend.name == "cuda" and not floats and max(-lightest, heaviest) < 2**31:
        with beside(weights):  # before they are uploaded
            weights = weights.astype(np.int32, copy=False)
    arc_ids = None
    if first is None:
        first, arc_ids = backend.sort_by_key(backend.adopt(tails), n)
        heads, weights = backend.adopt(heads)[arc_ids], backend.adopt(weights)[arc_ids]
    csr = backend.graph(first, heads, weights)
    if not floats:
        return Problem(csr, arc_ids, lightest < 0, False, 0.0)

    if heaviest == math.inf:
        csr = without_arcs(backend, csr, csr.weights == math.inf)
        [(lightest, heaviest)] = extremes([csr.weights])
    extreme = max(lightest, heaviest, key=abs)
    if n * abs(extreme) >= FLOAT_RANGE:
        raise _beyond_limit(graph, extreme, "2**1020 for floats")
    if (
        n * abs(extreme) < INTEGER_RANGE
        and (whole := _as_integers(csr.weights, extreme)) is not None
    ):
        return Problem(backend.graph(csr.first, csr.heads, whole), arc_ids, lightest < 0, True, 0.0)
    if tolerance is None:
        tolerance = 1e-6 if weights.dtype == np.float32 else 1e-12
    slack = float(tolerance) + 4 * sys.float_info.epsilon  # see `extend` in the back ends
    return Problem(csr._replace(slack=slack), arc_ids, lightest < 0, True, float(tolerance))


def _as_integers(weights: Array, extreme: float) -> Array | None:
    for part in weights[:_WHOLENESS_SAMPLE], weights:
        integers = part.astype(np.int32 if abs(extreme) < 2**31 else np.int64)
        if not to_number((integers == part).all()):
            return None
    return integers


def _beyond_limit(graph: Graph, weight: float, limit: str) -> GraphError:
    with beside(graph._arcs.weights):
        arc = first_position(graph._arcs.weights == weight)
    return GraphError(
        f"arc {arc} weighs {weight}, so with {graph.n:,} vertices a path could overflow: "
        f"the limit on n * max|w| is {limit}"
    )


def as_distances(problem: Problem, sums: Array) -> Array:
    """Whole-number floats were solved as integers, and are floats again here."""
    if problem.floats and not problem.csr.floats:
        return namespace(sums).where(sums == UNREACHABLE, math.inf, sums)
    return sums


def tree_of(problem: Problem, links: Array) -> tuple[Array, Array]:
    """The predecessors and the ids of their arcs."""
    halves = links.view(np.int32)  # every supported machine is little-endian
    predecessors, arcs = halves[1::2].copy(), halves[::2].copy()
    if problem.arc_ids is not None and problem.csr.m:
        arcs = namespace(arcs).where(arcs < 0, arcs, problem.arc_ids[arcs])
    return predecessors, arcs


def cycles_of(
    run: Run, graph: Graph, problem: Problem, walks: list[HostArray]
) -> list[NegativeCycle]:
    walks = [np.roll(walk, -walk.argmin()) for walk in walks]
    arcs = arcs_around(run, problem.csr, walks)
    weights = to_host(problem.csr.weights[arcs]).tolist()
    ids = to_host(arcs if problem.arc_ids is None else problem.arc_ids[arcs]).tolist()
    cycles, start = [], 0
    for walk in walks:
        span = slice(start, start := start + len(walk))
        weight = math.fsum(weights[span]) if problem.csr.floats else sum(weights[span])
        if not weight < 0:
            raise AssertionError(f"the cycle through {walk.tolist()} is not negative")
        weight = float(weight) if problem.floats else weight
        cycles.append(
            NegativeCycle(
                walk.tolist(), ids[span], weight, graph._names, problem.tolerance, run.backend.name
            )
        )
    return cycles


def cycle_error(graph: Graph, cycle: NegativeCycle) -> NegativeCycleError:
    message = f"negative cycle of weight {cycle.weight}: {cycle._route()}"
    if graph._undirected:
        message += " (in an undirected graph a negative edge is a cycle by itself)"
    return NegativeCycleError(message, cycle)


def homeward(graph: Graph, array: Array) -> Any:
    """`array`, moved to where the caller's graph is."""
    home = graph._arcs.heads
    if not on_device(home):
        return to_host(array)
    with home.device:
        return sys.modules["cupy"].asarray(array)
