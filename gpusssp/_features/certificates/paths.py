"""Checks a `ShortestPaths` result.

The distances are right if the parent arcs form a forest whose paths add up to them, and no arc
gives a shorter path. A vertex that is marked unbounded must be reachable from a source and from a
negative cycle. Float comparisons allow for the tolerance and for rounding along each path.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.errors import CertificateError
from ..._base.limits import UNBOUNDED, UNREACHABLE
from ..._model.results import ShortestPaths, Walks
from .arc_list import ROUNDING, UNDERFLOW, ArcList, require_of_vertices
from .cycles import require_negative_cycle

# Integer weights are split at this bit, so that float64 can sum each part exactly along a path.
_LOW_BITS = 20


class VerifiedDistances(NamedTuple):
    # These are valid only where the result is finite. They are exact integers for whole floats, and
    # are negated for longest paths.
    distances: HostArray
    error: float  # how far the tolerance and rounding may have moved any distance


class Forest(NamedTuple):
    """Parent arcs that are known to form a forest. The last three arrays run in parallel."""

    order: HostArray  # every vertex, each after its parent
    children: HostArray
    parents: HostArray
    arcs: HostArray


def read_distances(arcs: ArcList, paths: ShortestPaths | Walks) -> tuple[HostArray, ...]:
    """Return the distances with the signs of shortest paths, and two masks of those not finite.

    The first mask is of the unreachable vertices, and the second of the unbounded ones.
    """
    distances = to_host(paths.distances)
    if len(distances) != arcs.n:
        raise CertificateError(
            f"the result has {len(distances)} vertices, but the graph has {arcs.n}"
        )
    floats = arcs.floats or arcs.whole_floats
    if floats != (distances.dtype.kind == "f"):
        kind = "float64" if floats else "int64"
        raise CertificateError(
            f"the distances are {distances.dtype}, but these weights give {kind}"
        )
    if paths._longest:  # negation leaves the integer UNBOUNDED unchanged
        distances = np.where(not floats and distances == UNREACHABLE, distances, -distances)
    unreached = distances == (math.inf if floats else UNREACHABLE)
    return distances, unreached, distances == (-math.inf if floats else UNBOUNDED)


def verify_forest(
    arcs: ArcList, paths: ShortestPaths, finite: HostArray, may_be_root: HostArray
) -> Forest:
    """Check that the parent arcs lead from allowed roots to all the `finite` vertices."""
    predecessors, parent_arcs = to_host(paths.predecessors), to_host(paths.arcs)
    for count in {len(predecessors), len(parent_arcs)} - {arcs.n}:
        raise CertificateError(f"the result has {count} vertices, but the graph has {arcs.n}")
    require_of_vertices(
        (parent_arcs >= -1) & (parent_arcs < len(arcs.tails)),
        "has an arc id that is not in the graph",
    )
    require_of_vertices(
        (parent_arcs < 0) == (predecessors == -1), "has a predecessor or an arc, but not both"
    )
    require_of_vertices(finite | (parent_arcs < 0), "has a predecessor but no finite distance")
    require_of_vertices(
        ~finite | (parent_arcs >= 0) | may_be_root,
        "has a distance that no path explains",
    )
    children = np.flatnonzero(parent_arcs >= 0)
    tree_arcs, parents = parent_arcs[children], predecessors[children]
    joins = (arcs.tails[tree_arcs] == parents) & (arcs.heads[tree_arcs] == children)
    arcs.require(joins, "does not lead from its vertex's predecessor to that vertex", tree_arcs)
    arcs.require_arc_ids(tree_arcs)
    order = _breadth_first(arcs.n, parents, children, np.flatnonzero(parent_arcs < 0))
    rooted = np.zeros(arcs.n, np.bool_)
    rooted[order] = True
    arcs.require(rooted[children], "lies on or behind a cycle of predecessors", tree_arcs)
    return Forest(order, children, parents, tree_arcs)


def verify_paths(arcs: ArcList, paths: ShortestPaths) -> VerifiedDistances:
    """Check the result, and return its distances in the form that other checks build on."""
    arcs = arcs.transformed(paths._longest, paths._reverse)
    wrong_side, better = ("below", "longer") if paths._longest else ("above", "shorter")
    distances, unreached, unbounded = read_distances(arcs, paths)
    floats = distances.dtype.kind == "f"
    finite, exists = ~unreached & ~unbounded, arcs.exists
    is_source = np.zeros(arcs.n, np.bool_)
    is_source[paths._sources] = True

    require_of_vertices(
        ~is_source | (distances <= 0), f"is a source, but its distance is {wrong_side} 0"
    )
    arcs.require(
        ~exists | unreached[arcs.tails] | ~unreached[arcs.heads],
        "reaches a vertex said to be unreachable",
    )
    if unbounded.any():
        verify_unbounded(arcs, unbounded, paths)

    # The parent arcs must form a forest whose paths add up to the distances.
    may_be_root = is_source & (distances == 0)
    order, children, parents, tree_arcs = verify_forest(arcs, paths, finite, may_be_root)
    if arcs.whole_floats:  # the result holds rounded sums, so compute the exact ones again
        exact = _integer_sums(order, parents, children, arcs.weights[tree_arcs])
        tight, distances = distances[children] == arcs.as_reported(exact[children]), exact
    else:
        sums = distances[parents] + arcs.weights[tree_arcs]
        allowed_error = ROUNDING * (abs(sums) + abs(distances[parents])) if floats else 0
        tight = (distances[children] >= sums - allowed_error) & (
            distances[children] <= sums + allowed_error
        )
    arcs.require(finite[parents] & tight, "does not add up to the distance of its head", tree_arcs)

    # No arc may give a shorter path.
    existing = np.flatnonzero(exists & finite[arcs.tails] & finite[arcs.heads])
    tails, heads, weights = arcs.tails[existing], arcs.heads[existing], arcs.weights[existing]
    message = f"gives a {better} path"
    if not arcs.floats:
        arcs.require(distances[heads] <= distances[tails] + weights, message, existing)
        return VerifiedDistances(distances, 0.0)
    # Column 0 holds the tolerance of each vertex's parent arc, and column 1 its rounding error.
    increments = np.zeros((arcs.n, 2))
    increments[children, 0] = paths._tolerance * abs(arcs.weights[tree_arcs])
    increments[children, 1] = ROUNDING * (abs(arcs.weights[tree_arcs]) + abs(distances[children]))
    increments[children, 1] += np.minimum(increments[children, 0], UNDERFLOW)
    path_tolerance, error_bound = sums_from_roots(order, parents, children, increments).T
    candidates = distances[tails] + weights
    allowed_error = (paths._tolerance + ROUNDING) * abs(weights) + ROUNDING * abs(candidates)
    allowed_error += np.minimum(allowed_error, UNDERFLOW)
    excess = (distances[heads] - candidates) - (
        allowed_error + error_bound[tails] + error_bound[heads]
    )
    arcs.require(
        _is_within_tolerance(excess, path_tolerance[tails] - path_tolerance[heads]),
        message,
        existing,
    )
    return VerifiedDistances(distances, (path_tolerance + error_bound).max())


def _is_within_tolerance(excess: HostArray, allowance: HostArray) -> HostArray:
    """Return the mask of the arcs whose `excess` the tolerance explains.

    A search makes every arc heavier by the same fraction of the tolerance, but the result does not
    record that fraction. Any one fraction that serves all arcs is a proof, so this tries the
    smallest that can. `allowance` is what the whole tolerance would explain.
    """
    needs_allowance = (excess > 0) & (excess <= allowance)
    fraction = (excess[needs_allowance] / allowance[needs_allowance]).max(initial=0)
    return needs_allowance | (excess <= fraction * allowance)


def verify_unbounded(arcs: ArcList, unbounded: HostArray, paths: ShortestPaths) -> None:
    """Check the marked cycles, and that a source and a cycle reach each unbounded vertex."""
    exists = arcs.exists
    arcs.require(
        ~exists | ~unbounded[arcs.tails] | unbounded[arcs.heads],
        "leads from an unbounded vertex to a bounded one",
    )
    arc_ids, offsets = paths._cycles or (np.zeros(0, np.int64), np.zeros(1, np.int64))
    arcs.require_arc_ids(arc_ids)
    following = np.roll(arc_ids, -1)
    following[offsets[1:] - 1] = arc_ids[offsets[:-1]]
    arcs.require(
        arcs.heads[arc_ids] == arcs.tails[following],
        "does not lead to the next arc of its cycle",
        arc_ids,
    )
    weights = arcs.weights[arc_ids].tolist()
    for start, end in itertools.pairwise(offsets.tolist()):
        require_negative_cycle(arcs, weights[start:end], paths._tolerance)
    on_cycles = arcs.tails[arc_ids]
    no_cycle = "no positive cycle" if paths._longest else "no negative cycle"
    for starts, cause in (paths._sources, "no source"), (on_cycles, no_cycle):
        reached = np.zeros(arcs.n, np.bool_)
        reached[_breadth_first(arcs.n, arcs.tails[exists], arcs.heads[exists], starts)] = True
        require_of_vertices(
            reached | ~unbounded, f"is said to be unbounded, but {cause} reaches it"
        )


def _breadth_first(n: int, tails: HostArray, heads: HostArray, starts: HostArray) -> HostArray:
    """Return the vertices that `starts` reach, in breadth-first order."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    ends = np.append(tails, np.full(len(starts), n)), np.append(heads, starts)
    with_super_source = csr_array((np.ones(len(ends[0])), ends), shape=(n + 1, n + 1))
    return breadth_first_order(with_super_source, n, return_predecessors=False)[1:]


def _integer_sums(
    order: HostArray, parents: HostArray, children: HostArray, weights: HostArray
) -> HostArray:
    """Return the exact weight of each vertex's path, given the children's parent arc weights."""
    increments = np.zeros((len(order), 2))
    increments[children, 0], increments[children, 1] = np.divmod(weights, 1 << _LOW_BITS)
    high, low = sums_from_roots(order, parents, children, increments).astype(np.int64).T
    return (high << _LOW_BITS) + low


def sums_from_roots(
    order: HostArray, parents: HostArray, children: HostArray, increments: HostArray
) -> HostArray:
    """Return the sum of `increments` along the path from its root to each vertex.

    In breadth-first order these sums are the solution of a triangular system, which SciPy solves.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import spsolve_triangular

    n = len(order)
    position = np.empty(n, np.int32)
    position[order] = np.arange(n)
    system = csr_array(
        (np.full(len(parents), -1.0), (position[children], position[parents])), shape=(n, n)
    )
    return spsolve_triangular(system, increments[order], unit_diagonal=True)[position]
