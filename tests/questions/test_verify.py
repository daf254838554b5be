"""`verify` refuses every kind of wrong result."""

from dataclasses import replace

import pytest
from oracle import graph_of

from gpusssp import UNBOUNDED, UNREACHABLE, CertificateError, NegativeCycle, solve, verify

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


def test_a_near_tie_may_be_decided_by_any_one_share_of_the_tolerance():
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
