"""The domains and the boxes into which a model's grid is cut, and the means over them."""

from typing import Any, NamedTuple

import numpy as np

from ..radar.domain import COVERED
from ..support.arrays import Array, Floats
from ..support.errors import InputError

Shape = tuple[int, int]  # columns along y and x
_SMALLEST = 10e3  # m; the scale law takes no narrower box


class Boxes(NamedTuple):
    """Equal domains that tile a grid from its first corner, and the boxes that tile each domain.

    Columns that are left over at the far edges belong to no domain, or to no box.
    """

    grid: Shape
    spacing: tuple[float, float]  # m
    domain: Shape
    sizes: tuple[Shape, ...]

    @classmethod
    def of(
        cls,
        grid: Shape,
        spacing: tuple[float, float],
        domain: float | None,
        sizes: tuple[float, ...],
    ) -> "Boxes":
        """Cut a grid into domains and boxes of about these widths in m.

        By default the whole grid is one domain, and its boxes are a half, a quarter and so on as
        wide as it is.
        """

        def columns(width: float, within: Shape, what: str) -> Shape:
            j, i = (max(1, round(width / step)) for step in spacing)
            if j > within[0] or i > within[1]:
                room = min(np.multiply(within, spacing)) / 1e3
                raise InputError(f"a {what} of {width / 1e3:g} km does not fit in {room:g} km")
            return j, i

        whole = grid if domain is None else columns(domain, grid, "domain")
        side = float(min(np.multiply(whole, spacing)))
        halves = [side / 2**k for k in range(5, 0, -1) if side / 2**k >= max(_SMALLEST, *spacing)]
        shapes = dict.fromkeys(columns(size, whole, "box") for size in sizes or halves)
        return cls(grid, spacing, whole, tuple(shapes))

    def area(self, shape: Shape) -> float:
        return float(np.prod(shape) * np.prod(self.spacing))

    def _sums(self, field: Array) -> Floats:
        """Return the sums on (domain, 1 + box), with the whole domain's first."""
        domains = _blocks(field, self.domain)
        found = [
            _blocks(domains, shape).sum(-2, np.float64).sum(-1).reshape(*domains.shape[:-2], -1)
            for shape in (self.domain, *self.sizes)
        ]
        return np.concatenate(found, -1).reshape(-1, sum(one.shape[-1] for one in found))

    def means(self, field: Array) -> Floats:
        """Return a map's means on (domain, 1 + box). A mean is NaN if over a tenth is missing."""
        shapes = self.domain, *self.sizes
        counts = [np.prod(np.floor_divide(self.domain, shape)) for shape in shapes]
        whole, sums = np.repeat(np.prod(shapes, 1), counts), self._sums(field)
        if np.isfinite(sums).all():
            return sums / whole
        seen = self._sums(np.isfinite(field))
        sums = self._sums(np.where(np.isfinite(field), field, 0))
        return np.where(seen >= COVERED * whole, sums / np.maximum(seen, 1), np.nan)

    def coordinates(self) -> dict[str, Any]:
        """Return the coordinates of the domains in the grid, and of the boxes in each domain."""
        y, x = (self.means(one) for one in np.indices(self.grid) + 0.5)
        y, x = y * self.spacing[0], x * self.spacing[1]
        counts = [np.prod(np.floor_divide(self.domain, shape)) for shape in self.sizes]
        area = np.repeat([self.area(shape) for shape in self.sizes], np.array(counts, int))
        found = {
            "domain_x": (x[:, 0], "distance along x from the grid's corner to the domain's middle"),
            "domain_y": (y[:, 0], "distance along y from the grid's corner to the domain's middle"),
            "box_x": (x[0, 1:], "distance along x from the domain's corner to the box's middle"),
            "box_y": (y[0, 1:], "distance along y from the domain's corner to the box's middle"),
            "box_size": (np.sqrt(area), "width of the box"),
            "box_area": (area, "area of the box"),
        }
        return {
            name: (
                name.split("_")[0],
                values,
                {"long_name": about, "units": "m2" if "area" in name else "m"},
            )
            for name, (values, about) in found.items()
        }


def _blocks(field: Array, shape: Shape) -> Array:
    """Return a view of an array on (..., y, x) as blocks, on (..., row, column, y, x)."""
    (height, width), (*others, ny, nx) = shape, field.shape
    cut = field[..., : ny // height * height, : nx // width * width]
    return cut.reshape(*others, ny // height, height, nx // width, width).swapaxes(-3, -2)
