"""The five standard normal random fields on the sphere and in time, as array code.

    field(p, t) = sum over the 8 nodes n around p of  w_n(p) (cos(a) e[n, i] + sin(a) e[n, i + 1])

    p        a point on the sphere, in the cells of a cubic lattice that fills the space around it
    w_n      the product, over three axes, of a cosine or a sine of the position within the cell
    e[n, i]  the standard normal number that node n has in period i
    a        pi / 2 times the share of the period that has passed at that node

Each random number is a function of a counter, so the fields hold no state. All integers that become
random bits are unsigned 32-bit words, whose arithmetic wraps around. Nothing needs 64 bits.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..kernel.layout import EARTH_RADIUS, LATTICES, MAX_TIME, NORMAL_QUANTILE
from ..support import arguments, quantities
from ..support.errors import InputError, warn
from .labels import by_name
from .model import Array, Model, namespace, seen, widest

Time: TypeAlias = Array | tuple[Array, Array]  # seconds, or whole days and seconds
Words: TypeAlias = tuple[Array, Array]  # the low and the high half of 64 bits

STRIDES = 0xD1BD0D89, 0xABCB6283, 0x8CC8DCC1  # a node's number is its three indices times these
FIRST_CELL = 0x4B400000  # the index from which the kernel counts cells
MOST_IN_32_BITS = 160 * 365.25 * 86400  # s; later periods cannot be counted exactly
DRIFT = 113, 71, 47  # the cells by which a lattice moves along each axis in 10,000 periods


@by_name
def random_fields(
    model: Model, time: Time, latitude_deg: Array, longitude_deg: Array, seed: Array, member: Array
) -> list[Array]:
    """Return the values of the five random fields at some places, at one time.

    The first three fields are large-scale, and the other two are local. The arguments are as for
    `step`, and the places must be valid.
    """
    xp = namespace(latitude_deg, longitude_deg, model, time, seed, member)
    north, east = xp.broadcast_arrays(xp.asarray(latitude_deg) / 1, xp.asarray(longitude_deg) / 1)
    shape, north, east = north.shape, xp.reshape(north, (-1,)), xp.reshape(east, (-1,))
    across, up = _cosine(xp, north), _cosine(xp, north - 90)
    point = across * _cosine(xp, east), across * _cosine(xp, east - 90), up
    lattices = _lattices(xp, model, time, seed, member)

    def one_more(f: Array, done: tuple[Array, ...]) -> tuple[Array, ...]:
        return *done[1:], _field(xp, _Lattice(*(part[..., f] for part in lattices)), point)

    fields = _loop(xp, LATTICES, one_more, (north,) * LATTICES)
    return [xp.reshape(field, shape) for field in fields]


class _Lattice(NamedTuple):
    """A lattice at one time. For all five, each part has one more axis, the last."""

    turn: Array  # on (3, 3); takes a point of the unit sphere to the lattice's cells
    offset: Array  # on (3,); the part of a cell by which the lattice is shifted along each axis
    first: Array  # on (3,); the index of the cell at the sphere's centre
    phase: Array  # the share of the present period that has passed
    keys: Array  # on (3,); the random keys of the present period and of the next two


def _lattices(xp: Any, model: Model, time: Time, seed: Array, member: Array) -> _Lattice:
    """Turn and place each lattice at random, with seven draws, and let it drift until `time`."""
    zero, real = _word(xp, [0]), widest(xp)
    stream = _philox(xp, _halves(xp, "seed", seed), _halves(xp, "member", member), (zero, zero))
    number, draw = _word(xp, list(range(LATTICES))), _word(xp, [[k] for k in range(7)])
    low, high = _philox(xp, stream, (number, zero + 1), (draw, zero))
    normal = _precise_normal(xp, low)
    turn = xp.stack([xp.stack(row) for row in _rotation(*(normal[k, :] for k in range(4)))])

    period, phase = _periods(xp, time, xp.asarray(model.periods, dtype=real))
    drift = xp.asarray(DRIFT)[:, None]
    rest = period % 10000 * drift
    moved = (xp.astype(rest % 10000, real) + xp.astype(drift, real) * phase) / 10000
    return _Lattice(
        turn=turn * (EARTH_RADIUS / xp.asarray(model.spacings, dtype=real)),
        offset=xp.astype(high[4:, :], real) / 2.0**32 + moved,
        first=xp.astype(period // 10000 * drift + rest // 10000, xp.uint32) + FIRST_CELL,
        phase=phase,
        keys=_philox(xp, stream, (number, zero), _split(xp, period + xp.arange(3)[:, None]))[0],
    )


def _field(xp: Any, lattice: _Lattice, point: tuple[Array, ...]) -> Array:
    """One field at points of the unit sphere: the weighted sum over their cells' corners."""
    turn, offset, phase = (
        xp.astype(x, point[0].dtype) for x in (lattice.turn, lattice.offset, lattice.phase)
    )
    node, weights = 0, []
    for axis in range(3):
        cells = sum(turn[axis, k] * point[k] for k in range(3)) + offset[axis]
        index, within = xp.astype(xp.floor(cells), xp.int32), cells - xp.floor(cells)
        node = node + (xp.astype(index, xp.uint32) + lattice.first[axis]) * _word(xp, STRIDES[axis])
        weights.append((_fade(1 - within), _fade(within)))
    field = 0
    for i, j, k in product((0, 1), repeat=3):
        corner = node + _word(xp, (i * STRIDES[0] + j * STRIDES[1] + k * STRIDES[2]) % 2**32)
        weight = weights[0][i] * weights[1][j] * weights[2][k]
        field = field + weight * _node_value(xp, corner, phase, lattice.keys)
    return field


def _loop(xp: Any, count: int, body: Callable[[Array, Any], Any], value: Any) -> Any:
    """Set value = body(k, value) for each k below `count`, and return the last value.

    JAX gets a loop of its own. It would otherwise compile every round by itself, and compute the
    lattices' random numbers anew for each column.
    """
    if xp.__name__ == "jax.numpy":
        from jax import lax

        return lax.fori_loop(0, count, body, value)
    for k in range(count):
        value = body(k, value)
    return value


def is_valid_time(xp: Any, time: Time) -> Array:
    """Return whether a time is finite and within range. If it can be seen, say that it is not."""
    pair = _days_and_seconds(time)
    visible = all(seen(x) is not None for x in pair)
    total = abs(86400 * float(pair[0]) + float(pair[1])) if visible else 0
    if MAX_TIME < total < np.inf:
        warn(f"time is over {MAX_TIME:g} s, so every column is invalid; count it in seconds")
    elif MOST_IN_32_BITS < total < np.inf and widest(xp) == xp.float32:
        raise InputError(
            f"time is {total:g} s from 0, and JAX's 32-bit mode serves only 160 years; count it "
            "from a nearer origin, or enable x64"
        )
    days, seconds = (xp.asarray(x, dtype=widest(xp)) for x in pair)
    return (abs(days) <= MAX_TIME / 86400) & (abs(seconds) <= MAX_TIME)


def _days_and_seconds(time: Time) -> tuple[Array, Array]:
    pair = time if isinstance(time, tuple) else (0, time)
    plain = all(isinstance(x, int | float) or getattr(x, "shape", None) == () for x in pair)
    dated = any(getattr(getattr(x, "dtype", None), "kind", "f") in "mM" for x in pair)
    if len(pair) != 2 or not plain or dated:
        raise InputError("time must be one number of seconds, or a tuple (days, seconds)")
    return quantities.magnitude("time", pair[0], "day"), quantities.magnitude("time", pair[1], "s")


def _periods(xp: Any, time: Time, periods: Array) -> tuple[Array, Array]:
    """Return the whole periods that have passed, and the share of the next one, for each field.

    The time is cut into parts that real32 holds exactly, and each remainder is then exact too.
    """
    whole, rest, valid = xp.arange(1), 0, is_valid_time(xp, time)
    for count, unit in zip(_days_and_seconds(time), (86400, 1), strict=True):
        with np.errstate(invalid="ignore"):
            parts = count // 256 * 256, count % 256
        for part in parts:
            seconds = xp.where(valid, xp.asarray(part, dtype=periods.dtype), 0.0) * unit
            left = seconds % periods
            whole = whole + xp.astype(xp.round((seconds - left) / periods), whole.dtype)
            rest = rest + left / periods
    return whole + xp.astype(xp.floor(rest), whole.dtype), rest - xp.floor(rest)


def _cosine(xp: Any, degrees: Array) -> Array:
    """The kernel's polynomial for the cosine, which is several times as fast as JAX's own."""
    x = 0.25 - abs(degrees - 360 * xp.round(degrees / 360)) / 360
    t = x * x
    return x * (
        6.28318516 + t * (-41.3416549 + t * (81.6009959 + t * (-76.5496015 + t * 39.535371)))
    )


def _rotation(w: Array, x: Array, y: Array, z: Array) -> list[list[Array]]:
    """The matrix of a quaternion. Four normal numbers give a rotation that favours no direction."""
    s = 2 / (w * w + x * x + y * y + z * z)
    return [
        [1 - s * (y * y + z * z), s * (x * y - w * z), s * (x * z + w * y)],
        [s * (x * y + w * z), 1 - s * (x * x + z * z), s * (y * z - w * x)],
        [s * (x * z - w * y), s * (y * z + w * x), 1 - s * (x * x + y * y)],
    ]


def _fade(f: Array) -> Array:
    """Nearly sin(pi f / 2), for f from 0 to 1."""
    return f * (1.56988303 + f * f * (-0.64044912 + f * f * 0.07056609))


def _node_value(xp: Any, node: Array, phase: Array, keys: Array) -> Array:
    """A node's value, on its way from its last random number to its next."""
    progress = phase + xp.astype(xp.astype(node >> 8, xp.int32), phase.dtype) * 2.0**-24
    late = progress >= 1  # the node's own phase has put it a period ahead
    last, coming = (
        _hashed_normal(xp, node ^ xp.where(late, keys[k + 1], keys[k]), phase.dtype) for k in (0, 1)
    )
    progress = xp.where(late, progress - 1, progress)
    return _fade(1 - progress) * last + _fade(progress) * coming


def _hashed_normal(xp: Any, word: Array, real: Any) -> Array:
    """A standard normal number from a word, which Wellons' hash lowbias32 first mixes."""
    word = (word ^ word >> 16) * _word(xp, 0x7FEB352D)
    word = (word ^ word >> 15) * _word(xp, 0x846CA68B)
    x = xp.astype(xp.astype(word, xp.int32), real) * ((1 - 2**-20) * 2**-31)  # within (-1, 1)
    depth = -_rough_log2(xp, 1 - x * x)
    return x * (
        1.21453469 + depth * (0.26275697 + depth * (-3.95515077e-3 + depth * 2.91561604e-5))
    )


def _rough_log2(xp: Any, x: Array) -> Array:
    """log2(x) at the powers of 2, and linear between them."""
    if hasattr(x, "view"):  # The bits of a real32 number give it faster, but not in the array API.
        bits = xp.astype(x, xp.float32, copy=False).view(xp.int32)
        return xp.astype(bits - (127 << 23), x.dtype) * 2.0**-23
    octaves = xp.floor(xp.log2(x))
    return octaves + x / 2**octaves - 1


def _precise_normal(xp: Any, word: Array) -> Array:
    """The standard normal quantile of (word + 1/2) / 2**32, as the kernel approximates it."""
    below, above = ((xp.astype(w, widest(xp)) + 0.5) / 2.0**32 for w in (word, ~word))
    s, ratio = xp.sqrt(4 - xp.log(4 * below * above)) - 3.5, 0.0
    for coefficient in NORMAL_QUANTILE:
        ratio = ratio * s + coefficient
    return xp.astype(xp.astype(word ^ _word(xp, 2**31), xp.int32), s.dtype) / 2.0**31 * ratio


def _word(xp: Any, value: Any) -> Array:
    return xp.asarray(value, dtype=xp.uint32)


def _split(xp: Any, number: Array) -> Words:
    """The two halves of integers of any width, as if they had 64 bits."""
    return xp.astype(number, xp.uint32), xp.astype(number >> 31 >> 1, xp.uint32)


def _halves(xp: Any, name: str, number: Array) -> Words:
    """The two halves of a seed or a member, which may be too wide for the library's integers."""
    if namespace(number) is np:
        number = arguments.int64(name, number)
        return _word(xp, number % 2**32), _word(xp, (number >> 32) % 2**32)
    if number.shape != () or not xp.isdtype(number.dtype, "integral"):
        raise InputError(f"{name} must be one integer, of an integer type; for several, use vmap")
    return _split(xp, number)


def _high_half(a: Array, b: int) -> Array:
    """The high half of the product of two words, from their 16-bit pieces."""
    a_high, a_low, b_high, b_low = a >> 16, a & 0xFFFF, b >> 16, b & 0xFFFF
    middle = a_high * b_low + ((a_low * b_low) >> 16)
    return a_high * b_high + (middle >> 16) + ((a_low * b_high + (middle & 0xFFFF)) >> 16)


def _philox(xp: Any, key: Words, first: Words, second: Words) -> Words:
    """The first two words of Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011)."""

    def one_round(_: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        c0, c1, c2, c3, k0, k1 = state
        return (
            _high_half(c2, 0xCD9E8D57) ^ c1 ^ k0,
            c2 * _word(xp, 0xCD9E8D57),
            _high_half(c0, 0xD2511F53) ^ c3 ^ k1,
            c0 * _word(xp, 0xD2511F53),
            k0 + _word(xp, 0x9E3779B9),
            k1 + _word(xp, 0xBB67AE85),
        )

    return _loop(xp, 10, one_round, tuple(xp.broadcast_arrays(*first, *second, *key)))[:2]
