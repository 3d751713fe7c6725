"""The core's memory as compiled code sees it: plain pointers, reached through one table of addresses.

NumPy arrays would work, but each carries seven words and wraps negative indices. That is most of the code that
numba would write for the core, and it stops loops from vectorising.
"""

import operator
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global, signature
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)
from numpy.typing import NDArray

from firmware_py.core.state import Memory
from host_sim.compiled.interface import WORDS_EACH

_WORD = ir.IntType(64)


class Row(types.Type):
    def __init__(self, item: Any, constant: bool = False) -> None:
        self.item, self.constant = item, constant
        super().__init__(f"{'Constants' if constant else 'Row'}({item})")


class Grid(types.Type):
    def __init__(self, item: Any) -> None:
        self.row = Row(item)
        super().__init__(f"Grid({item})")


class MemoryType(types.Type):
    """`stages` are the places in the directory whose code is compiled in."""

    def __init__(self, fields: dict[str, Any], stages: frozenset[int]) -> None:
        self.fields, self.stages = fields, stages
        super().__init__(f"Memory({''.join(map(str, sorted(stages)))}, {fields['table'].item})")


@register_model(Row)
class _RowModel(models.StructModel):
    def __init__(self, manager: Any, row: Row) -> None:
        super().__init__(manager, row, [("first", types.CPointer(row.item)), ("length", types.int64)])


@register_model(Grid)
class _GridModel(models.StructModel):
    def __init__(self, manager: Any, grid: Grid) -> None:
        first = ("first", types.CPointer(grid.row.item))
        super().__init__(manager, grid, [first, ("length", types.int64), ("width", types.int64)])


register_model(MemoryType)(models.OpaqueModel)


def type_of(memory: Memory, stages: frozenset[int]) -> MemoryType:
    def field_type(name: str, array: NDArray[Any]) -> Any:
        item = getattr(types, array.dtype.name)
        return Grid(item) if array.ndim == 2 else Row(item, name in ("table", "plan", "stages"))

    return MemoryType({name: field_type(name, array) for name, array in memory._asdict().items()}, stages)


def memory_at(memory_type: MemoryType) -> Any:
    """A compiled function from the place of a table of addresses to the memory that it describes."""

    def typer(_context: Any, table: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], cgutils.voidptr_t)

        return memory_type(table), generate

    return intrinsic(typer)


def _type_floats_at(_context: Any, table: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        words = builder.inttoptr(arguments[0], _WORD.as_pointer())
        return _load_array(
            context, builder, called.return_type, words, builder.mul(arguments[1], _WORD(WORDS_EACH))
        )

    return Row(types.float64)(table, types.int64), generate


def _type_row_of(_context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
        given = context.make_array(array)(context, builder, arguments[0])
        return _struct(context, builder, called.return_type, [given.data, given.nitems])

    return Row(array.dtype)(array), generate


floats_at: Any = intrinsic(_type_floats_at)  # one array of a table of addresses
row_of: Any = intrinsic(_type_row_of)  # a contiguous array


def _struct(context: Any, builder: Any, kind: Any, members: Sequence[Any]) -> Any:
    value = context.get_value_type(kind)(ir.Undefined)
    for index, member in enumerate(members):
        value = builder.insert_value(value, member, index)
    return value


def _load_array(context: Any, builder: Any, kind: Any, words: Any, offset: Any) -> Any:
    place = builder.bitcast(builder.gep(words, [offset]), context.get_value_type(kind).as_pointer())
    return _tag(builder, "addresses", builder.load(place))


@infer_getattr
class _Fields(AttributeTemplate):
    key = MemoryType

    def generic_resolve(self, memory: MemoryType, field: str) -> Any:  # type: ignore[override]
        return memory.fields.get(field)


@lower_getattr_generic(MemoryType)
def _load_field(context: Any, builder: Any, memory: MemoryType, pointer: Any, field: str) -> Any:
    offset = _WORD(WORDS_EACH * list(memory.fields).index(field))
    return _load_array(
        context, builder, memory.fields[field], builder.bitcast(pointer, _WORD.as_pointer()), offset
    )


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        array, index = arguments
        if isinstance(array, Row | Grid) and isinstance(index, types.Integer):
            return signature(
                array.row if isinstance(array, Grid) else _widened(array.item), array, types.int64
            )
        return None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        row, index, _ = arguments
        if isinstance(row, Row) and not row.constant and isinstance(index, types.Integer):
            return signature(types.none, row, types.int64, row.item)
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        return signature(types.int64, *arguments) if isinstance(arguments[0], Row | Grid) else None


def _widened(item: Any) -> Any:
    return types.int64 if isinstance(item, types.Integer) else item


def _check_bounds(context: Any, builder: Any, array: Any, index: Any) -> None:
    if config.BOUNDSCHECK:  # type: ignore[attr-defined]
        with cgutils.if_unlikely(
            builder, builder.icmp_unsigned(">=", index, builder.extract_value(array, 1))
        ):
            context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))


def _place(context: Any, builder: Any, row: Any, index: Any) -> Any:
    _check_bounds(context, builder, row, index)
    return builder.gep(builder.extract_value(row, 0), [index], inbounds=True)


def _tag(builder: Any, name: str, access: Any) -> Any:
    """Tells LLVM that memory of different names never overlaps, so that a store leaves the others' loads good."""
    tags, node = vars(builder.module).setdefault("tags", {}), builder.module.add_metadata
    if name not in tags:
        kind = node([name, node(["rows"]), _WORD(0)])
        tags[name] = node([kind, kind, _WORD(0)])
    access.set_metadata("tbaa", tags[name])
    return access


@lower_builtin(operator.getitem, Row, types.int64)
def _get_item(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    row = called.args[0]
    item = _tag(builder, row.name, builder.load(_place(context, builder, *arguments)))
    return context.cast(builder, item, row.item, called.return_type)


@lower_builtin(operator.setitem, Row, types.int64, types.Any)
def _set_item(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    _tag(builder, called.args[0].name, builder.store(arguments[2], _place(context, builder, *arguments[:2])))
    return context.get_dummy_value()


@lower_builtin(operator.getitem, Grid, types.int64)
def _get_row(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    grid, index = arguments
    _check_bounds(context, builder, grid, index)
    width = builder.extract_value(grid, 2)
    first = builder.gep(builder.extract_value(grid, 0), [builder.mul(index, width)], inbounds=True)
    return _struct(context, builder, called.return_type, [first, width])


@lower_builtin(len, Row)
@lower_builtin(len, Grid)
def _length(_context: Any, builder: Any, _called: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)
