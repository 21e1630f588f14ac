"""Maps of omega, of the convective columns and of further predictors, from one time's levels."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..kernel.layout import GRAVITY, HPA_PER_HOUR, MAX_OMEGA
from ..observations.vertical import profiles
from ..radar import steiner
from ..radar.options import RADII, Thresholds
from ..support.arrays import Array
from ..support.errors import InputError
from .files import File

RADAR = Thresholds(40.0, 10.0, 11e3, RADII["medium"])  # the defaults of `stocaf radar`
RADAR_HEIGHT = 2500.0  # m
_WEAKEST_ECHO = 0.0  # dBZ
_SCALE_HEIGHT = 8.4e3  # m; that of pressure in the lower tropical troposphere


class Definition(NamedTuple):
    """What makes a column convective. With `by_reflectivity`, the other parts do not count."""

    updraught: float  # m/s
    condensate: float  # kg/kg
    bottom: float  # m
    top: float  # m
    by_reflectivity: bool


class Mean(NamedTuple):
    """A further quantity to average: at the surface, at one pressure, or between two, in hPa."""

    quantity: str
    pressures: tuple[float, ...]

    @classmethod
    def parse(cls, text: str) -> "Mean":
        found = re.fullmatch(r"([^@]+)(?:@(\d+\.?\d*)(?:-(\d+\.?\d*))?)?", text.strip())
        if found is None:
            raise InputError(f"cannot take the mean {text!r}; write rain, rh@850-500 or QV@700")
        return cls(found[1], tuple(sorted({float(p) for p in found.groups()[1:] if p})[::-1]))

    @property
    def name(self) -> str:
        """Its name in the result, such as rh_850_500."""
        return re.sub(r"\W", "_", "_".join([self.quantity, *(f"{p:g}" for p in self.pressures)]))


class Scene:
    """One time of a file. It reads each level when that is first needed.

    `hints` keeps the layers at which the searches of the previous time ended.
    """

    def __init__(self, file: File, time: int, hints: dict[Any, int]) -> None:
        self.file, self.time, self._hints = file, time, hints
        self._known: dict[Any, Array] = {}
        self._levels: dict[tuple[str, int], Array] = {}
        self._layers, *self.shape = file.axes.values()

    def level(self, quantity: str, k: int) -> Array:
        """Return a quantity in layer k, on (y, x) or as one number for all columns."""
        if (quantity, k) not in self._levels:
            self._levels[quantity, k] = self._derived(quantity, k)
        return self._levels[quantity, k]

    def _derived(self, quantity: str, k: int) -> Array:
        if quantity == "rh":
            pressure, vapour = self.level("pressure", k), self.level("vapour", k)
            return 100 * profiles.relative_humidity(pressure, self.level("temperature", k), vapour)
        if quantity == "density" and not self.file.has("density"):
            return profiles.density(self.level("pressure", k), self.level("temperature", k))
        if quantity == "temperature" and not self.file.has(quantity) and self.file.has("theta"):
            return profiles.temperature(self.level("theta", k), self.level("pressure", k))
        return self.file.level(quantity, self.time, k, self._known)

    def _span(self, coordinate: str, first: float, last: float) -> range:
        """Return the layers that enclose a range of height or pressure in every column."""
        sign, top = 1 if coordinate == "height" else -1, self._layers - 1
        upper, lower = (np.fmax.reduce, np.fmin.reduce)[::sign]

        def wholly_below(k: int, value: float) -> bool:
            return bool(sign * upper(self.level(coordinate, k), None) <= sign * value)

        low = self._hints.get((coordinate, first), top // 3)
        while low > 0 and not wholly_below(low, first):
            low -= 1
        while low < top and wholly_below(low + 1, first):
            low += 1
        high = self._hints[coordinate, first] = low
        while high < top and sign * lower(self.level(coordinate, high), None) < sign * last:
            high += 1
        return range(low, high + 1)

    def _at(self, field: Callable[[int], Array], coordinate: str, value: float) -> Array:
        """Interpolate a field to a height or a pressure. It is NaN where that is under ground."""
        span = self._span(coordinate, value, value)
        layers = [*map(field, span)], [self.level(coordinate, k) for k in span]
        x, at = (np.moveaxis(np.array(one), 0, -1) for one in layers)
        return np.broadcast_to(profiles.at_level(x, at, value), self.shape)

    def omega(self, pressure: float) -> Array:
        """Return -g rho w in hPa/h, at a pressure in hPa."""
        flux = self._at(
            lambda k: self.level("density", k) * self.level("w", k), "pressure", pressure
        )
        return np.where(abs(flux) < 10 * MAX_OMEGA, flux * (-GRAVITY * HPA_PER_HOUR), np.nan)

    def moments_of_w(self, pressure: float) -> Array:
        """Return the whole grid's means of w and of its square, just below a pressure in hPa."""
        w = self.level("w", self._span("pressure", pressure, pressure)[0])
        return np.array([w.mean(), np.vdot(w, w) / w.size])

    def height_error(self, height: float) -> float:
        """Return how far in m the pressure puts a level near `height` above its stated height."""
        k = self._span("height", height, height)[0]
        by_pressure = _SCALE_HEIGHT * np.log(1013 / self.level("pressure", k))
        return float(np.fmax.reduce(by_pressure - self.level("height", k), None))

    def convective(self, rule: Definition, spacing: tuple[float, float]) -> Array:
        """Return a map that is true in convective columns, and NaN where values are missing."""
        if rule.by_reflectivity:
            dbz = self._at(lambda k: self.level("reflectivity", k), "height", RADAR_HEIGHT)
            echo = np.where(dbz > _WEAKEST_ECHO, dbz, np.nan)[None]
            return np.where(np.isnan(dbz), np.nan, steiner.convective(echo, *spacing, RADAR)[0])
        found, in_layer, missing = (np.zeros(self.shape, bool) for _ in range(3))
        everywhere = np.ones(self.shape, bool)
        for k in (span := self._span("height", rule.bottom, rule.top)):
            height = self.level("height", k)
            inside = (height >= rule.bottom) & (height <= rule.top)
            if inside.any():
                inside = inside if inside.ndim else everywhere  # NumPy is slow with a scalar here
                w, condensate = self.level("w", k), self.level("condensate", k)
                found |= (w > rule.updraught) & (condensate > rule.condensate) & inside
                in_layer |= inside
                if np.isnan(w.max() + condensate.max()):
                    missing |= np.isnan(w + condensate) & inside
        # The layer must not reach beyond the file's levels, unless the ground cuts it off.
        for end, inner, edge in (
            (0, 1, rule.bottom),
            (self._layers - 1, self._layers - 2, rule.top),
        ):
            if end in span and (end or not np.ndim(self.level("height", 0))):
                last, step = self.level("height", end), self.level("height", inner)
                missing |= (edge - last) / (last - step) > 1.01
        if in_layer.all() and not missing.any():
            return found
        return np.where(in_layer & ~missing, found, np.float32(np.nan))

    def mean(self, mean: Mean) -> Array:
        """Return a further quantity. Over a layer, it is the mean weighted by pressure.

        It is NaN in a column whose levels do not span the whole layer.
        """
        if not mean.pressures:
            if mean.quantity == "rain" and not self.file.has("rain"):
                return self.file.rain_total(self.time)
            return self.file.surface(mean.quantity, self.time)
        bottom, top = mean.pressures[0], mean.pressures[-1]
        if bottom == top:
            return self._at(lambda k: self.level(mean.quantity, k), "pressure", bottom)
        span = self._span("pressure", bottom, top)
        total: Any = 0.0
        depth: Any = 0.0
        p, x = ([self.level(one, k) for k in span] for one in ("pressure", mean.quantity))
        for k in range(len(span) - 1):  # the trapezoid rule, on the part of each step in the layer
            low, high = (np.clip(one, top, bottom) for one in p[k : k + 2])
            middle = x[k] + (x[k + 1] - x[k]) * ((low + high) / 2 - p[k]) / (p[k + 1] - p[k])
            total, depth = total + (low - high) * middle, depth + (low - high)
        whole = depth > 0.999 * (bottom - top)
        return np.broadcast_to(total / np.where(whole, depth, np.nan), self.shape)
