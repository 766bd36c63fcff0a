"""Hands arrays to the kernels cheaply, and moves blocks of records.

Numba passes a tuple of arrays by value, at seven words an array, and lets every index count from the end. That made up
most of the annealer's code. A `Bundle` is passed as one pointer to a table of its arrays' addresses. In a kernel each
of its arrays has only `len`, `[i]` and `[i, j]`, with no negative indices. NUMBA_BOUNDSCHECK checks them as usual.
"""

import operator
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import NativeValue, intrinsic, lower_builtin, lower_getattr_generic, models, register_model, unbox

from drfs_geo.routing.jit import inlined

_WORDS = 3  # for each field in a bundle's table: its address, its length, and the length of its rows


class Bundle:
    """The base of a frozen dataclass whose fields are records, or contiguous arrays of one or two dimensions."""

    def __post_init__(self) -> None:
        fields = dict(vars(self))
        table = np.array([_describe(value) for value in fields.values()], np.intp)
        layout = tuple((name, value.dtype, value.ndim) for name, value in fields.items())
        vars(self).update(_table=table, _address=table.ctypes.data, _numba_type_=_bundle_type(layout))


def _describe(value: Any) -> tuple[int, ...]:
    array = value if value.ndim else value.base
    if not array.flags.c_contiguous:
        raise ValueError("A bundle's arrays must be contiguous.")
    return (array.ctypes.data, *array.shape, 1)[:_WORDS]


class _ArrayType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, ndim: int) -> None:
        self.element, self.ndim = element, ndim
        super().__init__(f"bare({element}, {ndim})")


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"bundle({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return "bundle", ()


@cache
def _bundle_type(layout: tuple[tuple[str, np.dtype[Any], int], ...]) -> _BundleType:
    elements = ((name, numba.from_dtype(dtype), ndim) for name, dtype, ndim in layout)
    return _BundleType({name: _ArrayType(element, ndim) if ndim else element for name, element, ndim in elements})


class _ArrayModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _ArrayType) -> None:
        members = [("data", types.CPointer(kind.element)), ("length", types.intp), ("width", types.intp)]
        super().__init__(manager, kind, members)


class _Fields(templates.AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.fields.get(name)


class _Access(templates.AbstractTemplate):  # type: ignore[misc]
    """Types `len`, reading and writing, which take one, two and three arguments."""

    def generic(self, arguments: tuple[Any, ...], _keywords: Any) -> Any:
        array = arguments[0]
        if not isinstance(array, _ArrayType):
            return None
        if len(arguments) == 1:
            return types.intp(array)
        if len(arguments) == 3:
            return types.void(array, types.intp, array.element)
        if isinstance(arguments[1], types.BaseTuple):
            return array.element(array, types.UniTuple(types.intp, 2))
        return (array.element if array.ndim == 1 else _ArrayType(array.element, 1))(array, types.intp)


def _unbox_bundle(_kind: _BundleType, bundle: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(bundle, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


def _emit_field(context: Any, builder: Any, bundle: _BundleType, table: Any, name: str) -> Any:
    def load(word: int, kind: Any) -> Any:
        offset = cgutils.intp_t(_WORDS * list(bundle.fields).index(name) + word)
        address = builder.gep(builder.bitcast(table, cgutils.intp_t.as_pointer()), [offset])
        value = builder.load(builder.bitcast(address, kind.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    kind = context.get_value_type(bundle.fields[name])
    if not isinstance(bundle.fields[name], _ArrayType):
        return load(0, kind)
    return cgutils.make_anonymous_struct(builder, [load(*part) for part in enumerate(kind.elements)], kind)


def _emit_address(context: Any, builder: Any, array: Any, indices: list[Any], ndim: int) -> Any:
    data, *shape = cgutils.unpack_tuple(builder, array, _WORDS)
    if context.enable_boundscheck:
        for index, length in zip(indices, shape, strict=False):
            cgutils.do_boundscheck(context, builder, index, length)
    offset = builder.mul(indices[0], shape[1]) if ndim == 2 else indices[0]
    return builder.gep(data, [builder.add(offset, indices[1]) if len(indices) == 2 else offset], inbounds=True)


def _emit_read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (array, index), kind = arguments, signature.args[0]
    indices = cgutils.unpack_tuple(builder, index) if isinstance(signature.args[1], types.BaseTuple) else [index]
    address = _emit_address(context, builder, array, indices, kind.ndim)
    if len(indices) == kind.ndim:
        return context.unpack_value(builder, kind.element, address)
    return builder.insert_value(builder.insert_value(array, address, 0), builder.extract_value(array, 2), 1)


def _emit_write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array, index, value = arguments
    context.pack_value(builder, signature.args[0].element, value, _emit_address(context, builder, array, [index], 1))
    return context.get_dummy_value()


def _type_memmove(_context: Any, target: Any, source: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        cgutils.raw_memmove(builder, *arguments, context.get_constant(types.intp, target.size))
        return context.get_dummy_value()

    return types.void(target, source, types.intp), emit


register_model(_ArrayType)(_ArrayModel)
register_model(_BundleType)(models.OpaqueModel)
unbox(_BundleType)(_unbox_bundle)
templates.infer_getattr(_Fields)
for _operation in (len, operator.getitem, operator.setitem):
    templates.infer_global(_operation)(_Access)
lower_getattr_generic(_BundleType)(_emit_field)
lower_builtin(len, _ArrayType)(lambda _context, builder, _signature, arguments: builder.extract_value(arguments[0], 1))
lower_builtin(operator.getitem, _ArrayType, types.Any)(_emit_read)
lower_builtin(operator.setitem, _ArrayType, types.Integer, types.Any)(_emit_write)
_memmove = intrinsic(_type_memmove)


@inlined
def move_records(target: Any, to: int, source: Any, start: int, count: int) -> None:
    """Copy `source[start : start + count]` to `target[to:]`, as a block and not a byte at a time. They may overlap."""
    if count > 0:
        # Naming both last records lets numba's bounds checking, when it is on, cover the whole block.
        _memmove(target[to + count - 1], source[start + count - 1], 0)
        _memmove(target[to], source[start], count)
