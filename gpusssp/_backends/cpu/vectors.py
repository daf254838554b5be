"""A type for kernels: a number for each of `LANES` searches, held in vector registers.

Numba vectorises a short loop only if it can tell that two rows never overlap, which it cannot here.
Vectors have `+ - * < <= == &`, and a comparison gives a mask.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes_of_{dtype}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: _Vector) -> None:
        item = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(item, LANES))


_MASK = _Vector(types.boolean)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, args[0])
    row = context.cast(builder, args[1], signature.args[1], types.intp)
    vector = context.get_value_type(_Vector(signature.args[0].dtype))
    return builder.bitcast(
        builder.gep(array.data, [builder.mul(row, row.type(LANES))]), vector.as_pointer()
    )


def _vector_of(builder: Any, items: list[Any]) -> Any:
    vector = ir.Constant(ir.VectorType(items[0].type, LANES), ir.Undefined)
    for lane, item in enumerate(items):
        vector = builder.insert_element(vector, item, cgutils.int32_t(lane))
    return vector


@intrinsic
def _read(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return _Vector(array.dtype)(array, row), generate


@intrinsic
def _write(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=8)

    return types.void(array, row, _Vector(array.dtype)), generate


@intrinsic
def _spread(_: Any, like: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _vector_of(builder, [context.cast(builder, args[1], number, like.dtype)] * LANES)

    return _Vector(like.dtype)(like, number), generate


@intrinsic
def _gather(_: Any, like: Any, array: Any, starts: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = builder.gep(context.make_array(array)(context, builder, args[1]).data, [args[3]])
        rows = context.make_array(starts)(context, builder, args[2]).data
        places = [builder.load(builder.gep(rows, [cgutils.intp_t(at)])) for at in range(LANES)]
        items = [builder.load(builder.gep(data, [place])) for place in places]
        return _vector_of(
            builder, [context.cast(builder, item, array.dtype, like.dtype) for item in items]
        )

    return _Vector(like.dtype)(like, array, starts, types.intp), generate


@intrinsic
def _where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return chosen(_MASK, chosen, chosen), lambda _, builder, __, args: builder.select(*args)


@intrinsic
def _bits(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(args[0], ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_MASK), generate


def _of_floats(name: str) -> Any:
    def typed(_: Any, vector: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            shape, full = ir.FunctionType(args[0].type, [args[0].type]), f"llvm.{name}.v{LANES}f64"
            return builder.call(cgutils.get_or_insert_function(builder.module, shape, full), args)

        return vector(vector), generate

    return intrinsic(typed)


def _define(function: Callable[..., Any], instruction: str) -> None:
    """`instruction` is LLVM's for integers, or the sign of a comparison."""
    compares = not instruction[0].isalpha()

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        floats = isinstance(left.dtype, types.Float)

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            if compares:
                return (builder.fcmp_ordered if floats else builder.icmp_signed)(instruction, *args)
            return getattr(builder, "f" * floats + instruction)(*args)

        return (_MASK if compares else left)(left, left), generate

    @overload(function, jit_options={"forceinline": True, "_nrt": False})
    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if isinstance(left, _Vector) else None


for _name, _instruction in {"lt": "<", "le": "<=", "eq": "=="}.items():
    _define(getattr(operator, _name), _instruction)
for _name in "add", "sub", "mul", "and_":
    _define(getattr(operator, _name), _name)

read: Any = _read  # (array, row): the row's `LANES` items
write: Any = _write  # (array, row, vector)
spread: Any = _spread  # (like, number): in every lane, with the type of the array or vector `like`
gather: Any = _gather  # (like, array, starts, offset): `array[starts[lane] + offset]`
where: Any = _where  # (mask, chosen, other)
bits: Any = _bits  # (mask): an integer with a bit for each lane
magnitude: Any = _of_floats("fabs")
rounded_down: Any = _of_floats("floor")
