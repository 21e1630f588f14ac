"""The method in plain Python, with dictionaries and fractions. It shares no code with stocaf."""

import math
from collections import Counter, defaultdict
from fractions import Fraction

MASK = 2**32 - 1


def philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        (hi0, lo0), (hi1, lo1) = divmod(0xD2511F53 * a, 2**32), divmod(0xCD9E8D57 * c, 2**32)
        a, b, c, d = hi1 ^ b ^ k0, lo1, hi0 ^ d ^ k1, lo0
        k0, k1 = (k0 + 0x9E3779B9) & MASK, (k1 + 0xBB67AE85) & MASK
    return a, b, c, d


def words(number):
    return number & MASK, (number >> 32) & MASK


def random_words(seed, member, column_id, tick):
    key = philox((*words(member), 0, 0), words(seed))[:2]
    return philox((*words(column_id), *words(tick)), key)


def window(column_id, time, interval):
    low, high = words(column_id)
    offset = Fraction((low * 0x9E3779B9 + high * 0x6A09E667) & MASK, 2**32)
    return math.floor(Fraction(time) / Fraction(interval) + offset)


class Model:
    """Trained on one unbroken 6-hourly series."""

    def __init__(self, omega, y, omega_bin=0.8, y_bin=0.005, below=-18):
        self.omega_bin = omega_bin
        self.samples, self.rows = defaultdict(lambda: defaultdict(list)), defaultdict(Counter)
        before = None
        for w, value in zip(omega, y, strict=True):
            cell = None if w < below else (math.floor(w / omega_bin), math.floor(value / y_bin))
            if cell:
                self.samples[cell[0]][cell[1]].append(value)
                if before:
                    self.rows[before, cell[0]][cell[1]] += 1
            before = cell
        self.below = max(below, min(self.samples) * omega_bin)
        x, v = zip(*sorted(zip(omega, y, strict=True))[: max(30, len(y) // 10)], strict=True)
        mx, mv = sum(x) / len(x), sum(v) / len(v)
        self.slope = sum((a - mx) * b for a, b in zip(x, v, strict=True))
        self.slope /= sum((a - mx) ** 2 for a in x)
        self.intercept = mv - self.slope * mx

    def draw(self, omega, u, previous):
        """The value, its cell and the name of its source."""
        if omega < self.below:
            return min(max(self.slope * omega + self.intercept, 0), 1), None, "tail"
        i = min(self.samples, key=lambda k: (abs(k - math.floor(omega / self.omega_bin)), k))
        row = self.rows.get((previous, i))
        counts = row or {n: len(values) for n, values in self.samples[i].items()}
        running = 0
        for n in sorted(counts):
            running += counts[n]
            if running / sum(counts.values()) > u:
                break
        values = self.samples[i][n]
        return sum(values) / len(values), (i, n), "chain" if row else "table"


class Column:
    """One column of a host."""

    def __init__(self, model, chain, seed, member, column_id, shift=0.0, average=21600.0):
        self.model, self.chain, self.stream = model, chain, (seed, member, column_id)
        self.shift, self.average = shift, average
        self.mean = self.window = self.previous = self.last = None

    def step(self, time, dt, omega):
        weight = min(1, 2 * dt / (self.average + dt))
        self.mean = omega if self.mean is None else self.mean + weight * (omega - self.mean)
        now = window(self.stream[2], time, 21600)
        if now != self.window:
            self.previous = self.last if self.chain and dt <= 1.5 * 21600 else None
        self.window = now
        u = random_words(*self.stream, now)[0] / 2**32
        y, self.last, source = self.model.draw((self.mean + self.shift) * 36, u, self.previous)
        return y, source
