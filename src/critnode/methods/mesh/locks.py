"""A lock that kernels on several threads can share. It is held for a few instructions at most."""

import threading
from typing import Any

from numba.core import types
from numba.extending import intrinsic, overload

from critnode.core.arrays import Ints

_interpreter = threading.Lock()
_NO_REFERENCE_COUNTS: Any = {"_nrt": False}


def exchange(cell: Ints, value: int) -> int:
    """Put a value into `cell[0]` and return the one before, as one step."""
    with _interpreter:
        before, cell[0] = cell[0], value
    return int(before)


@intrinsic
def _exchange_atomically(typing_context: Any, cell: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.atomic_rmw("xchg", array.data, arguments[1], "seq_cst")

    return types.int64(cell, types.int64), generate


@overload(exchange, jit_options=_NO_REFERENCE_COUNTS)
def _compiled_exchange(cell, value):  # type: ignore[no-untyped-def]  # Numba compares signatures.
    return lambda cell, value: _exchange_atomically(cell, value)  # type: ignore[call-arg]
