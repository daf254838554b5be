"""`verify` refuses every kind of wrong result."""

from dataclasses import replace

import pytest
from oracle import graph_of

import gpusssp
from gpusssp import UNBOUNDED, UNREACHABLE, CertificateError, Graph, NegativeCycle, solve, verify

GRAPH = "0>1:2 1>2:-3 2>1:3 0>2:4 2>3:1 3>4:0 4>3:0"


def changed(paths, **changes):
    arrays = {name: getattr(paths, name).copy() for name in changes}
    for name, values in changes.items():
        for vertex, value in values.items():
            arrays[name][vertex] = value
    return replace(paths, **arrays)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"distances": {4: -1}}, "arc 5 .* does not add up"),
        ({"distances": {0: 1}}, "vertex 0 is a source"),
        ({"distances": {4: UNREACHABLE}}, "arc 5 .* unreachable"),
        ({"distances": {3: UNBOUNDED, 4: UNBOUNDED}}, "no negative cycle reaches"),
        ({"distances": {5: 0}}, "vertex 5 has a distance that no path explains"),
        ({"arcs": {1: 3}}, "arc 3 .* predecessor"),
        ({"arcs": {1: 99}}, "not in the graph"),
        ({"predecessors": {3: 4}, "arcs": {3: 6}}, "cycle of predecessors"),
        (
            {"distances": {2: 4, 3: 5, 4: 5}, "predecessors": {2: 0}, "arcs": {2: 3}},
            "arc 1 .* shorter",
        ),
    ],
)
def test_wrong_paths(changes, cause):
    graph = graph_of(GRAPH, 6)
    paths = solve(graph, 0)
    verify(graph, paths)
    with pytest.raises(CertificateError, match=cause):
        verify(graph, changed(paths, **changes))


def test_a_huge_weight_elsewhere_hides_no_small_error():
    graph = graph_of("0>1:1e-9 0>1:1.001e-9 0>2:1e30")
    with pytest.raises(CertificateError, match=r"arc 0 .* shorter"):
        verify(graph, changed(solve(graph, 0), distances={1: 1.001e-9}, arcs={1: 1}))


def test_a_near_tie_may_be_decided_by_any_one_fraction_of_the_tolerance():
    """The detours are shorter, by 0.07 and 0.03, but the tolerance adds about 0.1 to each."""
    graph = graph_of("0>1:0.1 0>2:0.5 2>1:-0.47 0>3:0.1 2>3:-0.43")
    paths = solve(graph, 0, tolerance=0.11)

    def with_detours(*vertices):
        arcs = {vertex: vertex + 1 for vertex in vertices}
        distances = {vertex: 0.5 + graph.arcs()[2][arc] for vertex, arc in arcs.items()}
        before = dict.fromkeys(vertices, 2)
        return changed(paths, distances=distances, arcs=arcs, predecessors=before)

    for vertices in (), (1,), (1, 3):
        verify(graph, with_detours(*vertices))
    for wrong in with_detours(3), replace(with_detours(), _tolerance=0.05):
        with pytest.raises(CertificateError, match="shorter"):
            verify(graph, wrong)


@pytest.mark.parametrize(
    ("cycle", "cause"),
    [
        (NegativeCycle([1, 2], [1, 2], 0), "does not count as negative"),
        (NegativeCycle([1, 2], [1, 4], -2), "arc 4 "),
        (NegativeCycle([1, 2], [1, 7], -5), "weigh -2, not -5"),
        (NegativeCycle([1, 2, 1, 2], [1, 7, 1, 7], -4), "not simple"),
        (NegativeCycle([1, 2], [1, 8], -2), "not in the graph"),
        (NegativeCycle([], [], -1), "0 vertices"),
    ],
)
def test_wrong_cycles(cycle, cause):
    graph = graph_of(GRAPH + " 2>1:1")
    verify(graph, NegativeCycle([1, 2], [1, 7], -2))
    with pytest.raises(CertificateError, match=cause):
        verify(graph, cycle)


@pytest.mark.parametrize("big", [1e15, 2.0**57])
def test_whole_floats_are_checked_exactly(big):
    """Each result is for a graph whose second arc is worse. At 2**57, both round to one sum."""
    graph, other = (graph_of(f"0>1:{big} 1>2:3.0 1>2:{w} 2>3:1.0") for w in (2.0, 4.0))
    cyclic = Graph.from_arcs([0, 1, 1, 2, 4], [1, 2, 2, 3, 4], [big, 3.0, 4.0, 1.0, -1.0])
    right = Graph.from_arcs([0, 1, 1, 2, 4], [1, 2, 2, 3, 4], [big, 3.0, 2.0, 1.0, -1.0])
    for solved, asked, call in [
        (other, graph, lambda g: solve(g, 0)),
        (other, graph, lambda g: solve(g, 3, reverse=True)),
        (other, graph, lambda g: gpusssp.Solver(g).route(0, 3)),
        (cyclic, right, lambda g: gpusssp.Solver(g, on_negative_cycle="mark").route(0, 3)),
        (graph, other, lambda g: solve(g, 0, longest=True)),
    ]:
        verify(solved, call(solved))
        with pytest.raises(CertificateError):
            verify(asked, call(solved))


def test_whole_floats_allow_no_error_in_any_number():
    graph = graph_of("0>1:1e15 0>1:999999999999995.0")
    paths, plan = solve(graph, 0), gpusssp.schedule(graph)
    late = plan.latest + 1
    loops, better = (graph_of(f"0>0:1e15 0>0:{w}") for w in (1e15 + 1, 1e15 - 1))
    best = gpusssp.minimum_cycle_ratio(loops)
    for asked, wrong in [
        (graph, changed(paths, distances={1: 1e15}, arcs={1: 0})),
        (graph, changed(paths, distances={1: 999999999999995.5})),
        (graph, replace(gpusssp.Solver(graph).route(0, 1), weight=999999999999996.0)),
        (graph, replace(gpusssp.Solver(graph).route(0, 1), weight=1e15, arcs=[0])),
        (graph, replace(plan, latest=late, slack=late - plan.earliest)),
        (graph_of("0>1:1e15 0>1:1000000000000001.0"), plan),
        (loops, replace(best, ratio=1e15 + 0.125)),
        (loops, replace(best.cycle, weight=1e15 + 0.125)),
        (better, best),
    ]:
        with pytest.raises(CertificateError):
            verify(asked, wrong)


def test_a_weight_of_inf_is_on_no_path():
    paths = solve(graph_of("0>1:0.0"), 0)
    with pytest.raises(CertificateError, match=r"weight inf\) is not a real arc"):
        verify(graph_of("0>1:inf"), paths)
