"""`shortest_walks`: the lightest walks with a bounded number of arcs."""

from __future__ import annotations

from typing import Unpack

from .._algorithm.context import Context
from .._base.devices.arrays import to_scalar
from .._base.errors import GraphError
from .._base.execution.events import Event
from .._engine.build_result import build_distances, caller_arcs, to_output_device
from .._engine.devices import execute
from .._engine.limited import with_starts
from .._engine.placement import place_with_options
from .._engine.search import SearchResult
from .._model.graph import accept, check
from .._model.limits import Limits, sources_and_limits
from .._model.options import CommonOptions, check_integer, options_from
from .._model.results import Walks

_MOST_ROUNDS = 2**62  # No memory could record so many rounds, so more would change nothing.


def shortest_walks(
    graph: object,
    source: object,
    max_arcs: int,
    *,
    longest: bool = False,
    reverse: bool = False,
    **options: Unpack[CommonOptions],
) -> Walks:
    """Find the lightest walk of at most `max_arcs` arcs to each vertex.

    A walk may repeat vertices and arcs, so negative cycles are allowed. Among equally light walks,
    one with the fewest arcs is taken.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    source : vertex, sequence of vertices, or mapping
        As in `solve`.
    max_arcs : int
        The largest number of arcs in a walk. It may be zero.
    longest : bool, default False
        Find the heaviest walks instead.
    reverse : bool, default False
        Find the walks that end at the source, instead of those that start there.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    Walks
        The weight of each vertex's walk. Its `path` method gives the walk itself.

    Raises
    ------
    GraphError
        If the graph or a source is not valid. Also if going around a cycle so often would overflow
        a total, or would not fit in memory.

    Notes
    -----
    This is the Bellman-Ford algorithm in rounds. Each round adds one arc to the walks that the
    previous round has improved, and the search stops as soon as a round changes nothing. On a graph
    of `m` arcs it takes `O(max_arcs * m)` time at worst. It keeps 16 bytes for each vertex and
    round in which that vertex's walk improves.

    The options `method`, `seed` and `threads` are accepted, but do not change this search.

    Examples
    --------
    >>> import gpusssp
    >>> ring = [(0, 1, 2), (1, 0, -3)]
    >>> walks = gpusssp.shortest_walks(ring, 0, max_arcs=3)
    >>> walks.distances.tolist(), walks.path(1)
    ([-1, 1], [0, 1, 0, 1])
    """
    for name in "limit", "floor":
        if name in options:
            raise ValueError(f"{name} and max_arcs cannot be combined: for a {name}, use solve")
    if "mark" in map(options.get, ["on_negative_cycle"]):
        raise ValueError(
            'on_negative_cycle="mark" and max_arcs cannot be combined: '
            "walks may contain negative cycles, so leave that option out"
        )
    settings = options_from({**options, "longest": longest, "reverse": reverse}, may_flip=True)
    check_integer("max_arcs", max_arcs, 0)
    checked = check(accept(graph))
    sources, given = sources_and_limits(checked, source, settings)
    limits, rounds = given or Limits([0] * len(sources)), min(int(max_arcs), _MOST_ROUNDS)

    def task(context: Context) -> Walks:
        backend, counters = context.backend, context.backend.counters
        placed = place_with_options(checked, backend, settings)
        problem, starts = with_starts(context, placed, sources, limits)
        counters.begin(Event.WALKS, min(rounds, checked.n) * checked.m)
        sums, last, vertices, arcs, previous = backend.lightest_walks(problem.csr, starts, rounds)
        if to_scalar(sums.min()) <= starts.floor:
            raise GraphError(
                f"with max_arcs={max_arcs}, the total of a walk that repeats a cycle overflows: "
                "allow fewer arcs, or scale the weights down"
            )
        distances, last, *steps = to_output_device(
            counters,
            problem.output_device,
            build_distances(context, problem, SearchResult(sources, sums)),
            *(last, vertices, caller_arcs(problem, arcs), previous),
        )
        return Walks(
            distances=distances,
            max_arcs=int(max_arcs),
            device=backend.name,
            stats=counters.stats(),
            _last=last,
            _steps=tuple(steps),
            _sources=sources,
            _totals=limits.totals,
            _names=problem.names,
            _tolerance=problem.tolerance,
            _longest=longest,
            _reverse=reverse,
        )

    return execute(checked, settings, task, plain_search=True)
