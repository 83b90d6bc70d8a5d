"""numba types for 32 complex numbers that are worked on at once, in single or double precision.

A kernel that uses them reads like scalar code, and runs 32 independent problems side by side.
+, - and * work on them, with ordinary numbers too. The functions here can be called from compiled
code only. Those that make sense only for real numbers read the real part.
"""

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typeconv import Conversion

from leo_stbf.core.compiling import inlined

WIDTH = 32
# These let the compiler drop products with zero. It may not reorder or fuse the arithmetic: it
# would do so differently for each processor, and the rounding would then decide a close search.
_FINITE = ("nsz", "nnan", "ninf")
_SINE = tuple((-1) ** n * math.pi ** (2 * n + 1) / math.factorial(2 * n + 1) for n in range(11))
_COSINE = tuple((-1) ** n * math.pi ** (2 * n) / math.factorial(2 * n) for n in range(11))
_ARRAY_FIELDS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")
_intrinsic: Callable[..., Any] = extending.intrinsic  # numba passes its first argument


class _LanesType(types.Type):
    """`number` is the type of one lane. The real parts are held first, and then the imaginary."""

    def __init__(self, number: Any) -> None:
        self.number = number
        super().__init__(f"Lanes({number})")

    def can_convert_from(self, context: Any, other: types.Type) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


SINGLE: Any = _LanesType(types.complex64)
DOUBLE: Any = _LanesType(types.complex128)


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        reals = ir.VectorType(ir.FloatType() if kind == SINGLE else ir.DoubleType(), WIDTH)
        super().__init__(manager, kind, _pair_of(reals))


def _pair_of(reals: Any) -> Any:
    return ir.LiteralStructType([reals, reals], packed=True)  # so that any address will do


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    pair = builder.insert_value(ir.Constant(_pair_of(real.type), ir.Undefined), real, 0)
    return builder.insert_value(pair, imaginary, 1)


def _parts(builder: Any, pair: Any) -> list[Any]:
    return [builder.extract_value(pair, index) for index in (0, 1)]


def _all(value: float, like: Any) -> Any:
    return ir.Constant(like.type, [value] * WIDTH)


@extending.lower_cast(types.Number, _LanesType)
def _in_every_lane(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    def spread(part: Any) -> Any:
        blank = ir.Constant(ir.VectorType(part.type, WIDTH), None)
        first = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
        one = builder.insert_element(blank, part, ir.IntType(32)(0))
        return builder.shuffle_vector(one, blank, first)

    number = context.cast(builder, value, source, target.number)
    return _joined(builder, *map(spread, _parts(builder, number)))


def _lane_wise(arithmetic: Callable[..., tuple[Any, Any]], operands: int, kind: Any = None) -> Any:
    """An intrinsic from `arithmetic(builder, real, imaginary, …)`, which gives the two parts.

    It has the precision `kind`, or else that of its operands.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [part for value in values for part in _parts(builder, value)]
        return _joined(builder, *arithmetic(builder, *parts))

    def typed(*given: Any) -> Any:
        lanes = kind or next(one for one in given if isinstance(one, _LanesType))
        return lanes(*[lanes] * operands), emit

    forms = lambda _, z: typed(z), lambda _, z, w: typed(z, w), lambda _, x, z, w: typed(x, z, w)
    return extending.intrinsic(forms[operands - 1])  # numba counts the function's arguments


def _part_by_part(name: str, builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    instruction = getattr(builder, name)
    return instruction(a, c, flags=_FINITE), instruction(b, d, flags=_FINITE)


def _llvm(builder: Any, name: str, *reals: Any) -> Any:
    """Call one of LLVM's own functions of real numbers."""
    signature = ir.FunctionType(kind := reals[0].type, [kind] * len(reals))
    full_name = f"llvm.{name}.v{WIDTH}{kind.element.intrinsic_name}"
    function = cgutils.get_or_insert_function(builder.module, signature, full_name)
    return builder.call(function, reals, fastmath=_FINITE)


def _product(builder: Any, *parts: Any) -> tuple[Any, Any]:
    """(a + jb)·(c + jd) in four fused multiply-adds, plus x + jy if those two parts come first."""
    *total, a, b, c, d = parts
    x, y = total or (_all(0, a), _all(0, a))
    fused = partial(_llvm, builder, "fmuladd")
    return fused(builder.fneg(b), d, fused(a, c, x)), fused(b, c, fused(a, d, y))


def _overload(symbols: tuple[Callable[..., Any], ...], arithmetic: Callable[..., Any]) -> None:
    compute = _lane_wise(arithmetic, 2)
    for symbol in symbols:
        extending.overload(symbol)(
            lambda z, w: (lambda z, w: compute(z, w)) if {SINGLE, DOUBLE} & {z, w} else None
        )


_overload((operator.add, operator.iadd), partial(_part_by_part, "fadd"))
_overload((operator.sub, operator.isub), partial(_part_by_part, "fsub"))
_overload((operator.mul, operator.imul), _product)


def _of_llvm(name: str) -> Any:
    return _lane_wise(lambda builder, a, b: (_llvm(builder, name, a), _all(0, a)), 1)


def _choice(comparison: str, builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    return builder.select(builder.fcmp_ordered(comparison, a, c), a, c), _all(0, a)


single = _lane_wise(lambda builder, a, b: (a, b), 1, SINGLE)
double = _lane_wise(lambda builder, a, b: (a, b), 1, DOUBLE)
conj = _lane_wise(lambda builder, a, b: (a, builder.fneg(b, flags=_FINITE)), 1)
real = _lane_wise(lambda builder, a, b: (a, _all(0, a)), 1)
imag = _lane_wise(lambda builder, a, b: (b, _all(0, a)), 1)
inverse = _lane_wise(lambda builder, a, b: (builder.fdiv(_all(1, a), a), _all(0, a)), 1)
root, absolute, rounded, floor = map(_of_llvm, ("sqrt", "fabs", "rint", "floor"))
larger, smaller = _lane_wise(partial(_choice, ">"), 2), _lane_wise(partial(_choice, "<"), 2)
plus_product = _lane_wise(_product, 3)  # (total, z, w): total + z·w, but quicker


@inlined
def minus_product(total: Any, z: Any, w: Any) -> Any:
    return plus_product(total, -1 * z, w)


@inlined
def power_of(z: Any) -> Any:
    """|z|²."""
    return real(z * conj(z))


@inlined
def half_phasor(turns: Any) -> Any:
    """exp(jπ·turns), or its negative. It is a Taylor series, since libm's sine takes one number."""
    x = real(turns - rounded(turns))
    sine = cosine = 0 * x
    for n in range(len(_SINE) - 1, -1, -1):
        sine, cosine = plus_product(_SINE[n], sine, x * x), plus_product(_COSINE[n], cosine, x * x)
    return real(cosine) + 1j * real(sine * x)


@inlined
def decay(exponent: Any) -> Any:
    """About exp(-exponent), for an exponent that is not negative."""
    x = smaller(exponent * (1 / 8), 50.0)
    eighth_root = inverse(1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24)))))
    return power_of(power_of(power_of(eighth_root)))


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The addresses of one lane's real and imaginary parts, from (array, entry, lane)."""
    array, entry, lane = values[:3]
    start = context.make_array(signature.args[0])(context, builder, array).data
    one = context.get_value_type(signature.args[0].dtype.number.underlying_float)
    reals = builder.bitcast(builder.gep(start, [entry]), one.as_pointer())
    return [builder.gep(reals, [builder.add(lane, lane.type(skip))]) for skip in (0, WIDTH)]


@_intrinsic
def get_lane(context: Any, array: Any, entry: Any, lane: Any) -> Any:
    """One lane of an array of lanes. `entry` counts through all of the array's axes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature, values)
        return cgutils.pack_struct(builder, [builder.load(address) for address in addresses])

    return array.dtype.number(array, types.intp, types.intp), emit


@_intrinsic
def set_lane(context: Any, array: Any, entry: Any, lane: Any, number: Any) -> Any:
    """Set what `get_lane` reads."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _addresses(context, builder, signature, values)
        for part, address in zip(_parts(builder, values[3]), addresses, strict=True):
            builder.store(part, address)

    return types.void(array, types.intp, types.intp, array.dtype.number), emit


@_intrinsic
def _at_cache_line(context: Any, array: Any) -> Any:
    """`array`, moved up to the next multiple of 64 bytes. It needs that much room behind it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        moved, word = context.make_array(array)(context, builder, values[0]), cgutils.intp_t
        address = builder.add(builder.ptrtoint(moved.data, word), word(63))
        moved.data = builder.inttoptr(builder.and_(address, word(-64)), moved.data.type)
        parts = [getattr(moved, name) for name in _ARRAY_FIELDS]
        return impl_ret_borrowed(context, builder, array, cgutils.pack_struct(builder, parts))

    return array(array), emit


@extending.register_jitable
def empty(shape: tuple[int, ...], kind: Any) -> np.ndarray:
    """An array of `SINGLE` or `DOUBLE` lanes that starts at a cache line, as numba's may not."""
    count = 1
    for size in shape:
        count *= size
    return _at_cache_line(np.empty(count + 1, kind)[:count]).reshape(shape)
