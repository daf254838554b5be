"""The real PyTorch's tensors serve wherever NumPy's arrays do. `make test-torch` runs this."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import scipy.sparse.csgraph
from vertex_calls import CALLS, RING, TAKE_INDEX, TAKE_ONE, numbered

import gpusssp
from gpusssp import Graph, GraphError, IncrementalSolver, InputWarning, Solver, csgraph, solve

torch = pytest.importorskip("torch", reason="this needs PyTorch: run make test-torch")
pytestmark = [
    pytest.mark.filterwarnings("error::gpusssp.InputWarning"),
    pytest.mark.filterwarnings("ignore:Sparse .*:UserWarning"),
]

TAILS, HEADS, WEIGHTS, INDPTR = [0, 0, 1, 2], [1, 2, 2, 0], [4, 2, -3, 1], [0, 2, 3, 4]
DENSE = [[0, 4, 2], [0, 0, -3], [1, 0, 0]]
DISTANCES = [0, 4, 1]

KINDS = {
    "integers": torch.tensor,
    "a parameter": lambda values: torch.nn.Parameter(torch.tensor(values).double()),
    "a result with a gradient": lambda values: torch.tensor(values).float().requires_grad_() * 1,
    "bfloat16": lambda values: torch.tensor(values).bfloat16().requires_grad_(),
    "half": lambda values: torch.tensor(values).half(),
    "float8": lambda values: torch.tensor(values).to(torch.float8_e4m3fn),
    "strided": lambda values: torch.stack([torch.tensor(values)] * 2, -1)[..., 0],
    "a negated view": lambda values: (torch.tensor(values) * -1j).conj().imag,
}


def _changed(kind):
    live = IncrementalSolver(Graph.from_arcs(TAILS, HEADS, [9.0] * 4), torch.tensor(0))
    live.set_weights(torch.arange(4), kind(WEIGHTS))
    live.set_weights(torch.tensor(0), kind(4))
    live.remove_arcs(torch.tensor([live.add_arc(torch.tensor(0), torch.tensor(2), kind(0))]))
    return live.paths().distances


def _csr(kind):
    return kind(WEIGHTS), torch.tensor(HEADS), torch.tensor(INDPTR)


def _arcs(kind):
    return torch.tensor(TAILS), torch.tensor(HEADS), kind(WEIGHTS)


def _from(graph):
    gpusssp.verify(graph, paths := solve(graph, 0))
    return paths.distances


def _columns(kind):
    return dict(zip(["from", "to", "weight"], _arcs(kind), strict=True))


USES = {
    "csr": lambda kind: _from(_csr(kind)),
    "from_arcs": lambda kind: _from(Graph.from_arcs(*_arcs(kind))),
    "a list of weights": lambda kind: _from(Graph.from_arcs(TAILS, HEADS, list(kind(WEIGHTS)))),
    "a list of arcs": lambda kind: _from(list(zip(*_arcs(kind), strict=True))),
    "from_table": lambda kind: _from(Graph.from_table(_columns(kind))),
    "from_dense": lambda kind: _from(Graph.from_dense(kind(DENSE), missing=0)),
    "a list of rows": lambda kind: _from(Graph.from_dense(list(kind(DENSE)), missing=0)),
    "scenarios": lambda kind: gpusssp.solve_scenarios(_csr(kind), kind([WEIGHTS]), 0).distances[0],
    "listed scenarios": lambda kind: gpusssp.solve_scenarios(
        _csr(kind), [kind(WEIGHTS), list(kind(WEIGHTS))], 0
    ).distances[1],
    "changes": _changed,
    "solve_many": lambda kind: next(gpusssp.solve_many(iter([_csr(kind)]))).distances,
    "csgraph": lambda kind: csgraph.johnson(kind(DENSE), indices=torch.tensor(0)),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("kind", KINDS)
def test_a_tensor_serves_as_an_array(kind, use):
    assert USES[use](KINDS[kind]).tolist() == DISTANCES


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_rates_and_times(kind):
    assert gpusssp.minimum_cycle_ratio(RING, kind([1, 1, 1, 2])).ratio == 3
    for rates in kind([[1, 2], [3, 1]]), list(kind([[1, 2], [3, 1]])):
        weights = Graph.from_rates(rates).arcs()[2]
        assert weights == pytest.approx(-np.log([2, 3]), abs=1e-5)


def test_missing_is_rounded_as_the_tensor_is():
    for dtype in torch.bfloat16, torch.float32:
        matrix = torch.tensor([[1e9 + 1, 2], [1e9 + 1, 1e9 + 1]], dtype=dtype)
        assert Graph.from_dense(matrix, missing=1e9 + 1).m == 1


def test_names_may_be_a_tensor():
    assert Graph.from_arcs([0], [1], [1], names=torch.tensor([10, 20])).names == ["10", "20"]


@pytest.mark.parametrize("name", CALLS)
def test_every_call_reads_tensors_as_vertices(name):
    call, mask = CALLS[name], torch.tensor([False, False, True, False])
    for two in torch.tensor(2), torch.tensor(2, dtype=torch.uint8), mask.nonzero():
        assert call(numbered, two) == call(numbered, 2)
    if name not in TAKE_ONE | TAKE_INDEX:
        for given in torch.tensor([3, 1]), list(torch.tensor([3, 1])):
            assert call(numbered, given) == call(numbered, [3, 1])
    refused = [mask, list(mask), mask[2], mask[2:3], mask[:, None], mask.long().to_sparse()]
    if "csgraph" not in name:
        refused += [torch.tensor(2.0, requires_grad=True), torch.tensor([[1, 2], [0, 3]])]
    for given in refused:
        with pytest.raises(GraphError):
            call(numbered, given)


def test_tensors_serve_as_starting_totals_and_limits():
    paths = solve(RING, {0: torch.tensor(2.0, requires_grad=True)}, limit=torch.tensor(5))
    assert (paths.distance(2), paths.reachable.sum()) == (5, 3)


@pytest.mark.parametrize("layout", ["sparse_csr", "sparse_csc", "sparse_coo"])
@pytest.mark.parametrize("kind", ["integers", "a parameter", "bfloat16"])
def test_a_sparse_tensor_is_a_graph(kind, layout):
    tensor = KINDS[kind](DENSE).to_sparse(layout=getattr(torch, layout))
    assert _from(tensor).tolist() == _from(Graph(tensor)).tolist() == DISTANCES
    assert next(gpusssp.solve_many(iter([tensor]))).distances.tolist() == DISTANCES
    expected = scipy.sparse.csgraph.johnson(np.array(DENSE))
    assert csgraph.shortest_path(tensor).tolist() == expected.tolist()
    rates = KINDS[kind]([[0, 2], [3, 0]]).to_sparse(layout=getattr(torch, layout))
    assert gpusssp.find_negative_cycle(Graph.from_rates(rates)).weight == pytest.approx(
        -np.log(6), abs=1e-5
    )


def test_an_uncoalesced_tensor_keeps_its_order_and_its_zeros():
    tensor = torch.sparse_coo_tensor([[1, 0], [2, 1]], [0, 5], (4, 4))
    assert solve(tensor, 0).arcs.tolist() == [-1, 1, 0, -1]
    twice = torch.sparse_coo_tensor([[0, 0], [1, 1]], [2, 5], (2, 2))
    with pytest.warns(InputWarning, match="coalesce"):
        assert solve(twice, 0).distance(1) == 2
    assert solve(twice.coalesce(), 0).distance(1) == 7
    assert csgraph.johnson(twice)[0, 1] == 7


def test_other_tensors_are_refused():
    square, unchecked = torch.ones(2, 2), {"check_invariants": False}
    for tensor, cause in [
        (torch.ones(2, 2, 2).to_sparse_csr(), "square"),
        (torch.ones(2, 2, 2).to_sparse(2), "square"),
        (torch.ones(2, 3).to_sparse(), "square"),
        (square.to_sparse(1), "hybrid"),
        (square.to_sparse_bsr((1, 1)), "blocks"),
        (square, "from_dense"),
        (square.cfloat().to_sparse(), "complex"),
        (torch.sparse_coo_tensor([[0], [9]], [1], (2, 2), **unchecked), "out of range"),
        (torch.sparse_csr_tensor([0, 1, 1], [9], [1], (2, 2), **unchecked), "out of range"),
    ]:
        with pytest.raises(GraphError, match=cause):
            solve(tensor, 0)
    for tensor in square.to("meta"), square.to_sparse():
        with pytest.raises(GraphError, match="tensor"):
            Graph.from_dense(tensor)
    with pytest.raises(GraphError, match="For a single graph, call solve"):
        gpusssp.solve_many(square.to_sparse())


def test_a_graph_and_a_batch_copy_what_the_caller_may_change():
    tensor = torch.tensor(DENSE).to_sparse_csr()

    def refilled():
        for _ in range(3):
            yield tensor
            tensor.values().mul_(2)

    graph, found = Graph(tensor), list(gpusssp.solve_many(refilled(), workers=2))
    assert [paths.distance(1) for paths in found] == [4, 8, 16]
    assert _from(graph).tolist() == DISTANCES


def test_tensors_with_gradients_travel_to_other_processes():
    kind = KINDS["a result with a gradient"]
    graphs = [_csr(kind), kind(DENSE).to_sparse()]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found = gpusssp.solve_many(graphs, torch.tensor([0, 0]), executor=pool)
        assert [paths.distances.tolist() for paths in found] == [DISTANCES] * 2


ON_A_DEVICE = {
    "solve": lambda **on: solve(RING, 0, **on),
    "potentials": lambda **on: gpusssp.potentials(RING, **on),
    "Solver": lambda **on: Solver(RING, **on).route(0, 1),
    "IncrementalSolver": lambda **on: IncrementalSolver(RING, **on),
    "solve_many": lambda **on: next(gpusssp.solve_many([RING], **on)),
    "solve_scenarios": lambda **on: gpusssp.solve_scenarios(RING, [[1] * 4], 0, **on),
    "decompose": lambda **on: gpusssp.decompose(RING, 100, **on),
    "csgraph": lambda **on: csgraph.johnson(DENSE, **on),
}


@pytest.mark.parametrize("call", ON_A_DEVICE.values(), ids=ON_A_DEVICE)
def test_a_torch_device_is_a_device(call):
    for name in "cpu", "cpu:0":
        assert repr(call(device=torch.device(name))) == repr(call(device="cpu"))
    with pytest.warns(gpusssp.FallbackWarning):
        call(device=torch.device("cuda", 99))
    with pytest.raises(ValueError, match="device must be"):
        call(device=torch.device("meta"))
