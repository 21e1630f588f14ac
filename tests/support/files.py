"""Small synthetic datasets as their producers would write them. At 500 hPa, omega is -3.6 hPa/h."""

import numpy as np
import xarray as xr

HOURS = 6.0 * np.arange(8)
TIMES = np.datetime64("2020-01-01") + HOURS.astype("timedelta64[h]")
TIME = ("time", HOURS, {"units": "hours since 2020-01-01"})
PASCALS = np.array([90000.0, 70000, 55000, 45000, 20000])
SI = {"units": "Pa/s"}


def omega_at(pascals):
    """Linear in pressure, in Pa/s."""
    return -2e-6 * np.asarray(pascals)


def field(dims, values, sizes=(), **attributes):
    """Values spread over 8 times, if those are the first dimension."""
    dims = dims.split()
    shape = np.shape(values)
    if dims[:1] == ["time"] and len(shape) < len(dims):
        other_sizes = sizes or shape
        shape = (8, *other_sizes)
    return dims, np.broadcast_to(values, shape).copy(), attributes


def dataset(**variables):
    """With a time axis and omega at one level, unless those are replaced or None."""
    variables = {"time": TIME, "omega": field("time", -0.1, **SI)} | variables
    return xr.Dataset({name: one for name, one in variables.items() if one is not None})


def profile(dim, pascals=PASCALS, **others):
    return dataset(**({"omega": field(f"time {dim}", omega_at(pascals), **SI)} | others))


def saved(data, directory, name="obs.nc"):
    data.to_netcdf(
        directory / name,
        encoding={
            key: {"_FillValue": None}
            for key in data.variables
            if "_FillValue" not in data[key].attrs
        },
    )
    return directory / name
