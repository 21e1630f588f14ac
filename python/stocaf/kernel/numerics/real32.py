"""Elementary functions in real32, of which a vector holds twice as many. They need no libm."""

from numpy import float32 as f32
from numpy import int32, uint32

from .lowlevel import Single, Word, bits32, from_bits32, inlined, mul32, select, shift32, xor32

_ONE = 0x3F800000  # its bits
_MANTISSA = (1 << 23) - 1
_ROUNDER = f32(1.5 * 2.0**23)  # adding it leaves the nearest integer in the low bits


@inlined
def split(x: Single) -> tuple[Word, Single]:
    """Return floor(x) plus a constant, modulo 2**32, and the fractional part of x."""
    rounded = (x - f32(0.5)) + _ROUNDER
    return uint32(bits32(rounded)), x - (rounded - _ROUNDER)


@inlined
def log2(x: Single) -> Single:
    """Return the logarithm to base 2 of a normal float x > 0, to within 2e-5."""
    bits = bits32(x)
    m = from_bits32(bits & _MANTISSA | _ONE) - f32(1)
    tail = f32(0.41157212) + m * (f32(-0.18984036) + m * f32(0.04393051))
    return f32(int32((bits >> 23) - 127)) + m * (
        f32(1.44159334) + m * (f32(-0.70725928) + m * tail)
    )


@inlined
def exp2(x: Single) -> Single:
    """Return 2**x for x within 100 of 0, to 1 part in 1e5."""
    whole, f = split(x)
    tail = f32(0.241621) + f * (f32(0.05171792) + f * f32(0.01368401))
    return from_bits32((whole << 23) + _ONE) * (f32(1.00000358) + f * (f32(0.69296969) + f * tail))


@inlined
def _sine(turns: Single) -> Single:
    """Return the sine of an angle that is within a quarter turn of 0."""
    t = turns * turns
    tail = f32(81.6009959) + t * (f32(-76.5496015) + t * f32(39.535371))
    return turns * (f32(6.28318516) + t * (f32(-41.3416549) + t * tail))


@inlined
def cosine_and_sine(turns: Single) -> tuple[Single, Single]:
    """Return the cosine and sine of an angle that is within half a turn of 0.

    The zeros are exact, so that a pole is one place, and so is the date line.
    """
    rest = f32(0.25) - abs(turns)
    sine = _sine(f32(0.25) - abs(rest))
    return _sine(rest), select(turns < 0, -sine, sine)


@inlined
def fade(f: Single) -> Single:
    """Return nearly sin(pi f / 2). The squares at f and at 1 - f sum to 1, within 7e-5."""
    t = f * f
    return f * (f32(1.56988303) + t * (f32(-0.64044912) + t * f32(0.07056609)))


@inlined
def hashed(counter: Word) -> Single:
    """Return a uniform number within (-1, 1), from 32 bits mixed by Wellons' lowbias32."""
    word = mul32(xor32(counter, shift32(counter, 16)), 0x7FEB352D)
    word = mul32(xor32(word, shift32(word, 15)), 0x846CA68B)
    return f32(int32(word)) * f32((1 - 2.0**-20) * 2.0**-31)


@inlined
def to_normal(x: Single) -> Single:
    """The normal quantile of (1 + x) / 2, as a cubic in a logarithm read off a float's bits.

    It is within 0.003 in probability, and fitted to have the exact variance and kurtosis.
    """
    depth = f32(int32(_ONE - bits32(f32(1) - x * x)))
    tail = f32(-3.95515077e-3 * 2.0**-46) + depth * f32(2.91561604e-5 * 2.0**-69)
    return x * (f32(1.21453469) + depth * (f32(0.26275697 * 2.0**-23) + depth * tail))
