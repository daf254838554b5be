"""The CPU's quick search finds a good method for a graph, and leaves one that stalls."""

import numpy as np
import pytest
from oracle import assert_negative_cycle, assert_solves, graph_from, random_graph

import gpusssp
from bench import catalogue, families, workloads
from bench.field import FIELD
from bench.more_jobs import MORE_JOBS
from gpusssp._backends.cpu.search import (
    parallel_bellman_ford,
    quick_search,
    sweep,
)
from gpusssp._base.execution.events import Event


def scans(g, unit=1):
    csr = g.csr(g.weights * unit)
    paths = gpusssp.solve(csr, g.source, device="cpu")
    gpusssp.verify(csr, paths)
    return paths.stats.arcs_scanned / len(g.tails)


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize("order", ["", workloads.SHUFFLED])
@pytest.mark.parametrize("name", workloads.SCHEDULES)
def test_schedules_take_a_few_scans(name, order, unit, branches):
    assert scans(workloads.make(name + order, 60_000, seed=3), unit) < 6
    assert not branches[Event.ESCALATION] and not branches[Event.NEARLY_TIGHT_ARCS]


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize("make", [*FIELD.values(), *MORE_JOBS.values()])
def test_ordinary_jobs_of_any_shape_take_a_few_scans(make, unit, branches):
    for seed in range(2):
        assert scans(make(40_000, np.random.default_rng(seed)), unit) < 10
    assert not branches[Event.ESCALATION]


def mirrored(g):
    last = g.n - 1
    return g._replace(tails=last - g.tails, heads=last - g.heads, source=last - g.source)


@pytest.mark.parametrize("name", ["tracking", "trellis"])
def test_a_graph_whose_arcs_lead_one_way_takes_one_pass_and_no_order(name, branches):
    g = FIELD[name](100_000, np.random.default_rng(0))
    assert scans(g) <= 1 and scans(mirrored(g)) <= 1
    assert not branches[Event.PRIORITY_SCAN]


def test_a_schedule_that_is_numbered_from_its_end_takes_no_more_scans():
    g = workloads.make("project", 100_000)
    assert scans(mirrored(g)) < 1.1 * scans(g) < 2


def test_a_stall_looks_for_a_cycle_before_it_pays_for_an_order(branches):
    """No other vertex descends from this cycle, so a walk from one of them does not meet it."""
    g, rng = workloads.make("job_shop", 50_000), np.random.default_rng(0)
    added = [g.source, g.n, g.n + 1], [g.n, g.n + 1, g.n], [0, 1, -2]
    arcs = map(np.append, (g.tails, g.heads, g.weights), added)
    g = families.shuffle(families.Instance(g.n + 2, *arcs, g.source), rng)
    assert_negative_cycle(graph := graph_from(g), gpusssp.find_negative_cycle(graph, g.source))
    assert not branches[Event.PRIORITY_SCAN]


def test_no_market_pays_for_an_order(branches):
    markets = (workloads.market(40_000, np.random.default_rng(seed)) for seed in range(20))
    assert max(map(scans, markets)) < 3.5 and not branches[Event.PRIORITY_SCAN]


@pytest.mark.parametrize("potential_known", [False, True])
def test_a_wide_search_runs_on_all_threads(potential_known, branches, monkeypatch):
    monkeypatch.setattr(parallel_bellman_ford, "VERTICES_PER_THREAD", 1000)
    g = families.make("uniform", 400_000)
    paths = gpusssp.solve(g.csr(g.planted if potential_known else None), 0, threads=4)
    assert branches[Event.PARALLEL_SCAN] > 0.9 * paths.stats.arcs_scanned


def test_a_search_of_few_vertices_and_many_arcs_runs_on_all_threads(branches):
    g = families.make("power_law", 1_000_000)
    graph = gpusssp.Graph.from_arcs(*(np.tile(arcs, 3) for arcs in (g.tails, g.heads, g.weights)))
    paths = gpusssp.solve(graph, 0, threads=2)
    assert branches[Event.PARALLEL_SCAN] > 0.9 * paths.stats.arcs_scanned


@pytest.mark.parametrize("unit", [1, 0.1])
@pytest.mark.parametrize("planted", [False, True])
def test_crowded_buckets_run_on_all_threads(unit, planted, branches, monkeypatch):
    monkeypatch.setattr(parallel_bellman_ford, "VERTICES_PER_THREAD", 1000)
    monkeypatch.setattr(quick_search._Methods, "without_set_up", lambda *_: [])
    g = families.make("uniform", 200_000)
    csr = g.csr((g.planted if planted else g.weights) * unit)
    solver = gpusssp.Solver(csr, threads=3)
    branches.clear()
    gpusssp.verify(csr, paths := solver.solve(0))
    assert branches[Event.PARALLEL_SCAN] > 0.8 * paths.stats.arcs_scanned
    assert paths.stats.arcs_scanned < 1.5 * len(g.tails)


def test_a_crowded_timetable_is_solved_in_the_order_of_its_starts():
    assert scans(workloads.timetable(150_000, np.random.default_rng(0), stops=10)) < 8


def test_sweeps_go_on_while_the_labels_converge(monkeypatch):
    """Most vertices stay active for many sweeps here."""
    stalls = []
    monkeypatch.setattr(quick_search, "_recent_parent_weights", lambda *_: stalls.append(1))
    rng, n, m = np.random.default_rng(0), 6000, 360_000
    arcs = (*rng.integers(0, n, (2, m)), rng.integers(0, 10**4, m))
    g = families.plant(n, *arcs, rng.integers(0, 10**5, n))
    assert scans(g) > 3 and not stalls


@pytest.mark.parametrize("name", ["circuit", "flow_residual", "market", "terrain", "deadlines"])
def test_other_jobs_need_no_later_stage(name, branches):
    assert scans(catalogue.make(name, 100_000)) < 20 and not branches[Event.ESCALATION]


def test_a_dense_acyclic_graph_in_no_order_gets_a_topological_one(branches):
    rng, (tails, heads) = np.random.default_rng(0), np.triu_indices(400, 1)
    g = families.Instance(400, tails, heads, rng.integers(-1000, 100, len(tails)))
    assert scans(families.shuffle(g, rng)) < 8 and branches[Event.PRIORITY_SCAN] == 1


@pytest.mark.parametrize("signs", ["negative", "mixed"])
def test_an_acyclic_graph_takes_one_pass_and_its_order(signs):
    g = families.make("acyclic", 50_000)
    assert scans(g if signs == "negative" else g._replace(weights=g.weights + 5000)) < 3


@pytest.mark.parametrize("length", [1, 3, 1000, None])
@pytest.mark.parametrize("name", ["project", "job_shop shuffled", "acyclic", "deadlines"])
def test_a_barely_negative_cycle_costs_little_more_than_a_solve(name, length, monkeypatch):
    g, rng = catalogue.make(name, 50_000), np.random.default_rng(1)
    sound = gpusssp.solve(g.csr(), g.source)
    if length is None:
        spoiled = graph_from(families.with_cycle(g, sound.distances, rng))
    else:
        spoiled = graph_from(workloads.spoil(g, sound.distances, rng, length))
    monkeypatch.setattr("gpusssp._engine.devices.Counters", lambda: counters)
    counters = gpusssp._base.execution.counters.Counters()
    assert_negative_cycle(spoiled, gpusssp.find_negative_cycle(spoiled, g.source))
    assert counters.scanned < 2 * sound.stats.arcs_scanned


def test_a_chain_of_ever_longer_corrections_takes_a_few_scans(branches):
    assert scans(catalogue.make("no_wait", 100_000)) < 3 and not branches[Event.ESCALATION]


def test_a_large_dense_graph_stays_in_the_queue():
    assert scans(FIELD["table"](1_500_000, np.random.default_rng(0))) < 3.2


def test_one_family_takes_auto_into_the_decomposition(branches):
    scans(catalogue.make("stall", 1_000_000))
    assert branches[Event.LEVEL] > 0


@pytest.mark.usefixtures("small_is_large")
@pytest.mark.parametrize("numbering", [(False, False), (True, False), (True, True)])
@pytest.mark.parametrize("stalls", [False, True])
def test_any_judgement_of_progress_gives_the_right_answer(numbering, stalls, monkeypatch):
    monkeypatch.setattr(quick_search, "sample_numbering", lambda _: sweep.Numbering(*numbering))
    monkeypatch.setattr(quick_search._Progress, "is_converging", lambda *_: not stalls)
    monkeypatch.setattr(quick_search, "_CACHED_VERTICES", 0)
    monkeypatch.setattr(sweep, "_WINDOW_SHARE", 1 / 4)
    for seed in range(90):
        assert_solves(random_graph(seed, 150 if seed % 10 == 0 else 30), [0], device="cpu")
