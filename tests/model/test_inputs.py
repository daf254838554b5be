"""Every accepted form of a graph works, and every other input raises a clear error."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse
from oracle import arcs_of, distances_of, graph_of

import gpusssp
from gpusssp import Graph, GraphError, solve

CSR = [4, 7, -2, 0], [1, 2, 2, 3], [0, 2, 3, 4, 4]
DISTANCES = [0, 4, 2, 2]


@pytest.mark.parametrize("kind", [scipy.sparse.csr_array, scipy.sparse.csr_matrix])
@pytest.mark.parametrize("format", ["csr", "csc", "coo", "lil", "dok"])
def test_sparse_formats_keep_stored_zeros(on, kind, format):
    matrix = kind(CSR, (4, 4)).asformat(format)
    paths = solve(matrix, 0, **on)
    assert distances_of(paths) == DISTANCES
    if format in ("csr", "csc", "coo"):
        assert matrix.data[paths.arcs[1:]].tolist() == [4, -2, 0]


@pytest.mark.parametrize("format", ["dia", "bsr"])
def test_padded_formats(format):
    matrix = scipy.sparse.csr_array([[0, 4, 7], [0, 0, -2], [0, 0, 0]]).asformat(format)
    assert distances_of(solve(matrix, 0)) == [0, 4, 2]


@pytest.mark.parametrize("weights", ["i1", "i2", "i4", ">i8", "f2", "f4", "f8", "g"])
@pytest.mark.parametrize("indices", ["u1", "i4", "u8", "f8"])
def test_any_dtype_read_only_and_strided(weights, indices):
    arrays = tuple(
        np.repeat(a, 2).astype(t)[::2]
        for a, t in zip(CSR, (weights, indices, indices), strict=True)
    )
    for array in arrays:
        array.setflags(write=False)
    paths = solve(arrays, 0)
    assert distances_of(paths) == DISTANCES
    assert paths.distances.dtype == (np.int64 if "i" in weights else np.float64)


def test_the_callers_arrays_are_neither_changed_nor_trusted_later(on):
    arrays = np.array(CSR[0]), np.array(CSR[1], np.int32), np.array(CSR[2], np.int32)
    graph, solver = Graph(arrays), gpusssp.Solver(arrays, **on)
    solve(arrays, 0, method="scaling", **on)
    assert tuple(array.tolist() for array in arrays) == CSR
    arrays[1][:] = 10**9
    graph.arcs()[1][:] = 10**9
    solver.potentials[:] = 7
    assert distances_of(solve(graph, 0, **on)) == distances_of(solver.solve(0)) == DISTANCES


def test_arcs_keep_the_callers_order_and_names():
    graph = Graph.from_arcs([2, 0, 0], [0, 1, 1], [1, 5, 3], names=["x", "y", 7])
    assert arcs_of(graph) == [(2, 0, 1), (0, 1, 5), (0, 1, 3)]
    assert (graph.n, graph.m, graph.names, graph.vertex("7")) == (3, 3, ["x", "y", "7"], 2)
    assert solve(graph, "7").arcs.tolist() == [0, 2, -1]
    for sources in ["x", 2], np.array([0, 2]), {0, 2}, np.array(["x", "7"]), range(0, 3, 2):
        assert distances_of(solve(graph, sources)) == [0, 3, 0]


def test_a_list_of_the_three_arrays():
    assert distances_of(solve(list(CSR), 0)) == DISTANCES


def test_from_dense():
    assert arcs_of(Graph.from_dense([[np.inf, 0], [-1, np.inf]])) == [(0, 1, 0), (1, 0, -1)]
    assert arcs_of(Graph.from_dense([[0, 3], [0, 0]], missing=0)) == [(0, 1, 3)]
    assert arcs_of(Graph.from_dense([[np.nan, 0], [np.nan, np.nan]], missing=np.nan)) == [(0, 1, 0)]
    assert arcs_of(Graph.from_dense(np.ma.masked_equal([[9, 0], [9, 9]], 9))) == [(0, 1, 0)]


def test_from_networkx():
    multi = nx.MultiDiGraph([("a", (1, 2), {"cost": 5}), ("a", (1, 2), {"cost": -1}), ((1, 2), 3)])
    with pytest.warns(gpusssp.InputWarning, match="1 of 3 edges"):
        graph = Graph.from_networkx(multi, weight="cost")
    assert graph.names == ["a", "(1, 2)", "3"]
    assert distances_of(solve(graph, "a")) == [0, -1, 0]
    assert distances_of(solve(nx.DiGraph([(2, 0), (0, 1)]), 2)) == [1, 2, 0]
    assert arcs_of(Graph(nx.Graph([(0, 1), (1, 1)]))) == [(0, 1, 1), (1, 1, 1), (1, 0, 1)]


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (scipy.sparse.csr_array((2, 3)), "square"),
        (np.zeros((2, 2)), "from_dense"),
        ([[0, 1, 1], [0, 0, 1], [0, 0, 0]], "from_dense"),
        ("roads.gr", "read_graph"),
        (None, "not NoneType"),
        (([1, 1], [0, 1], [0, 2, 1, 2]), "never decrease.* position 2"),
        (([1], [0], [0, 2]), "indptr ends at 2"),
        (([1], [0], [1, 1]), "start at 0"),
        (([], [], []), "indptr is empty"),
        (([1, 1], [0, 2], [0, 1, 2]), "arc 1 has head 2"),
        (([1], [-1], [0, 1]), "arc 0 has head -1"),
        (([1], [2**32], [0, 1]), "arc 0 has head 4294967296"),
        (([1], [0.5], [0, 1]), "not a whole number"),
        (([1, 2], [0], [0, 1]), "data has 2 entries"),
        (([[1]], [0], [0, 1]), "one-dimensional"),
        (([1j], [0], [0, 1]), "complex"),
        ((np.array([1], object), [0], [0, 1]), "object"),
        ((["1"], [0], [0, 1]), "integers or floats"),
        (([1.0, np.nan], [0, 0], [0, 2]), "arc 1 weighs nan"),
        (([-np.inf], [0], [0, 1]), "arc 0 weighs -inf"),
        (([2**63, -1], [0, 0], [0, 2]), "limit"),
        (([2**70], [0], [0, 1]), "limit"),
        ((np.array([2**63], np.uint64), [0], [0, 1]), "limit"),
        ((np.ma.masked_equal([1], 1), [0], [0, 1]), "masked"),
    ],
)
def test_bad_graphs(graph, cause):
    with pytest.raises(GraphError, match=cause):
        solve(graph, 0)


def test_a_nan_deep_in_a_large_graph_is_named():
    weights = np.ones(200_000)
    weights[123_456] = np.nan
    with pytest.raises(GraphError, match="arc 123456 "):
        solve((weights, np.zeros(len(weights), int), [0, len(weights)]), 0)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (-1, "out of range"),
        (4, "out of range"),
        (np.array([0, 4]), "out of range"),
        (1.5, "integer or a name"),
        (True, "integer or a name"),
        (None, "integer or a name"),
        ([[0]], "integer or a name"),
        ([np.array([0, 1])], "integer or a name"),
        (np.array([True]), "integer or a name"),
        ([], "no sources"),
        ("A", "no names"),
    ],
)
def test_bad_sources(source, cause):
    with pytest.raises(GraphError, match=cause):
        solve(CSR, source)


@pytest.mark.parametrize(
    "option",
    [
        {"device": "tpu"},
        {"device": "cuda:x"},
        {"method": "dijkstra"},
        {"on_negative_cycle": "ignore"},
        {"seed": -1},
        {"seed": 0.5},
        {"tolerance": -1e-9},
        {"tolerance": np.nan},
        {"threads": 0},
        {"progress": "yes"},
        {"fallback": "no"},
    ],
)
def test_bad_options(option):
    for call in gpusssp.potentials, gpusssp.Solver, lambda graph, **given: solve(graph, 0, **given):
        with pytest.raises(ValueError, match=next(iter(option))):
            call(CSR, **option)


def test_other_bad_arguments():
    for call, cause in [
        (lambda: Graph.from_arcs([0], [1], [1], n=1), "arc 0 has head 1"),
        (lambda: Graph.from_arcs([0], [1], []), "each arc needs one of each"),
        (lambda: Graph.from_arcs([0], [10**12], [1]), "limit of 1,000,000,000"),
        (lambda: Graph.from_arcs([0], [1], [1], names=["a", "a"]), "two vertices are named 'a'"),
        (lambda: Graph.from_dense([[1, 2]]), "square"),
        (
            lambda: Graph.from_arcs([0], [1], [1], names=["a", "b"]).vertex("c"),
            "no vertex is named 'c'",
        ),
        (lambda: gpusssp.decompose(graph_of("0>1:1 1>0:-1"), 3), "arc 1 weighs -1"),
        (lambda: gpusssp.decompose(graph_of("0>1:1"), -1), "diameter"),
        (lambda: gpusssp.potentials(CSR, on_negative_cycle="mark"), "mark"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
