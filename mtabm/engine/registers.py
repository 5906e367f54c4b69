"""What the hottest loops need from the processor, and numba has no words for."""

import functools
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from mtabm.components.base import Floats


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
def add_products(typing_context: Any, table: Any, row: Any, factors: Any) -> Any:
    """table[row] += the elementwise product of some tuples of floats, in vector instructions."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.VectorType(ir.DoubleType(), factors[0].count)
        vectors = []
        for factor in cgutils.unpack_tuple(builder, values[2]):
            vector = ir.Constant(kind, ir.Undefined)
            for place, term in enumerate(cgutils.unpack_tuple(builder, factor)):
                vector = builder.insert_element(vector, term, ir.IntType(32)(place))
            vectors.append(vector)
        rows = builder.bitcast(
            context.make_array(table)(context, builder, values[0]).data, kind.as_pointer()
        )
        target = builder.gep(rows, [context.cast(builder, values[1], row, numba.intp)])
        total = builder.fadd(builder.load(target, align=8), functools.reduce(builder.fmul, vectors))
        builder.store(total, target, align=8)

    return numba.void(table, row, factors), generate


def vector_table(rows: int, width: int) -> Floats:
    """Zeros for `add_products`, with no row across two cache lines. `width` is 2, 4 or 8."""
    room = np.zeros(rows * width + 8)
    skipped = -room.__array_interface__["data"][0] % 64 // 8
    return room[skipped : skipped + rows * width].reshape(rows, width)
