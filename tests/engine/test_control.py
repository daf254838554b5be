"""Progress, Ctrl-C, threads and fork."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from oracle import graph_from, random_graph
from support import only_on_linux

import gpusssp
from bench import families


@pytest.fixture(scope="module")
def grid():
    return graph_from(families.make("grid", 60_000))


@pytest.fixture
def long_calls(on, grid, tmp_path):
    tails, heads, weights = grid.arcs()
    (tmp_path / "arcs").write_text("a b 1\n")
    lags = gpusssp.Graph.from_arcs(tails, heads, -weights)
    return [
        lambda **given: gpusssp.solve(grid, 0, **given, **on),
        lambda **given: gpusssp.potentials(grid, **given, **on),
        lambda **given: gpusssp.find_negative_cycle(grid, **given, **on),
        lambda **given: gpusssp.Solver(grid, **given, **on).distance_matrix([0, 1]),
        lambda **given: gpusssp.decompose(
            gpusssp.Graph.from_arcs(tails[:99], heads[:99], abs(weights[:99])), 9, **given, **on
        ),
        lambda **given: gpusssp.schedule(lags, **given, **on),
        lambda **given: gpusssp.minimum_cycle_ratio(random_graph(3), **given, **on),
        lambda **given: gpusssp.solve_scenarios(grid, [weights] * 2, 0, **given, **on),
        lambda **given: gpusssp.IncrementalSolver(grid, 0, **given, **on),
        lambda **given: list(gpusssp.solve_many([grid], **given, **on)),
        lambda **given: gpusssp.read_graph(tmp_path / "arcs", **given),
    ]


def assert_all_work_ends():
    for thread in threading.enumerate():
        if thread.name == "gpusssp":
            thread.join(120)
            assert not thread.is_alive()


def test_every_long_call_reports_progress_on_the_callers_thread(long_calls):
    for call in long_calls:
        events = []
        call(
            progress=lambda *event, events=events: events.append(
                (*event, threading.current_thread())
            )
        )
        assert len(events) > 1 and events[-1][1] == events[-1][2] > 0
        for stage, done, total, thread in events:
            assert stage and 0 <= done <= total and thread is threading.current_thread()


def test_every_long_call_ends_on_ctrl_c(long_calls):
    for call in long_calls:
        with pytest.raises(KeyboardInterrupt):
            call(progress=lambda *_: signal.raise_signal(signal.SIGINT))
        assert_all_work_ends()


def test_a_finished_call_leaves_no_thread_for_the_interpreter_to_end(grid):
    paths = gpusssp.solve(grid, 0, device="cpu", threads=1)
    assert_all_work_ends()
    for _ in range(20):
        gpusssp.verify(grid, paths)
        assert "gpusssp" not in [thread.name for thread in threading.enumerate()]


def test_the_bar_goes_to_standard_error(grid, capfd):
    gpusssp.solve(grid, 0, progress=True)
    out, err = capfd.readouterr()
    assert out == "" and "100%" in err


def test_ctrl_c_stops_the_work_and_leaves_the_library_usable(on, grid):
    slow = families.make("braid", 1_000_000 if on["device"] == "cpu" else 50_000)  # hours, for BFD
    seen = []

    def interrupt(stage, done, total):
        seen.append(done)
        if done > 0:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        gpusssp.solve(slow.csr(), slow.source, method="bfd", progress=interrupt, **on)
    assert_all_work_ends()
    assert seen[-1] > 0
    gpusssp.verify(grid, gpusssp.solve(grid, 0, **on))


def test_calls_from_several_threads_share_a_solver_and_a_graph(on, grid):
    solver = gpusssp.Solver(grid, **on)
    with ThreadPoolExecutor(4) as pool:
        direct = pool.map(lambda source: gpusssp.solve(grid, source, **on), range(4))
        for one, other in zip(pool.map(solver.solve, range(4)), direct, strict=True):
            assert np.array_equal(one.distances, other.distances)


def _total(instance):
    return gpusssp.solve(instance.csr(), 0, device="cpu", threads=2).distances.sum()


@only_on_linux("fork: Windows has none, and on macOS it is unsafe")
@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.usefixtures("small_is_large")
def test_threads_work_after_fork():
    instance = families.make("uniform", 100_000)
    expected = _total(instance)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: os._exit(int(_total(instance) != expected))
    )
    child.start()
    child.join(120)
    assert child.exitcode == 0
