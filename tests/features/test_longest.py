"""Longest paths, and paths to a vertex, against Bellman-Ford on the flipped graph."""

import dataclasses
import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import arcs_of, bellman_ford, graph_of, random_graph

import gpusssp
from gpusssp import UNBOUNDED, UNREACHABLE, Graph, solve, solve_many, verify

FLIPS = [(True, False), (False, True), (True, True)]


def _flipped(graph, longest, reverse):
    tails, heads, weights = graph.arcs()
    ends = (heads, tails) if reverse else (tails, heads)
    return Graph.from_arcs(*ends, -weights if longest else weights, n=graph.n)


@pytest.mark.parametrize(("longest", "reverse"), FLIPS)
def test_against_the_oracle(on, longest, reverse):
    options, sign = on | {"longest": longest, "reverse": reverse}, -1 if longest else 1
    for seed in range(40 if on["device"] == "cpu" else 8):
        plain = random_graph(seed, 10, scale=0.25 if seed % 3 == 0 else 1)
        graph = _flipped(plain, longest, reverse)
        given = graph
        if seed % 2:  # as CSR
            tails, heads, weights = graph.arcs()
            order = np.argsort(tails, kind="stable")
            first = np.searchsorted(tails[order], np.arange(graph.n + 1))
            graph = Graph(given := (weights[order], heads[order], first))
        expected, arcs = bellman_ford(plain.n, arcs_of(plain), [0]), arcs_of(graph)
        paths = solve(given, 0, on_negative_cycle="mark", **options)
        paths = pickle.loads(pickle.dumps(paths))
        assert [sign * paths.distance(v) for v in range(graph.n)] == expected
        assert paths.reachable.tolist() == [distance < math.inf for distance in expected]
        verify(graph, paths)
        for v in np.flatnonzero(np.isfinite(expected)):
            path, steps = paths.path(v), [arcs[arc] for arc in paths.path_arcs(v)]
            assert (path[0], path[-1]) == ((v, 0) if reverse else (0, v))
            assert [step[:2] for step in steps] == list(itertools.pairwise(path))
            assert sum(step[2] for step in steps) == paths.distance(v)
        if -math.inf in expected:
            kind = gpusssp.PositiveCycleError if longest else gpusssp.NegativeCycleError
            with pytest.raises(kind) as raised:
                solve(given, 0, **options)
            assert sign * raised.value.cycle.weight < 0
            verify(graph, pickle.loads(pickle.dumps(raised.value)).cycle)


def test_the_marks_keep_their_names_and_inf_is_no_arc(on):
    options = on | {"longest": True, "on_negative_cycle": "mark"}
    paths = solve(graph_of("0>1:1 1>1:1", n=3), 0, **options)
    assert paths.distances.tolist() == [0, UNBOUNDED, UNREACHABLE]
    assert paths.to_pandas().distance.tolist() == [0, math.inf, -math.inf]
    with pytest.raises(gpusssp.NoPathError, match="longest path to 1: a positive cycle"):
        paths.path(1)
    for weight in 1.0, 0.5:
        paths = solve(graph_of(f"0>1:{weight} 1>1:1 0>2:inf"), 0, **options)
        assert str(paths.distances.tolist()) == "[0.0, inf, -inf]"
    lowest = graph_of(f"0>1:{-(2**31)}", dtype=np.int32)
    assert solve(lowest, 0, **options).distance(1) == -(2**31)


@pytest.mark.parametrize("pooled", [False, True])
def test_batches(on, pooled, monkeypatch):
    monkeypatch.setattr("gpusssp._batch.on_gpus.SMALL_GRAPH", 12)
    wide = " ".join(f"{v}>0:{v}" for v in range(1, 9))
    texts = "1>0:1 1>0:5 2>1:-1", "1>0:1 0>1:1", "2>0:0.5", wide, wide + " 0>1:0"
    graphs = list(map(graph_of, texts))
    options = on | {"longest": True, "reverse": True, "errors": "return"}
    with ThreadPoolExecutor(1) as pool:
        found = list(solve_many(graphs, executor=pool if pooled else None, **options))
    assert found[0].distances.tolist() == [0, 5, 4] and found[0].path(2) == [2, 1, 0]
    assert found[2].distances.tolist() == [0, -math.inf, 0.5]
    assert found[3].distances.tolist() == list(range(9))
    assert type(found[1]) is type(found[4]) is gpusssp.PositiveCycleError


def test_other_calls_refuse_the_options_and_verify_knows_them():
    graph = graph_of("0>1:1 0>1:2")
    for call in gpusssp.potentials, gpusssp.schedule, gpusssp.minimum_cycle_ratio:
        with pytest.raises(TypeError, match="does not take the option reverse"):
            call(graph, reverse=True)
    with pytest.raises(ValueError, match="longest must be True or False"):
        solve(graph, 0, longest="no")
    with pytest.raises(
        gpusssp.CertificateError, match=r"arc 1 \(0 -> 1, weight 2\) gives a longer"
    ):
        verify(graph, dataclasses.replace(solve(graph, 1, reverse=True), _longest=True))
