"""Rounding hides no float cycle, and the work stays near-linear for any mix of magnitudes."""

import math
from fractions import Fraction

import numpy as np
import pytest
from oracle import arcs_of, assert_negative_cycle, bellman_ford, graph_of, random_graph

import gpusssp
from bench import families, stubborn
from gpusssp import Graph, NegativeCycleError, solve
from gpusssp._algorithm import stages
from gpusssp._backends.cpu import CpuBackend
from gpusssp._backends.cuda import frontier
from gpusssp._base.execution.events import Event


def exact_distances(graph, tolerance=1e-12):
    exact = [(tail, head, Fraction(weight)) for tail, head, weight in arcs_of(graph)]
    padded = [(tail, head, w + Fraction(tolerance) * abs(w)) for tail, head, w in exact]
    return bellman_ford(graph.n, padded, [0])


def distant_cycles(seed):
    """Return a graph of small cycles, barely negative or zero, joined by arcs of any size."""
    rng = np.random.default_rng(seed)
    tails, heads, weights, n = [], [], [], 1
    for part in range(3):
        small = random_graph(3 * seed + part, 8)
        u, v, w = small.arcs()
        entrances = rng.integers(1, 4)
        tails += [n + u, rng.integers(0, n, entrances)]
        heads += [n + v, n + rng.integers(0, small.n, entrances)]
        size = 10.0 ** rng.choice([0, 9, 16, 30, 250]) * rng.choice([-1, 1])
        weights += [
            w * 10.0 ** rng.choice([-200, -7, -1, 3]),
            size * (1 + 1e-15 * rng.random(entrances)),
        ]
        n += small.n
    return Graph.from_arcs(*map(np.concatenate, (tails, heads, weights)), n=n)


@pytest.mark.parametrize("offset", [1.7e9, -1.7e9, 1e18, 1e300])
def test_a_cycle_far_from_the_source(on, method, offset):
    graph = graph_of(f"0>1:{offset} 1>2:0.25 2>1:-0.250001")
    with pytest.raises(NegativeCycleError) as raised:
        solve(graph, 0, method=method, **on)
    assert_negative_cycle(graph, raised.value.cycle)
    cycle_free = graph_of(f"0>1:{offset} 1>2:0.25 2>1:-0.25")
    results = gpusssp.solve_many([graph, cycle_free] * 2, errors="return", method=method, **on)
    assert [isinstance(result, NegativeCycleError) for result in results] == [True, False] * 2


def test_a_distant_cycle_followed_by_a_long_path(on, monkeypatch):
    """The GPU's rounds go past the cycle, and hand only a long acyclic path to the host."""
    monkeypatch.setattr(frontier, "ROUNDS_PER_PAUSE", 16)
    path = " ".join(f"{tail}>{tail + 1}:1.5" for tail in range(2, 3000))
    graph = graph_of(f"0>1:1e18 1>2:0.25 2>1:-0.250001 {path}")
    assert gpusssp.find_negative_cycle(graph, 0, **on).vertices == [1, 2]


def test_an_acyclic_graph_is_not_searched_for_hidden_cycles(on, monkeypatch):
    monkeypatch.setattr(
        "gpusssp._algorithm.single_source.hidden_cycles", lambda *_: pytest.fail("looked")
    )
    g = families.make("acyclic", 5000)
    gpusssp.verify(csr := g.csr(g.weights / 10), solve(csr, g.source, **on))


@pytest.mark.parametrize("way", ["at once", "by digits"])
def test_exactly_the_cycles_beyond_the_tolerance_are_found(on, way, tune, monkeypatch, branches):
    if way == "by digits":
        tune(quick_search=0)
        finish = stages._finish_by_scaling
        monkeypatch.setattr(
            stages,
            "_finish_by_scaling",
            lambda context, graph, *rest: (
                rest[-1] if graph.floats else finish(context, graph, *rest)
            ),
        )
    cyclic = 0
    for seed in range(150 if on["device"] == "cpu" else 15):
        graph = distant_cycles(seed)
        expected = [float(distance) for distance in exact_distances(graph)]
        paths = solve(graph, 0, on_negative_cycle="mark", **on)
        gpusssp.verify(graph, paths)
        assert (paths.distances == -math.inf).tolist() == [d == -math.inf for d in expected]
        assert (gpusssp.find_negative_cycle(graph, 0, **on) is None) == (-math.inf not in expected)
        cyclic += -math.inf in expected
    assert 0 < cyclic < seed
    assert branches[Event.NEARLY_TIGHT_ARCS] and branches[Event.DIGIT]


@pytest.mark.parametrize("family", [*families.ORDINARY, "ties"])
def test_ordinary_floats_need_no_second_search(family, branches):
    g = families.make("grid" if family == "ties" else family, 50_000)
    weights = g.weights - g.planted + g.planted % 3 if family == "ties" else g.weights
    solve(g.csr(weights / 10), g.source)
    assert not branches[Event.NEARLY_TIGHT_ARCS] and not branches[Event.DIGIT]


@pytest.mark.parametrize("method", ["auto", "scaling"])
@pytest.mark.parametrize("make", [stubborn.hidden_cycles, stubborn.magnitudes, stubborn.braids])
def test_scans_per_arc_hardly_grow(make, method, monkeypatch):
    """The rounding certificate is off, since it would save most of the work on small graphs."""
    monkeypatch.setattr(CpuBackend, "rules_out_cycles", lambda *_: False)
    scans = []
    smallest = 25_000 if method == "auto" else 10_000  # The quick search finishes smaller braids.
    for m in smallest, 10 * smallest:
        csr = make(m).csr()
        paths = solve(csr, 0, on_negative_cycle="mark", method=method)
        gpusssp.verify(csr, paths)
        scans.append(paths.stats.arcs_scanned / len(csr[0]))
    assert scans[1] <= (1.5 if method == "auto" else 2.5) * scans[0]


def test_a_solver_scans_no_more_than_solve_when_its_potential_is_imprecise(on):
    csr = stubborn.sunken_grid(20_000).csr()
    again, once = gpusssp.Solver(csr, **on).solve(0), solve(csr, 0, **on)
    assert np.allclose(again.distances, once.distances)
    assert again.stats.arcs_scanned <= once.stats.arcs_scanned
