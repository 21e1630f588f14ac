"""Philox4x32-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (2011)."""

from numpy import uint64

from .lowlevel import Word, from_bits, inlined

LOW = uint64(0xFFFFFFFF)
HALF = uint64(32)
_M0, _M1 = uint64(0xD2511F53), uint64(0xCD9E8D57)
_W0, _W1 = uint64(0x9E3779B9), uint64(0xBB67AE85)


@inlined
def philox(first: Word, second: Word, key: Word) -> tuple[Word, Word, Word, Word]:
    """Four random 32-bit words from a 128-bit counter and a 64-bit key, low words first.

    Words travel in 64-bit lanes with junk above bit 31. A vector multiply ignores that junk, so a
    round costs two multiplies, two shifts and two three-way XORs, with no shuffle.
    """
    c0, c1, c2, c3 = first, first >> HALF, second, second >> HALF
    k0, k1 = key, key >> HALF
    for _ in range(10):
        p0 = (c0 & LOW) * _M0
        p1 = (c2 & LOW) * _M1
        c0, c1, c2, c3 = (p1 >> HALF) ^ c1 ^ k0, p1, (p0 >> HALF) ^ c3 ^ k1, p0
        k0, k1 = k0 + _W0, k1 + _W1
    return c0 & LOW, c1 & LOW, c2 & LOW, c3 & LOW


@inlined
def stream_key(seed: int, member: int) -> Word:
    """Mix seed and member into one key, which leaves the whole counter to column and time."""
    low, high, _, _ = philox(uint64(member), uint64(0), uint64(seed))
    return low | (high << HALF)


@inlined
def fraction(word: Word) -> float:
    """word / 2**32, exactly, by way of the mantissa: older CPUs cannot convert it in vectors."""
    return float(from_bits(uint64(0x3FF << 52) | (word << uint64(20))) - 1.0)
