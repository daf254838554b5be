"""What only the CPU back end has: threads, narrow rounds, a ring of buckets, and cached code."""

import numpy as np
import pytest
from support import python

import gpusssp
from bench import catalogue, families
from bench.measure import is_exact
from gpusssp._algorithm.context import Context
from gpusssp._algorithm.stages import reweighting_for
from gpusssp._backends.cpu import CpuBackend
from gpusssp._backends.cpu.floats import error_correction
from gpusssp._backends.cpu.search import parallel_bellman_ford, quick_search
from gpusssp._backends.protocol import CYCLE, DONE
from gpusssp._base.devices import arrays
from gpusssp._base.execution.counters import Counters
from gpusssp._base.execution.events import Event
from gpusssp._engine.placement import place
from gpusssp._model.validation import csr_check


@pytest.mark.parametrize("family", ["uniform", "power_law"])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_threads_that_race_for_labels_leave_a_tree(family, unit, monkeypatch):
    monkeypatch.setattr(parallel_bellman_ford, "VERTICES_PER_THREAD", 1)
    g = families.make(family, 300_000)
    csr = g.csr(g.weights - g.planted + g.planted % 2)  # full of ties and zero cycles
    csr = csr[0] * unit, *csr[1:]
    gpusssp.verify(csr, gpusssp.solve(csr, 0, device="cpu", threads=4))


@pytest.mark.parametrize("family", families.ORDINARY)
def test_ordinary_graphs_take_a_few_scans(family, branches):
    g = families.make(family, 200_000)
    assert gpusssp.solve(g.csr(), g.source).stats.arcs_scanned < 6 * len(g.tails)
    assert gpusssp.Solver(g.csr()).solve(g.source).stats.arcs_scanned < 3 * len(g.tails)
    assert not branches[Event.ESCALATION]


@pytest.mark.parametrize("spread", [1, 30, 45])
def test_buckets_cope_with_weights_of_all_magnitudes(on, spread):
    g, rng = families.make("grid", 20_000), np.random.default_rng(spread)
    csr = g.csr(1 << rng.integers(0, spread, len(g.tails)))
    paths = gpusssp.solve(csr, [0, 77], **on)
    gpusssp.verify(csr, paths)
    assert paths.stats.arcs_scanned < 40 * len(g.tails)


@pytest.mark.parametrize("name", ["project", "flow_residual", "envy", "acyclic", "no_wait"])
@pytest.mark.parametrize("thinner", [1, 1e6])
def test_buckets_find_their_own_width(name, thinner):
    """On these graphs the median weight is far too wide."""
    g, backend = catalogue.make(name, 100_000), CpuBackend(Counters())
    graph = place(gpusssp.Graph(g.csr()), backend, None).csr
    potential, search = gpusssp.potentials(g.csr()), backend.start(graph, np.array([g.source]))
    width = reweighting_for(Context(backend), graph, potential).width / thinner
    assert backend.dijkstra(graph, search, potential, width, 8 * graph.size) == DONE
    assert is_exact(g, search.labels) and not search.active.any()
    assert backend.counters.scanned < 3 * graph.m


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_arc_of_a_float_graph_is_checked_under_its_own_tail(dtype, monkeypatch):
    """With runs of vertices that have no arc, and one vertex whose arcs span several blocks."""
    monkeypatch.setattr(error_correction, "_ARCS_PER_THREAD", 700)
    rng, backend = np.random.default_rng(0), CpuBackend(Counters(), threads=3)
    degrees = rng.permutation([2500, *rng.choice([0, 0, 0, 1, 5], 2000)])
    indptr, n = np.append(0, degrees.cumsum()).astype(np.int32), len(degrees)
    tails, heads = (
        np.repeat(np.arange(n), degrees),
        rng.choice(np.flatnonzero(degrees == 0), indptr[-1]),
    )
    weights = rng.choice([-0.0, 0.0, 2.5, 7.0, -0.25, -3.0], indptr[-1]).astype(dtype)
    sums, errors, expected = rng.integers(0, 4, n) / 2, np.zeros(n), np.zeros(n)
    np.minimum.at(expected, heads, weights + sums[tails] - sums[heads])
    graph = backend.graph(indptr, heads.astype(np.int32), weights)
    assert backend.correct_errors(graph, sums, errors, 3 * graph.size) == (
        True,
        -expected.min(),
        -0.25,
    )
    assert np.array_equal(errors, expected)


@pytest.mark.parametrize("unit", [1, 0.1])
def test_queue_jumping_is_not_exponential(unit, branches):
    """Late news for a chain of diamonds, whose dear sides Pape's rule would try first."""
    k = 24
    arcs = [(0, 1, 2 ** (k + 1)), (0, 100, -1), (300, 1, 0)]
    arcs += [(late, late + 1, 0) for late in range(100, 300)] + [(2 * k + 1, 0, 2**k)]
    for top in range(1, 2 * k, 2):
        arcs += [(top, top + 1, 0), (top, top + 2, 2 ** (k - top // 2 - 1)), (top + 1, top + 2, 0)]
    tails, heads, weights = np.array(arcs).T
    graph = gpusssp.Graph.from_arcs(tails, heads, weights * unit)
    paths = gpusssp.solve(graph, 0)
    gpusssp.verify(graph, paths)
    assert paths.stats.arcs_scanned < 5 * graph.m and not branches[Event.ESCALATION]


@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_disassembled_subtree_is_scanned_again(unit, branches):
    """Late short cuts into a grid, whose ties and zero cycles must not revive a stale vertex."""
    g = families.make("grid", 40_000)
    detour, rng = g.n + np.arange(150), np.random.default_rng(0)
    graph = gpusssp.Graph.from_arcs(
        np.concatenate([g.tails, [0], detour[:-1], detour[50::20]]),
        np.concatenate([g.heads, detour, rng.integers(1, g.n, 5)]),
        np.concatenate(
            [g.planted % 2 + 9 * (g.heads == 0), [1000], np.zeros(149, int), -1000 - np.arange(5)]
        )
        * unit,
    )
    gpusssp.verify(graph, gpusssp.solve(graph, 0))
    assert not branches[Event.ESCALATION]


@pytest.mark.parametrize("length", [1, 2, 50, 5000])
def test_a_cycle_is_found_as_it_closes(length):
    ring = np.arange(length)
    graph = gpusssp.Graph.from_arcs(ring, np.roll(ring, -1), -(ring == 0).astype(int), n=10_000)
    backend = CpuBackend(Counters())
    csr = place(graph, backend, None).csr
    outcome, _ = backend.quick_search(csr, backend.start(csr, ring[:1]), 10**9)
    assert outcome == CYCLE and backend.counters.scanned <= 4 * length + 200


@pytest.mark.parametrize("threads", [1, 2])
def test_sweeps_stop_before_a_label_wraps_around(threads, small_is_large, monkeypatch):
    monkeypatch.setattr(quick_search._Progress, "is_converging", lambda *_: True)
    ring = np.arange(100)
    graph = gpusssp.Graph.from_arcs(ring, np.roll(ring, -1), np.full(100, -(2**61 // 101)))
    assert gpusssp.find_negative_cycle(graph, threads=threads).vertices == ring.tolist()


def test_a_source_that_leads_everywhere_and_back_to_itself():
    n = 5000
    weights = np.append(-(2**61 // (n + 1)), np.arange(1, n))
    graph = gpusssp.Graph.from_arcs(np.zeros(20 * n, int), *np.tile([np.arange(n), weights], 20))
    assert gpusssp.find_negative_cycle(graph, 0, device="cpu").vertices == [0]


def test_every_part_of_a_large_graph_is_checked(monkeypatch):
    monkeypatch.setattr(arrays, "ITEMS_PER_THREAD", 4)
    monkeypatch.setattr(csr_check, "_ITEMS_PER_THREAD", 4)
    monkeypatch.setattr(arrays, "_CACHED_ITEMS", 3)
    sound = np.ones(14), np.arange(14) // 2, 2 * np.arange(8)
    assert gpusssp.solve(sound, 0, threads=5).distances[0] == 0
    for which, wrong in (0, np.nan), (0, -np.nan), (0, -np.inf), (1, -1), (1, 7), (2, 99), (2, -1):
        for at in range(len(sound[which])):
            csr = tuple(array.copy() for array in sound)
            csr[which][at] = wrong
            with pytest.raises(gpusssp.GraphError, match=f"arc {at} |indptr"):
                gpusssp.solve(csr, 0, threads=5)


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float32, np.float64])
def test_the_range_of_many_weights(dtype, monkeypatch):
    monkeypatch.setattr(csr_check, "_ITEMS_PER_THREAD", 40)
    floats, rng = np.dtype(dtype).kind == "f", np.random.default_rng(0)
    limits = np.finfo(dtype) if floats else np.iinfo(dtype)
    special = [np.inf, -0.0, limits.tiny / 2, -limits.tiny / 2] if floats else []
    choices = np.array([limits.min, limits.max, -7, -2, 0, 2, 7, *special], dtype)
    for _ in range(200):
        weights = rng.choice(rng.choice(choices, 3), rng.integers(1, 150))
        loops = np.array([0, *[len(weights)] * 90]), np.zeros(len(weights), int)
        assert csr_check.weight_range_if_valid(*loops, weights, 3) == (weights.min(), weights.max())


EVERY_KERNEL = """
import sys, gpusssp
from bench import families
for name in "acyclic", "grid", "braid":
    g = families.make(name, 12_000)
    for csr in g.csr(), (g.csr()[0] / 10, *g.csr()[1:]):
        for method in "auto", "scaling":
            gpusssp.solve(csr, g.source, method=method)
        gpusssp.Solver(csr).solve(0)
gpusssp.solve(gpusssp.Graph.from_arcs([0, 1], [1, 0], [1, -2]), 0, on_negative_cycle="mark")
print("numba.np.arraymath" in sys.modules)
"""


def test_cached_kernels_load_without_the_compiler():
    assert any(python("-c", EVERY_KERNEL).stdout == "False\n" for _ in range(2))
