"""Standard normal random fields on the sphere and in time. They are functions, and hold no state.

    field(p, t) = sum over the 8 nodes n around p of  w_n(p) (cos(a) e[n, i] + sin(a) e[n, i + 1])

    p        a point on the sphere, in the cells of a cubic lattice that fills the space around it
    w_n      the product, over three axes, of a cosine or a sine of the position within the cell
    e[n, i]  the standard normal number that node n has in period i, computed from a hash
    a        pi / 2 times the share of the period that has passed at that node

The lattice is three-dimensional, so the field has no pole or seam. Each node's periods start at a
phase of their own, so the field does not pulse. The squares of the weights sum to 1, so every point
has unit variance, and the field changes equally fast everywhere. The seed rotates each lattice at
random, and the lattice drifts slowly, so that its cells leave no mark on any place.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32
from numpy import float64, int32, uint32, uint64

from ..layout import EARTH_RADIUS, LATTICES
from ..numerics.functions import normal
from ..numerics.lowlevel import (
    Pointer,
    Word,
    add32,
    advance,
    array_at,
    inlined,
    int64,
    keep_scalar,
    mul32,
    record_at,
    scratch,
    select,
    shift32,
    spread_eight,
    xor32,
)
from ..numerics.philox import HALF, random_bits
from ..numerics.real32 import cosine_and_sine, fade, hashed, split, to_normal
from ..tile import Places

# The matrix `turn` takes a unit vector to the lattice's cells. `origin` is the lattice's offset at
# time 0, in cells, and `period` is in s.
ORIENTATION = np.dtype([("turn", "<f4", 9), ("origin", "<f4", 3), ("period", "<f8")], align=True)
# A lattice at one time: its offset within a cell, the number of the node at its origin, and the
# share of the present period that has passed.
_POSITION = np.dtype([("offset", "<f4", 3), ("node", "<u4"), ("phase", "<f4")], align=True)
ORIENTATION_BYTES, _POSITION_BYTES = ORIENTATION.itemsize, _POSITION.itemsize
_TURN, _ORIGIN = 0, 36  # the offsets of those fields in bytes

# A node's number is its three indices times these. No two within 1,700 cells share one, and the
# highest bits, which are its phase, differ widely between neighbours.
_STRIDES = (0xD1BD0D89, 0xABCB6283, 0x8CC8DCC1)
_DRIFT = (0.0113, 0.0071, 0.0047)  # cells in a period
_SET_UP = 1 << 32  # a counter that no step uses

Vectors = tuple[Pointer, Pointer, Pointer]


class Positions(NamedTuple):
    """Where all the lattices are at one time, and the keys of their random numbers."""

    places: Pointer  # One _POSITION record for each lattice.
    keys: Pointer  # Three for each lattice: those of the present period and of the next two.


@inlined
def configure_lattice(key: Word, number: int, spacing: float, period: float, at: Pointer) -> None:
    """Fill one ORIENTATION record, for a lattice with a spacing in m and a period in s.

    Four normal numbers make a quaternion, and so a rotation that favours no direction.
    """
    ids, ticks, words = scratch(uint64), scratch(uint64), scratch(uint64)
    for k in range(16):
        ids[k], ticks[k] = _SET_UP + number, k
    random_bits(key, 7, ids, ticks, words)
    w, x, y, z = normal(words[0]), normal(words[1]), normal(words[2]), normal(words[3])
    scale = EARTH_RADIUS / spacing / (w * w + x * x + y * y + z * z)
    first = (w * w + x * x - y * y - z * z, 2 * (x * y - w * z), 2 * (x * z + w * y))
    second = (2 * (x * y + w * z), w * w - x * x + y * y - z * z, 2 * (y * z - w * x))
    third = (2 * (x * z - w * y), 2 * (y * z + w * x), w * w - x * x - y * y + z * z)
    rotation = first + second + third  # the matrix, row by row
    for k in range(9):
        array_at(at, _TURN, f32)[k] = scale * rotation[k]
    for k in range(3):
        array_at(at, _ORIGIN, f32)[k] = float64(int64(words[4 + k] >> HALF)) * 2.0**-32
    record_at(at, 0, ORIENTATION).period = period


@inlined
def _floor(x: float) -> int:
    return int64(x) - (x < int64(x))


@inlined
def move_to(time: float, key: Word, lattices: Pointer, positions: Positions) -> None:
    """Fill `positions` for a time in s."""
    ids, ticks = scratch(uint64), scratch(uint64)
    for number in range(LATTICES):
        keep_scalar()
        periods = time / record_at(lattices, number * ORIENTATION_BYTES, ORIENTATION).period
        origin = array_at(lattices, number * ORIENTATION_BYTES + _ORIGIN, f32)
        offset, node = array_at(positions.places, number * _POSITION_BYTES, f32), int64(0)
        for k in range(3):
            cells = origin[k] + periods * _DRIFT[k]
            offset[k] = cells - _floor(cells)
            node += _floor(cells) * _STRIDES[k]
            ids[3 * number + k], ticks[3 * number + k] = number, _floor(periods) + k
        place = record_at(positions.places, number * _POSITION_BYTES, _POSITION)
        place.node, place.phase = node, periods - _floor(periods)
    ids[3 * LATTICES], ticks[3 * LATTICES] = 0, 0
    random_bits(key, 3 * LATTICES, ids, ticks, positions.keys)


@inlined
def to_vectors(n: int, places: Places, forcing: Pointer, vectors: Vectors) -> int:
    """Write each column's unit vector. Return their number, rounded up to a multiple of 16."""
    x, y, z = vectors
    for j in range(n):
        valid = forcing[j] == forcing[j]
        turns = select(valid, float64(places.longitude[j]), 0.0) * (1 / 360)
        x[j] = turns - ((turns + 1.5 * 2.0**52) - 1.5 * 2.0**52)
        z[j] = select(valid, float64(places.latitude[j]), 0.0) * (1 / 360)
    padded = (n + 15) & -16
    for j in range(n, padded):
        keep_scalar()
        x[j], z[j] = 0, 0
    for j in range(padded):
        (across, up), (east, north) = cosine_and_sine(z[j]), cosine_and_sine(x[j])
        x[j], y[j], z[j] = across * east, across * north, up
    return padded


@inlined
def _locate(
    n: int, turn: Pointer, place: Pointer, vectors: Vectors, cell: Pointer
) -> tuple[Vectors, Vectors]:
    """Write each point's cell. Return the weights of its near and far nodes along each axis."""
    (x, y, z), first = vectors, record_at(place, 0, _POSITION).node
    near = scratch(f32), scratch(f32), scratch(f32)
    far = scratch(f32), scratch(f32), scratch(f32)
    for j in range(n):
        i0, f0 = split(turn[0] * x[j] + turn[1] * y[j] + turn[2] * z[j] + place[0])
        i1, f1 = split(turn[3] * x[j] + turn[4] * y[j] + turn[5] * z[j] + place[1])
        i2, f2 = split(turn[6] * x[j] + turn[7] * y[j] + turn[8] * z[j] + place[2])
        across = add32(mul32(i0, _STRIDES[0]), mul32(i1, _STRIDES[1]))
        cell[j] = add32(add32(first, across), mul32(i2, _STRIDES[2]))
        near[0][j], near[1][j], near[2][j] = fade(f32(1) - f0), fade(f32(1) - f1), fade(f32(1) - f2)
        far[0][j], far[1][j], far[2][j] = fade(f0), fade(f1), fade(f2)
    return near, far


@inlined
def _node_values(n: int, nodes: Pointer, phase: float, keys: Pointer, values: Pointer) -> None:
    """Interpolate in time between each node's last random number and its next."""
    first, second, third = uint32(keys[0]), uint32(keys[1]), uint32(keys[2])
    last, coming = scratch(f32), scratch(f32)
    for j in range(n):
        f = phase + f32(int32(shift32(nodes[j], 8))) * f32(2.0**-24)
        late = f >= 1
        values[j] = select(late, f - f32(1), f)
        last[j] = hashed(xor32(nodes[j], select(late, second, first)))
        coming[j] = hashed(xor32(nodes[j], select(late, third, second)))
    for j in range(n):
        last[j], coming[j] = to_normal(last[j]), to_normal(coming[j])
    for j in range(n):
        values[j] = fade(f32(1) - values[j]) * last[j] + fade(values[j]) * coming[j]


@inlined
def _drop_repeats(n: int, cell: Pointer, which: Pointer) -> int:
    """Keep only one of each run of points in the same cell, if that saves enough work.

    `which` then gives each point's place among the cells that were kept. The result is the number
    of those cells, rounded up to a multiple of 16, or `n` if nothing was dropped.
    """
    changes = 0
    for j in range(n - 1):
        changes += cell[j] != cell[j + 1]
    padded = (changes + 16) & -16
    if 3 * padded > 2 * n:
        return n
    count, before = 0, cell[0]
    for j in range(n):
        keep_scalar()
        count += cell[j] != before
        before = cell[j]
        cell[count], which[j] = before, count
    return padded


@inlined
def sample_field(
    n: int, lattices: Pointer, positions: Positions, number: int, vectors: Vectors, field: Pointer
) -> None:
    """Write the value of field `number` at `n` unit vectors."""
    place, cell = array_at(positions.places, number * _POSITION_BYTES, f32), scratch(uint32)
    turn = array_at(lattices, number * ORIENTATION_BYTES + _TURN, f32)
    near, far = _locate(n, turn, place, vectors, cell)
    phase, keys = (
        record_at(place, 0, _POSITION).phase,
        array_at(positions.keys, 24 * number, uint64),
    )
    which, nodes, values, spread = scratch(uint32), scratch(uint32), scratch(f32), scratch(f32)
    distinct = _drop_repeats(n, cell, which)
    for j in range(n):
        field[j] = 0
    for corner in range(8):
        a, b, c = corner & 1, corner >> 1 & 1, corner >> 2
        step = uint32(a * _STRIDES[0] + b * _STRIDES[1] + c * _STRIDES[2])
        for j in range(distinct):
            nodes[j] = add32(cell[j], step)
        _node_values(distinct, nodes, phase, keys, values)
        if distinct < n:
            for j in range(0, n, 8):
                spread_eight(values, advance(which, j), advance(spread, j))
        own = select(distinct < n, spread, values)
        x, y = select(a == 1, far[0], near[0]), select(b == 1, far[1], near[1])
        z = select(c == 1, far[2], near[2])
        for j in range(n):
            field[j] += x[j] * y[j] * z[j] * own[j]
