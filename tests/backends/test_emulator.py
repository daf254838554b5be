"""The emulator catches planted bugs, and checks each kernel's arguments."""

import collections

import numpy as np
import pytest

import gpusssp
from bench import families
from gpusssp._backends.cuda import compiling, sources

BUGS = {
    "plain store for atomicMin": (
        "return offer < atomicMin(label, offer);",
        "return offer < *label && (*label = offer, true);",
        "data race",
    ),
    "plain load beside atomics": (
        "return offer < load_fresh(label) &&",
        "return offer < *label &&",
        "data race",
    ),
    "every winner writes the link": (
        "if (search.labels[head] != offer) return {};",
        "",
        "data race",
    ),
    "missing barrier": (
        "expand(Team::block());\n      __syncthreads();",
        "expand(Team::block());",
        "data race",
    ),
    "missing barrier of the grid": (
        "expand(Team::grid());\n        grid.sync();",
        "expand(Team::grid());",
        "data race",
    ),
    "divergent barrier": (
        "commit(Team::block());\n      __syncthreads();",
        "commit(Team::block());\n if (threadIdx.x) __syncthreads();\n else __syncthreads();",
        "divergent|deadlock",
    ),
    "divergent ballot": (
        "const u32 lanes = __ballot_sync",
        "if (!wanted) return 0;\nconst u32 lanes = __ballot_sync",
        "divergent|deadlock",
    ),
    "one past the end": ("each(f.queue.capacity,", "each(f.queue.capacity + 1,", "out of bounds"),
    "endless loop": (
        "const bool stale =",
        "while (load_fresh(news + head)) {}\nconst bool stale =",
        "too many steps",
    ),
}


@pytest.fixture
def fresh_modules():
    yield [cache.cache_clear() for cache in (compiling._module, compiling.kernel)]
    compiling._module.cache_clear(), compiling.kernel.cache_clear()


@pytest.mark.usefixtures("fresh_modules")
@pytest.mark.parametrize("bug", BUGS)
def test_a_planted_bug_is_caught_under_every_schedule(checked, monkeypatch, bug):
    import fibers

    right, wrong, symptom = BUGS[bug]
    source = sources.source
    assert right in source("relax", "int32")
    monkeypatch.setattr(
        sources,
        "source",
        lambda module, *variant: source(module, *variant).replace(
            right, wrong if module == "relax" else right
        ),
    )
    for schedule in range(3):
        checked(schedule)
        with pytest.raises(fibers.KernelError, match=symptom) as raised:
            gpusssp.solve(families.make("power_law", 4000, schedule).csr(), 0, device="cuda")
    assert "code=" not in str(raised.value)  # addresses have become lines of the source


_GATHER = """
extern "C" __global__ void gather(const int* from, int* to, int stride) {
  to[threadIdx.x] = from[threadIdx.x * stride];
  if (threadIdx.x % 2) atomicAdd(to + 64, 1);
}"""


@pytest.mark.usefixtures("machine")
@pytest.mark.usefixtures("checked")  # which restores the schedule
@pytest.mark.parametrize(("stride", "sectors_read"), [(0, 2), (1, 8), (8, 64)])
def test_traffic_is_counted_for_each_warp(stride, sectors_read):
    import fibers

    memory = np.zeros(1024, np.int32)
    aligned = memory[-memory.ctypes.data % 32 // 4 :]
    fibers.use(fibers.Schedule(counted=True))
    fibers.Kernel(_GATHER, "gather")(1, 64, [aligned[:512], aligned[512:], np.int32(stride)])
    total = sum(fibers.traffic.values(), collections.Counter())
    assert total == {"loads": 64, "stores": 64, "atomics": 32, "sectors": sectors_read + 8 + 2}


@pytest.mark.usefixtures("machine")
def test_arrays_and_kernel_arguments_are_checked():
    import cupy

    array = cupy.zeros(4, np.int64)
    for misuse in np.asarray, array.__add__, cupy.cumsum:
        with pytest.raises(TypeError):
            misuse(array if misuse is np.asarray else np.ones(4))
    assert cupy.empty(4, np.int64).get().all()
    with cupy.cuda.Device(1), pytest.raises(ValueError, match="not on device 1"):
        array + 1
    totals = cupy.RawModule(code=sources.source("reshape", "int64")).get_function("totals_by_group")
    totals((1,), (32,), (array, array, np.int32(4), array))
    for wrong in [
        (array, array, 4, array),
        (array, array, np.int64(4), array),
        (array.astype(np.int32), array, np.int32(4), array),
        (array[::2], array, np.int32(2), array),
        (np.zeros(4, np.int64), array, np.int32(4), array),
        (array, array, np.int32(4)),
    ]:
        with pytest.raises(TypeError):
            totals((1,), (32,), wrong)
