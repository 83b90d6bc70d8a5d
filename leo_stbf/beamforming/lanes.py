"""A numba type for sixteen single-precision complex numbers that are worked on at once.

A kernel that uses it reads like scalar code, and runs sixteen independent problems side by
side. +, - and * work on it, with ordinary numbers too, and `empty` makes arrays of it. The
functions here can be called from compiled code only.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_cast,
    models,
    overload,
    register_jitable,
    register_model,
)

WIDTH = 16

_REALS = ir.VectorType(ir.FloatType(), WIDTH)
_PAIR = ir.LiteralStructType([_REALS, _REALS], packed=True)  # packed, so that any address will do
_ZEROS, _ONES = ir.Constant(_REALS, [0.0] * WIDTH), ir.Constant(_REALS, [1.0] * WIDTH)
# These let the compiler fuse products with sums, and drop products with zero.
_FINITE = ("contract", "reassoc", "nsz", "nnan", "ninf")
_intrinsic: Callable[..., Any] = intrinsic  # its first argument is numba's, and not the caller's


class _LanesType(types.Type):
    def can_convert_from(self, context: Any, other: types.Type) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


LANES: Any = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, _PAIR)


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    pair = builder.insert_value(ir.Constant(_PAIR, ir.Undefined), real, 0)
    return builder.insert_value(pair, imaginary, 1)


def _parts(builder: Any, pair: Any) -> list[Any]:
    return [builder.extract_value(pair, index) for index in (0, 1)]


@lower_cast(types.Number, _LanesType)
def _in_every_lane(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    first = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
    parts = [
        builder.shuffle_vector(
            builder.insert_element(_ZEROS, part, ir.IntType(32)(0)), _ZEROS, first
        )
        for part in _parts(builder, context.cast(builder, value, source, types.complex64))
    ]
    return _joined(builder, *parts)


def _lane_wise(arithmetic: Callable[..., tuple[Any, Any]], operands: int) -> Any:
    """An intrinsic from `arithmetic(builder, real, imaginary, …)`, which gives the two parts."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [part for value in values for part in _parts(builder, value)]
        return _joined(builder, *arithmetic(builder, *parts))

    if operands == 1:
        return intrinsic(lambda context, z: (LANES(LANES), emit))
    return intrinsic(lambda context, z, w: (LANES(LANES, LANES), emit))


def _sum(builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    return builder.fadd(a, c, flags=_FINITE), builder.fadd(b, d, flags=_FINITE)


def _difference(builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    return builder.fsub(a, c, flags=_FINITE), builder.fsub(b, d, flags=_FINITE)


def _product(builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    ac, bd, ad, bc = (
        builder.fmul(x, y, flags=_FINITE) for x, y in ((a, c), (b, d), (a, d), (b, c))
    )
    return builder.fsub(ac, bd, flags=_FINITE), builder.fadd(ad, bc, flags=_FINITE)


def _inverse_root(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    signature = ir.FunctionType(_REALS, [_REALS])
    size, root = (
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f32")
        for name in ("fabs", "sqrt")
    )
    return builder.fdiv(_ONES, builder.call(root, [builder.call(size, [a])])), _ZEROS


conj = _lane_wise(lambda builder, a, b: (a, builder.fneg(b, flags=_FINITE)), 1)
real = _lane_wise(lambda builder, a, b: (a, _ZEROS), 1)
inverse_root = _lane_wise(_inverse_root, 1)
"""1/√|x| of the real part."""


def _overload(symbols: tuple[Callable[..., Any], ...], arithmetic: Callable[..., Any]) -> None:
    compute = _lane_wise(arithmetic, 2)
    for symbol in symbols:
        overload(symbol)(lambda z, w: (lambda z, w: compute(z, w)) if LANES in (z, w) else None)


_overload((operator.add, operator.iadd), _sum)
_overload((operator.sub, operator.isub), _difference)
_overload((operator.mul, operator.imul), _product)


@_intrinsic
def lane(context: Any, lanes: Any, index: Any) -> Any:
    """The complex number in one lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [builder.extract_element(part, values[1]) for part in _parts(builder, values[0])]
        return cgutils.pack_struct(builder, parts)

    return types.complex64(LANES, types.intp), emit


@_intrinsic
def with_lane(context: Any, lanes: Any, index: Any, number: Any) -> Any:
    """`lanes` with one lane set to `number`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(_parts(builder, values[0]), _parts(builder, values[2]), strict=True)
        return _joined(builder, *(builder.insert_element(v, x, values[1]) for v, x in pairs))

    return LANES(LANES, types.intp, types.complex64), emit


@_intrinsic
def _at_cache_line(context: Any, array: Any) -> Any:
    """`array`, moved up to the next multiple of 64 bytes. It needs that much room behind it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        moved, word = context.make_array(array)(context, builder, values[0]), cgutils.intp_t
        address = builder.add(builder.ptrtoint(moved.data, word), word(63))
        moved.data = builder.inttoptr(builder.and_(address, word(-64)), moved.data.type)
        context.nrt.incref(builder, array, moved._getvalue())
        return moved._getvalue()

    return array(array), emit


@register_jitable
def empty(shape: tuple[int, ...]) -> np.ndarray:
    """An array of lanes in which none straddles two cache lines, as numba's own may."""
    count = 1
    for size in shape:
        count *= size
    return _at_cache_line(np.empty(count + 1, LANES)[:count]).reshape(shape)
