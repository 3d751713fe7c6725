"""The core's primitives as straight-line code, which LLVM vectorises where a library call would not."""

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

_LG_2 = math.log10(2.0)
_LOG2_10 = math.log2(10.0)
_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ALL_BUT_SIGN = (1 << 63) - 1
_MANTISSA = (1 << 52) - 1
# Adding 2^52 leaves a small whole number in a float's low bits; AVX2 has no 64-bit conversions.
_TWO_52_BITS = 0x4330000000000000
_ROUNDER = 1.5 * 2.0**52
_A1, _A3, _A5, _A7, _A9, _A11, _A13, _A15 = (2.0 / math.log(10.0) / n for n in range(1, 16, 2))
_E1, _E2, _E3, _E4, _E5, _E6, _E7, _E8, _E9, _E10 = (
    math.log(2.0) ** n / math.factorial(n) for n in range(1, 11)
)


def _bit_cast(source: Any, target: Any) -> Any:
    def typer(_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


_bits = _bit_cast(types.float64, types.int64)
_float = _bit_cast(types.int64, types.float64)


def lg(value: float) -> float:
    """Splits off a power of two, leaving a mantissa within a root of two of 1, and sums atanh's series."""
    shifted = _bits(value) + (_ONE_BITS - _ROOT_HALF_BITS)
    twos = _float(((shifted >> 52) & 0x7FF) | _TWO_52_BITS) - (2.0**52 + 1023.0)
    mantissa = _float((shifted & _MANTISSA) + _ROOT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (_A1 + s2 * _A3) + s4 * (_A5 + s2 * _A7)
    high = (_A9 + s2 * _A11) + s4 * (_A13 + s2 * _A15)
    return twos * _LG_2 + s * (low + (s4 * s4) * high)


def ten_to(exponent: float) -> float:
    """A whole power of two, built from its bits, times Taylor's series for the rest."""
    twos = max(exponent, -300.0) * _LOG2_10
    rounded = twos + _ROUNDER
    r = twos - (rounded - _ROUNDER)
    r2 = r * r
    r4 = r2 * r2
    low = (1.0 + r * _E1) + r2 * (_E2 + r * _E3)
    middle = (_E4 + r * _E5) + r2 * (_E6 + r * _E7)
    high = (_E8 + r * _E9) + r2 * _E10
    return (low + r4 * (middle + r4 * high)) * _float((_bits(rounded) + 1023) << 52)


def highest(values: Any, start: int, stop: int, least: float) -> float:
    """Floats are in the order of their bits, once a negative one's are flipped; and integers vectorise."""
    most = _bits(least) ^ (_bits(least) >> 63 & _ALL_BUT_SIGN)
    for i in range(start, stop):
        bits = _bits(values[i])
        most = max(most, bits ^ (bits >> 63 & _ALL_BUT_SIGN))
    return _float(most ^ (most >> 63 & _ALL_BUT_SIGN))
