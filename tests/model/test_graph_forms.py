"""Graphs from tables, lists, dicts, other libraries and exchange rates, and results by name."""

import pickle
import sys
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from math import inf, nan

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rustworkx
import scipy.sparse
from reading import spelled

import gpusssp
from gpusssp import Graph, GraphError, InputWarning, find_negative_cycle, solve, solve_many

pytestmark = pytest.mark.filterwarnings("error::gpusssp.InputWarning")


def forms(arcs):
    frame = pd.DataFrame(arcs, columns=["Source", "Target", "Cost"])
    nested = {tail: {head: weight} for tail, head, weight in arcs}
    tables = frame, frame.astype(object), frame.astype("category"), pd.DataFrame(arcs)
    return [arcs, nested, *tables, pl.from_pandas(frame), pa.table(frame[frame.columns[::-1]])]


def digraph(*arcs, kind=nx.DiGraph, key="weight"):
    (G := kind()).add_weighted_edges_from(arcs, key)
    return G


def test_every_form_of_numbered_and_named_arcs():
    numbered, named = [(0, 1, 4), (1, 3, -1)], [("b", "a", 4), ("a", "c", -1)]
    (rust := rustworkx.PyDiGraph()).extend_from_weighted_edge_list(numbered)
    dotted = igraph.Graph([(0, 1), (1, 3)], True, edge_attrs={"weight": [4, -1]})
    for form in *forms(numbered), rust, dotted:
        graph = Graph(form)
        assert (graph.n, graph.names, solve(form, 0).distance(3)) == (4, None, 3)
        assert next(solve_many(one for one in [form])).distance(3) == 3
        with pytest.raises(GraphError, match="For a single graph, call solve"):
            solve_many(form)
    by_name = igraph.Graph.TupleList(named, directed=True, weights=True)
    for form in *forms(named), by_name, Graph.from_arcs(*zip(*named, strict=True)):
        assert solve(form, "b").path("c", names=True) == ["b", "a", "c"]
    for form in forms([(5000, -1, 4), (-1, 9000, 1)]):
        assert solve(form, 5000).path(9000, names=True) == ["5000", "-1", "9000"]
    assert Graph({"a": {"b": 1}, "c": {}}).names == ["a", "b", "c"]


def test_from_table_and_from_tasks():
    frame = pd.DataFrame({"a": ["x"], "b": ["y"], "cost": [1], "time": [2]})
    both = Graph.from_table(frame, columns=["b", "a", "time"], undirected=True)
    assert spelled(both) == "y>x:2 x>y:2"
    with pytest.raises(GraphError, match="'cost' or 'time'"):
        Graph.from_table(frame)
    for before in [nan, 1.0], [[], [1]], ["", "1FS"]:
        tasks = pd.DataFrame({"id": [1, 2], "duration": [3, 2], "predecessors": before})
        assert spelled(Graph.from_tasks(tasks)) == "1>2:3 1>(end):3 2>(end):2"


def test_a_dataframes_axes_are_matched_by_label():
    arcs = pd.DataFrame([("a", "b", 4), ("b", "c", -1)], columns=["u", "v", "w"])
    pivoted = arcs.pivot(index="u", columns="v", values="w")
    for frame in pivoted, pivoted.astype("Int64"):
        assert spelled(Graph.from_dense(frame, missing=nan)) == "a>b:4 b>c:-1"
    assert Graph.from_dense(pd.DataFrame(np.eye(2))).names is None
    apart = pd.DataFrame([[0, 1], [0, 0]], ["a", "b"], ["y", "x"])
    assert spelled(Graph.from_dense(apart, missing=0)) == "0>1:1"
    with pytest.raises(GraphError, match="missing="):
        Graph.from_dense(pivoted)
    levelled = arcs.pivot(index="u", columns="v")
    assert spelled(Graph.from_dense(levelled, missing=nan)) == "a>b:4 b>c:-1"


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_first_column_may_label_a_matrixs_rows(kind):
    frame = kind({"": ["a", "b"], "b": [4, 0], "a": [0, 2]})
    assert spelled(Graph.from_dense(frame, missing=0)) == "a>b:4 b>a:2"
    assert find_negative_cycle(Graph.from_rates(frame)).weight == pytest.approx(-np.log(8))
    with pytest.raises(GraphError, match="may be a matrix"):
        Graph(frame)


def test_vertices_may_be_named_like_the_columns():
    frame = pd.DataFrame({"a": ["a", "b"], "b": ["b", "c"], "cost": [4, -1]})
    assert spelled(Graph(frame)) == "a>b:4 b>c:-1"


def test_an_index_may_hold_the_ends_or_the_ids():
    arcs = pd.DataFrame({"from": ["a", "a"], "to": ["b", "b"], "cost": [4, 3]})
    assert spelled(Graph(arcs.groupby(["from", "to"]).min())) == "a>b:3"
    tasks = pd.DataFrame({"id": ["a"], "duration": [2], "predecessors": [None]})
    assert spelled(Graph.from_tasks(tasks.set_index("id"))) == "a>(end):2"


def test_labels_that_may_be_mistaken_for_numbers():
    G = digraph((1, 2, 5), (2, 3, -2))
    with pytest.warns(InputWarning, match='write "1"'):
        assert solve(G, 1).distances[1] == 0
    assert solve(G, "1").distance(3) == 3
    grid = digraph(((0, 0), (0, 1), 5), ((0, 1), (1, 7), -2))
    with pytest.warns(InputWarning, match=r'write "\(0, 1\)"'):
        assert solve(grid, (0, 1)).distances.tolist() == [0, 0, -2]
    assert pickle.loads(pickle.dumps(solve(grid, (1, 7)))).path((1, 7)) == [2]
    with pytest.warns(InputWarning, match='like "1"'):
        assert spelled(Graph.from_arcs([1, 1], [2, 2], [5, -2], names=[1, 2, 3])) == "2>3:5 2>3:-2"


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_edges_keep_their_order(kind):
    arcs = np.random.default_rng(0).integers(0, 9, (40, 3)).tolist()
    G = digraph(*arcs, kind=kind)
    edges = list(G.edges(data="weight"))
    for weight in "weight", lambda u, v, data: data["weight"]:
        ours = np.transpose(Graph.from_networkx(G, weight=weight).arcs())
        assert list(map(tuple, ours.tolist()))[: len(edges)] == edges


def test_networkx_weights_that_are_missing():
    G = digraph((0, 1, 5), (1, 2, 6), key="cost")
    with pytest.warns(InputWarning, match="weight='cost'"):
        assert spelled(Graph.from_networkx(G)) == "0>1:1 1>2:1"
    hiding = solve(Graph.from_networkx(G, weight=lambda u, v, _: v if u else None), [0, 1])
    assert (hiding.distance(2), hiding.path_arcs(2)) == (2, [1])
    assert solve(digraph((0, 1, None), (1, 2, 6)), 0).distance(1) == inf
    G.add_edge(2, 0)
    with pytest.warns(InputWarning, match="1 of 3 edges"):
        Graph.from_networkx(G, weight="cost")
    with pytest.raises(GraphError, match="one edge's data"):
        Graph.from_networkx(nx.MultiDiGraph(G), weight=lambda u, v, d: d[0]["cost"])


def test_weights_of_other_types_get_a_remedy():
    for weight, remedy in [
        (Decimal(1), "cents"),
        (Fraction(1, 2), "float"),
        (timedelta(1), "divide"),
        (np.timedelta64(1, "s"), "divide"),
        (sys.maxsize, "no arc"),
    ]:
        with pytest.raises(GraphError, match=remedy):
            solve([(0, 1, weight)], 0)
    matrix = gpusssp.Solver([(0, 1, 1)]).distance_matrix()
    with pytest.raises(GraphError, match="missing=UNREACHABLE"):
        solve(Graph.from_dense(matrix), 0)


def test_integers_stay_exact_beside_inf(on):
    big = 2**53
    arcs = [(0, 2, inf), (0, 1, big), (1, 0, -big - 1)]
    for graph in (
        Graph.from_arcs(*zip(*arcs, strict=True)),
        ([inf, big, -big - 1], [2, 1, 0], [0, 2, 3, 3]),
        arcs,
        pd.DataFrame(arcs, dtype=object),
    ):
        cycle = find_negative_cycle(pickle.loads(pickle.dumps(Graph(graph))), **on)
        assert (cycle.weight, cycle.arcs, Graph(graph)._arcs.absent.tolist()) == (-1, [1, 2], [0])
    assert find_negative_cycle(Graph.from_dense([[inf, big], [-big - 1, inf]])).weight == -1
    assert Graph.from_arcs([0, 1], [1, 0], [3, inf]).arcs()[2].tolist() == [3, inf]


@pytest.mark.parametrize(("kind", "gain"), [(np.float64, 1e-11), (np.float32, 1e-5)])
def test_rounding_makes_no_gain(kind, gain):
    for seed in range(10):
        prices = 1 + np.random.default_rng(seed).normal(0, 1e-4, 6)
        rates = (prices / prices[:, None]).astype(kind)
        assert find_negative_cycle(Graph.from_rates(rates)) is None
        rates[0, 1] *= 1 + gain
        assert find_negative_cycle(Graph.from_rates(rates)) is not None


def test_rates_in_every_form():
    arcs = [(0, 1, 0.9), (1, 0, 1.2), (2, 0, nan), (3, 0, 0.0)]
    square = [[1, 0.9], [1.2, None]]
    labelled = pd.DataFrame(square, ["a", "b"], ["a", "b"])
    sparse = scipy.sparse.csr_array([[nan, 0.9], [1.2, 0]])
    for rates in *forms(arcs), square, labelled, sparse, digraph(*arcs, key="rate"):
        cycle = find_negative_cycle(Graph.from_rates(rates, fee=0.01))
        assert cycle.weight == pytest.approx(-np.log(1.08 * 0.99**2))
    assert find_negative_cycle(Graph.from_rates(digraph((0, 1, 2.0), kind=nx.Graph))) is None
    with pytest.raises(GraphError, match="from a to b is -1"):
        Graph.from_rates([("a", "b", -1)])
    with pytest.raises(ValueError, match="fee"):
        Graph.from_rates(square, fee=1)


def test_results_by_name(on):
    arcs = [("a", "b", 2**53 + 1), ("c", "a", 1), ("a", "d", 1), ("d", "d", -1)]
    paths = solve(arcs, "a", on_negative_cycle="mark", **on)
    assert [paths.distance(name) for name in "abcd"] == [0, 2**53 + 1, inf, -inf]
    assert (paths.path_arcs("b"), paths.path_arcs("a")) == ([0], [])
    assert paths.to_pandas().fillna("").to_numpy().tolist() == [
        ["a", 0, ""],
        ["b", 2**53 + 1, "a"],
        ["c", inf, ""],
        ["d", -inf, ""],
    ]
    assert find_negative_cycle(arcs).names == ["d"]
    assert find_negative_cycle([(0, 0, -1)]).names is None
