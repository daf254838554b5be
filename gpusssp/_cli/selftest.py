"""Checks a device against a naive oracle, and reports what a bug report needs."""

from __future__ import annotations

import importlib.metadata
import math
import platform
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import typer

from .._base.arrays import HostArray
from .._base.errors import DeviceError
from .._base.limits import UNBOUNDED, UNREACHABLE
from .._engine.devices import describe_gpus
from .._model.graph import Graph
from .._model.options import METHODS, Options
from .._questions.decompose import decompose
from .._questions.paths import find_negative_cycle, solve
from .._questions.solver import Solver
from .._questions.verify import verify
from . import common
from .flags import Device, Seed

_PACKAGES = ("gpusssp", "numpy", "numba", "scipy", "cupy-cuda12x", "cupy-cuda13x")
_SIZES = (1, 2, 5, 9, 17, 40, 120, 500)  # the last fills several blocks of a GPU


def selftest(device: Device = "auto", seed: Seed = 0) -> None:
    """Check a device against a naive oracle, and print a report for a bug report."""
    Options(device=device, seed=seed).checked()
    gpus = describe_gpus()
    if device == "auto":
        device = "cuda" if gpus.startswith("cuda") else "cpu"
    facts = {"python": platform.python_version(), "platform": platform.platform(), **_versions()}
    facts |= {"gpus": gpus, "device": device, "seed": str(seed)}
    checks: dict[str, Callable[..., None]] = {
        f"method {name}": _method_check(name) for name in METHODS
    }
    checks |= {
        "floats": _check_floats,
        "cycles, Solver": _check_solver,
        "decompose": _check_decompose,
    }
    outcomes = {name: _outcome(check, device, seed) for name, check in checks.items()}
    passed = all(outcome.startswith("ok") for outcome in outcomes.values())
    common.print_facts(facts | outcomes | {"result": "passed" if passed else "FAILED"})
    raise typer.Exit(0 if passed else common.FAILED)


def _versions() -> dict[str, str]:
    return {
        name: found.version
        for name in _PACKAGES
        for found in importlib.metadata.distributions(name=name)
    }


def _outcome(check: Callable[..., None], device: str, seed: int) -> str:
    started, rng = time.perf_counter(), np.random.default_rng(seed)
    graphs = [_random_graph(rng, n, dents) for n in _SIZES for dents in (0, 2)]
    for number, graph in enumerate(graphs):
        try:
            check(graph, device=device, fallback=False)
        except DeviceError as error:
            return f"FAILED: {error}"
        except Exception as error:
            return f"FAILED on graph {number} ({graph!r}): {type(error).__name__}: {error}"
    return f"ok, {len(graphs)} graphs in {time.perf_counter() - started:.1f} s"


def _random_graph(rng: np.random.Generator, n: int, dents: int) -> Graph:
    """Rich in ties and zero cycles; each dent may make one of those barely negative."""
    tails, heads = rng.integers(0, n, (2, 3 * n))
    heights = rng.integers(0, 1000, n)
    weights = rng.integers(0, 3, 3 * n) + heights[tails] - heights[heads]
    weights[rng.integers(0, 3 * n, dents * (1 + n // 10))] -= 1
    return Graph.from_arcs(tails, heads, weights, n=n)


def _bellman_ford(graph: Graph) -> HostArray:
    """From vertex 0. What still falls after n rounds is unbounded."""
    tails, heads, weights = graph.arcs()
    distances = np.full(graph.n, math.inf)
    distances[0] = 0
    for round_number in range(2 * graph.n):
        offers = distances[tails] + weights
        falls = offers < distances[heads]
        np.minimum.at(
            distances, heads[falls], offers[falls] if round_number < graph.n else -math.inf
        )
    return distances


def _require(holds: Any, fault: str) -> None:
    if not holds:
        raise AssertionError(fault)


def _compare(graph: Graph, paths: Any, expected: HostArray) -> None:
    found = paths.distances
    if found.dtype.kind == "i":
        found = np.select([found == UNREACHABLE, found == UNBOUNDED], [math.inf, -math.inf], found)
    _require(np.array_equal(found, expected), "the distances differ from the oracle's")
    verify(graph, paths)


def _method_check(method: str) -> Callable[..., None]:
    def check(graph: Graph, **options: Any) -> None:
        paths = solve(graph, 0, method=method, on_negative_cycle="mark", **options)
        _compare(graph, paths, _bellman_ford(graph))

    return check


def _check_floats(graph: Graph, **options: Any) -> None:
    tails, heads, weights = graph.arcs()
    eighths = Graph.from_arcs(tails, heads, weights / 8, n=graph.n)
    _compare(
        eighths, solve(eighths, 0, on_negative_cycle="mark", **options), _bellman_ford(eighths)
    )


def _check_solver(graph: Graph, **options: Any) -> None:
    if (cycle := find_negative_cycle(graph, **options)) is not None:
        verify(graph, cycle)
    else:
        _compare(graph, Solver(graph, **options).solve(0), _bellman_ford(graph))


def _check_decompose(graph: Graph, **options: Any) -> None:
    tails, heads, weights = graph.arcs()
    lengths = Graph.from_arcs(tails, heads, weights % 7, n=graph.n)
    labels, cut = decompose(lengths, 12, **options)
    _require((cut | (labels[tails] <= labels[heads])).all(), "an uncut arc leads backwards")
    _require((_bellman_ford(lengths)[labels == labels[0]] <= 12).all(), "a part is too wide")
