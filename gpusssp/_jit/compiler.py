"""The decorators that compile CPU kernels, and the machine instructions that Numba lacks.

Only this file and `cache.py` use names that Numba does not document. Each such use is optional: if
the name disappears, kernels run slower or compile in every process, but give the same answers.
"""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, typeof, types
from numba.extending import intrinsic

from .._base.errors import DeviceError
from .._base.execution.forks import hold_during_fork
from .cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

i64: Any = np.int64
u32: Any = np.uint32  # with an unsigned index, Numba omits its check for negative indices


def _supported(**options: bool) -> dict[str, bool]:
    """Return those undocumented `options` that this Numba accepts. Others would be errors."""
    with contextlib.suppress(Exception):
        known = njit(lambda: None).targetdescr.options
        return {name: value for name, value in options.items() if hasattr(known, name)}
    return {}


# Kernels allocate nothing. Without Numba's runtime, passing an array costs no reference counting.
_NO_RUNTIME = _supported(_nrt=False)
INLINED = _NO_RUNTIME | _supported(forceinline=True)  # the options for an `overload`
_KERNEL = {"nogil": True, "error_model": "numpy"} | _NO_RUNTIME | _supported(no_cfunc_wrapper=True)
_HELPER = _KERNEL | INLINED | _supported(no_cpython_wrapper=True)


def kernel(function: F) -> F:
    """Compile a function on its first call, and cache the code on disk if a folder is writable."""
    compiled = njit(**_KERNEL)(function)
    if compiled is function:
        return cast(F, functools.wraps(function)(lambda *_, **__: _refuse_to_interpret()))
    # Two kinds of kernel cannot be cached: a closure, whose contents the sources do not show, and
    # one that needs Numba's runtime, which the cache does not load.
    if function.__closure__ is None and _NO_RUNTIME:
        with contextlib.suppress(OSError, AttributeError):
            compiled._cache = KernelCache(function, compiled._cache)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Compile a function that only kernels call, and that is inlined into them."""
    return cast(F, njit(**_HELPER)(function))


def specialised(compiled: Any, *arguments: Any) -> Any:
    """Return the kernel's compiled version for the types of these arguments.

    Calling that version skips Numba's dispatch, so it must only get arguments of the same types.
    """
    # A real error is raised again when the kernel is called.
    with contextlib.suppress(Exception):
        if callable(entry := compiled.compile(tuple(map(typeof, arguments)))):
            return entry
    return compiled


def _refuse_to_interpret() -> NoReturn:
    raise DeviceError(
        "NUMBA_DISABLE_JIT is set, but gpusssp cannot run unless Numba compiles its "
        "kernels: unset NUMBA_DISABLE_JIT, or set it to 0"
    )


# A process that is forked while another thread compiles would wait for these locks for ever. That
# thread may be one that is still running after Ctrl-C. The locks are registered in the order in
# which the compiler takes them.
with contextlib.suppress(ImportError):
    from numba.core.compiler_lock import global_compiler_lock

    hold_during_fork(global_compiler_lock)
with contextlib.suppress(ImportError, AttributeError):
    from llvmlite.binding.ffi import lib

    hold_during_fork(lib._lock)


# The machine operations need only `numba.extending` and `llvmlite.ir`, which are public. An
# intrinsic takes an array as `array.ctypes`, and Numba converts each argument to its declared type.
INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_TRUE = ir.IntType(1)(1)


def llvm_type(number: Any) -> Any:
    """Return the LLVM type in which a register holds a number of this Numba type."""
    if isinstance(number, types.Float):
        return ir.DoubleType() if number.bitwidth == 64 else ir.FloatType()
    return ir.IntType(1 if number == types.boolean else number.bitwidth)


def item_of(array: Any) -> tuple[Any, Any]:
    """Return the types of the two arguments that locate an item: a data pointer and an index."""
    return types.CPointer(array.dtype), types.intp


def call_llvm(builder: Any, name: str, result: Any, arguments: list[Any]) -> Any:
    """Call one of LLVM's built-in functions."""
    shape = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(name, fnty=shape), arguments)


def _address(builder: Any, args: Any) -> Any:
    return builder.gep(args[0], [args[1]])


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(_address(builder, args), ir.IntType(8).as_pointer())
        for_reading_data = [INT32(0), INT32(3), INT32(1)]
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), [address, *for_reading_data])

    return types.void(*item_of(array)), generate


@helper
def prefetch(array: Any, index: Any) -> None:
    """Start to bring an item into the cache. Any index is safe."""
    _prefetch(array.ctypes, index)


@intrinsic
def _compare_and_swap(_: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = builder.bitcast(_address(builder, args), _INT64.as_pointer())
        old, replacement = (builder.bitcast(value, _INT64) for value in args[2:])
        return builder.extract_value(
            builder.cmpxchg(address, old, replacement, "acq_rel", "acquire"), 1
        )

    return types.boolean(*item_of(array), array.dtype, array.dtype), generate


@helper
def compare_and_swap(array: Any, index: Any, expected: Any, new: Any) -> Any:
    """Atomically replace a 64-bit item if it equals `expected`, and return whether it did."""
    return _compare_and_swap(array.ctypes, index, expected, new)


@intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        item, size = llvm_type(array.dtype), array.dtype.bitwidth // 8
        return builder.load_atomic(_address(builder, args), "monotonic", size, typ=item)

    return array.dtype(*item_of(array)), generate


@helper
def load(array: Any, index: Any) -> Any:
    """Read an item that other threads may write."""
    return _load(array.ctypes, index)


@intrinsic
def _publish(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store_atomic(args[2], _address(builder, args), "release", array.dtype.bitwidth // 8)

    return types.void(*item_of(array), array.dtype), generate


@helper
def publish(array: Any, index: Any, value: Any) -> None:
    """Write an item, so that other threads see this thread's earlier writes first."""
    _publish(array.ctypes, index, value)


@intrinsic
def _store_eight(_: Any, array: Any, index: Any, value: Any, step: Any) -> Any:
    """Store `value + i * step` for i from 0 to 7, as one vector.

    Numba would store the items one by one, because it does not vectorise a loop that it has
    unrolled.
    """

    def generate(_: Any, builder: Any, signature: Any, args: Any) -> None:
        words, places = ir.VectorType(_INT64, 8), ir.VectorType(INT32, 8)

        def copies(value: Any) -> Any:
            one = builder.insert_element(words([0] * 8), builder.bitcast(value, _INT64), INT32(0))
            return builder.shuffle_vector(one, one, places([0] * 8))

        vector = builder.add(copies(args[2]), builder.mul(copies(args[3]), words([*range(8)])))
        builder.store(vector, builder.bitcast(_address(builder, args), words.as_pointer()), align=8)

    return types.void(*item_of(array), array.dtype, types.int64), generate


@helper
def repeat_eight(array: Any, index: Any, value: Any) -> None:
    """Write `value` into eight items of 64 bits."""
    _store_eight(array.ctypes, index, value, 0)


@helper
def count_eight(array: Any, index: Any, value: Any) -> None:
    """Write `value`, `value + 1` and so on into eight integers of 64 bits."""
    _store_eight(array.ctypes, index, value, 1)


@intrinsic
def _select(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        chosen = builder.select(args[0], *(builder.bitcast(value, _INT64) for value in args[1:]))
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return builder.bitcast(chosen, args[2].type)

    return if_false(types.boolean, if_false, if_false), generate


@intrinsic
def _fence(_: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.fence("seq_cst")

    return types.void(), generate


@intrinsic
def _trailing_zeros(_: Any, bits: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], _TRUE)

    return types.int64(types.int64), generate


@intrinsic
def _leading_zeros(_: Any, bits: Any) -> Any:
    def generate(_: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], _TRUE)

    return types.int64(types.int64), generate


fence: Any = _fence
# `select(condition, if_true, if_false)` chooses between two numbers of 64 bits without a branch.
select: Any = _select
# Both counts are undefined for an argument of zero.
leading_zeros: Any = _leading_zeros
trailing_zeros: Any = _trailing_zeros
