"""Multiscale as docs/explanation/multiscale.md tells it: one column at a time, in real64."""

import math
import struct
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.special import ndtri

from stocaf.table.encoding import decode

from .reference import MASK, random_words

STRIDES = (0xD1BD0D89, 0xABCB6283, 0x8CC8DCC1)
DRIFT = np.array([0.0113, 0.0071, 0.0047])
FIRST_CELL = 0x4B400000


def node_number(word):
    word = ((word ^ word >> 16) * 0x7FEB352D) & MASK
    word = ((word ^ word >> 15) * 0x846CA68B) & MASK
    x = (word - (word >> 31 << 32)) * (1 - 2**-20) / 2**31
    depth = 127 - struct.unpack("<i", struct.pack("<f", 1 - x * x))[0] / 2**23
    return x * np.polyval([2.91561604e-5, -3.95515077e-3, 0.26275697, 1.21453469], depth)


def weight(f, side):
    return math.sin(math.pi / 2 * (f if side else 1 - f))


def field(seed, member, number, spacing, period, point, time):
    drawn = [random_words(seed, member, 2**32 + number, k) for k in range(7)]
    w, x, y, z = (ndtri((words[0] + 0.5) / 2**32) for words in drawn[:4])
    origin = np.array([words[1] / 2**32 for words in drawn[4:]])
    place = Rotation.from_quat([x, y, z, w]).apply(point) / spacing + origin + DRIFT * time / period
    total = 0.0
    for corner in product((0, 1), repeat=3):
        cells = (math.floor(p) + c + FIRST_CELL for p, c in zip(place, corner, strict=True))
        node = sum(cell * stride for cell, stride in zip(cells, STRIDES, strict=True)) & MASK
        tick, f = divmod(time / period + (node >> 8) / 2**24, 1)
        for side in (0, 1):
            key = random_words(seed, member, number, int(tick) + side)[0]
            in_space = math.prod(map(weight, place % 1, corner))
            total += in_space * weight(f, side) * node_number(node ^ key)
    return total


def bilinear(table, row, score, limit):
    scores = np.linspace(-limit, limit, table.shape[1])
    return max(0, np.interp(row, range(len(table)), [np.interp(score, scores, r) for r in table]))


def caf(table, seed, member, time, omega, latitude, longitude, area):
    """For omega in hPa/h, within the table's range."""
    scales, lattices, quantiles, means, factors = decode(table.to_bytes()).multiscale
    s = {name: float(scales[name]) for name in scales.dtype.names}
    lat, lon = np.radians([latitude, longitude])
    point = 6.371e6 * np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    spacings, periods, shares = np.array(lattices.tolist()).T
    fields = [field(seed, member, k, spacings[k], periods[k], point, time) for k in range(5)]
    row = (omega - s["node_first"]) / s["node_step"]
    m = bilinear(quantiles, row, np.sqrt(shares[:3]) @ fields[:3], s["score_limit"])
    lasting = area / (area + s["lasting_area"])
    local = math.sqrt(1 - lasting) * fields[3] + math.sqrt(lasting) * fields[4]

    def factor(count):
        row = (math.log2(count) - s["count_first"]) / s["count_step"]
        return bilinear(factors, row, local, s["box_limit"])

    if area > s["domain_area"]:
        patches = 2 * spacings[:3] ** 2
        left = [shares[:3] @ (patches / (patches + a)) for a in (area, s["domain_area"])]
        kept, mean = math.sqrt(left[0] / left[1]), np.interp(row, range(len(means)), means)
        return min(1, kept * m + (1 - kept) * mean * factor(area / s["domain_area"] - 1))
    if m == 0:
        return 0.0
    widths = math.sqrt(area) / (s["cloud_size"] * (m / 0.01) ** s["growth"])
    spread = min((1 - area / s["domain_area"]) / (1 + widths ** s["thinning"]), 0.5) * (1 - m) ** 4
    return min(1, m * factor(2 * m / spread))
