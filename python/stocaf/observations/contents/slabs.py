"""Variables that are read one slab at a time, as a cloud model's large output must be.

A `Stored` variable decodes its numbers by the rules of `values`, without xarray's cost for each
slab, and keeps them in single precision if the file does.
"""

from contextlib import nullcontext
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...support.arrays import Array
from . import values
from .lock import LOCK
from .raw import units_of


class Stored:
    """A variable of an xarray Dataset or, if it is made under the lock, of a netCDF4 Dataset."""

    def __init__(self, name: str, data: Any) -> None:
        self.name, self.data, self._is_xarray = name, data, isinstance(data, xr.Variable)
        self.dims: tuple[str, ...] = data.dims if self._is_xarray else data.dimensions
        self.attrs: dict[str, Any] = data.attrs if self._is_xarray else data.__dict__
        self.encoding = data.encoding if self._is_xarray else {}
        self.sizes = dict(zip(self.dims, data.shape, strict=True))
        self.dtype = np.dtype(data.dtype)

    @cached_property
    def unit(self) -> str:
        return units_of(self) or ""

    @cached_property
    def _coding(self) -> tuple[values.Coding, Any]:
        packing = (self.attrs.get(key) for key in ("scale_factor", "add_offset"))
        reals = [np.asarray(x).dtype for x in packing if np.asarray(x).dtype.kind == "f"]
        return values.Coding.of(self), np.result_type(self.dtype, np.float32, *reals)

    def undecoded(self, index: Any = ...) -> Array:
        with nullcontext() if self._is_xarray else LOCK:
            return np.asarray(self.data[index])

    def read(self, index: Any = ..., wanted: str | None = None, nines: bool = True) -> Array:
        """Return a slab in the `wanted` units, or else in its own, with NaN for what is missing.

        Without `nines`, no run of nines such as -999 is taken for an undeclared fill value.
        """
        coding, real = self._coding
        x, extremes = coding.decoded(self.undecoded(index), real)
        conversion = values.conversion(self.unit, wanted)
        return (conversion if nines else conversion.literal()).applied(x, extremes)

    def first(self, dims: Any) -> xr.DataArray:
        """Return the undecoded values along `dims`, at the start of every other dimension."""
        x = self.undecoded(tuple(slice(None) if dim in dims else 0 for dim in self.dims))
        kept = [dim for dim in self.dims if dim in dims]
        if x.dtype == "S1" and x.ndim:  # characters, which make text along the last dimension
            x, kept = np.ascontiguousarray(x).view(f"S{x.shape[-1]}")[..., 0], kept[:-1]
        return xr.DataArray(xr.Variable(kept, x, self.attrs, self.encoding), name=self.name)


class Contents(NamedTuple):
    """The variables and the global attributes of one file."""

    variables: dict[str, Stored]
    attrs: dict[str, Any]
