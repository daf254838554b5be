"""A user's program for mypy, which never runs it. Each planted mistake names the error it earns."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, Final, Literal, assert_type

import numpy as np
from numpy.typing import NDArray

import gpusssp
from gpusssp import csgraph

graph = gpusssp.Graph([("A", "B", 4), ("B", "C", -1)])
paths = gpusssp.solve(graph, "A")
solver = gpusssp.Solver(graph)


def misspelt_options() -> None:
    gpusssp.solve(graph, 0, devise="cpu")  # error: call-arg
    gpusssp.potentials(graph, tolerence=1e-9)  # error: call-arg
    gpusssp.Solver(graph, thread=2)  # error: call-arg
    gpusssp.solve_many([graph], reversed=True)  # error: call-overload
    gpusssp.schedule(graph, longest=True)  # error: call-arg
    csgraph.johnson(graph, index=0)  # error: call-overload


def wrong_values() -> None:
    gpusssp.solve(graph, 0, device="gpu")  # error: arg-type
    gpusssp.solve(graph, 0, method="dijkstra")  # error: arg-type
    gpusssp.solve(graph, 0, on_negative_cycle="ignore")  # error: arg-type
    gpusssp.schedule(graph, device="cuda0")  # error: arg-type
    gpusssp.decompose(graph, 5, method="bfd")  # error: arg-type
    gpusssp.solve_many([graph], errors="skip")  # error: call-overload
    gpusssp.solve_many([graph], method="fast")  # error: call-overload
    gpusssp.find_negative_cycle(graph, threads="2")  # error: arg-type
    solver.distance_matrix(executor=4)  # error: arg-type
    csgraph.shortest_path(graph, method="bellman-ford")  # error: call-overload


def misspelt_attributes(error: gpusssp.NegativeCycleError) -> None:
    print(paths.dist)  # error: attr-defined
    print(paths.stats.scanned)  # error: attr-defined
    print(paths.distances.to_list())  # error: union-attr
    print(solver.distance_matrix().shap)  # error: union-attr
    print(gpusssp.schedule(graph).slack.values)  # error: union-attr
    print(error.cycle.nodes)  # error: attr-defined
    print(next(gpusssp.solve_many([graph])).dist)  # error: attr-defined
    print(csgraph.dijkstra(graph).to_list())  # error: attr-defined


def misused_results() -> list[str]:
    print(gpusssp.find_negative_cycle(graph).weight)  # error: union-attr
    print(next(gpusssp.solve_many([graph], errors="return")).distances)  # error: union-attr
    paths.distances(2)  # error: operator
    gpusssp.verify(graph, paths.distances)  # error: arg-type
    return paths.path("C")  # error: return-value


class TorchDevice:
    type = "cuda"


def correct_options(method: Literal["auto", "bfd"], options: dict[str, Any], number: int) -> None:
    gpu: Final = "cuda:1"
    gpusssp.solve(graph, 0, device=gpu, method=method, on_negative_cycle="mark")
    gpusssp.solve(graph, {"A": 1}, device="cuda" if number else "cpu", limit=5, floor=0)
    gpusssp.solve(graph, np.arange(2), device=TorchDevice(), progress=print)
    gpusssp.solve(graph, ["A", "B"], device=paths.device)
    gpusssp.potentials(graph, **options)
    with ThreadPoolExecutor() as pool:
        gpusssp.solve_many(["a.csv"], [0], executor=pool, device="cuda:7", longest=True).close()
    csgraph.shortest_path(graph, "BF", True, True)
    csgraph.connected_components(graph)


def correct_results(error: gpusssp.PositiveCycleError) -> NDArray[np.int64]:
    assert_type(paths.path("C", names=True), list[str])
    assert_type(error.cycle.vertices, list[int])
    print(*error.cycle.names)
    assert_type(next(gpusssp.solve_many([graph])), gpusssp.ShortestPaths)
    if best := gpusssp.minimum_cycle_ratio(graph):
        assert_type(best.ratio, Fraction | float)
    matrix, predecessors = csgraph.johnson(graph, indices=0, return_predecessors=True)
    assert_type(predecessors, NDArray[np.int32])
    tails, heads, weights = graph.arcs()
    potential = solver.potentials
    print(matrix.max(), (weights + potential[tails] - potential[heads]).min())
    print(paths.distances.get(), paths.arcs[:3].get(), paths.distances.device.id)  # CuPy's members
    distances = paths.distances
    distances = np.where(paths.reachable, distances, 0)
    return distances if int(paths.predecessors[1]) < 0 else paths.distances
