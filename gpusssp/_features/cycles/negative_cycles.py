"""`negative_cycles`: lists every short negative cycle, lazily and on the host.

This file prepares the graph for `enumeration.py` or `best_first.py`. It keeps only the strong
components that hold a negative cycle, makes the weights integers, and reweights them so that few
arcs are negative.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator

import numpy as np

from ..._algorithm.component_cycles import cycles_in_components, without_arcs
from ..._algorithm.context import Context
from ..._algorithm.cycle_extraction import cycle_arcs, negative_total
from ..._algorithm.float_rounding import unit_for
from ..._backends.protocol import Csr
from ..._base.devices.arrays import HostArray, arc_tails
from ..._base.limits import INTEGER_RANGE
from ..._engine.devices import execute
from ..._engine.placement import Problem, place
from ..._engine.search import search
from ..._model.graph import accept, check
from ..._model.options import Options, check_integer
from ..._model.results import NegativeCycle
from .best_first import lightest_cycles
from .enumeration import short_cycles
from .float_order import in_order_of_weight

_REWEIGHTING_ROUNDS = 16
_ROUNDING = 4 * sys.float_info.epsilon


def negative_cycles(
    graph: object,
    max_arcs: int,
    *,
    through: object = None,
    tolerance: float | None = None,
    lightest_first: bool = False,
) -> Iterator[NegativeCycle]:
    """Yield every simple negative cycle of at most `max_arcs` arcs, once each.

    Each cycle is found only when you ask for it. Parallel arcs make different cycles.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    max_arcs : int
        The largest number of arcs in a cycle.
    through : vertex, optional
        Yield only the cycles through this vertex. Each then starts there.
    tolerance : float, optional
        As in `solve`.
    lightest_first : bool, default False
        Yield the cycles in order of weight. The first few come without listing the rest. To list
        all the cycles, leave this off, which is faster.

    Yields
    ------
    NegativeCycle
        A cycle that visits no vertex twice.

    Raises
    ------
    GraphError
        If the graph or `through` is not valid, or if a search with `lightest_first` is about to
        outgrow the memory.

    See Also
    --------
    find_negative_cycle : Find one negative cycle of any length, in near-linear time.

    Notes
    -----
    This runs on the CPU. A graph with no negative cycle takes near-linear time, and so does each
    strongly connected component without one. That holds for every tolerance, including 0. In the
    other components the time can be exponential in `max_arcs`, even for the first cycle.

    With `lightest_first`, the memory can be exponential too. Float cycles whose weights differ only
    by rounding may all have to be found before the first of them is yielded.

    Examples
    --------
    >>> import gpusssp
    >>> arcs = [(0, 1, 2), (1, 0, -3), (1, 2, 1), (2, 0, -9)]
    >>> list(gpusssp.negative_cycles(arcs, 2))
    [NegativeCycle(0 -> 1 -> 0, weight=-1)]
    >>> next(gpusssp.negative_cycles(arcs, 3, lightest_first=True))
    NegativeCycle(0 -> 1 -> 2 -> 0, weight=-6)
    """
    check_integer("max_arcs", max_arcs, 0)
    options = Options("cpu", tolerance=tolerance).checked()
    checked = check(accept(graph), copy=True)  # the caller may change its arrays meanwhile
    anchor = None if through is None else checked.vertex(through)
    arc_limit = min(int(max_arcs), checked.n)

    def prepare(context: Context, ordered: bool) -> Iterator[NegativeCycle]:
        problem = place(checked, context.backend, tolerance)
        if arc_limit == 0 or not _may_have_cycles(context, problem, anchor):
            return _build_cycles(problem, iter(()))
        # A best-first search from one vertex has exact bounds, and needs no smaller graph.
        as_it_is = ordered and anchor is not None
        part = problem if as_it_is else problem._replace(csr=_cyclic_components(context, problem))
        if part.csr.weights.min() >= 0:
            return _build_cycles(problem, iter(()))
        # The order follows the true weights, so the tolerance is not added to them.
        weights, unit = _integer_weights(part.csr, 0.0 if ordered else part.tolerance, arc_limit)
        weights = weights if as_it_is else _reduced_weights(context, part.csr, weights)
        reduced = context.reweighted(part.csr, weights)
        if not ordered:
            return _build_cycles(problem, short_cycles(reduced, arc_limit, anchor))
        return in_order_of_weight(
            lightest_cycles(reduced, arc_limit, anchor),
            unit if part.csr.floats else None,
            lambda arcs: next(_build_cycles(problem, [(arcs, np.array([len(arcs)]))]), None),
            lambda: listing(ordered=False),
        )

    def listing(ordered: bool) -> Iterator[NegativeCycle]:
        return execute(checked, options, lambda context: prepare(context, ordered))

    return listing(lightest_first)


def _may_have_cycles(context: Context, problem: Problem, anchor: int | None) -> bool:
    """Return `False` if one near-linear search rules out every cycle, which is the usual case."""
    if not problem.has_negative:
        return False
    stricter = problem._replace(csr=_with_smaller_tolerance(problem))
    if stricter.csr.floats and stricter.csr.rtol == 0:
        return True
    return bool(search(context, stricter, None if anchor is None else np.array([anchor])).cycles)


def _with_smaller_tolerance(problem: Problem) -> Csr:
    """Return the graph with half the tolerance, so that a search misses no cycle to be listed.

    If rounding errors could use up that margin, the tolerance becomes zero.
    """
    if not problem.csr.floats:
        return problem.csr
    rtol = problem.tolerance / 2 if problem.tolerance >= 4 * _ROUNDING else 0.0
    return problem.csr._replace(rtol=rtol)


def _cyclic_components(context: Context, problem: Problem) -> Csr:
    """Return the graph with only the arcs inside strong components that hold a negative cycle."""
    graph, backend = problem.csr, context.backend
    order, begins = backend.components(graph, np.zeros(graph.n, np.int64), 1)
    component = np.empty(graph.n, np.int64)
    component[order] = np.cumsum(begins)
    cycles = cycles_in_components(
        context, _with_smaller_tolerance(problem), np.ones(graph.n, np.bool_)
    )
    cyclic = component[cycles.firsts]
    if graph.floats and problem.tolerance and cycles:
        # A cycle that the full tolerance excuses says nothing about the others in its component, so
        # that component is solved again with exactly the full tolerance.
        weights = np.split(graph.weights[cycle_arcs(context, graph, cycles)], cycles.offsets[1:-1])
        is_negative = np.array(
            [bool(negative_total(w.tolist(), problem.tolerance)) for w in weights]
        )
        undecided = np.isin(component, np.setdiff1d(cyclic, cyclic[is_negative]))
        exact = graph._replace(rtol=problem.tolerance)
        others = cycles_in_components(context, exact, undecided, exact_tolerance=True)
        cyclic = np.concatenate([cyclic[is_negative], component[others.firsts]])
    tail_component = component[arc_tails(graph.indptr, graph.m)]
    return without_arcs(
        backend,
        graph,
        (tail_component != component[graph.heads]) | ~np.isin(tail_component, cyclic),
    )


def _integer_weights(graph: Csr, tolerance: float, arc_limit: int) -> tuple[HostArray, float]:
    """Return the weights as int64, and their unit.

    Floats are rounded down, so a negative cycle stays negative.
    """
    if not graph.floats:
        return graph.weights.astype(np.int64), 1
    weights = graph.weights.astype(np.float64)
    # A product that underflows may be rounded up by half of the smallest float.
    weights += np.maximum((tolerance - _ROUNDING) * abs(weights) - math.ulp(0.0), 0)
    cap = -arc_limit * weights.min()  # a heavier arc cannot lie on a short negative cycle
    weights = np.minimum(weights, cap)
    unit = unit_for(abs(weights).max(), INTEGER_RANGE // (arc_limit + _REWEIGHTING_ROUNDS))
    integers = np.floor(weights / unit).astype(np.int64)
    return np.where(weights < 0, np.minimum(integers, -1), integers), unit


def _reduced_weights(context: Context, graph: Csr, weights: HostArray) -> HostArray:
    """Return the weights reduced by the labels from a few rounds of Bellman-Ford.

    Every cycle keeps its weight, but few negative arcs are left for the enumeration to start from.
    """
    tails, potential = arc_tails(graph.indptr, graph.m), np.zeros(graph.n, np.int64)
    for _ in range(min(_REWEIGHTING_ROUNDS, graph.n)):
        np.minimum.at(potential, graph.heads, potential[tails] + weights)
        context.backend.counters.checkpoint()
    return weights + potential[tails] - potential[graph.heads]


def _build_cycles(
    problem: Problem, batches: Iterable[tuple[HostArray, HostArray]]
) -> Iterator[NegativeCycle]:
    """Yield each enumerated cycle as a result, if it is negative under the original weights."""
    csr, names, tolerance = problem.csr, problem.names, problem.tolerance
    for arcs, ends in batches:
        ids = (arcs if problem.arc_ids is None else problem.arc_ids[arcs]).tolist()
        tails = (np.searchsorted(csr.indptr, arcs.astype(np.int32), side="right") - 1).tolist()
        weights, begin = csr.weights[arcs].tolist(), 0
        for end in ends.tolist():
            span, begin = slice(begin, end), end
            if csr.floats:
                total = negative_total(weights[span], tolerance)
                if total is None:
                    continue
            else:
                total = float(sum(weights[span])) if problem.floats else sum(weights[span])
            yield NegativeCycle(tails[span], ids[span], total, names, tolerance, "cpu")
