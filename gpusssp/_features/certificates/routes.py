"""Checks a `Route`, which is one shortest path.

Its arcs must form a path of the claimed weight. Its proof must give a lower bound on every path
between its ends, and that bound must equal the weight. The proof is either a whole `ShortestPaths`
result, or the labels of a Dijkstra search that stopped at the target.

A later route of `Solver.routes` is checked to be a simple path of the claimed weight. Its rank has
no proof that could be checked in linear time.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._base.devices.arrays import HostArray
from ..._base.errors import CertificateError
from ..._model.results import Route, ShortestPaths
from ..._model.results.route import ONLY_SIMPLE
from .arc_list import ROUNDING, UNDERFLOW, ArcList
from .paths import verify_paths


def verify_route(arcs: ArcList, route: Route) -> None:
    weights = _weights_along(arcs, route)
    floats = arcs.floats
    absolute_sum = math.fsum(abs(weights)) if floats else 0
    total = math.fsum(weights) if floats else sum(weights.tolist())
    allowed_error = ROUNDING * len(weights) * absolute_sum if floats else 0
    reported = arcs.as_reported(total)
    if not abs(route.weight - reported) <= allowed_error:
        raise CertificateError(f"the route's arcs weigh {reported}, not {route.weight}")
    source, target, proof = route.vertices[0], route.vertices[-1], route._proof
    if route._reverse:
        source, target = target, source
    sign = -1 if route._longest else 1
    if proof is None:
        raise CertificateError(
            "the route has no proof that it is shortest: pass a route that Solver.route returned"
        )
    if proof == ONLY_SIMPLE:
        if len(set(route.vertices)) < len(route.vertices):
            raise CertificateError("the route visits a vertex twice")
        return
    if isinstance(proof, ShortestPaths):
        exact = verify_paths(arcs, proof).distances
        if proof._sources.tolist() != [source]:
            raise CertificateError(f"the route's proof is not for paths from {source}")
        if (proof._longest, proof._reverse) != (route._longest, route._reverse):
            raise CertificateError("the route's proof is for another kind of path")
        lower_bound = sign * proof.distance(target)
        if arcs.whole_floats and math.isfinite(lower_bound):
            lower_bound = exact.item(target)
    else:
        searched = arcs.transformed(route._longest, route._reverse)
        lower_bound, error_bound = _lower_bound(searched, source, target, *proof)
        allowed_error += (
            error_bound * (len(weights) + 1) + proof[-1] * absolute_sum if floats else 0
        )
    if floats:
        lower_bound = float(lower_bound)
    if sign * total - lower_bound > allowed_error:
        raise CertificateError(
            f"the route weighs {total}, but its proof holds only for {sign * lower_bound}"
        )


def _weights_along(arcs: ArcList, route: Route) -> HostArray:
    """Check that the route's arcs join its vertices, and return their weights."""
    vertices, arc_ids = np.array(route.vertices, np.int64), np.array(route.arcs, np.int64)
    if len(vertices) != len(arc_ids) + 1:
        raise CertificateError(f"the route has {len(vertices)} vertices and {len(arc_ids)} arcs")
    arcs.require_arc_ids(arc_ids)
    if not 0 <= vertices[0] < arcs.n:
        raise CertificateError(f"vertex {vertices[0]} is not in the graph")
    joins = (arcs.tails[arc_ids] == vertices[:-1]) & (arcs.heads[arc_ids] == vertices[1:])
    arcs.require(joins, "does not join its two vertices of the route", arc_ids)
    return arcs.weights[arc_ids]


def _lower_bound(
    arcs: ArcList,
    source: int,
    target: int,
    potential: HostArray,
    vertices: HostArray,
    labels: HostArray,
    tolerance: float,
) -> tuple[Any, float]:
    """Return a lower bound on any path to `target`, and the rounding error allowed per arc.

    The solver's potential is shifted so that it equals the label at the target. The minimum of that
    and the labels must be a feasible potential too. Its difference between the two ends is the
    bound.
    """
    potential = potential if len(potential) else np.zeros(arcs.n, labels.dtype)
    if len(potential) != arcs.n or vertices.max() >= arcs.n or target not in vertices:
        raise CertificateError("the route's proof is for another graph or target")
    if arcs.floats != (labels.dtype.kind == "f"):
        solved = "whole numbers" if arcs.floats else "floats with a tolerance"
        raise CertificateError(
            f"the route's proof is for another graph, whose weights are {solved}"
        )
    shift = labels[vertices == target][0] - potential[target]
    combined = potential + shift
    combined[vertices] = np.minimum(combined[vertices], labels)
    existing = np.flatnonzero(arcs.exists)
    tails, heads, weights = arcs.tails[existing], arcs.heads[existing], arcs.weights[existing]
    allowed_error, error_bound = 0, 0.0
    if arcs.floats:
        scale = ROUNDING * (abs(potential) + abs(combined) + abs(shift))
        allowed_error = (tolerance + ROUNDING) * abs(weights) + scale[tails] + scale[heads]
        allowed_error += np.minimum(allowed_error, UNDERFLOW)
        error_bound = scale[vertices].max() + min(np.max(allowed_error, initial=0), UNDERFLOW)
    arcs.require(
        combined[heads] <= combined[tails] + weights + allowed_error,
        "gives a shorter path",
        existing,
    )
    return (combined[target] - combined[source]).item(), error_bound
