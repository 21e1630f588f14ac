"""Sums and means over the equal boxes that tile a grid."""

import numpy as np

from ...support.arrays import Array, Floats

COVERED = 0.9  # A mean over an area is missing unless this share of the area has values.


def blocks(field: Array, shape: tuple[int, int]) -> Array:
    """Return a view of an array on (..., y, x) as whole boxes, on (..., row, column, y, x)."""
    (height, width), (*others, ny, nx) = shape, field.shape
    cut = field[..., : ny // height * height, : nx // width * width]
    return cut.reshape(*others, ny // height, height, nx // width, width).swapaxes(-3, -2)


def sums(field: Array, shape: tuple[int, int]) -> Floats:
    """Return the sums of an array on (..., y, x) over whole boxes, on (..., row, column)."""
    return blocks(field, shape).sum(-2, np.float64).sum(-1)


def mean(total: Floats, seen: Floats, whole: Array | float) -> Floats:
    """Return means from the totals of the `seen` columns, or NaN if they are too few of `whole`."""
    return np.where(seen >= COVERED * whole, total / np.maximum(seen, 1), np.nan)
