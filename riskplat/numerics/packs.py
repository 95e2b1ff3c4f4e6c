"""Packs: WIDTH lanes that a kernel treats as one number.

Arithmetic and comparisons on packs work lane by lane, mix with plain numbers, and compile to the
processor's vector instructions. So a recursion reads like its formula, and is vectorised by
construction. A branch on a lane's value is written with `where`.

This file is compiler plumbing, and holds no mathematics.
"""

import ctypes
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_cast
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from riskplat.numerics.jit import inline

# Several vector registers wide, so that their long chains of operations overlap.
WIDTH = 32

#: In annotations: a pack, and an array of packs.
Pack: TypeAlias = Any
Packs: TypeAlias = Any


def by_pack(array: np.ndarray) -> np.ndarray:
    """A copy of (..., lane) as (pack, ..., WIDTH), so that each pack's values lie together."""
    split = array.reshape(*array.shape[:-1], array.shape[-1] // WIDTH, WIDTH)
    split = split.transpose(array.ndim - 1, *range(array.ndim - 1), array.ndim)
    copy = aligned(split.shape, array.dtype)
    copy[...] = split
    return copy


def in_packs(values: np.ndarray) -> np.ndarray:
    """Any number of rows (..., column) as (pack, column, WIDTH). Spare lanes repeat the last."""
    rows = values.reshape(-1, values.shape[-1])
    return by_pack(np.pad(rows, ((0, -len(rows) % WIDTH), (0, 0)), "edge").T)


def by_lane(array: np.ndarray) -> np.ndarray:
    """The inverse of `by_pack`: (pack, ..., WIDTH) as (..., lane)."""
    return np.moveaxis(array, 0, -2).reshape(*array.shape[1:-1], len(array) * WIDTH)


def aligned(shape: tuple[int, ...], dtype: Any = float) -> np.ndarray:
    """An empty array of 8-byte items that starts on a cache line, so that no load straddles two."""
    size = math.prod(shape)
    room = np.empty(size + 8, dtype)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(room.data)) % 64 // 8
    return room[first : first + size].reshape(shape)


class _PackType(types.Type):
    def __init__(self, name: str, scalar: Any, element: ir.Type) -> None:
        super().__init__(name)
        self.scalar, self.vector = scalar, ir.VectorType(element, WIDTH)

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Integer | types.Float) else None


_REAL = _PackType("pack", types.float64, ir.DoubleType())
_WORD = _PackType("pack of words", types.uint64, ir.IntType(64))
_TRUTH = _PackType("pack of truths", types.boolean, ir.IntType(1))


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _PackType) -> None:
        super().__init__(manager, kind, kind.vector)


@lower_cast(types.Number, _PackType)
def _broadcast(context: Any, builder: Any, source: Any, target: _PackType, value: Any) -> Any:
    value = context.cast(builder, value, source, target.scalar)
    one = builder.insert_element(target.vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), WIDTH)(None))


lower_cast(types.IntegerLiteral, _PackType)(_broadcast)


def _operator(
    operators: list[Any], emitters: dict[_PackType, Callable[..., Any]], result: Any = None
) -> None:
    def resolve(context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            kind = a if isinstance(a, _PackType) else b
            return (result or kind)(kind, kind) if kind in emitters else None

        return typer

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emitters[signature.args[0]](builder, *args)

    for function in operators:
        type_callable(function)(resolve)
        lower_builtin(function, _PackType, _PackType)(emit)


_B = ir.IRBuilder
_operator([operator.add, operator.iadd], {_REAL: _B.fadd, _WORD: _B.add})
_operator([operator.sub, operator.isub], {_REAL: _B.fsub, _WORD: _B.sub})
_operator([operator.mul, operator.imul], {_REAL: _B.fmul})
_operator([operator.truediv, operator.itruediv], {_REAL: _B.fdiv})
_operator([operator.and_], {_WORD: _B.and_, _TRUTH: _B.and_})
_operator([operator.or_], {_WORD: _B.or_, _TRUTH: _B.or_})
_operator([operator.xor], {_WORD: _B.xor})
_operator([operator.lshift], {_WORD: _B.shl})
_operator([operator.rshift], {_WORD: _B.lshr})
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _compare = {_REAL: lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b)}
    _operator([getattr(operator, _name)], _compare, _TRUTH)


def _llvm(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(_REAL.vector, [_REAL.vector] * len(args))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, args)


def _emitting(signature: Any, emit: Callable[..., Any]) -> Any:
    return signature, lambda context, builder, _, args: emit(builder, *args)


@intrinsic
def broadcast(typing_context: Any, x: Any) -> Any:
    """A pack with this number in every lane."""
    return _emitting(_REAL(_REAL), lambda builder, x: x)


@intrinsic
def where(typing_context: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    return _emitting(_REAL(_TRUTH, _REAL, _REAL), _B.select)


@intrinsic
def in_every_lane(typing_context: Any, condition: Any) -> Any:
    def emit(builder: Any, truths: Any) -> Any:
        bits = ir.IntType(WIDTH)
        return builder.icmp_unsigned("==", builder.bitcast(truths, bits), bits(-1))

    return _emitting(types.boolean(_TRUTH), emit)


@inline
def larger(a: Pack, b: Pack) -> Pack:
    return where(a > b, a, b)


@inline
def smaller(a: Pack, b: Pack) -> Pack:
    return where(a < b, a, b)


@inline
def pick(index: Pack, choices: Packs) -> Pack:
    """For each lane, the choice that its index names."""
    value = broadcast(choices[0])
    for j in range(1, len(choices)):
        value = where(index == j, choices[j], value)
    return value


@intrinsic
def sqrt(typing_context: Any, x: Any) -> Any:
    return _emitting(_REAL(_REAL), lambda builder, x: _llvm(builder, "sqrt", x))


@intrinsic
def absolute(typing_context: Any, x: Any) -> Any:
    return _emitting(_REAL(_REAL), lambda builder, x: _llvm(builder, "fabs", x))


@intrinsic
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""
    signature = _REAL(_REAL, _REAL, _REAL)
    return _emitting(signature, lambda builder, *args: _llvm(builder, "fmuladd", *args))


@intrinsic
def to_bits(typing_context: Any, x: Any) -> Any:
    return _emitting(_WORD(_REAL), lambda builder, x: builder.bitcast(x, _WORD.vector))


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    return _emitting(_REAL(_WORD), lambda builder, bits: builder.bitcast(bits, _REAL.vector))


@intrinsic
def lane(typing_context: Any, pack: Any, index: Any) -> Any:
    """One lane's number."""
    return _emitting(types.float64(_REAL, types.int32), _B.extract_element)


@intrinsic
def floor(typing_context: Any, x: Any) -> Any:
    return _emitting(_REAL(_REAL), lambda builder, x: _llvm(builder, "floor", x))


@intrinsic
def four_in_a_row(typing_context: Any, table: Any, row: Any) -> Any:
    """Four packs: the numbers of a C-contiguous array from each lane's place on."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        index = ir.IntType(32)
        data = context.make_array(table)(context, builder, args[0]).data
        four = ir.VectorType(ir.DoubleType(), 4).as_pointer()
        numbers = builder.fptosi(args[1], ir.VectorType(index, WIDTH))
        places = (builder.extract_element(numbers, index(k)) for k in range(WIDTH))
        parts = [
            builder.load(builder.bitcast(builder.gep(data, [place]), four), align=8)
            for place in places
        ]

        def shuffled(a: Any, b: Any, lanes: range) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(index, len(lanes))(list(lanes)))

        # Whole rows are loaded and then transposed, which is quicker than gathering each column.
        while len(parts) > 2:
            pairs = zip(parts[::2], parts[1::2], strict=True)
            parts = [shuffled(a, b, range(2 * a.type.count)) for a, b in pairs]
        columns = [shuffled(parts[0], parts[1], range(k, 4 * WIDTH, 4)) for k in range(4)]
        return context.make_tuple(builder, signature.return_type, columns)

    return types.UniTuple(_REAL, 4)(table, _REAL), emit


@inline
def rows_of_four(table: np.ndarray, row: Pack) -> tuple[Pack, Pack, Pack, Pack]:
    """Four packs: the columns of each lane's row of a C-contiguous table (..., 4)."""
    return four_in_a_row(table, 4.0 * row)


@intrinsic
def polynomial(typing_context: Any, x: Any, coefficients: Any) -> Any:
    """c[0] + c[1] x + c[2] x² + ... for a tuple of numbers c."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        point, given = args[0], cgutils.unpack_tuple(builder, args[1])
        terms = [_broadcast(context, builder, types.float64, _REAL, term) for term in given]
        square = builder.fmul(point, point)
        # Horner's rule on the even and the odd terms apart: two short chains run side by side.
        halves = []
        for half in (terms[0::2], terms[1::2]):
            total = half[-1]
            for term in reversed(half[:-1]):
                total = _llvm(builder, "fmuladd", total, square, term)
            halves.append(total)
        return _llvm(builder, "fmuladd", halves[1], point, halves[0])

    return _REAL(_REAL, coefficients), emit


@intrinsic
def packs(typing_context: Any, array: Any) -> Any:
    """A view of a C-contiguous array (..., WIDTH) as an array (...) of packs."""
    if not (isinstance(array, types.Array) and array.layout == "C" and array.ndim > 1):
        return None
    kind = {types.float64: _REAL, types.uint64: _WORD}[array.dtype]
    result = types.Array(kind, array.ndim - 1, "C", aligned=False)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        plain = context.make_array(array)(context, builder, args[0])
        view = context.make_array(result)(context, builder)
        context.populate_array(
            view,
            data=builder.bitcast(plain.data, view.data.type),
            shape=cgutils.unpack_tuple(builder, plain.shape)[:-1],
            strides=cgutils.unpack_tuple(builder, plain.strides)[:-1],
            itemsize=context.get_constant(types.intp, 8 * WIDTH),
            meminfo=None,  # the view borrows the array
        )
        return view._getvalue()

    return result(array), emit
