"""Block moves of records, which numba would otherwise copy a byte at a time."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from drfs_geo.routing.anneal.kernels.arrays import Records
from drfs_geo.routing.jit import inlined


def _type_memmove(_context: Any, target: Any, source: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        cgutils.raw_memmove(builder, *arguments, context.get_constant(types.intp, target.size))
        return context.get_dummy_value()

    return types.void(target, source, types.intp), emit


_memmove = intrinsic(_type_memmove)


@inlined
def move_records(target: Records, to: int, source: Records, start: int, count: int) -> None:
    """Copy `source[start : start + count]` to `target[to:]`. The two may overlap."""
    if count > 0:
        # Naming both last records lets numba's bounds checking, when it is on, cover the whole block.
        _memmove(target[to + count - 1], source[start + count - 1], 0)
        _memmove(target[to], source[start], count)
