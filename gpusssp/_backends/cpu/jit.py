"""How the CPU kernels are compiled, and the few machine operations that Numba lacks."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from .cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing. Without Numba's runtime, passing an array costs no reference counting.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

i64: Any = np.int64
u32: Any = np.uint32  # an unsigned index skips the test for wrapping around


def kernel(function: F) -> F:
    """Compile on first use, and keep the code on disk if any folder is writable."""
    compiled = njit(**_OPTIONS)(function)
    if function.__closure__ is None:  # the sources do not tell what a closure holds
        with contextlib.suppress(OSError):
            compiled._cache = KernelCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """A function that only kernels call, and that is inlined into them."""
    return cast(F, njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.gep(array.data, [context.cast(builder, args[1], signature.args[1], types.intp)])


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, args), cgutils.voidptr_t)
        word = cgutils.int32_t
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])

    return types.void(array, index), generate


@intrinsic
def _swap_if(_: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(64)
        address = builder.bitcast(_address(context, builder, signature, args), word.as_pointer())
        old, fresh = (builder.bitcast(value, word) for value in args[2:])
        return builder.extract_value(builder.cmpxchg(address, old, fresh, "acq_rel", "acquire"), 1)

    return types.boolean(array, index, array.dtype, array.dtype), generate


@intrinsic
def _load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        item = context.get_data_type(array.dtype)
        return builder.load_atomic(address, "monotonic", array.dtype.bitwidth // 8, typ=item)

    return array.dtype(array, index), generate


@intrinsic
def _publish(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args)
        builder.store_atomic(args[2], address, "release", array.dtype.bitwidth // 8)

    return types.void(array, index, array.dtype), generate


@intrinsic
def _fence(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.fence("seq_cst")

    return types.void(), generate


def _store_eight(step: int) -> Any:
    """Numba would store them one by one: it vectorises no loop that it has unrolled."""

    def typed(_: Any, array: Any, index: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
            words, places = (ir.VectorType(ir.IntType(bits), 8) for bits in (64, 32))
            word = builder.bitcast(args[2], words.element)
            one = builder.insert_element(words([0] * 8), word, cgutils.int32_t(0))
            copies = builder.shuffle_vector(one, one, places([0] * 8))
            vector = builder.add(copies, words([step * place for place in range(8)]))
            address = _address(context, builder, signature, args)
            builder.store(vector, builder.bitcast(address, words.as_pointer()), align=8)

        return types.void(array, index, array.dtype), generate

    return intrinsic(typed)


@intrinsic
def _trailing_zeros(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.true_bit)

    return types.int64(types.int64), generate


@intrinsic
def _leading_zeros(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctlz(args[0], cgutils.true_bit)

    return types.int64(types.int64), generate


leading_zeros: Any = _leading_zeros  # of a number that is not zero
trailing_zeros: Any = _trailing_zeros  # the same
prefetch: Any = _prefetch  # (array, index): any index is safe
swap_if: Any = _swap_if  # (array, index, expected, new): compare and swap 64 bits
load: Any = _load  # (array, index): sees what other threads write
publish: Any = _publish  # (array, index, value): earlier writes are seen first
fence: Any = _fence
repeat_eight: Any = _store_eight(0)  # (array, index, value): into eight items of 64 bits
count_eight: Any = _store_eight(1)  # the same, but `value`, `value + 1` and so on
