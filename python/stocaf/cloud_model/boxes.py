"""The domains and the boxes into which a model's grid is cut, and the means over them."""

from typing import Any, NamedTuple

import numpy as np

from ..observations.space import places, regular, tiles
from ..support.arrays import Array, Floats
from ..support.errors import InputError, warn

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

    def _sums(self, field: Array) -> Floats:
        """Return the sums on (domain, 1 + box), with the whole domain's first."""
        domains = tiles.blocks(field, self.domain)
        found = [
            tiles.sums(domains, shape).reshape(*domains.shape[:-2], -1)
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
        return tiles.mean(sums, seen, whole)

    def coordinates(self, where: Floats | None, areas: Floats | None) -> dict[str, Any]:
        """Return the places and areas of the domains, and of the boxes in each domain.

        `where` and `areas` are the columns' own, as `regular.on_ground` gives them.
        """
        y, x = (self.means(one) for one in np.indices(self.grid) + 0.5)
        y, x = y * self.spacing[0], x * self.spacing[1]
        even = self._sums(np.ones(self.grid)) * np.prod(self.spacing)
        area = even if areas is None else self._sums(areas)
        differs = not np.allclose(area, even, regular.EVEN)
        if (
            areas is not None
            and np.ptp(first := tiles.blocks(areas, self.domain), (2, 3)).max() > 0.1 * first.mean()
        ):
            warn(
                "the columns' areas differ by over a tenth within a domain, and each column counts "
                "alike in its means; cut the grid into smaller domains with --domain"
            )
        found = {
            "domain_x": (x[:, 0], "distance along x from the grid's corner to the domain's middle"),
            "domain_y": (y[:, 0], "distance along y from the grid's corner to the domain's middle"),
            "box_x": (x[0, 1:], "distance along x from the domain's corner to the box's middle"),
            "box_y": (y[0, 1:], "distance along y from the domain's corner to the box's middle"),
            "box_size": (np.sqrt(even[0, 1:]), "width of the box"),
        }
        coords: dict[str, Any] = {
            name: (name.split("_")[0], values, {"long_name": about, "units": "m"})
            for name, (values, about) in found.items()
        }
        about = {"long_name": "area of the domain", "units": "m2"}
        coords["area"] = "domain", (area if differs else even)[:, 0], about
        about = about | {"long_name": "area of the box"}
        coords["box_area"] = (
            (("domain", "box"), area[:, 1:], about) if differs else ("box", even[0, 1:], about)
        )
        if where is not None:
            a, b, c = map(self._sums, np.moveaxis(places.unit_vectors(*where), -1, 0))
            middles = np.degrees([np.arctan2(c, np.hypot(a, b)), np.arctan2(b, a)])
            for name, values, way in zip(("lat", "lon"), middles, ("north", "east"), strict=True):
                coords[name] = "domain", values[:, 0], {"units": f"degrees_{way}"}
                coords[f"box_{name}"] = (
                    ("domain", "box"),
                    values[:, 1:],
                    {"units": f"degrees_{way}"},
                )
        return coords
