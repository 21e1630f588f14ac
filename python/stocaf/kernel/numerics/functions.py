"""The exponential and the normal quantile, from IEEE arithmetic alone."""

from numpy import float64, uint64

from ..layout import NORMAL_QUANTILE
from .lowlevel import Pointer, Word, clip, from_bits, inlined, scratch, sqrt, to_bits
from .philox import fraction

_LN2 = 0.6931471805599453
_ROOT_HALF = uint64(0x3FE6A09E667F3BCD)  # the bits of sqrt(1/2)
_MANTISSA = uint64((1 << 52) - 1)


@inlined
def expm1(x: float) -> float:
    """exp(x) - 1 for x <= 0: a series for x / 256, then eight doublings."""
    small = clip(x, -40.0, 0.0) * (1 / 256)
    result = 0.0
    for order in range(10, 0, -1):
        result = small * (1 / order) * (1.0 + result)
    for _ in range(8):
        result *= 2.0 + result
    return result


@inlined
def _split(x: float) -> tuple[float, float]:
    """Return e and t for a normal float x > 0, where x = 2**e (1 + t) / (1 - t) and t is near 0."""
    shifted = to_bits(x) + (uint64(0x3FF << 52) - _ROOT_HALF)
    exponent = from_bits(uint64(0x433 << 52) | (shifted >> uint64(52))) - (2.0**52 + 1023)
    rest = from_bits((shifted & _MANTISSA) + _ROOT_HALF)
    return exponent, (rest - 1.0) / (rest + 1.0)


@inlined
def _log_of_parts(exponent: float, t: float) -> float:
    """Return log(x) to within 3e-11 from what `_split` gave, by the series for atanh."""
    t2 = t * t
    t4 = t2 * t2
    series = (2.0 + t2 * (2 / 3)) + t4 * ((2 / 5 + t2 * (2 / 7)) + t4 * (2 / 9 + t2 * (2 / 11)))
    return exponent * _LN2 + t * series


@inlined
def _centred(word: Word) -> float:
    """Return 2u - 1, where u is (the word's low half + 1/2) / 2**32."""
    return 2.0 * fraction(word) - (1.0 - 2.0**-32)


@inlined
def _root(exponent: float, t: float) -> float:
    return sqrt(4.0 - _log_of_parts(exponent, t)) - 3.5


@inlined
def _polynomial(s: float) -> float:
    c, s2 = NORMAL_QUANTILE, s * s
    s4 = s2 * s2  # three short chains instead of one long one
    high = (c[0] * s + c[1]) * s2 + (c[2] * s + c[3])
    middle = (c[4] * s + c[5]) * s2 + (c[6] * s + c[7])
    low = (c[8] * s + c[9]) * s2 + (c[10] * s + c[11])
    return (high * s4 + middle) * s4 + low


@inlined
def normal(word: Word) -> float:
    """The standard normal quantile of (low half + 1/2) / 2**32, to 5 parts in a million.

    It is one smooth piece, so it rises strictly with the word.
    """
    x = _centred(word)
    exponent, t = _split((1.0 - x) * (1.0 + x))
    return x * _polynomial(_root(exponent, t))


@inlined
def normals(n: int, words: Pointer, shift: Word, z: Pointer) -> None:
    """`normal` for a tile of shifted words. In three short loops the CPU overlaps more columns."""
    exponent, t = scratch(float64), scratch(float64)
    for j in range(n):
        z[j] = x = _centred(words[j] >> shift)
        exponent[j], t[j] = _split((1.0 - x) * (1.0 + x))
    for j in range(n):
        t[j] = _root(exponent[j], t[j])
    for j in range(n):
        z[j] *= _polynomial(t[j])
