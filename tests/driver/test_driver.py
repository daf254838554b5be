"""The fake driver catches planted bugs, and refuses by name whatever it does not know."""

import sys

import numpy as np
import pytest

if "fake_driver" not in sys.modules:
    pytest.skip("needs `PYTHONPATH=tests/driver pytest -p fake_driver`", allow_module_level=True)

import cupy
import fake_driver
from cupy.cuda import Device, Stream, driver, runtime
from probes import KERNELS, cell, launch, store

# ---- Planted bugs


def test_a_missing_wait_gives_stale_data():
    array, stream = cell(), Stream(non_blocking=True)
    store(array, 7, stream)
    assert array.get() == 0
    stream.synchronize()
    assert array.get() == 7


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
