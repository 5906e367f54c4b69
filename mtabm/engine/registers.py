"""What the hottest loops need from the processor, and numba has no words for."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from mtabm.components.base import Floats

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)


@intrinsic
def local_copy(typing_context: Any, record: Any) -> Any:
    """A copy of a record that no array can overlap, so that its fields can stay in registers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = cgutils.alloca_once(builder, context.get_data_type(record))
        room.align = 8
        _copy_fields(context, builder, record, values[0], room)
        return room

    return record(record), generate


@intrinsic
def write_back(typing_context: Any, record: Any, original: Any) -> Any:
    """Copy a `local_copy` over its original."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        _copy_fields(context, builder, record, *values)

    return numba.void(record, original), generate


def _copy_fields(context: Any, builder: Any, record: Any, source: Any, target: Any) -> None:
    # numba copies a record as bytes, and LLVM would then keep each byte apart.
    for name in record.fields:
        field = (record.offset(name), context.get_data_type(record.typeof(name)))
        value = builder.load(cgutils.get_record_member(builder, source, *field))
        builder.store(value, cgutils.get_record_member(builder, target, *field))


@intrinsic
def prefetch(typing_context: Any, record: Any) -> Any:
    """Start to bring a record into the cache, because it will be written soon."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        fetch = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        for offset in [*range(0, record.size, 64), record.size - 1]:
            place = builder.gep(builder.bitcast(values[0], cgutils.voidptr_t), [_INDEX(offset)])
            builder.call(fetch, [place, _INDEX(1), _INDEX(3), _INDEX(1)])

    return numba.void(record), generate


@intrinsic
def rarely(typing_context: Any, condition: Any) -> Any:
    """The condition. LLVM then branches on it, instead of working out both sides every time."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit, bit])
        )
        return builder.call(expect, [values[0], bit(0)])

    return numba.boolean(numba.boolean), generate


@intrinsic
def multiply_add(typing_context: Any, first: Any, second: Any, term: Any) -> Any:
    """first·second + term, in one instruction if the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * 3)
        return builder.call(
            builder.module.declare_intrinsic("llvm.fmuladd", [_DOUBLE], kind), values
        )

    return numba.float64(numba.float64, numba.float64, numba.float64), generate


@intrinsic
def add_moments(
    typing_context: Any, table: Any, row: Any, weights: Any, first: Any, second: Any, x: Any
) -> Any:
    """table[row, n, k] += weights[first, k]·weights[second, k]·xⁿ, for n < 4 and k < 2, at once."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def pointer(place: int, index: Any, width: int) -> Any:
            array = context.make_array(signature.args[place])(context, builder, values[place])
            rows = builder.bitcast(array.data, ir.VectorType(_DOUBLE, width).as_pointer())
            return builder.gep(rows, [index])

        def lanes(vector: Any, picks: list[int]) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, 8)(picks))

        both = [lanes(builder.load(pointer(2, i, 2), align=8), [0, 1] * 4) for i in values[3:5]]
        terms = builder.fmul(*both)
        factor = lanes(builder.insert_element(terms, values[5], _INDEX(0)), [0] * 8)
        for power in (1, 2, 3):
            reached = ir.VectorType(ir.IntType(1), 8)([lane // 2 >= power for lane in range(8)])
            terms = builder.select(reached, builder.fmul(terms, factor), terms)
        target = pointer(0, values[1], 8)
        builder.store(builder.fadd(builder.load(target, align=8), terms), target, align=8)

    return numba.void(table, numba.intp, weights, numba.intp, numba.intp, numba.float64), generate


def moment_table(rows: int) -> Floats:
    """Zeros for `add_moments`, with each row in one cache line."""
    room = np.zeros(8 * rows + 8)
    skipped = -room.__array_interface__["data"][0] % 64 // 8
    return room[skipped : skipped + 8 * rows].reshape(rows, 4, 2)
