"""How kernels are compiled, and the few machine operations that numba does not expose."""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Python's check for division by zero would stop vectorisation. Kernels allocate nothing, so they
# need no reference counts, which would cost an atomic operation for every row they slice.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "nogil": True}


def kernel(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk."""
    return njit(cache=True, **_OPTIONS)(function)


def loop(function: F) -> F:
    """A compiled function that only kernels call."""
    return njit(cache=True, no_cpython_wrapper=True, **_OPTIONS)(function)


def inline(function: F) -> F:
    """A function of scalars that is merged into the loop that calls it."""
    return njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


@intrinsic
def widest_vectors(typing_context: Any) -> Any:
    """Lets the calling function use 512-bit registers, which LLVM avoids unless asked."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # llvmlite's own `add` accepts only attributes that take no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return types.none(), emit


def _reinterpret(source: Any, target: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], context.get_value_type(target))

    return target(source), emit


@intrinsic
def to_bits(typing_context: Any, x: Any) -> Any:
    """The 64 bits of a float."""
    return _reinterpret(types.float64, types.uint64)


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    """The float with these 64 bits."""
    return _reinterpret(types.uint64, types.float64)


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    double = ir.DoubleType()
    kind = ir.FunctionType(double, [double] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [double], kind), [a, b, c])


@intrinsic
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _multiply_add(builder, *args)

    return types.float64(types.float64, types.float64, types.float64), emit


@intrinsic
def polynomial(typing_context: Any, x: Any, coefficients: Any) -> Any:
    """c[0] + c[1] x + c[2] x² + ... for a tuple c."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        point, packed = args
        terms = [builder.extract_value(packed, k) for k in range(len(coefficients))]
        square = builder.fmul(point, point)
        # Horner's rule on the even and the odd terms apart: two short chains run side by side.
        halves = []
        for half in (terms[0::2], terms[1::2]):
            total = half[-1]
            for term in reversed(half[:-1]):
                total = _multiply_add(builder, total, square, term)
            halves.append(total)
        return _multiply_add(builder, halves[1], point, halves[0])

    return types.float64(types.float64, coefficients), emit
