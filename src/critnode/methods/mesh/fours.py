"""Loops over the first `count` numbers of two rows, four at a time. `count` is a multiple of four.

Rows of costs are a dozen to a few hundred long. The compiler's own vector loops start at sixteen,
so these are written for it directly, which makes splitting a cluster several times as fast.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from critnode.core.arrays import Floats

_FOUR = ir.VectorType(ir.DoubleType(), 4)
_NO_REFERENCE_COUNTS: Any = {"_nrt": False}
# From the builder, the running result, the two rows' numbers and where the first's are stored.
_Body = Callable[[Any, Any, Any, Any, Any], Any]


def dot(one: Floats, other: Floats, count: int) -> float:
    return float((one[:count] * other[:count]).sum())


def excess(one: Floats, other: Floats, count: int) -> float:
    """The most by which the first is above the second, or 0."""
    return float((one[:count] - other[:count]).max(initial=0))


def lower(one: Floats, other: Floats, count: int) -> float:
    """Lower the first to the second wherever it is above."""
    np.minimum(one[:count], other[:count], out=one[:count])
    return 0.0


def _sum(builder: Any, one: Any, other: Any) -> Any:
    return builder.fadd(one, other, flags=("contract",))


def _larger(builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", one, other), one, other)


def _dot(builder: Any, result: Any, one: Any, other: Any, _: Any) -> Any:
    return _sum(builder, result, builder.fmul(one, other, flags=("contract",)))


def _excess(builder: Any, result: Any, one: Any, other: Any, _: Any) -> Any:
    return _larger(builder, result, builder.fsub(one, other))


def _lower(builder: Any, result: Any, one: Any, other: Any, place: Any) -> Any:
    builder.store(builder.select(builder.fcmp_ordered("<", one, other), one, other), place, 8)
    return result


def _compile(function: Callable[..., float], body: _Body, gather: Callable[..., Any]) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = [
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 1)
        ]
        result = cgutils.alloca_once_value(builder, ir.Constant(_FOUR, [0.0] * 4))
        count = arguments[2]
        with cgutils.for_range_slice(builder, count.type(0), count, count.type(4)) as (at, _):
            places = [
                builder.bitcast(builder.gep(row.data, [at]), _FOUR.as_pointer()) for row in rows
            ]
            one, other = (builder.load(place, align=8) for place in places)
            builder.store(body(builder, builder.load(result), one, other, places[0]), result)
        a, b, c, d = (
            builder.extract_element(builder.load(result), ir.IntType(32)(i)) for i in range(4)
        )
        return gather(builder, gather(builder, a, c), gather(builder, b, d))

    @intrinsic
    def loop(typing_context: Any, one: Any, other: Any, count: Any) -> Any:
        return types.float64(one, other, types.int64), generate

    @overload(function, jit_options=_NO_REFERENCE_COUNTS)
    def _(one, other, count):  # type: ignore[no-untyped-def]  # Numba compares the signatures.
        return lambda one, other, count: loop(one, other, count)  # type: ignore[call-arg]


_compile(dot, _dot, _sum)
_compile(excess, _excess, _larger)
_compile(lower, _lower, _sum)
