"""`IncrementalSolver`: its interface, bad input, its numbers, its costs, and Ctrl-C."""

import copy
import itertools
import math
import pickle
import pickletools
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import arcs_of, distances_of, graph_from, graph_of

import gpusssp
from bench import families
from gpusssp import Graph, GraphError, IncrementalSolver, NegativeCycleError, solve, verify
from gpusssp._features.incremental import allocation, solver


def snapshot(live):
    paths, graph = live.paths(), live.graph()
    trial, pushes = copy.copy(live), 0
    next_id = trial.add_arc(0, 0, 1)
    with pytest.raises(ValueError, match="nothing to pop"):
        while True:
            trial.pop()
            pushes += 1
    arrays = paths.distances, paths.arcs, live.potentials
    return arcs_of(graph), graph.n, graph.names, next_id, pushes, [a.tolist() for a in arrays]


def chain(n, weight=1):
    return Graph.from_arcs(range(n - 1), range(1, n), np.full(n - 1, weight))


def scans(live, change):
    before = live.paths().stats.arcs_scanned
    change()
    return live.paths().stats.arcs_scanned - before


@pytest.fixture
def no_budget(monkeypatch):
    monkeypatch.setattr(allocation, "MAX_BUDGET", -1)


@pytest.fixture
def full_searches(monkeypatch):
    calls, recompute = [], solver.recompute
    monkeypatch.setattr(solver, "recompute", lambda *a: calls.append(1) or recompute(*a))
    return calls


def test_a_cycle_anywhere_refuses_the_graph_in_its_own_ids():
    with pytest.raises(NegativeCycleError) as refusal:
        IncrementalSolver(graph := graph_of("3>2:1 0>1:1 2>3:5 2>3:-2"), 0)
    assert refusal.value.cycle.arcs == [3, 0]
    verify(graph, refusal.value.cycle)


def test_weights_change_together():
    live = IncrementalSolver(graph_of("0>1:1 1>0:-1"), 0)
    live.set_weights([0, 1], [-5, 5])
    assert live.distance(1) == -5
    with pytest.raises(NegativeCycleError, match="weight -13"):
        live.set_weights(np.array([0, 1]), np.array([-6.0, -7.0]))
    live.set_weights(range(2), np.int8(3))
    live.set_weights([], [])
    assert arcs_of(live.graph()) == [(0, 1, 3), (1, 0, 3)]


def test_names_grow_and_are_undone():
    live = IncrementalSolver(Graph.from_arcs([], [], []))
    assert live.add_vertex() == 0 and live.graph().names is None
    live.push()
    assert live.add_vertex("a") == 1 and live.add_arc("a", "0", -2) == 0
    live = pickle.loads(pickle.dumps(live))
    assert live.paths().path("0") == [1, 0] and live.graph().names == ["0", "a"]
    live.pop()
    assert live.graph().names is None
    live.add_vertex("b")
    with pytest.raises(GraphError, match="no vertex is named 'a'"):
        live.distance("a")
    assert live.add_vertex("a") == 2 and live.graph().names == ["0", "b", "a"]
    with pytest.raises(NegativeCycleError, match="a -> a"):
        live.add_arc("a", 2, -1)


def test_labels_of_another_library():
    import networkx

    live = IncrementalSolver(networkx.DiGraph([(1, 2), (2, (0, 0))]), "1")
    with pytest.warns(gpusssp.InputWarning, match='write "1"'):
        live.add_arc(0, 1, 5)
    live.add_arc((0, 0), live.add_vertex("caf\u00e9"), 1)
    assert live.distance("cafe\u0301") == 3 and live.paths().distance((0, 0)) == 2


def test_an_arc_that_exact_integers_leave_out_cannot_be_reweighed():
    live = IncrementalSolver(Graph.from_arcs([0, 0], [1, 1], [math.inf, 2**55 + 1]), 0)
    with pytest.raises(GraphError, match="arc 0 has been removed"):
        live.set_weights(0, 1)
    assert live.distance(1) == 2**55 + 1 and live.paths().path_arcs(1) == [1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("add_arc(0, 4, 1)", "vertex 4 is out of range"),
        ("add_arc(-1, 0, 1)", "vertex -1 is out of range"),
        ("add_arc(True, 0, 1)", "integer or a name"),
        ("add_arc('z', 0, 1)", "no vertex is named 'z'"),
        ("add_arc(0, 1, 0.5)", "arc 3 weighs 0.5, but this graph's weights are integers"),
        ("add_arc(0, 1, '1')", "needs an integer or a float"),
        ("add_arc(0, 1, [1])", "needs an integer or a float"),
        ("add_arc(0, 1, math.nan)", "NaN or -inf"),
        ("add_arc(0, 1, math.inf)", "use remove_arcs"),
        ("add_arc(0, 1, -(2**59))", r"2\*\*61"),
        ("add_arc(0, 1, 10**400)", r"2\*\*61"),
        ("add_vertex('a')", "two vertices would be named 'a'"),
        ("add_vertex()", r"arc 2 weighs .* with 5 vertices"),
        ("set_weights([0, 2], [1, 2.5])", "arc 2 weighs 2.5"),
        ("set_weights([0, 2], np.array([1.5, 9]))", "arc 0 weighs 1.5"),
        ("set_weights([0, 2], np.array([1, np.nan]))", "arc 2 weighs nan"),
        ("set_weights([0, 2], np.array([1, 2**63], np.uint64))", r"2\*\*61"),
        ("set_weights([0, 2], [1])", "2 arcs and 1 weights"),
        ("set_weights([0, 2, 0], 1)", "arc 0 is given twice"),
        ("set_weights(1, 1)", "arc 1 has been removed"),
        ("set_weights([[0]], 1)", "one-dimensional"),
        ("remove_arcs([0, 3])", "no arc 3: the ids so far are 0 to 2"),
        ("remove_arcs(-1)", "no arc -1"),
        ("remove_arcs([2, 1])", "arc 1 has been removed"),
        ("remove_arcs(0.0)", "must be integers"),
        ("remove_arcs([True, False, False])", "must be integers"),
        ("remove_arcs(None)", "must be integers"),
        ("distance(4)", "out of range"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(call, cause):
    graph = Graph.from_arcs([0, 1, 1], [1, 2, 2], [4, -1, 2**59 - 1], names=["a", "b", "c", "d"])
    live = IncrementalSolver(graph, "a")
    live.remove_arcs(1)
    before = snapshot(live)
    with pytest.raises(GraphError, match=cause):
        eval(f"live.{call}")
    assert snapshot(live) == before


def test_integers_are_exact_up_to_the_limit():
    most = 2**59 - 1
    live = IncrementalSolver(chain(4), 0)
    live.set_weights([0, 1, 2], [-most, -most, -2.0])
    assert live.distance(3) == -2 * most - 2
    with pytest.raises(NegativeCycleError, match="weight -1:"):
        live.add_arc(1, 0, most - 1)
    with pytest.raises(GraphError, match="arc 1 weighs"):
        IncrementalSolver(graph_of("2>1:1 0>1:2**60"))


@pytest.mark.parametrize("far", [0.5, 1e9, 1e15, 1e40, 1e200])
def test_a_float_cycle_counts_by_its_own_size_however_far_it_lies(far):
    live = IncrementalSolver(graph_of(f"0>1:{-far / 3} 1>2:0.1 2>3:0.2"), 0)
    back = live.add_arc(3, 1, -0.3 - 1e-13)
    with pytest.raises(NegativeCycleError) as refusal:
        live.set_weights(back, -0.3 - 1e-12)
    assert refusal.value.cycle.arcs == [1, 2, 3]
    live.set_weights(0, -0.25)
    assert live.distance(3) == -0.25 + 0.1 + 0.2
    verify(live.graph(), live.paths())


def test_floats_return_to_small_repairs_once_the_magnitudes_allow(full_searches):
    live = IncrementalSolver(graph_of("0>1:-1e60/3 1>2:-0.1 2>3:0.2"), 0)
    live.set_weights(0, -0.7)
    full_searches.clear()
    live.set_weights(1, -0.4)
    assert not full_searches and live.distance(2) == -0.7 - 0.4


def test_whole_floats_are_exact_as_in_a_fresh_solve():
    live = IncrementalSolver(graph_of("0>1:1e14 2>2:1.0"))
    with pytest.raises(NegativeCycleError):
        live.add_arc(1, 0, -1e14 - 1)
    live.set_weights(1, 0.5)  # now the tolerance applies
    live.add_arc(1, 0, -1e14 - 1)
    assert gpusssp.find_negative_cycle(live.graph()) is None
    with pytest.raises(NegativeCycleError):
        live.remove_arcs(1)


def test_float32_and_a_chosen_tolerance():
    live = IncrementalSolver(graph_of("0>1:0.1", dtype=np.float32), 0)
    live.add_arc(1, 0, -0.10000001)
    assert live.graph().arcs()[2].dtype == np.float32
    with pytest.raises(GraphError, match="float32"):
        live.add_arc(0, 1, 1e39)
    live = IncrementalSolver(graph_of("0>1:0.1"), 0, tolerance=0)
    live.add_arc(1, 0, -0.1)
    with pytest.raises(NegativeCycleError):
        live.add_arc(1, 0, -0.10000000000001)


def test_an_infinite_weight_is_no_arc_but_keeps_its_id():
    live = IncrementalSolver(graph_of("0>1:inf 1>2:0.5"), 0)
    assert live.distance(2) == math.inf and live.add_arc(2, 1, math.inf) == 2
    live.set_weights(0, -1)
    assert live.distance(2) == -0.5
    live.set_weights(np.arange(2), np.array([1, np.inf]))
    assert distances_of(live.paths()) == [0, 1, math.inf] and live.graph().m == 3


@pytest.mark.parametrize("unit", [2**55, 0.1])
def test_churn_leaves_no_drift_and_no_waste(unit, full_searches):
    """Each turn would push a potential that only ever falls further down."""
    live = IncrementalSolver(chain(4, unit), 0)
    for turn in range(20_000):
        live.remove_arcs(live.add_arc(*((2, 1) if turn % 2 else (1, 2)), -unit))
    assert live.potentials.tolist() == [0] * 4 and live.distance(3) == unit + unit + unit
    assert len(live._handle.graph.arcs) < 2000 and len(full_searches) == 1


def test_memory_is_given_back():
    live = IncrementalSolver(Graph.from_arcs(*np.zeros((3, 50_000), int)))
    live.remove_arcs(range(1, 50_000))
    assert live.add_arc(0, 0, 2) == 50_000
    assert sum(array.nbytes for array in live._handle.graph[:-1]) < 8 * 50_000


def test_work_follows_what_moves():
    n = 5000
    live = IncrementalSolver(chain(n), 0)
    assert scans(live, lambda: live.set_weights(n - 5, 7)) < 30
    assert scans(live, lambda: live.set_weights(n - 5, -7)) < 30
    live.add_arc(0, 1, 1)
    assert scans(live, lambda: live.remove_arcs(0)) < 5  # the parallel arc takes over
    hub = IncrementalSolver(Graph.from_arcs(np.zeros(n, int), range(n), np.ones(n, int)), 0)
    assert scans(hub, lambda: hub.remove_arcs([7, n // 2])) < 10
    assert hub.distance(7) == math.inf


@pytest.mark.parametrize(
    ("family", "unit", "method"),
    [
        ("grid", 1, "auto"),
        ("grid", 1.0, "auto"),
        ("grid", 0.1, "auto"),
        ("uniform", 0.1, "auto"),
        ("braid", 1, "auto"),
        ("uniform", 1, "bfd"),
    ],
)
def test_large_changes_fall_back(monkeypatch, full_searches, family, unit, method):
    monkeypatch.setattr(allocation, "MIN_BUDGET", 0)
    g, rng, stages = families.make(family, 6000), np.random.default_rng(0), []
    g = g._replace(weights=g.weights * unit)
    options = {"method": method, "progress": lambda *report: stages.append(report)}
    live = IncrementalSolver(graph_from(g), g.source, **options)
    live.push()
    first, shift = live.paths(), rng.integers(0, 999, g.n) * unit
    stages.clear()
    new = live.add_vertex()
    for change in [
        lambda: live.set_weights(np.flatnonzero(g.tails == g.source), 10**9),
        lambda: live.set_weights(range(len(g.tails)), g.weights + 2 * unit),
        lambda: live.set_weights(
            range(len(g.tails)), g.weights + shift[g.tails] - shift[g.heads] + unit
        ),
        lambda: live.add_arc(new, g.source, -(10**10)),
    ]:
        full_searches.clear()
        change()
        assert full_searches
        verify(live.graph(), live.paths())
        assert np.allclose(live.potentials, gpusssp.potentials(live.graph()), rtol=1e-9)
    far = int(np.where(first.reachable, first.distances, 0).argmax())
    with pytest.raises(NegativeCycleError):
        live.add_arc(far, new, 0)
    live.pop()
    assert stages and np.array_equal(live.paths().arcs, first.arcs)
    assert np.array_equal(live.paths().distances, first.distances)


@pytest.mark.parametrize("budget", [10**6, -1])
@pytest.mark.parametrize(
    "call",
    [
        "add_arc(0, 3, -9)",
        "add_vertex('e')",
        "set_weights([0, 1], [7, -3])",
        "remove_arcs(0)",
        "push()",
        "pop()",
    ],
)
def test_ctrl_c_at_any_line_changes_nothing(monkeypatch, call, budget):
    monkeypatch.setattr(allocation, "MAX_BUDGET", budget)
    monkeypatch.setattr(allocation, "EXTRA_CAPACITY", 1)
    original = IncrementalSolver(graph_of("0>1:1.5 1>2:-2.5 2>3:1"), 0)
    if call == "pop()":
        original.push()
        original.remove_arcs(1)
    before, done = snapshot(original), copy.copy(original)
    eval(f"done.{call}")
    for line in itertools.count():
        live, lines, tracer = copy.copy(original), itertools.count(), sys.gettrace()

        def trace(frame, event, _, line=line, lines=lines):
            if "incremental/" not in frame.f_code.co_filename:
                return None
            if event == "line" and next(lines) == line:
                raise KeyboardInterrupt
            return trace

        sys.settrace(trace)
        try:
            eval(f"live.{call}")
            break
        except KeyboardInterrupt:
            assert snapshot(live) == before
            eval(f"live.{call}")
            assert distances_of(live.paths()) == distances_of(done.paths())
        finally:
            sys.settrace(tracer)
    assert line > 10 and snapshot(live) == snapshot(done) != before


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_a_progress_callback_that_fails_or_meddles_changes_nothing(no_budget, error):
    def report(*_):
        if armed and error is KeyboardInterrupt:
            raise error
        if armed:
            live.distance(0)

    armed = False
    live = IncrementalSolver(chain(5), 0, progress=report)
    before, armed = snapshot(live), True
    with pytest.raises(error):
        live.set_weights(1, -4)
    armed = False
    assert snapshot(live) == before


def test_threads_take_turns():
    live = IncrementalSolver(chain(50), 0)

    def churn(seed):
        ids = []
        for tail, head in np.random.default_rng(seed).integers(0, 50, (300, 2)).tolist():
            ids.append(live.add_arc(tail, head, abs(head - tail) // 2))
            assert live.distance(head) <= head
            if tail % 2:
                live.remove_arcs(ids[-1])
        return ids

    with ThreadPoolExecutor(4) as pool:
        ids = sorted(itertools.chain(*pool.map(churn, range(4))))
    assert ids == list(range(49, 1249))
    assert distances_of(live.paths()) == distances_of(solve(live.graph(), 0))


@pytest.mark.parametrize("protocol", [0, 5])
def test_pickles_name_only_public_paths(protocol):
    live = IncrementalSolver(Graph.from_arcs([0], [1], [0.5], names=["a", "b"]), "a")
    for _ in range(2000):
        live.push()
    live.add_arc("b", live.add_vertex("c"), -1)
    data = pickle.dumps(live, protocol)
    assert not any("gpusssp." in str(argument) for _, argument, _ in pickletools.genops(data))
    assert snapshot(pickle.loads(data)) == snapshot(live)
