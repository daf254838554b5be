"""Checks each call against a naive oracle, on small random graphs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.errors import DeviceError
from ..._base.limits import UNBOUNDED, UNREACHABLE
from ..._features.certificates.verify import verify
from ..._features.decompose import decompose
from ..._features.shortest_paths import find_negative_cycle, solve
from ..._features.solver.solver import Solver
from ..._model.graph import Graph
from ..._model.options import METHODS, Method

Check = Callable[..., None]  # takes a graph and options, and raises if anything is wrong
_SIZES = (1, 2, 5, 9, 17, 40, 120, 500)  # vertices


def outcome(check: Check, device: str, seed: int) -> str:
    """Run a check on every small graph, and describe how it went."""
    started, rng = time.perf_counter(), np.random.default_rng(seed)
    graphs = [_random_graph(rng, n, dents) for n in _SIZES for dents in (0, 2)]
    for number, graph in enumerate(graphs):
        try:
            check(graph, device=device, fallback=False)
        except Exception as error:
            return describe_failure(error, f"graph {number} ({graph!r})")
    return f"ok, {len(graphs)} graphs in {time.perf_counter() - started:.1f} s"


def describe_failure(error: Exception, graph: str) -> str:
    if isinstance(error, DeviceError):
        return f"FAILED: {error}"
    return f"FAILED on {graph}: {type(error).__name__}: {error}"


def _random_graph(rng: np.random.Generator, n: int, dents: int) -> Graph:
    """A graph with many ties and zero cycles. Each dent may make such a cycle barely negative."""
    tails, heads = np.sort(rng.integers(0, n, 3 * n)), rng.integers(0, n, 3 * n)
    heights = rng.integers(0, 1000, n)
    weights = rng.integers(0, 3, 3 * n) + heights[tails] - heights[heads]
    weights[rng.integers(0, 3 * n, dents * (1 + n // 10))] -= 1
    return Graph.from_arcs(tails, heads, weights, n=n)


def bellman_ford(graph: Graph) -> HostArray:
    """The distances from vertex 0. One that still falls after n rounds is minus infinity."""
    tails, heads, weights = graph.arcs()
    distances = np.full(graph.n, math.inf)
    distances[0] = 0
    for round_number in range(2 * graph.n):
        candidates = distances[tails] + weights
        falls = candidates < distances[heads]
        np.minimum.at(
            distances, heads[falls], candidates[falls] if round_number < graph.n else -math.inf
        )
    return distances


def require(holds: Any, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def compare(graph: Graph, paths: Any, expected: HostArray) -> None:
    found = to_host(paths.distances)
    if found.dtype.kind == "i":
        found = np.select([found == UNREACHABLE, found == UNBOUNDED], [math.inf, -math.inf], found)
    require(np.array_equal(found, expected), "the distances differ from those of Bellman-Ford")
    verify(graph, paths)


def _method_check(method: Method) -> Check:
    def check(graph: Graph, **options: Any) -> None:
        paths = solve(graph, 0, method=method, on_negative_cycle="mark", **options)
        compare(graph, paths, bellman_ford(graph))

    return check


def _check_floats(graph: Graph, **options: Any) -> None:
    tails, heads, weights = graph.arcs()
    eighths = Graph.from_arcs(tails, heads, weights / 8, n=graph.n)
    compare(eighths, solve(eighths, 0, on_negative_cycle="mark", **options), bellman_ford(eighths))


def _check_solver(graph: Graph, **options: Any) -> None:
    if (cycle := find_negative_cycle(graph, **options)) is not None:
        verify(graph, cycle)
    else:
        compare(graph, Solver(graph, **options).solve(0), bellman_ford(graph))


def _check_decompose(graph: Graph, **options: Any) -> None:
    tails, heads, weights = graph.arcs()
    lengths = Graph.from_arcs(tails, heads, weights % 7, n=graph.n)
    labels, cut = decompose(lengths, 12, **options)
    require((cut | (labels[tails] <= labels[heads])).all(), "an uncut arc leads backwards")
    require((bellman_ford(lengths)[labels == labels[0]] <= 12).all(), "a part is too wide")


CHECKS = {f"method {name}": _method_check(name) for name in METHODS} | {
    "floats": _check_floats,
    "cycles, Solver": _check_solver,
    "decompose": _check_decompose,
}
