"""Distance matrices, routes and scenarios, against a naive oracle."""

import dataclasses
import math
import pickle
import pickletools
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracle import arcs_of, bellman_ford, dijkstra, graph_from, graph_of, random_graph

import gpusssp
from bench import families
from gpusssp import CertificateError, Graph, GraphError, NoPathError, Solver, solve_scenarios
from gpusssp._backends.cpu.batched import contraction
from gpusssp._base.execution.events import Event
from gpusssp._engine import batched, distributed

MARK = {"on_negative_cycle": "mark"}
WORDS = {gpusssp.UNREACHABLE: math.inf, gpusssp.UNBOUNDED: -math.inf}


def plain(matrix):
    return [[WORDS.get(distance, distance) for distance in row] for row in matrix.tolist()]


def reweighted(graph, weights):
    return Graph.from_arcs(*graph.arcs()[:2], weights, n=graph.n)


def all_pairs(graph):
    return [bellman_ford(graph.n, arcs_of(graph), [source]) for source in range(graph.n)]


@pytest.mark.parametrize("scale", [1, 2**45, 1.0, 0.125])
def test_matrices(on, scale, branches):
    for seed in range(40 if on["device"] == "cpu" else 5):
        graph = random_graph(seed)
        graph = reweighted(graph, graph.arcs()[2] * scale)
        solver, expected = Solver(graph, **MARK, **on), all_pairs(graph)
        assert plain(solver.distance_matrix()) == expected
        rows, columns = np.random.default_rng(seed).integers(0, graph.n, (2, 5)).tolist()
        chosen = [[expected[row][column] for column in columns] for row in rows]
        assert plain(solver.distance_matrix(rows, columns)) == chosen
    assert branches[Event.ROWS_TOGETHER] > branches[Event.ROWS_ALONE] > 0
    assert solver.distance_matrix([], [0]).shape == (0, 1)
    assert solver.distance_matrix([0], []).shape == (1, 0)


@pytest.mark.parametrize("stage", [Event.CONTRACTION, Event.SPARSIFICATION])
def test_stages_change_no_distance(stage, monkeypatch, branches):
    monkeypatch.setattr(contraction, "SMALLEST_TO_CONTRACT", 0)
    monkeypatch.setattr(contraction, "_MIN_PASSES", 0)
    monkeypatch.setattr(contraction, "_ROUND_COST", 0)
    monkeypatch.setattr(
        contraction, "SHORT_ARCS_PER_VERTEX", 16 if stage == Event.CONTRACTION else 1
    )
    for seed in range(150):
        graph = random_graph(seed, scale=2**46 if seed % 2 else 1)
        found = Solver(graph, **MARK).distance_matrix(list(range(graph.n)) * (1 + seed % 16))
        assert plain(found[: graph.n]) == all_pairs(graph)
    assert branches[stage] > 10


def test_rows_that_the_lanes_leave_are_shared_among_threads(monkeypatch, branches):
    monkeypatch.setattr("gpusssp._backends.cpu.batched.driver.PASSES", 1)
    monkeypatch.setattr(batched, "SMALLEST_FOR_THREADS", 0)
    g = families.make("grid", 1000)
    graph = graph_from(g._replace(weights=g.planted))
    found = Solver(graph, threads=3).distance_matrix(range(70))
    assert found.tolist() == [dijkstra(g.n, arcs_of(graph), source) for source in range(70)]
    assert branches[Event.ROWS_ALONE] == 70


def test_a_marking_solver():
    graph = graph_of("0>1:2 1>2:-3 2>1:1 0>3:5 4>3:1")
    with pytest.raises(gpusssp.NegativeCycleError):
        Solver(graph)
    solver = pickle.loads(pickle.dumps(Solver(graph, **MARK)))
    gpusssp.verify(graph, solver.solve(0))
    with pytest.raises(gpusssp.NegativeCycleError, match="1 -> 2 -> 1"):
        _ = solver.potentials
    with pytest.raises(NoPathError, match="negative cycle"):
        solver.route(0, 2)
    assert solver.route(0, 3) == gpusssp.Route([0, 3], [3], 5)


@pytest.mark.parametrize("scale", [1, 2**45, 1.0, 0.1])
def test_routes(scale):
    for seed in range(40):
        exact = random_graph(seed, 12)
        graph = reweighted(exact, exact.arcs()[2] * scale)
        solver = Solver(graph, **MARK)
        for source, row in enumerate(all_pairs(exact)):
            target = (source * 7 + seed) % graph.n
            if math.isinf(row[target]):
                with pytest.raises(NoPathError):
                    solver.route(source, target)
                continue
            route = solver.route(source, target)
            assert (route.vertices[0], route.vertices[-1]) == (source, target)
            assert route.weight == pytest.approx(row[target] * scale, rel=1e-15, abs=1e-9)
            assert type(route.weight) is type(scale)
            gpusssp.verify(graph, route)


def test_a_route_searches_locally_and_survives_an_imprecise_potential(monkeypatch):
    g = families.make("grid", 40_000)
    solver = Solver(g.csr(g.planted))
    assert len(solver.route(0, 1)._proof[1]) < g.n / 50
    monkeypatch.setattr("gpusssp._features.solver.router.MAX_UNINTERRUPTED_SCANS", 10)
    assert solver.route(0, g.n - 1).weight == solver.solve(0).distance(g.n - 1)
    sunken = graph_of("4>0:-1e18 4>1:-1e18 4>2:-1e18 0>2:3.5 0>1:1.25 1>2:1.25")
    assert Solver(sunken).route(0, 2).vertices == [0, 1, 2]


def test_verify_refuses_a_wrong_route():
    graph = graph_of("0>1:4 1>2:-3 0>2:2 2>3:1")
    route = pickle.loads(pickle.dumps(Solver(graph).route(0, 2)))
    gpusssp.verify(graph, route)
    for change, complaint in [
        ({"weight": 0}, "weigh 1, not 0"),
        ({"arcs": [0, 2]}, "arc 2 .* does not join"),
        ({"arcs": [0, 9]}, "arc 9 is not in"),
        ({"vertices": [0, 2], "arcs": [2], "weight": 2}, "holds only for 1"),
    ]:
        with pytest.raises(CertificateError, match=complaint):
            gpusssp.verify(graph, dataclasses.replace(route, **change))
    with pytest.raises(CertificateError, match=r"arc 2 .* gives a shorter path"):
        gpusssp.verify(graph_of("0>1:4 1>2:-3 0>2:0 2>3:1"), route)


def scenario_oracle(graph, row, sources, longest=False, reverse=False):
    sign, (tails, heads, _) = -1 if longest else 1, graph.arcs()
    ends = (heads, tails) if reverse else (tails, heads)
    arcs = zip(*(end.tolist() for end in ends), row.tolist(), strict=True)
    arcs = [(tail, head, sign * weight) for tail, head, weight in arcs if weight != math.inf]
    found = bellman_ford(graph.n, arcs, sources)
    flips = row.dtype.kind == "f"
    return [sign * d if flips or math.isfinite(d) else d for d in found], -math.inf in found


@pytest.mark.parametrize("dtype", [np.int16, np.int64, np.float32, np.float64])
def test_scenarios(on, dtype, branches):
    for seed in range(40) if on["device"] == "cpu" else range(5, 9):
        graph, rng = random_graph(seed, 14), np.random.default_rng(seed)
        flips = {"longest": seed % 2 == 1, "reverse": seed % 4 > 1}
        rows = graph.arcs()[2] + rng.integers(0, 3, (19, graph.m))
        rows[::5] -= rng.integers(0, 4, graph.m)
        rows = (-rows if flips["longest"] else rows).astype(dtype)
        if rows.dtype.kind == "f":
            rows[::2] /= 4
            rows[rng.random(rows.shape) < 0.05] = math.inf
        sources = rng.integers(0, graph.n, 1 + seed % 2).tolist()
        found = solve_scenarios(graph, rows, sources, **flips, **on)
        expected = [scenario_oracle(graph, row, sources, **flips) for row in rows]
        assert list(zip(plain(found.distances), found.cyclic.tolist(), strict=True)) == expected
    assert branches[Event.ROWS_TOGETHER] > branches[Event.ROWS_ALONE] > 0


def test_float_scenarios_keep_the_tolerance(on):
    """A ring far from the source, whose weight is near what counts as negative."""
    graph, rng = graph_of("0>1:0 1>2:0 2>3:0 3>1:0 3>4:0"), np.random.default_rng(0)
    rows, cyclic = [], []
    for far in 0.5, 1e6, 1e15, 1e40, -1e25:
        for share in -1e-9, -2e-12, -0.5e-12, 0, 1e-15:
            a, b = rng.random(2) * 10.0 ** rng.integers(-8, 3)
            rows += [[far, a, b, -(a + b) * (1 - 2 * share), 0.1], [1.5, 1.5, 1.5, 1.5, 1.5]]
            ring = list(map(Fraction, rows[-2][1:4]))
            cyclic += [sum(ring) < -Fraction(1e-12) * sum(map(abs, ring)), False]
    rows += [[0, 1e15, 1e15, -2e15 - 1, 0], [2.0**56, 1, 1, -2, 15]]  # whole numbers are exact
    found = solve_scenarios(graph, np.array(rows), 0, targets=[4], **on)
    assert found.cyclic.tolist() == [*cyclic, True, False]
    sums = [
        -math.inf if c else r[0] + r[1] + r[2] + r[4] for r, c in zip(rows, cyclic, strict=False)
    ]
    assert found.distances[:, 0].tolist() == [*sums, -math.inf, float(2**56 + 17)]


def test_a_cyclic_scenario_neither_overflows_nor_holds_up_the_others(on, branches):
    graph, rows = graph_of("0>1:0 1>0:0 1>2:0"), np.ones((32, 3), np.int64)
    rows[7] = -(2**59)
    found = solve_scenarios(graph, rows, 0, **on)
    assert np.flatnonzero(found.cyclic).tolist() == [7] and branches[Event.ROWS_ALONE] == 1
    assert plain(found.distances[6:8]) == [[0, 1, 2], [-math.inf] * 3]


def with_bad_weight(value, dtype=float):
    rows = np.ones((40, 2), dtype)
    rows[[33, 37], 1] = value
    return rows


@pytest.mark.parametrize(
    ("weights", "complaint"),
    [
        (with_bad_weight(math.nan), "row 33 of weights: arc 1 weighs nan"),
        (with_bad_weight(-math.inf), "row 33 of weights: arc 1 weighs -inf"),
        (with_bad_weight(1e308), r"row 33 .* 2\*\*1020"),
        (with_bad_weight(-(2**63), np.int64), r"row 33 .* 2\*\*61"),
        (with_bad_weight(2**64 - 1, np.uint64), "row 33 .* 64-bit"),
        ([[1, 2], [1, 2, 3]], "row 1 of weights: it has 3 numbers"),
        ([[1, 2], [1, "x"]], "row 1 of weights: .* integers or floats"),
        ([[0.5, 2], [2**55 + 1, 1]], "row 1 .* rounded"),
        (np.ones((2, 5)), "row 0 .* transposing"),
        (np.ones(2), "a row for each scenario"),
    ],
)
def test_bad_weights_name_their_row(on, weights, complaint):
    with pytest.raises(GraphError, match=complaint):
        solve_scenarios(graph_of("0>1:1 2>1:1"), weights, 0, **on)


def test_what_cannot_fit_is_refused_at_once():
    huge = Graph.from_arcs([0], [1], [1], n=2 * 10**6)
    with pytest.raises(GraphError, match=r"32,000.00 GB .* fewer sources"):
        Solver(huge).distance_matrix()
    with pytest.raises(GraphError, match=r"GB .* fewer targets"):
        solve_scenarios(huge, np.broadcast_to(1, (10**7, 1)), 0)


def test_executors_progress_and_pickles():
    g, events = families.make("uniform", 200), []
    rows = np.tile(g.csr()[0], (150, 1)) + np.arange(150)[:, None]
    rows[99] = -1
    solver = Solver(g.csr(), progress=lambda *event: events.append(event))
    found = solve_scenarios(g.csr(), rows, 0)
    with ThreadPoolExecutor(2) as pool:
        assert np.array_equal(solver.distance_matrix(executor=pool), solver.distance_matrix())
        farmed = pickle.loads(pickle.dumps(solve_scenarios(g.csr(), rows, 0, executor=pool)))
        with pytest.raises(GraphError, match="row 33 "):
            solve_scenarios(graph_of("0>1:1 2>1:1"), with_bad_weight(math.nan), 0, executor=pool)
    assert np.array_equal(farmed.distances, found.distances) and ("sources", 16, g.n) in events
    assert np.flatnonzero(farmed.cyclic).tolist() == [99]
    used = Solver(g.csr())
    for thing in found, used.route(0, 1), used:
        texts = [str(argument) for _, argument, _ in pickletools.genops(pickle.dumps(thing))]
        assert not any("gpusssp._" in text for text in texts)


def test_ctrl_c_ends_a_matrix_and_leaves_the_solver_usable(monkeypatch):
    def interrupt(stage, done, total):
        if stage == "sources" and 0 < done < total:
            raise KeyboardInterrupt

    monkeypatch.setattr(batched, "USUAL_BLOCK", 1)
    g = families.make("uniform", 400)
    solver = Solver(g.csr(), progress=interrupt, threads=1)
    with pytest.raises(KeyboardInterrupt):
        solver.distance_matrix()
    assert np.array_equal(solver.distance_matrix([5] * 8)[7], gpusssp.solve(g.csr(), 5).distances)


def test_a_scenario_cannot_revive_an_arc_that_has_lost_its_head(on):
    graph = Graph([(0, 1, 2**55 + 1), (1, 2, math.inf)])
    assert solve_scenarios(graph, [[1, math.inf]], 0, **on).distances.tolist() == [[0, 1, math.inf]]
    with pytest.raises(GraphError, match="row 1 of weights: arc 1 cannot be given a weight"):
        solve_scenarios(graph, [[1, 0], [1, 1]], 0, **on)


def test_a_route_takes_a_tuple_for_a_label():
    assert Solver(nx.grid_2d_graph(3, 3)).route((0, 0), (2, 2)).weight == 4


def test_an_executors_blocks_are_bounded_by_their_work(monkeypatch):
    monkeypatch.setattr(distributed, "LARGEST_BLOCK", 1000)
    g, done = families.make("uniform", 4000), set()
    solver = Solver(g.csr(), progress=lambda stage, rows, _: done.add(rows * (stage == "sources")))
    with ThreadPoolExecutor(1) as pool:
        solver.distance_matrix(None, [0], executor=pool)
    assert np.diff(sorted(done)).max() == 16
