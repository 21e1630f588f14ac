"""Philox4x32-10, the counter-based generator of Salmon, Moraes, Dror and Shaw (2011)."""

from numpy import uint64

from .lowlevel import Pointer, Word, advance, from_bits, inlined

Block = tuple[Word, Word, Word, Word]

LOW = uint64(0xFFFFFFFF)
HALF = uint64(32)
_M0, _M1 = uint64(0xD2511F53), uint64(0xCD9E8D57)
_W0, _W1 = uint64(0x9E3779B9), uint64(0xBB67AE85)


@inlined
def _spread(first: Word, second: Word) -> Block:
    return first, first >> HALF, second, second >> HALF


@inlined
def _round(block: Block, key: Word, number: int) -> Block:
    """Words travel in 64-bit lanes with junk above bit 31, which a vector multiply ignores.

    So a round costs two multiplies, two shifts and two three-way XORs, with no shuffle.
    """
    c0, c1, c2, c3 = block
    k0, k1 = key + uint64(number) * _W0, (key >> HALF) + uint64(number) * _W1
    p0, p1 = (c0 & LOW) * _M0, (c2 & LOW) * _M1
    return (p1 >> HALF) ^ c1 ^ k0, p1, (p0 >> HALF) ^ c3 ^ k1, p0


@inlined
def _join(block: Block) -> Word:
    return (block[0] & LOW) | (block[1] << HALF)


@inlined
def rounds(one: Block, other: Block, key: Word) -> tuple[Block, Block]:
    """Encrypt two counters side by side: a single one would leave the CPU waiting on latency."""
    for number in range(10):
        one, other = _round(one, key, number), _round(other, key, number)
    return one, other


@inlined
def _fill_halves(
    key: Word, half: int, ids: Pointer, ticks: Pointer, lower: Pointer, upper: Pointer
) -> None:
    for j in range(half):
        one, other = _spread(ids[j], ticks[j]), _spread(ids[j + half], ticks[j + half])
        one, other = rounds(one, other, key)
        lower[j], upper[j] = _join(one), _join(other)


@inlined
def random_bits(key: Word, n: int, ids: Pointer, ticks: Pointer, bits: Pointer) -> None:
    """The first two words for each counter (id, tick), with the first in the low half.

    All three arrays are scratch tiles, because the work is rounded up to whole vectors.
    """
    half = (n + 15) >> 4 << 3
    _fill_halves(key, half, ids, ticks, bits, advance(bits, half))


@inlined
def stream_key(seed: int, member: int) -> Word:
    """Mix seed and member into one key, which leaves the whole counter to column and time."""
    counter = _spread(uint64(member), uint64(0))
    return _join(rounds(counter, counter, uint64(seed))[0])


@inlined
def fraction(word: Word) -> float:
    """The low half / 2**32, exactly. Older CPUs have no vector conversion, so set the bits."""
    return float(from_bits(uint64(0x3FF << 52) | ((word & LOW) << uint64(20))) - 1.0)
