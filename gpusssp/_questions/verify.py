"""Checks results by their certificates, in linear time. It shares no code with the solver."""

from __future__ import annotations

import itertools
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import HostArray, to_host
from .._base.counting import Work
from .._base.errors import CertificateError
from .._base.interruption import interruptibly
from .._base.limits import UNBOUNDED, UNREACHABLE
from .._model.graph import Graph, accept, check, on_host
from .._model.results import NegativeCycle, ShortestPaths

_ROUNDING = 8 * sys.float_info.epsilon  # what one addition may lose, with a margin


class _Arcs(NamedTuple):
    n: int
    tails: HostArray
    heads: HostArray
    weights: HostArray

    def require(self, holds: HostArray, fault: str, among: HostArray | None = None) -> None:
        if not holds.all():
            arc = holds.argmin() if among is None else among[holds.argmin()]
            ends = f"{self.tails[arc]} -> {self.heads[arc]}, weight {self.weights[arc]}"
            raise CertificateError(f"arc {arc} ({ends}) {fault}")


def verify(graph: object, result: ShortestPaths | NegativeCycle) -> None:
    """Raise `CertificateError`, naming the arc at fault, unless `result` holds for `graph`."""
    checked = check(accept(graph))
    interruptibly(lambda: _verify(checked, result), Work())


def _verify(checked: Graph, result: object) -> None:
    tails, heads, weights = on_host(checked).arcs()
    weights = weights.astype(np.float64 if weights.dtype.kind == "f" else np.int64, copy=False)
    arcs = _Arcs(checked.n, tails, heads, weights)
    if isinstance(result, NegativeCycle):
        _verify_cycle(arcs, result)
    elif isinstance(result, ShortestPaths):
        with np.errstate(invalid="ignore"):
            _verify_paths(arcs, result)
    else:
        raise ValueError(
            f"verify takes a ShortestPaths or a NegativeCycle, not {type(result).__name__}"
        )


def _require(holds: HostArray, fault: str) -> None:
    if not holds.all():
        raise CertificateError(f"vertex {holds.argmin()} {fault}")


def _verify_cycle(arcs: _Arcs, cycle: NegativeCycle) -> None:
    vertices, ids = np.asarray(cycle.vertices), np.asarray(cycle.arcs)
    if not 0 < len(vertices) == len(ids):
        raise CertificateError(f"the cycle has {len(vertices)} vertices and {len(ids)} arcs")
    if len(set(vertices.tolist())) < len(vertices):
        raise CertificateError("the cycle is not simple: it repeats a vertex")
    _require_in_graph(arcs, ids)
    joins = (arcs.tails[ids] == vertices) & (arcs.heads[ids] == np.roll(vertices, -1))
    arcs.require(joins, "does not join its two vertices of the cycle", ids)
    total = _negative_total(arcs.weights[ids].tolist(), cycle._tolerance)
    if cycle.weight != total:
        raise CertificateError(f"the cycle's arcs weigh {total}, not {cycle.weight}")


def _require_in_graph(arcs: _Arcs, ids: HostArray) -> None:
    for arc in ids[(ids < 0) | (ids >= len(arcs.tails))]:
        raise CertificateError(f"arc {arc} is not in the graph")


def _negative_total(weights: list[Any], tolerance: float) -> Any:
    add: Any = math.fsum if isinstance(weights[0], float) else sum
    total = add(weights)
    if not total < -tolerance * add(map(abs, weights)):
        raise CertificateError(f"the cycle's arcs weigh {total}, which does not count as negative")
    return total


def _verify_paths(arcs: _Arcs, paths: ShortestPaths) -> None:
    distances, before, tree = map(to_host, (paths.distances, paths.predecessors, paths.arcs))
    if not len(distances) == len(before) == len(tree) == arcs.n:
        raise CertificateError(f"the result has {len(distances)} vertices, the graph {arcs.n}")
    floats = arcs.weights.dtype.kind == "f"
    if floats != (distances.dtype.kind == "f"):
        raise CertificateError(
            f"the distances are {distances.dtype}, the weights {arcs.weights.dtype}"
        )
    unreached = distances == (math.inf if floats else UNREACHABLE)
    unbounded = distances == (-math.inf if floats else UNBOUNDED)
    finite, exists = ~unreached & ~unbounded, arcs.weights != math.inf
    is_source = np.zeros(arcs.n, np.bool_)
    is_source[paths._sources] = True

    _require(~is_source | (distances <= 0), "is a source, but its distance is above 0")
    arcs.require(
        ~exists | unreached[arcs.tails] | ~unreached[arcs.heads],
        "reaches a vertex said to be unreachable",
    )
    arcs.require(
        ~exists | ~unbounded[arcs.tails] | unbounded[arcs.heads],
        "leads from an unbounded vertex to a bounded one",
    )
    if unbounded.any():
        _verify_unbounded(arcs, exists, unbounded, paths)

    _require((tree >= -1) & (tree < len(arcs.tails)), "has an arc id that is not in the graph")
    _require((tree < 0) == (before == -1), "has a predecessor or an arc, but not both")
    _require(finite | (tree < 0), "has a predecessor but no finite distance")
    _require(
        ~finite | (tree >= 0) | (is_source & (distances == 0)),
        "has a distance that no path explains",
    )
    children = np.flatnonzero(tree >= 0)
    used, parents = tree[children], before[children]
    joins = (arcs.tails[used] == parents) & (arcs.heads[used] == children)
    arcs.require(joins, "does not lead from its vertex's predecessor to that vertex", used)
    sums = distances[parents] + arcs.weights[used]
    room = _ROUNDING * (abs(sums) + abs(distances[parents])) if floats else 0
    tight = (
        finite[parents]
        & (distances[children] >= sums - room)
        & (distances[children] <= sums + room)
    )
    arcs.require(tight, "does not add up to the distance of its head", used)
    order = _breadth_first(arcs.n, parents, children, np.flatnonzero(tree < 0))
    rooted = np.zeros(arcs.n, np.bool_)
    rooted[order] = True
    arcs.require(rooted[children], "lies on or behind a cycle of predecessors", used)

    live = np.flatnonzero(exists & finite[arcs.tails] & finite[arcs.heads])
    tails, heads, weights = arcs.tails[live], arcs.heads[live], arcs.weights[live]
    room = 0
    if floats:
        # The solver makes each arc heavier by the tolerance: both sides are judged that way.
        slack = paths._tolerance + _ROUNDING
        steps = np.zeros((arcs.n, 2))
        steps[children, 0] = paths._tolerance * abs(arcs.weights[used])
        steps[children, 1] = _ROUNDING * (abs(arcs.weights[used]) + abs(distances[children]))
        added, blur = _sums_from_roots(order, parents, children, steps).T
        room = added[tails] + slack * abs(weights) - added[heads] + blur[tails] + blur[heads]
        room += _ROUNDING * abs(distances[tails] + weights)
    arcs.require(
        distances[heads] <= distances[tails] + weights + room, "gives a shorter path", live
    )


def _verify_unbounded(
    arcs: _Arcs, exists: HostArray, unbounded: HostArray, paths: ShortestPaths
) -> None:
    ids, offsets = paths._cycles or (np.zeros(0, np.int64), np.zeros(1, np.int64))
    _require_in_graph(arcs, ids)
    following = np.roll(ids, -1)
    following[offsets[1:] - 1] = ids[offsets[:-1]]
    arcs.require(arcs.heads[ids] == arcs.tails[following], "does not lead on round its cycle", ids)
    weights = arcs.weights[ids].tolist()
    for start, end in itertools.pairwise(offsets.tolist()):
        _negative_total(weights[start:end], paths._tolerance)
    on_cycles = arcs.tails[ids]
    for starts, cause in (paths._sources, "no source"), (on_cycles, "no negative cycle"):
        reached = np.zeros(arcs.n, np.bool_)
        reached[_breadth_first(arcs.n, arcs.tails[exists], arcs.heads[exists], starts)] = True
        _require(reached | ~unbounded, f"is said to be unbounded, but {cause} reaches it")


def _breadth_first(n: int, tails: HostArray, heads: HostArray, starts: HostArray) -> HostArray:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    ends = np.append(tails, np.full(len(starts), n)), np.append(heads, starts)
    rooted = csr_array((np.ones(len(ends[0])), ends), shape=(n + 1, n + 1))
    return breadth_first_order(rooted, n, return_predecessors=False)[1:]


def _sums_from_roots(
    order: HostArray, parents: HostArray, children: HostArray, steps: HostArray
) -> HostArray:
    """`steps` summed down the forest: in breadth-first order, a triangular system."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import spsolve_triangular

    n = len(order)
    place = np.empty(n, np.int32)
    place[order] = np.arange(n)
    below = csr_array(
        (np.full(len(parents), -1.0), (place[children], place[parents])), shape=(n, n)
    )
    return spsolve_triangular(below, steps[order], unit_diagonal=True)[place]
