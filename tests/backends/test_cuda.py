"""The CUDA back end: device arrays, counted work, and races."""

import types

import numpy as np
import pytest
from oracle import assert_solves, assert_whole_graph, distances_of, graph_of, random_graph
from support import environment, python

import gpusssp
from bench import families
from gpusssp import GraphError, solve
from gpusssp._backends.cuda import frontier, nodes, sources
from gpusssp._engine import depth, devices

GPU = {"device": "cuda", "fallback": False}
only_cuda = pytest.mark.parametrize("device", ["cuda"], indirect=True)


def uploaded(csr):
    import cupy

    return tuple(map(cupy.asarray, csr))


@only_cuda
@pytest.mark.parametrize("where", ["auto", "cuda", "cpu"])
def test_device_arrays_in_and_out(device, where):
    import cupy

    host = families.make("grid", 2000).csr()
    csr = uploaded(host)
    paths, solver = solve(csr, cupy.asarray([0]), device=where), gpusssp.Solver(csr, device=where)
    parts = gpusssp.decompose((abs(csr[0]), *csr[1:]), 10**5, device=where)
    arrays = paths.distances, paths.predecessors, paths.arcs, paths.reachable, *parts
    for array in (
        *arrays,
        solver.potentials,
        solver.distance_matrix([1]),
        *gpusssp.Graph(csr).arcs(),
    ):
        assert isinstance(array, cupy.ndarray)
    assert paths.device == ("cpu" if where == "cpu" else "cuda")
    assert paths.path(99) == solve(host, 0).path(99)
    gpusssp.verify(csr, paths)


@only_cuda
def test_sparse_and_dense_device_matrices_are_checked_there(device):
    import cupy

    data, row, col = uploaded([np.array([4.0, -1.5]), np.array([1, 0]), np.array([2, 1])])
    coo = types.SimpleNamespace(format="coo", shape=(3, 3), data=data, row=row, col=col, tocoo=None)
    assert solve(coo, 0).distances.get().tolist() == [0, -1.5, 2.5]
    dense = gpusssp.Graph.from_dense(cupy.asarray([[0, -2], [0, 0]]), missing=0)
    assert solve(dense, 0).distances.get().tolist() == [0, -2]
    for csr, cause in [
        (([1, 1], [0, 5], [0, 1, 2]), "arc 1 has head 5"),
        (([1, np.nan], [0, 0], [0, 1, 2]), "arc 1 weighs nan"),
        (([1, 1], [0, 0], [0, 3, 2]), "indptr must never decrease"),
    ]:
        with pytest.raises(GraphError, match=cause):
            solve(uploaded(csr), 0)


@pytest.mark.parametrize("on_cycle", ["raise", "mark"])
def test_a_resident_graph_makes_no_trip_through_the_host(machine, on_cycle):
    g = families.make("grid", 10_000)
    if on_cycle == "mark":
        g = families.with_cycle(g, solve(g.csr(), 0).distances, np.random.default_rng(0))
    csr = uploaded(g.csr())
    machine.log.clear(), machine.counts.clear()
    stats = solve(csr, 0, on_negative_cycle=on_cycle, **GPU).stats
    assert max(size for event, _, size in machine.log if event == "download") < g.n
    assert (stats.launches, stats.host_syncs) == (machine.counts["launch"], machine.counts["wait"])


@pytest.mark.parametrize("prelude", ["", "import sys; sys.modules['cupy'] = None"])
def test_the_real_cupy_without_a_gpu_and_no_cupy_at_all(prelude):
    code = f"{prelude}\nimport gpusssp\n"
    code += "print(gpusssp.solve(([1], [0], [0, 1]), 0, device='cuda').device)"
    done = python("-c", code, env=environment(CUDA_VISIBLE_DEVICES=""))
    assert done.stdout == "cpu\n" and done.stderr.count("FallbackWarning: no usable GPU") == 1


def long_path(m, weight=-1):
    return np.full(m, weight), np.arange(1, m + 1), np.append(np.arange(m + 1), m)


def test_auto_takes_the_gpu_for_large_shallow_graphs_only(machine, monkeypatch):
    shallow, grid = families.make("uniform", 20_000).csr(), families.make("grid", 250_000).csr()
    assert solve(shallow, 0).device == "cpu"
    monkeypatch.setattr(devices, "SMALLEST_FOR_GPU", 10_000)
    assert solve(grid, 0).device == "cpu" and not machine.counts["launch"]
    assert solve(shallow, 0).device == "cuda"
    monkeypatch.setattr(devices, "SMALLEST_SPREADING_FOR_GPU", 10_000)
    assert solve(grid, 0).device == "cuda"
    assert solve(long_path(40_000), 0).stats.launches == 0


@pytest.mark.parametrize(
    ("family", "shape"),
    [("uniform", "SHALLOW"), ("power_law", "SHALLOW"), ("grid", "SPREADING"), ("ring", "THIN")],
)
def test_the_guess_of_a_graphs_shape(family, shape):
    if family == "ring":  # a strip: each vertex leads to the next five
        heads = (np.arange(50_000)[:, None] + np.arange(1, 6)).ravel() % 50_000
        indptr = 5 * np.arange(50_001)
    else:
        _, heads, indptr = families.make(family, 250_000).csr()
    assert depth.guess_shape(indptr, heads) is depth.Shape[shape]


@pytest.fixture
def wrong_guess(monkeypatch):
    monkeypatch.setattr(devices, "SMALLEST_FOR_GPU", 10_000)
    monkeypatch.setattr(devices, "guess_shape", lambda *_: depth.Shape.SHALLOW)


def test_auto_leaves_the_gpu_if_a_graph_proves_deep(machine, wrong_guess):
    thin = solve(long_path(40_000), 0)
    assert thin.device == "cpu" and thin.stats.launches > 0 and thin.distances[-1] == -40_000


@pytest.mark.parametrize(
    ("family", "most_waits"),
    [("uniform", 12), ("power_law", 12), ("grid", 25), ("roads", 25), ("acyclic", 25)],
)
def test_counted_work_on_ordinary_graphs(machine, family, most_waits):
    g = families.make(family, 40_000)
    stats = solve(g.csr(), g.source, **GPU).stats
    assert stats.host_syncs == machine.counts["wait"] <= most_waits
    assert stats.arcs_scanned <= 3 * solve(g.csr(), g.source, device="cpu").stats.arcs_scanned


def test_a_star_is_spread_over_many_blocks(machine):
    m = 200_000
    paths = solve((np.full(m, -1), np.arange(1, m + 1), np.append(0, np.full(m + 1, m))), 0, **GPU)
    assert paths.distances.sum() == -m
    assert (
        max(
            detail[1]
            for event, _, detail in machine.log
            if event == "launch" and detail[0] == "peel"
        )
        >= 8  # all that the emulated device keeps resident
    )


def test_a_long_path_takes_few_launches_and_rounds_allocate_nothing(machine, monkeypatch):
    monkeypatch.setattr(frontier, "BREAK_EVEN_ARCS", 0)  # or the host would take over
    allocations = []
    for m in 5000, 30_000:
        machine.counts.clear()
        stats = solve(
            (np.full(m, -1), np.arange(1, m + 1), np.append(np.arange(m + 1), m)), 0, **GPU
        ).stats
        allocations.append(machine.counts["allocation"])
    assert stats.launches < 20 and allocations[0] == allocations[1]


def test_launches_grow_with_the_trees_depth_and_not_its_nodes(machine, tune):
    tune(direct_arcs=0)
    ring = np.arange(12)
    stats = []
    for copies in 200, 3200:
        tails = (ring + 12 * np.arange(copies)[:, None]).ravel()
        heads = tails - tails % 12 + (tails + 1) % 12
        graph = gpusssp.Graph.from_arcs(tails, heads, np.where(tails % 2, -1000, 1001))
        stats.append(solve(graph, tails[::12], method="scaling", **GPU).stats)
    assert stats[1].host_syncs < 2 * stats[0].host_syncs
    assert stats[1].launches < 2 * stats[0].launches


@pytest.mark.usefixtures("small_is_large")
@pytest.mark.parametrize(
    ("schedule", "launches"), list(enumerate(["cooperative", "plain"] * 2)), indirect=["launches"]
)
def test_no_kernel_races_or_leaves_its_arrays(
    checked, machine, tune, monkeypatch, schedule, launches
):
    checked(schedule)
    for seed in range(schedule, 24, 4):
        graph = random_graph(seed, 60, scale=2**33)
        assert_solves(graph, [0], **GPU)
        assert_whole_graph(graph, **GPU)
    assert distances_of(solve(graph_of("0>1:0.5 1>2:-0.25 2>0:0.5 0>2:0.75"), 0, **GPU)) == [
        0,
        0.5,
        0.25,
    ]
    assert solve(graph_of("0>1:0.5", dtype=np.float32), 0, **GPU).distances[1] == 0.5
    g = families.make("uniform", 4000, schedule)  # several blocks
    gpusssp.verify(g.csr(g.weights << 32), solve(g.csr(g.weights << 32), 0, **GPU))
    tune(direct_arcs=0, finish_early=False)
    for seed in 2, 5:
        assert_solves(
            random_graph(seed + 5 * schedule, 12, scale=2**33), [0], method="scaling", **GPU
        )
    tails, heads, weights = random_graph(7, 80).arcs()
    gpusssp.decompose(gpusssp.Graph.from_arcs(tails, heads, weights % 5), 6, seed=schedule, **GPU)
    dag = families.make("acyclic", 3000, schedule)
    gpusssp.verify(dag.csr(dag.weights << 32), solve(dag.csr(dag.weights << 32), dag.source, **GPU))
    # Two cycles, too long for a vertex to see that it is its own ancestor.
    rings = " ".join(f"{v}>{v - v % 20 + (v + 1) % 20}:-2**33" for v in range(40))
    assert assert_solves(graph_of(rings), [0, 20], **GPU)
    monkeypatch.setattr(nodes, "SMALL_NODE", 100)
    assert_solves(graph_of("0>1:-2**33 1>2:-2**33 2>0:2**34"), [0], method="scaling", **GPU)
    hub = np.full(999, -(2**33)), np.arange(1, 1000), np.append(0, np.full(1000, 999))
    assert solve(hub, 0, **GPU).distances[-1] == -(2**33)
    ring, rows = graph_of("0>1:0 1>2:0 2>0:0 0>2:0"), np.arange(-3, 37).reshape(10, 4)
    for scale in 2**33, 0.1:
        assert gpusssp.solve_scenarios(ring, rows * scale, 0, **GPU).cyclic.sum() == 1
    solve(families.make("grid", 3000, schedule).csr(), 0, **GPU)  # packed labels, several blocks
    on_gpu = pytest.importorskip("cupy").asarray(rows + 3)
    gpusssp.solve_scenarios(ring, on_gpu, 0, paths=True, **GPU).arc_mask(2)
    hills = graph_of("0>1:2**33 1>2:-2**34 2>0:2**34 0>2:5")
    gpusssp.verify(hills, solve(hills, 0, limit=2**33, floor=0, **GPU))
    gpusssp.verify(hills, gpusssp.shortest_walks(hills, 0, 4, **GPU))
    launched = {detail[0] for event, _, detail in machine.log if event == "launch"}
    assert launched == {
        name for path in sources.FOLDER.glob("*.cu") for name in sources.kernels(path.stem)
    }


def test_a_solver_under_auto_leaves_a_gpu_that_does_not_pay(machine, wrong_guess):
    m = 40_000
    solver = gpusssp.Solver(long_path(m, 1))
    first, second = solver.solve(0), solver.solve(0)
    assert (first.device, first.distances[-1], second.stats.launches) == ("cpu", m, 0)


@only_cuda
@pytest.mark.parametrize("resident", [False, True])
def test_the_tiniest_float32_weights_count(device, resident):
    import cupy

    there = cupy.asarray if resident else np.asarray
    dense = np.array([[0, 1e-40], [-2e-40, 0]], np.float32)
    for graph in (
        (there(dense[[0, 1], [1, 0]]), [1, 0], [0, 1, 2]),
        gpusssp.Graph.from_dense(there(dense), missing=0),
    ):
        cycle = gpusssp.find_negative_cycle(graph, **GPU)
        assert cycle.weight == dense.astype(float).sum()
        with pytest.raises(GraphError, match="arc 1 weighs -"):
            gpusssp.decompose(graph, 1, **GPU)
    edges = np.array([np.inf, -3e38, 1e-45, 1.5, np.inf], np.float32)
    paths = solve((there(edges), [1, 2, 3, 4, 5], [0, 5, 5, 5, 5, 5, 5]), 0, **GPU)
    assert cupy.asnumpy(paths.distances).tolist() == [0, *edges.tolist()]
