"""The fake driver catches planted bugs, and refuses by name whatever it does not know."""

import ctypes
import gc
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import python

if "fake_driver" not in sys.modules:
    pytest.skip("needs `PYTHONPATH=tests/driver pytest -p fake_driver`", allow_module_level=True)

import cupy
import cupyx
import fake_driver
from cupy.cuda import Device, Event, Stream, driver, runtime

HERE = Path(__file__).resolve().parent
KERNELS = cupy.RawModule(code=(HERE / "test_kernels.cu").read_text())


@pytest.fixture(autouse=True)
def _quiet_machine():
    """A collection could free memory, which waits for the device and changes the counts."""
    gc.disable()
    yield
    gc.enable()
    fake_driver.clear_fault()
    fake_driver.limit_memory(None)
    fake_driver.set_device_count(2)
    fake_driver.connect_peers(False)


def launch(name, *arguments, blocks=1, threads=1):
    arguments = tuple(np.int32(a) if isinstance(a, int) else a for a in arguments)
    KERNELS.get_function(name)((blocks,), (threads,), arguments)


def cell(device=0):
    """An int32 that is zero by now, in an allocation of its own."""
    with Device(device):
        array = cupy.ndarray(1, np.int32, cupy.cuda.MemoryPointer(cupy.cuda.Memory(4), 0))
        array.data.memset(0, 4)
        runtime.deviceSynchronize()
    return array


def peek(array):
    """What the memory holds now, with no wait."""
    return ctypes.c_int32.from_address(array.data.ptr).value


def store(array, value, stream=Stream.null):
    with array.device, stream:
        launch("store", array, 0, value)


def as_external(stream):
    """The stream, as CuPy sees it when another library has made it."""
    return Stream.from_external(SimpleNamespace(__cuda_stream__=lambda: (0, stream.ptr)))


def in_new_process(code, **variables):
    variables = os.environ | {"PYTHONPATH": str(HERE)} | variables
    return python("-c", f"import fake_driver, cupy\n{code}", env=variables).stdout.split("\n")[:-1]


# ---- Streams


def test_a_missing_wait_gives_stale_data():
    array, stream = cell(), Stream(non_blocking=True)
    store(array, 7, stream)
    assert array.get() == 0
    stream.synchronize()
    assert array.get() == 7


@pytest.mark.parametrize("blocking", [Stream, lambda: Stream.ptds])
def test_the_legacy_stream_and_a_blocking_one_wait_for_each_other(blocking):
    array, stream = cell(), blocking()
    store(array, 1, stream)
    assert array.get(Stream.null) == 1
    store(array, 2)
    assert array.get(stream) == 2


def test_blocking_streams_do_not_wait_for_each_other():
    array = cell()
    store(array, 1, Stream())
    assert array.get(Stream()) == 0


def test_each_thread_has_its_own_default_stream_and_device():
    array = cell()
    store(array, 1, Stream.ptds)
    with Device(1), ThreadPoolExecutor(1) as other:
        assert other.submit(runtime.getDevice).result() == 0
        assert other.submit(array.get, Stream.ptds).result() == 0
    assert array.get(Stream.ptds) == 1


@pytest.mark.parametrize("device", [0, 1])
def test_waiting_for_an_event_is_lazy_and_reaches_only_to_its_record(device):
    array, producer, event = cell(), Stream(non_blocking=True), Event()
    with Device(device):
        consumer = Stream(non_blocking=True)
    store(array, 1, producer)
    event.record(producer)
    consumer.wait_event(event)
    store(array, 2, producer)
    event.record(producer)
    assert peek(array) == 0
    consumer.synchronize()
    assert peek(array) == 1
    event.synchronize()
    assert peek(array) == 2


def test_a_query_does_not_hurry_work_but_a_loop_of_them_ends():
    array = cell()
    store(array, 1)
    event = Stream.null.record()
    assert not event.done
    assert any(event.done for _ in range(1000))
    assert peek(array) == 1


def test_synchronising_one_device_leaves_the_other():
    arrays = [cell(0), cell(1)]
    for array in arrays:
        store(array, 1)
    Device(1).synchronize()
    assert [peek(array) for array in arrays] == [0, 1]


@pytest.mark.parametrize(("legacy", "seen"), [(True, 1), (False, 0)])
def test_a_peer_copy_waits_for_the_other_device_only_in_the_legacy_stream(legacy, seen):
    source, target = cell(1), cell(0)
    stream = Stream.null if legacy else Stream(non_blocking=True)
    store(source, 1)
    target.data.copy_from_device_async(source.data, 4, stream)
    assert target.get(stream) == seen


def test_pinned_memory_is_read_late_and_pageable_memory_at_once():
    for host, seen in [(cupyx.empty_pinned(1, np.int32), 2), (np.empty(1, np.int32), 1)]:
        array, host[0] = cell(), 1
        array.data.copy_from_host_async(host.ctypes.data, 4)
        host[0] = 2
        assert array.get() == seen


def test_a_stream_of_another_device_is_refused():
    array, event = cell(0), Event()
    with Device(1):
        foreign = Stream()
    with pytest.raises(driver.CUDADriverError, match=r"store.*a stream of another device"):
        store(array, 1, as_external(foreign))
    with pytest.raises(runtime.CUDARuntimeError, match="event of device 0"):
        runtime.eventRecord(event.ptr, foreign.ptr)


def test_arrays_of_other_libraries_bring_their_stream():
    array, stream = cell(), Stream(non_blocking=True)
    store(array, 1, as_external(stream))
    interface = array.__cuda_array_interface__ | {"stream": stream.ptr}
    assert cupy.asarray(SimpleNamespace(__cuda_array_interface__=interface)).get() == 1

    store(array, 2, stream)
    with stream:
        capsule = array.__dlpack__(stream=runtime.streamLegacy)
    exporter = SimpleNamespace(
        __dlpack__=lambda **_: capsule, __dlpack_device__=array.__dlpack_device__
    )
    assert cupy.from_dlpack(exporter).get() == 2


def test_threads_share_the_machine():
    def work(seed):
        values = np.random.default_rng(seed).integers(1000, size=500)
        with Device(seed % 2), Stream(non_blocking=True):
            return np.array_equal(cupy.sort(cupy.asarray(values)).get(), np.sort(values))

    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(work, range(200)))


# ---- Faults


@pytest.mark.parametrize(
    ("kernel", "argument", "message"),
    [
        ("store", 4, "a store of 4 bytes at 0x.* is out of bounds"),
        ("store", -4, "a store of 4 bytes at 0x.* is out of bounds"),
        ("store", 2, "a store of 4 bytes at 0x.* is misaligned"),
        ("store_in_shared", 8, "a store at byte 32 of shared memory is out of bounds"),
        ("assert_zero", 1, "the assertion `number == 0` failed"),
        ("miss_a_meeting", 1, "lanes wait for others that never come"),
    ],
)
def test_a_fault_says_what_and_where(kernel, argument, message):
    array = cell()
    launch(kernel, array, 0, 1, threads=2)
    runtime.deviceSynchronize()
    launch(kernel, array, argument, 1, threads=2)
    with pytest.raises(runtime.CUDARuntimeError, match=f"{message}, in kernel {kernel} on"):
        runtime.deviceSynchronize()


def test_a_pointer_from_the_other_device_faults_until_the_fault_is_cleared():
    near, far = cell(0), cell(1)
    store(far, 1)
    Device(1).synchronize()
    launch("store", np.uint64(far.data.ptr), 0, 2)
    for call in [runtime.deviceSynchronize, near.get, far.get, lambda: store(near, 1)]:
        with pytest.raises(RuntimeError, match="memory of device 1, in kernel store on device 0"):
            call()
    fake_driver.clear_fault()
    assert far.get() == 1


def test_connected_peers_can_be_given_access():
    far = cell(1)
    fake_driver.connect_peers(True)
    runtime.deviceEnablePeerAccess(1)
    launch("store", np.uint64(far.data.ptr), 0, 2)
    runtime.deviceSynchronize()
    assert far.get() == 2


def test_freed_memory_faults():
    array = cell()
    address = np.uint64(array.data.ptr)
    store(array, 1)
    del array
    launch("store", address, 0, 1)
    with pytest.raises(runtime.CUDARuntimeError, match="out of bounds"):
        runtime.deviceSynchronize()


# ---- What it does not know


@pytest.mark.parametrize(
    ("instruction", "named"),
    [
        ("sad.u32 %0, %0, %0, %0;", "the instruction sad"),
        ("add.sat.s32 %0, %0, %0;", r"the modifier \.sat"),
        ("mov.u32 %0, %%clock;", "the operand %clock"),
        ("bar.sync 0, 32;", "this form, in `bar.sync 0, 32`"),
    ],
)
def test_an_unknown_instruction_is_named(instruction, named):
    code = f'__global__ void kernel(int* x) {{ asm volatile("{instruction}" : "+r"(*x)); }}'
    with pytest.raises(driver.CUDADriverError, match=f"does not support {named}"):
        cupy.RawModule(code=code).compile()


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (driver.linkCreate, "cuLinkCreate"),
        (lambda: runtime.mallocManaged(8), "cudaMallocManaged"),
        (lambda: runtime.deviceGetAttribute(runtime.cudaDevAttrEccEnabled, 0), "cudaDevAttrEcc"),
        (lambda: KERNELS.get_function("store").num_regs, "CU_FUNC_ATTRIBUTE_NUM_REGS"),
    ],
)
def test_an_unknown_call_or_attribute_is_named(call, name):
    with pytest.raises(RuntimeError, match=f"does not support {name}"):
        call()


# ---- Translated kernels


def numbers(dtype, size=256):
    """Two rows of random numbers, which begin with all pairs of the awkward ones."""
    random = np.random.default_rng(0)
    if np.issubdtype(dtype, np.integer):
        least, most = np.iinfo(dtype).min, np.iinfo(dtype).max
        rows = random.integers(least, most, (2, size), dtype)
        awkward = np.array([0, 1, 7, least, most, -1 if least else 2], dtype)
    else:
        rows = random.normal(0, 100, (2, size)).astype(dtype)
        awkward = np.array([0, 0.5, -2.5, np.inf, -np.inf, np.nan], dtype)
    rows[:, : awkward.size**2] = np.reshape(np.meshgrid(awkward, awkward), (2, -1))
    return rows


def evaluate(formulas, a, b):
    """A row for each formula, all from one kernel."""
    code = "".join(f"out[{row} * _ind.size() + i] = {f};" for row, f in enumerate(formulas))
    out = cupy.empty((len(formulas), a.size), a.dtype)
    cupy.ElementwiseKernel("T a, T b", "raw T out", code)(cupy.asarray(a), cupy.asarray(b), out)
    return out.get()


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.uint32, np.int64, np.uint64])
def test_integer_arithmetic_agrees_with_numpy(dtype):
    a, b = numbers(dtype)
    bits, divisor = 8 * a.itemsize, (b & 255) + 1
    expected = {
        "a + b": a + b,
        "a - b": a - b,
        "a * b + a": a * b + a,
        "a / ((b & 255) + 1)": (a - np.fmod(a, divisor)) // divisor,
        "a % ((b & 255) + 1)": np.fmod(a, divisor),
        "a % 7": np.fmod(a, 7),
        "(a & b) ^ ~(a | 5)": (a & b) ^ ~(a | 5),
        "a << (b & 15)": a << (b & 15),
        "a >> (b & 15)": a >> (b & 15),
        "a >> 3 & 63": a >> 3 & 63,
        "(signed char)(a >> 4)": (a >> 4).astype(np.int8).astype(dtype),
        "a < b ? a : b": np.minimum(a, b),
        "a >= b": a >= b,
        "__popc(a)": np.bitwise_count(a.astype(np.uint32)),
        "__clz(a)": [32 - int(x).bit_length() for x in a.astype(np.uint32)],
        "__byte_perm(a, 0, 0x0123)": a.astype(np.uint32).byteswap().astype(dtype),
        "__umul64hi(a, b)": [int(x) * int(y) >> 64 for x, y in np.c_[a, b].astype(np.uint64)],
    }
    for (formula, wanted), found in zip(expected.items(), evaluate(expected, a, b), strict=True):
        wanted = [int(value) % 2**bits for value in wanted]
        assert found.view(f"u{a.itemsize}").tolist() == wanted, formula


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@np.errstate(all="ignore")
def test_float_arithmetic_agrees_with_numpy(dtype):
    a, b = numbers(dtype)
    expected = {
        "a + b": a + b,
        "a * b": a * b,
        "a / b": a / b,
        "sqrt(a)": np.sqrt(a),
        "fmin(a, b)": np.fmin(a, b),
        "copysign(a, b)": np.copysign(a, b),
        "floor(a)": np.floor(a),
        "rint(a)": np.rint(a),
        "round(a)": np.trunc(a + np.copysign(0.5, a.astype(np.float64))),
        "a < b": a < b,
        "!(a >= b)": ~(a >= b),
        "float(a)": a.astype(np.float32),
        "__double2int_rz(a == a ? a : 0)": np.trunc(np.nan_to_num(a).clip(-(2**31), 2**31 - 1)),
        "__dadd_ru(1, a * 0 + 1e-30) > 1": np.isfinite(a),
    }
    for (formula, wanted), found in zip(expected.items(), evaluate(expected, a, b), strict=True):
        np.testing.assert_array_equal(found, wanted.astype(dtype), formula)
    exponential, logarithm = evaluate(["exp(a / 100)", "log(a)"], a, b)
    np.testing.assert_allclose([exponential, logarithm], [np.exp(a / 100), np.log(a)], rtol=1e-5)


def test_shuffles_and_votes_agree_with_numpy():
    values = np.random.default_rng(0).integers(-9, 9, (2, 32), np.int32)
    lane, out = np.arange(32), cupy.empty((9, 2, 32), np.int32)
    launch("meet", cupy.asarray(values), out, threads=64)
    expected = [
        values[:, [5] * 32],
        values[:, np.where(lane % 8 >= 3, lane - 3, lane)],
        values[:, np.where(lane + 3 < 32, lane + 3, lane)],
        values[:, lane ^ 6],
        values[:, lane & 16],
        ((values > 0) << lane).sum(1, keepdims=True).astype(np.int32),
        values.min(1, keepdims=True),
        (values > 0).sum(),
        values[::-1, ::-1],
    ]
    np.testing.assert_array_equal(out.get(), np.broadcast_arrays(*expected))


def test_atomics_agree_with_numpy():
    values = np.random.default_rng(0).integers(-999, 999, 256, np.int32)
    totals, tickets = cupy.zeros(5, np.int32), cupy.empty(256, np.int32)
    launch("accumulate", cupy.asarray(values), totals, tickets, blocks=4, threads=64)
    xor = np.bitwise_xor.reduce(values)
    assert totals.tolist() == [values.sum(), values.min(), xor, abs(values).sum(), 256]
    assert sorted(tickets.tolist()) == list(range(256))


# ---- The stand-ins for Thrust and CUB


@pytest.mark.parametrize(
    "call",
    [
        lambda xp, a: xp.sort(a),
        lambda xp, a: xp.argsort(a, kind="stable"),
        lambda xp, a: xp.lexsort(a),
        lambda xp, a: xp.cumsum(a[0]),
        lambda xp, a: a.sum(),
        lambda xp, a: a.max(keepdims=True),
        lambda xp, a: a.argmin(),
    ],
)
def test_stand_ins_agree_with_numpy(call):
    values = np.random.default_rng(0).integers(9, size=(3, 50))
    found = call(cupy, cupy.asarray(values)).get()
    np.testing.assert_array_equal(found, call(np, values), strict=True)


def test_stand_ins_are_lazy():
    array = cupy.asarray(np.array([2, 1], np.int32))
    runtime.deviceSynchronize()
    array.sort()
    assert peek(array) == 2
    assert array.tolist() == [1, 2]


def test_a_sort_without_memory_raises_the_built_in_error():
    with cupy.cuda.using_allocator(cupy.cuda.MemoryPool().malloc):
        array = cupy.empty(1 << 16)
        fake_driver.limit_memory(fake_driver.memory_used(0))
        with pytest.raises(MemoryError) as raised:
            array.sort()
    assert raised.type is MemoryError


def test_sparse_matrices_are_built_from_arrays():
    from cupyx.scipy import sparse

    weights, first, heads = (cupy.asarray(a) for a in ([1.5, -2.0], [0, 1, 2], [1, 0]))
    by_rows = sparse.csr_matrix((weights, heads, first), shape=(2, 2))
    by_arcs = sparse.coo_matrix((weights, (first[:2], heads)), shape=(2, 2))
    for matrix in (by_rows, by_arcs):
        assert matrix.get().toarray().tolist() == [[0, 1.5], [-2, 0]]
    with pytest.raises(AttributeError, match="does not support cuSPARSE's"):
        by_rows @ weights


# ---- The interface


def test_counts():
    array, host, before = cell(1), np.zeros(1, np.int32), fake_driver.counts()
    with Device(1):
        array.data.copy_from_host_async(host.ctypes.data, 4)
        store(array, 1)
        array.data.copy_to_host(host.ctypes.data, 2)
        runtime.free(runtime.malloc(8))
        pinned = cupy.cuda.PinnedMemory(16)
    after = fake_driver.counts()
    assert {name: np.subtract(after[name], before[name]).tolist() for name in after} == {
        "launches": 1,
        "launches_on": [0, 1],
        "waits": 1,
        "allocations": 1,
        "uploaded": 4,
        "downloaded": 2,
        "pinned": pinned.size,
    }


def test_memory_is_limited_for_each_device():
    used = fake_driver.memory_used(0)
    fake_driver.limit_memory(used + 1000)
    memory = cupy.cuda.Memory(600)
    assert fake_driver.memory_used(0) == used + memory.size
    assert runtime.memGetInfo() == (400, used + 1000)
    assert runtime.getDeviceProperties(0)["totalGlobalMem"] == used + 1000
    with pytest.raises(runtime.CUDARuntimeError, match="cudaErrorMemoryAllocation"):
        cupy.cuda.Memory(600)


def test_a_machine_without_devices():
    fake_driver.set_device_count(0)
    with pytest.raises(runtime.CUDARuntimeError, match="cudaErrorNoDevice"):
        runtime.getDeviceCount()


def test_contexts_are_made_by_selecting_a_device_and_by_work():
    lines = in_new_process("""
from cupy.cuda import driver, runtime
fake_driver.set_compute_capability(9, 0)
print(runtime.getDevice(), runtime.getDeviceProperties(1)["major"])
print(fake_driver.contexts(), driver.ctxGetCurrent())
cupy.empty(1)
print(fake_driver.contexts(), driver.ctxGetCurrent() != 0)
runtime.setDevice(1)
print(fake_driver.contexts())
""")
    assert lines == ["0 9", "set() 0", "{0} True", "{0, 1}"]


def test_a_process_ends_with_work_still_queued():
    assert in_new_process("array = cupy.empty(9); array.sort(); print('end')") == ["end"]
