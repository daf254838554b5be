"""Places a checked graph on a device, in the form that the algorithms take."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._algorithm.component_cycles import without_arcs
from .._backends.protocol import MIN_RTOL, Backend, Csr
from .._base.devices.arrays import (
    Array,
    any_of,
    arc_tails,
    extremes,
    first_true,
    on_device_of,
)
from .._base.errors import GraphError
from .._base.limits import FLOAT_RANGE, INTEGER_RANGE, UNREACHABLE
from .._base.tolerances import default_tolerance
from .._model.graph import Graph
from .._model.options import Options
from .._model.vertices.names import Names

_WHOLENESS_SAMPLE = 64


class Problem(NamedTuple):
    """A graph that is ready to be searched."""

    csr: Csr
    has_negative: bool
    tolerance: float
    # `build_result` needs the remaining fields to express a result in the caller's terms.
    arc_ids: Array | None  # the caller's id of each arc, where the order differs
    floats: bool  # whether the caller gave floats, even if `csr` holds integers
    names: Names | None
    undirected: bool
    output_device: int | None
    longest: bool = False  # `csr` has the weights negated
    reverse: bool = False  # `csr` has the arcs reversed


def place_with_options(graph: Graph, backend: Backend, options: Options) -> Problem:
    """Place a graph for a call that accepts the options `longest` and `reverse`."""
    return place(graph, backend, options.tolerance, options.longest, options.reverse)


def place(
    graph: Graph,
    backend: Backend,
    tolerance: float | None,
    longest: bool = False,
    reverse: bool = False,
) -> Problem:
    """Return the graph as CSR arrays with finite weights on the back end's device.

    The algorithms find only shortest paths from sources. So the weights are negated for longest
    paths, and the arcs are reversed for paths to a target.
    """
    key = backend.name, tolerance, longest, reverse
    cached = graph._placed
    if cached is not None and cached[0] == key:
        return cached[1]
    floats = graph._arcs.weights.dtype.kind == "f"
    csr, arc_ids = _to_csr(graph, backend, floats, reverse)
    lightest, heaviest, used_tolerance = graph._arcs.lightest, graph._arcs.heaviest, 0.0
    if heaviest == math.inf:
        csr = without_arcs(backend, csr, csr.weights == math.inf)
        [(lightest, heaviest)] = extremes([csr.weights])
    if floats:
        extreme = max(lightest, heaviest, key=abs)
        csr, used_tolerance = _with_tolerance(graph, backend, csr, extreme, tolerance)
    if longest:
        csr, lightest = _negated(backend, csr, max(-lightest, heaviest)), -heaviest
    problem = Problem(
        csr=csr,
        has_negative=lightest < 0,
        tolerance=used_tolerance,
        arc_ids=arc_ids,
        floats=floats,
        names=graph._names,
        undirected=graph._undirected,
        output_device=graph._output_device,
        longest=longest,
        reverse=reverse,
    )
    if backend.caches_graphs:
        graph._placed = key, problem
    return problem


def _to_csr(
    graph: Graph, backend: Backend, floats: bool, reverse: bool
) -> tuple[Csr, Array | None]:
    """Return the arcs sorted by tail, and their original ids if that has changed their order."""
    n, indptr, tails, heads, weights, lightest, heaviest, _ = graph._arcs
    if not floats and n * max(-lightest, heaviest) >= INTEGER_RANGE:
        raise _overflow_error(graph, max(lightest, heaviest, key=abs), "2**61 for integers")
    if not floats:
        weights = backend.compact_weights(weights, max(-lightest, heaviest))
    if reverse:
        tails = arc_tails(backend.to_device(indptr), graph.m) if tails is None else tails
        indptr, tails, heads = None, heads, tails
    arc_ids = None
    if indptr is None:
        indptr, arc_ids = backend.sort_by_key(backend.to_device(tails), n)
        heads, weights = backend.to_device(heads)[arc_ids], backend.to_device(weights)[arc_ids]
    return backend.graph(indptr, heads, weights), arc_ids


def _negated(backend: Backend, csr: Csr, largest: float) -> Csr:
    weights = csr.weights
    # The copy is made narrow if possible, but -2**31 cannot be negated in 32 bits.
    if not csr.floats:
        weights = weights.astype(np.int32 if largest < 2**31 else np.int64, copy=False)
    # Unlike `-weights`, a subtraction never yields -0.0.
    return backend.graph(csr.indptr, csr.heads, 0 - weights, csr.rtol)


def _with_tolerance(
    graph: Graph, backend: Backend, csr: Csr, extreme: float, tolerance: float | None
) -> tuple[Csr, float]:
    """Return a graph of finite floats with its relative tolerance set, and that tolerance.

    If all weights are whole numbers they become integers, which are exact and need no tolerance.
    """
    if csr.n * abs(extreme) >= FLOAT_RANGE:
        raise _overflow_error(graph, extreme, "2**1020 for floats")
    if csr.n * abs(extreme) < INTEGER_RANGE:
        whole = _as_integers(csr.weights, extreme)
        if whole is not None:
            return backend.graph(csr.indptr, csr.heads, whole), 0.0
    return with_rtol(csr, graph._arcs.weights.dtype, tolerance)


def with_rtol(csr: Csr, dtype: np.dtype[np.generic], tolerance: float | None) -> tuple[Csr, float]:
    """Return the graph with a tolerance set, and that tolerance. Its default depends on `dtype`."""
    if tolerance is None:
        tolerance = default_tolerance(dtype)
    return csr._replace(rtol=float(tolerance) + MIN_RTOL), float(tolerance)


def _as_integers(weights: Array, extreme: float) -> Array | None:
    """Return the weights as integers if all are whole. A small sample is tested first."""
    for part in weights[:_WHOLENESS_SAMPLE], weights:
        integers = part.astype(np.int32 if abs(extreme) < 2**31 else np.int64)
        if any_of(integers != part):
            return None
    return integers


def _overflow_error(graph: Graph, weight: float, limit: str) -> GraphError:
    weights = graph._arcs.weights
    arc = on_device_of(weights, lambda: first_true(weights == weight))
    missing = "UNREACHABLE" if weight == UNREACHABLE else weight
    return GraphError(
        f"arc {arc} weighs {weight}, so with {graph.n:,} vertices a path could overflow: "
        "the number of vertices times the largest absolute weight must be below the limit of "
        f"{limit}. If this weight means that there is no arc, leave the arc out or write inf. "
        f"For a matrix, use Graph.from_dense(matrix, missing={missing})"
    )
