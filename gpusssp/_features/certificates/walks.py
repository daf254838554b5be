"""Checks a `Walks` result.

Each vertex's steps must form a walk from a source, of at most `max_arcs` arcs and of the claimed
weight. No short certificate shows that there is no lighter one, so plain Bellman-Ford rounds are
run again. That takes O(max_arcs * m) time at worst, like the search itself.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.errors import CertificateError
from ..._base.limits import UNREACHABLE
from ..._model.results import Walks
from .arc_list import ROUNDING, UNDERFLOW, ArcList, require_of_vertices
from .limits import in_one_type, starting_totals
from .paths import read_distances


def verify_walks(arcs: ArcList, walks: Walks) -> None:
    arcs = arcs.transformed(walks._longest, walks._reverse)
    distances, unreached, _ = read_distances(arcs, walks)
    arcs, distances = in_one_type(arcs, np.where(unreached, 0, distances), walks._totals)
    starts = starting_totals(arcs, walks._sources, walks._totals, walks._longest)
    vertices, arc_ids, previous, last = map(to_host, (*walks._steps, walks._last))

    moves = np.flatnonzero(previous >= 0)
    used = arc_ids[moves]
    arcs.require_arc_ids(used)
    joins = (arcs.tails[used] == vertices[previous[moves]]) & (arcs.heads[used] == vertices[moves])
    arcs.require(joins & (previous[moves] < moves), "does not continue its walk", used)
    if not np.isin(vertices[previous < 0], walks._sources).all():
        raise CertificateError("a walk starts at a vertex that is not a source")
    ends_here = (last >= 0) & (vertices[last] == np.arange(arcs.n))
    require_of_vertices(unreached | ends_here, "has a distance that no walk explains")

    increments = starts[vertices]
    increments[moves] = arcs.weights[used]
    lengths = _sums_along(previous, (previous >= 0).astype(np.int64))
    totals, error, rtol = _sums_along(previous, increments), 0, 2 * walks._tolerance + ROUNDING
    if arcs.floats:
        # At each arc, the search may have kept a walk that is within the tolerance of another.
        size, depth = _sums_along(previous, abs(increments)).max(), lengths.max() + 1
        error = depth * ((rtol + ROUNDING * depth) * size + UNDERFLOW)
    require_of_vertices(
        unreached | (lengths[last] <= walks.max_arcs), "has a walk of more than max_arcs arcs"
    )
    require_of_vertices(
        unreached | (abs(totals[last] - distances) <= error),
        "has a walk whose weight is not its distance",
    )

    best, fewest_arcs = _bellman_ford(arcs, starts, walks.max_arcs, rtol)
    require_of_vertices(~unreached | (fewest_arcs < 0), "has a walk, but is said to be unreachable")
    require_of_vertices(unreached | (distances - error <= best), "has a better walk")
    if not arcs.floats:
        require_of_vertices(
            unreached | (lengths[last] == fewest_arcs), "has an equally good walk with fewer arcs"
        )


def _sums_along(previous: HostArray, increments: HostArray) -> HostArray:
    """Return the sum of `increments` over each step and all before it, by pointer jumping."""
    sums, above = increments.copy(), previous.copy()
    while len(unfinished := np.flatnonzero(above >= 0)):
        sums[unfinished] += sums[above[unfinished]]
        above[unfinished] = above[above[unfinished]]
    return sums


def _bellman_ford(
    arcs: ArcList, starts: HostArray, rounds: int, rtol: float
) -> tuple[HostArray, HostArray]:
    """Return each vertex's least total, and the round that found it or -1.

    Floats are made heavier by `rtol`, so their totals are upper bounds.
    """
    order = np.flatnonzero(arcs.exists)
    order = order[np.argsort(arcs.tails[order])]
    tails, heads, weights = arcs.tails[order], arcs.heads[order], arcs.weights[order]
    indptr, totals = np.searchsorted(tails, np.arange(arcs.n + 1)), starts.copy()
    frontier = np.flatnonzero(totals < (math.inf if arcs.floats else UNREACHABLE))
    found_in = np.full(arcs.n, -1)
    found_in[frontier] = 0
    for number in range(1, rounds + 1):
        degrees = indptr[frontier + 1] - indptr[frontier]
        scanned = np.repeat(indptr[frontier + 1] - degrees.cumsum(), degrees)
        scanned += np.arange(len(scanned))
        candidates = totals[tails[scanned]] + weights[scanned]
        if arcs.floats:
            candidates += rtol * abs(weights[scanned]) + ROUNDING * abs(candidates)
        frontier = np.unique(heads[scanned][candidates < totals[heads[scanned]]])
        if not len(frontier):
            break
        np.minimum.at(totals, heads[scanned], candidates)
        found_in[frontier] = number
    return totals, found_in
