"""A forked child never waits for a lock that a thread of its parent held."""

import contextlib
import multiprocessing
import re
import sys
import threading
import time
import warnings

import pytest
from llvmlite.binding import ffi
from numba.core.compiler_lock import global_compiler_lock
from support import ROOT, only_on_linux, python

import gpusssp
from gpusssp import Graph, IncrementalSolver
from gpusssp._algorithm.context import Context
from gpusssp._base.devices import gpus, pinned_uploads
from gpusssp._base.execution import forks
from gpusssp._engine import dask_cluster
from gpusssp._jit.compiler import kernel

pytestmark = [
    only_on_linux("fork: Windows has none, and on macOS it is unsafe"),
    pytest.mark.filterwarnings("ignore:.*fork"),
]


def in_child(task):
    """The result of `task` in a forked child, or the text of its error."""

    def run():
        try:
            writer.send(task())
        except Exception as error:
            writer.send(f"{type(error).__name__}: {error}")

    reader, writer = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=run)
    child.start()
    try:
        assert reader.poll(60), "the child hangs"
        return reader.recv()
    finally:
        child.kill()
        child.join()


@contextlib.contextmanager
def held_by_another_thread(lock, seconds=None):
    def hold():
        with lock:
            taken.set()
            done.wait(seconds)

    taken, done = threading.Event(), threading.Event()
    (thread := threading.Thread(target=hold)).start()
    taken.wait()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.mark.parametrize("lock", [global_compiler_lock, ffi.lib._lock], ids=["numba", "llvmlite"])
def test_while_another_thread_compiles(lock):
    step = 1  # a closure is never cached
    with held_by_another_thread(lock, 0.2):
        assert in_child(lambda: kernel(lambda x: x + step)(2)) == 3


@pytest.mark.parametrize("progress", ["False", "lambda *_: None"], ids=["caller", "other thread"])
def test_after_ctrl_c_during_a_compilation(progress):
    script = """
import os, signal, time, gpusssp
from gpusssp._jit.cache import KernelCache

def interrupt(*arguments, load=KernelCache.load_overload):  # it runs under the compiler's lock
    KernelCache.load_overload = load
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.5)
    return load(*arguments)

KernelCache.load_overload = interrupt
graph = gpusssp.Graph.from_arcs(range(59_999), range(1, 60_000), [-1] * 59_999)
try:
    gpusssp.solve(graph, 0, progress=PROGRESS)
except KeyboardInterrupt:
    if os.fork() == 0:
        signal.alarm(200)
        print(gpusssp.solve(graph, 0).distance(59_999), flush=True)
        os._exit(0)
    os.wait()
"""
    assert python("-c", script.replace("PROGRESS", progress)).stdout == "-59999\n"


def test_while_our_code_imports_on_another_thread(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\ntime.sleep(0.2)\nDONE = True\n")
    monkeypatch.syspath_prepend(tmp_path)
    ours = {"__name__": "gpusssp._somewhere"}
    (thread := threading.Thread(target=exec, args=("import slow_module", ours))).start()
    while "slow_module" not in sys.modules:
        time.sleep(0.001)
    assert in_child(lambda: __import__("slow_module").DONE) is True
    thread.join()
    del sys.modules["slow_module"]


def test_a_solver_that_another_thread_keeps_changing(monkeypatch):
    def churn():
        while not done.is_set():
            live.set_weights([0, 1], [5, -2])
            live.set_weights([0, 1], [1, 2])

    monkeypatch.setattr(forks, "GUARD_SECONDS", 60)
    live, done = IncrementalSolver(Graph.from_arcs([0, 1], [1, 2], [1, 2]), 0), threading.Event()
    live.set_weights(0, 1)
    (thread := threading.Thread(target=churn)).start()
    try:
        assert [in_child(lambda: live.distance(2)) for _ in range(3)] == [3] * 3
    finally:
        done.set()
        thread.join()


def test_a_solver_in_the_middle_of_a_long_change(monkeypatch):
    monkeypatch.setattr(forks, "GUARD_SECONDS", 0.01)
    live = IncrementalSolver(Graph.from_arcs([0], [1], [7]), 0)
    with held_by_another_thread(live._lock):
        for call in lambda: live.distance(1), live.push:
            assert re.match("RuntimeError: this process was forked .*spawn", in_child(call))
    assert live.distance(1) == in_child(lambda: live.distance(1)) == 7


@pytest.mark.parametrize("owner", [pinned_uploads._buffers[0], dask_cluster._KEEP_WORKERS])
def test_our_other_locks(owner, monkeypatch):
    monkeypatch.setattr(forks, "GUARD_SECONDS", 0.01)
    with held_by_another_thread(owner._lock):
        assert in_child(lambda: owner._lock.acquire(blocking=False)) is True


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="these properties have no lock any more")
def test_a_cached_property():
    with held_by_another_thread(Context.rng.lock):
        assert in_child(lambda: Context(None).rng.integers(1).item()) == 0


def test_every_lock_in_the_source_is_guarded():
    for path in set((ROOT / "gpusssp").rglob("*.py")) - {ROOT / "gpusssp/_base/execution/forks.py"}:
        text = path.read_text()
        locks = re.findall(r"threading\.(?:R?Lock|Condition|\w*Semaphore)\(", text)
        assert len(locks) == len(re.findall(r"\bguard\(self", text)), path


def test_a_forked_worker_without_cuda_is_told_to_spawn(machine, monkeypatch):
    def fail():
        raise RuntimeError("cudaErrorInitializationError: initialization error")

    def warning():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert gpusssp.solve([(0, 1, 4)], 0, device="cuda").device == "cpu"
        return str(caught[0].message)

    monkeypatch.setattr(gpus.load_cupy().cuda.runtime, "getDeviceCount", fail)
    assert "spawn" not in warning()
    assert 'get_context("spawn")' in in_child(warning)
