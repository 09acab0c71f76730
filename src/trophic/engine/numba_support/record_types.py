"""Teaches Numba to read the tables of `records.py`, partly through its private interfaces.

Compiled code reads fields, `shape`, `len`, `ctypes.data` and single elements as it would from the named tuple
itself. Indices cannot be negative, and there are no slices.
"""

import operator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model, type_callable

from trophic.engine.numba_support.records import PackedRecord

_WORD = ir.IntType(64)
_ELEMENTS = {"f8": types.float64, "i8": types.int64, "b1": types.boolean}
_NUMBERS = {float: "f8", int: "i8", bool: "b1"}


class _Field(NamedTuple):
    name: str
    element: str
    dimensions: int
    word: int


class ArrayType(types.Type):
    """A pointer to an array's words in a table."""

    def __init__(self, element: str, dimensions: int) -> None:
        self.element, self.dimensions = _ELEMENTS[element], dimensions
        super().__init__(f"{element}x{dimensions}")


class RecordType(types.Type):
    """A pointer to a table."""

    def __init__(self, name: str, fields: tuple[_Field, ...]) -> None:
        self.fields = {field.name: field for field in fields}
        super().__init__(name)

    @property
    def key(self) -> object:
        return self.name, tuple(self.fields.values())


_types: dict[type, RecordType] = {}


def _type_of(table: PackedRecord) -> RecordType:
    kind = type(table.record)
    if kind not in _types:
        _types[kind] = _describe(table.record)
    return _types[kind]


def _describe(record: Any) -> RecordType:
    fields, word = [], 0
    for name, value in record._asdict().items():
        element = value.dtype.str[1:] if isinstance(value, np.ndarray) else _NUMBERS[type(value)]
        fields.append(_Field(name, element, np.ndim(value), word))
        word += 1 + np.ndim(value)
    return RecordType(type(record).__name__, tuple(fields))


class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


class _RecordAttributes(AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        field = record.fields[name]
        return ArrayType(field.element, field.dimensions) if field.dimensions else _ELEMENTS[field.element]


class _ArrayAttributes(AttributeTemplate):  # type: ignore[misc]
    key = ArrayType

    def resolve_shape(self, array: ArrayType) -> Any:
        return UniTuple(types.int64, array.dimensions)

    def resolve_ctypes(self, array: ArrayType) -> Any:
        return array

    def resolve_data(self, array: ArrayType) -> Any:
        return types.uintp


def _read(builder: Any, table: Any, word: int) -> Any:
    value = builder.load(builder.gep(table, [_WORD(word)]))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _field(context: Any, builder: Any, record: RecordType, table: Any, name: str) -> Any:
    field = record.fields[name]
    if field.dimensions:
        return builder.gep(table, [_WORD(field.word)])
    convert = builder.trunc if field.element == "b1" else builder.bitcast
    return convert(_read(builder, table, field.word), context.get_value_type(_ELEMENTS[field.element]))


def _attribute(context: Any, builder: Any, array: ArrayType, words: Any, name: str) -> Any:
    if name == "ctypes":
        return words
    if name == "data":
        return _read(builder, words, 0)
    return cgutils.pack_array(builder, [_read(builder, words, 1 + axis) for axis in range(array.dimensions)])


def _data_pointer(context: Any, builder: Any, array: ArrayType, words: Any) -> Any:
    return builder.inttoptr(_read(builder, words, 0), context.get_data_type(array.element).as_pointer())


def _element_pointer(context: Any, builder: Any, array: ArrayType, words: Any, index: Any) -> Any:
    offset, *others = cgutils.unpack_tuple(builder, index) if array.dimensions > 1 else [index]
    for axis, place in enumerate(others, 1):
        offset = builder.add(builder.mul(offset, _read(builder, words, 1 + axis)), place)
    return builder.gep(_data_pointer(context, builder, array, words), [offset])


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    return context.unpack_value(builder, array.element, _element_pointer(context, builder, array, *values))


def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    array, _, kind = signature.args
    value = context.cast(builder, values[2], kind, array.element)
    context.pack_value(builder, array.element, value, _element_pointer(context, builder, array, *values[:2]))


def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _read(builder, values[0], 1)


def _index_type(array: ArrayType) -> Any:
    return UniTuple(types.int64, array.dimensions) if array.dimensions > 1 else types.int64


def _type_get(array: Any, index: Any) -> Any:
    return array.element(array, _index_type(array)) if isinstance(array, ArrayType) else None


def _type_set(array: Any, index: Any, value: Any) -> Any:
    return types.none(array, _index_type(array), array.element) if isinstance(array, ArrayType) else None


def _type_length(array: Any) -> Any:
    return types.int64 if isinstance(array, ArrayType) else None


def _teach_numba() -> None:
    for kind, attributes, read in (
        (RecordType, _RecordAttributes, _field),
        (ArrayType, _ArrayAttributes, _attribute),
    ):
        register_model(kind)(_Pointer)
        infer_getattr(attributes)
        lower_getattr_generic(kind)(read)
    PackedRecord._numba_type_ = property(_type_of)  # type: ignore[attr-defined]
    type_callable(operator.getitem)(lambda _: _type_get)
    type_callable(operator.setitem)(lambda _: _type_set)
    type_callable(len)(lambda _: _type_length)
    lower_builtin(operator.getitem, ArrayType, types.Any)(_get)
    lower_builtin(operator.setitem, ArrayType, types.Any, types.Any)(_set)
    lower_builtin(len, ArrayType)(_length)


_teach_numba()
