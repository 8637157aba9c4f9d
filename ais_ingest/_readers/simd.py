"""Three machine instructions that numba does not offer. LLVM emulates them where a processor lacks them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import extending, types

WIDTH = 64
# Callers leave out the first argument.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


def _load(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    address = builder.gep(array.data, [arguments[1]])
    return builder.load(builder.bitcast(address, kind.as_pointer()), align=1)


@intrinsic
def matches(_context: Any, data: Any, start: Any, byte: Any) -> Any:
    """Bit `k` says whether `data[start + k]` is `byte`, for `WIDTH` bytes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, index = ir.VectorType(ir.IntType(8), WIDTH), ir.IntType(32)
        one = builder.insert_element(vector(None), arguments[2], index(0))
        wanted = builder.shuffle_vector(one, one, ir.VectorType(index, WIDTH)(None))
        equal = builder.icmp_unsigned("==", _load(context, builder, signature, arguments, vector), wanted)
        return builder.bitcast(equal, ir.IntType(WIDTH))

    return types.uint64(data, types.intp, types.uint8), build


@intrinsic
def word(_context: Any, data: Any, start: Any) -> Any:
    """The eight bytes from `data[start]`, the first as the lowest."""
    return types.uint64(data, types.intp), partial(_load, kind=ir.IntType(64))


@intrinsic
def lowest_bit(_context: Any, bits: Any) -> Any:
    """The number of the lowest bit that is set."""
    return types.int64(types.uint64), lambda _c, builder, _s, given: builder.cttz(given[0], ir.IntType(1)(0))
