"""Decoding stored numbers as echo, no echo or not seen, as far as one file declares it."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..observations.contents import values
from ..observations.contents.raw import Raw, squash, text_of, words
from ..support.arrays import Array, Floats
from . import classes

MRMS_NO_ECHO, MRMS_NO_COVERAGE = -99.0, -999.0
HIGHEST_DBZ = 100.0  # Giant hail gives 75 dBZ.
_STRAYS = 4  # A scan may have this many impossible pixels, or a hundredth of its echo.


class Pixels(NamedTuple):
    """The decoded pixels of some scans, on (scan, y, x).

    `values` holds classes or dBZ. It is -inf where the file declares no echo, and NaN where a value
    is missing. -99 is left as it is, because only the whole archive can show what that code means.
    """

    values: Floats
    unseen: Array  # True where the file declares that the radar did not see the pixel.
    second_code: bool  # Whether a code other than -99 also marks missing pixels, as in MRMS.
    impossible: int = 0  # The scans that are wholly unseen, since many values contradict the units.
    strays: int = 0  # The lone pixels with such a value in the other scans, which are unseen too.


class Mask(NamedTuple):
    """A variable of the file that says which pixels the radar saw."""

    name: Hashable
    unseen: tuple[int, ...] | None  # The values that mean not seen. None stands for all but 0.
    gives_range: bool  # False for a mask that only takes out clutter or blocked sectors.

    def hides(self, stored: xr.DataArray) -> xr.DataArray:
        """Return True where the mask's stored values say that the radar did not see a pixel."""
        flags = values.numeric(stored)
        hidden = flags > 0 if self.unseen is None else flags.isin(self.unseen)
        return hidden | flags.isnull() if self.gives_range else hidden


def masks(raw: Raw, variable: xr.DataArray, dims: tuple[Hashable, ...]) -> tuple[Mask, ...]:
    """Return the masks whose flags or names say which value means seen. Other masks are ignored."""
    found = []
    for one in raw.beside(variable):
        if not set(dims) <= set(one.dims) or one.dtype.kind not in "fiub":
            continue
        named, name = classes.names(one), words(one.name).removesuffix("_mask")
        linked = str(one.name) in text_of(variable, "ancillary_variables").split()
        is_mask = linked or bool(re.search("mask|cover|flag|status", words(one.name)))
        hidden = tuple(classes.called(one, classes.is_unseen))
        if hidden and is_mask and "flag_masks" not in one.attrs:
            found.append(Mask(one.name, hidden, any(map(classes.is_about_range, named.values()))))
        elif classes.is_seen(name) and not named:
            found.append(Mask(one.name, (0,), True))
        elif classes.is_unseen(name) and name != words(one.name) and not named:
            found.append(Mask(one.name, None, classes.is_about_range(name)))
    return tuple(found)


def is_mrms(raw: Raw, variable: xr.DataArray) -> bool:
    """Return whether a file says that it is from NOAA's Multi-Radar Multi-Sensor system."""
    notes = (*raw.data.attrs.values(), *variable.attrs.values())
    return any(re.search(r"\bMRMS\b", note) for note in notes if isinstance(note, str))


def _holds(stored: xr.DataArray, unpacked: Floats, attribute: str) -> Array | None:
    """Return where a variable holds the code in one of its attributes, or None if it has none."""
    about = {squash(key): value for key, value in stored.attrs.items()}
    codes = values.attribute(about, attribute)
    if not codes.size:
        return None
    scale, offset = values.packing(stored.encoding | stored.attrs)  # xarray may have unpacked it.
    return np.isclose(unpacked, codes[0] * scale + offset, 1e-6, 1e-4 * abs(scale), equal_nan=True)


def _as_classes(stored: xr.DataArray, x: Floats, convective: list[int]) -> Pixels:
    """Decode a variable that holds ready-made classes. `convective` lists the convective ones."""
    known = ((x >= 0) & (x < 99)) | np.isin(x, [*classes.names(stored), *convective])
    unseen = np.isin(x, classes.called(stored, classes.is_unseen))
    if no_echo := classes.called(stored, classes.is_no_echo):
        unseen |= ~known
        x = np.where(np.isin(x, no_echo) & ~np.isin(x, convective), -np.inf, x)
    return Pixels(np.where(known & ~unseen & (x != MRMS_NO_ECHO), x, np.nan), unseen, False)


def decode(stored: xr.DataArray, convective: list[int] | None, linear: bool, mrms: bool) -> Pixels:
    """Decode stored numbers on (scan, y, x) into classes or dBZ.

    `convective` lists the convective classes, and is None for reflectivity. `linear` says that the
    reflectivity is Z in mm6/m3, and `mrms` that the file uses the codes of MRMS.
    """
    x = values.numeric(stored).values
    if convective is not None:
        return _as_classes(stored, x, convective)
    scale, offset = values.packing(stored.attrs)
    unpacked = values.as_stored(stored.values.astype(float), stored.attrs, stored.dtype)
    unpacked = unpacked * scale + offset
    minus_99 = abs(unpacked - MRMS_NO_ECHO) < 1e-3
    second_code = bool((abs(unpacked - MRMS_NO_COVERAGE) < 1e-2).any())
    if not values.is_fill(stored, MRMS_NO_ECHO):
        second_code |= bool((np.isnan(x) & ~minus_99).any())
    x[(x <= MRMS_NO_ECHO) | minus_99 | (values.is_nines(x, above=900) & (not linear))] = np.nan

    undetect, nodata = (_holds(stored, unpacked, name) for name in ("undetect", "nodata"))
    if nodata is not None:
        x[nodata] = np.nan
        if undetect is not None and (undetect & nodata).any():
            undetect = None  # A code that means both no echo and no data cannot tell them apart.
    if undetect is None and mrms:
        second_code = True
    unseen = np.zeros(x.shape, bool) if undetect is None else np.isnan(x) & ~undetect
    x = x if undetect is None else np.where(undetect, np.nan, x)
    wrong = x < 0 if linear else x > HIGHEST_DBZ
    lost = wrong.sum((1, 2)) > np.maximum(_STRAYS, 0.01 * (x > 0).sum((1, 2)))
    with np.errstate(divide="ignore", invalid="ignore"):
        x = 10 * np.log10(x) if linear else x
    x = np.where(minus_99, MRMS_NO_ECHO, x) if undetect is None else np.where(undetect, -np.inf, x)
    unseen |= wrong | lost[:, None, None]
    return Pixels(
        x, unseen, second_code and undetect is None, int(lost.sum()), int(wrong[~lost].sum())
    )
