"""One suite for both devices. "cuda" is a real GPU, the fake driver, or else the emulator."""

import dataclasses
import os
import signal
import sys

import pytest
from hypothesis import HealthCheck, settings
from support import DRIVER, EMULATED, EMULATOR, ON_DRIVER, ROOT, need_compiler, need_emulator

os.environ["NUMBA_CACHE_DIR"] = str(ROOT / ".cache" / "numba")
if EMULATED:
    sys.path.insert(0, str(EMULATOR))
# A shell starts background jobs with Ctrl-C ignored, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Marks the tests that use a GPU, by whether they need the emulator."""
    for item in items:
        on_cuda = hasattr(item, "callspec") and item.callspec.params.get("device") == "cuda"
        fixtures = set(item.fixturenames)
        if "machine" not in fixtures and (on_cuda or fixtures & {"real_cupy", "driver"}):
            item.add_marker("cuda")
        if "machine" in fixtures:
            item.add_marker("emulator")
        if DRIVER in item.path.parents:
            item.add_marker("cuda")


@pytest.fixture(params=["cpu", "cuda"])
def device(request):
    if request.param == "cuda" and EMULATED:
        need_compiler()
    return request.param


@pytest.fixture
def on(device):
    """The options that make a call run on the device, or fail."""
    return {"device": device, "fallback": False}


@pytest.fixture(params=["auto", "scaling", "bfd"])
def method(request):
    return request.param


@pytest.fixture
def backend(device):
    from gpusssp._backends.factory import cpu_backend, cuda_backend
    from gpusssp._base.execution.counters import Counters

    return (cpu_backend if device == "cpu" else cuda_backend)(Counters())


@pytest.fixture
def machine(monkeypatch):
    """The emulated machine, with fresh counters and a log."""
    need_emulator()
    from cupy._machine import machine

    for name, value in {"log": [], "peak": 0}.items():
        monkeypatch.setattr(machine, name, value)
    machine.counts.clear()
    return machine


@pytest.fixture
def real_cupy():
    if EMULATED:
        pytest.skip("this needs the real CuPy: run make test-cuda")


@pytest.fixture
def driver():
    """The fake driver under the real CuPy. What the test does to its GPUs is undone."""
    if not ON_DRIVER:
        pytest.skip("only the fake driver can do this: run make test-cuda")
    import cupy
    import fake_driver

    yield fake_driver
    cupy.cuda.set_allocator(cupy.get_default_memory_pool().malloc)
    fake_driver.set_device_count(2)
    fake_driver.limit_memory(None)
    fake_driver.limit_pinned_memory(None)
    fake_driver.refuse_cooperation(False)
    fake_driver.clear_fault()


@pytest.fixture
def tune(monkeypatch):
    """Changes the driver's budgets and practical constants, by name, for one test."""
    from gpusssp._algorithm import tuning

    def change(**values):
        for name, value in values.items():
            holder = "BUDGETS" if hasattr(tuning.BUDGETS, name) else "PRACTICAL"
            changed = dataclasses.replace(getattr(tuning, holder), **{name: value})
            monkeypatch.setattr(tuning, holder, changed)

    return change


@pytest.fixture
def small_is_large(monkeypatch):
    """Sends small graphs down the paths that are meant for large ones, on both devices."""
    from gpusssp._algorithm import tuning
    from gpusssp._backends.cpu.search import parallel_bellman_ford, quick_search
    from gpusssp._backends.cuda import frontier, nodes

    monkeypatch.setattr(tuning, "SMALLEST_FOR_BUCKETS", 0)
    monkeypatch.setattr(quick_search, "SMALL", 0)
    monkeypatch.setattr(quick_search, "MIN_WIDE", 2)
    monkeypatch.setattr(parallel_bellman_ford, "VERTICES_PER_THREAD", 1)
    monkeypatch.setattr(nodes, "SMALL_NODE", 0)
    monkeypatch.setattr(frontier, "THIN_ROUND", 8)
    monkeypatch.setattr(frontier, "FIRST_BATCH", 2)


@pytest.fixture(params=["cooperative", "plain"])
def launches(request, monkeypatch):
    """Runs the frontier's rounds in one way or the other."""
    from gpusssp._backends.cuda import gpu

    refusals = {} if request.param == "cooperative" else {0: "the test's choice"}
    monkeypatch.setattr(gpu, "refusals", dict(refusals))
    yield request.param
    assert gpu.refusals == refusals or not (EMULATED or ON_DRIVER)


@pytest.fixture
def branches(monkeypatch):
    """Counts each `Event` that happens in the test's calls."""
    from collections import Counter

    from gpusssp._base.execution.counters import Counters

    counts = Counter()
    monkeypatch.setattr(
        Counters, "note", lambda _, branch, times=1: counts.update({branch: int(times)})
    )
    return counts


@pytest.fixture
def checked(machine):
    """Turns on the emulator's checks for races and bounds, under the schedule of a seed."""
    import fibers

    yield lambda seed: fibers.use(fibers.Schedule(seed, checked=True, most_steps=1 << 24))
    fibers.use(fibers.Schedule())


@pytest.fixture
def plant_bug(machine, monkeypatch):
    """Replaces a piece of code in what is compiled for one file of kernels/, for one test."""
    from gpusssp._backends.cuda import compiling, sources

    def plant(module, right, wrong):
        assert right in source(module, "int64")
        monkeypatch.setattr(
            sources,
            "source",
            lambda name, *how: source(name, *how).replace(
                right, wrong if name == module else right
            ),
        )
        compiling.kernel.cache_clear()

    source = sources.source
    yield plant
    compiling.kernel.cache_clear()
