"""Synthetic output with planted updraughts, in the layouts of several cloud-resolving models."""

import numpy as np
import xarray as xr

NY, NX, DX, SCALE_HEIGHT, G, R = 12, 18, 2000.0, 8000.0, 9.80665, 287.04
EDGES = 400.0 * np.arange(21)
TEMPERATURE = 270.0


def planted(times=6, seed=0):
    """Each column's w in m/s, which is the same at all heights, and whether it is cloudy."""
    rng = np.random.default_rng(seed)
    w = rng.choice([-0.3, 0.1, 0.9, 1.5, 6.0], (times, NY, NX), p=[0.5, 0.2, 0.1, 0.1, 0.1])
    return w, rng.random(w.shape) < 0.7


def truth(w, cloudy, level):
    """Maps of the convective columns, and of omega in hPa/h."""
    return 1.0 * ((w > 1) & cloudy), -36 * G * w * 100 * level / (R * TEMPERATURE)


def _fields(w, cloudy, hills):
    """On (time, z, y, x). Decoys lie above and below the layer, and w zigzags between edges."""
    ground = hills * np.random.default_rng(9).uniform(0, 900, (NY, NX))
    edges = (ground + EDGES[:, None, None] * (1 - ground / EDGES[-1])) * np.ones((len(w), 1, 1, 1))
    z = (edges[:, 1:] + edges[:, :-1]) / 2
    zigzag = 3 * (-1.0) ** np.arange(len(EDGES))[:, None, None]  # 0 at the middle of each layer
    in_layer = (z >= 2500) & (z <= 5000)
    return {
        "edges": edges,
        "z": z,
        "p": 1e5 * np.exp(-z / SCALE_HEIGHT),
        "w": w[:, None] + zigzag,
        "middle_w": w[:, None] + 0 * z,
        "cloud": np.where(in_layer, np.where(cloudy[:, None], 1.2e-5, 0.8e-5), 1e-3),
        "dbz": np.where((w[:, None] > 5) & (z < 4000), 45.0, -30.0),
    }


def _variable(dims, values, unit, **more):
    return dims, np.asarray(values, np.float32), {"units": unit} | more


def _axes(y, x, unit="m", scale=1):
    return {
        name: _variable(name, scale * DX * np.arange(n), unit) for name, n in ((y, NY), (x, NX))
    }


def sam(w, cloudy):
    f, dims = _fields(w, cloudy, 0), ("time", "z", "y", "x")
    return xr.Dataset(
        {
            "p": _variable("z", f["p"][0, :, 0, 0] / 100, "mb"),
            "W": _variable(dims, f["w"][:, :-1], "m/s       "),
            "TABS": _variable(dims, TEMPERATURE + 0 * f["z"], "K         "),
            "QV": _variable(dims, 2 + 0 * f["z"], "g/kg      "),
            "QN": _variable(dims, 1e3 * f["cloud"], "g/kg      "),
        },
        _axes("y", "x")
        | {"z": _variable("z", f["z"][0, :, 0, 0], "m")}
        | {"time": _variable("time", 206 + np.arange(len(w)) / 48, "d")},
    )


def wrf(w, cloudy):
    f, plane = _fields(w, cloudy, 1), ("south_north", "west_east")
    dims, edges = ("Time", "bottom_top", *plane), ("Time", "bottom_top_stag", *plane)
    times = np.datetime64("2020-01-01T00:00:00") + np.arange(len(w)) * np.timedelta64(30, "m")
    rain = np.arange(len(w))[:, None, None] * np.ones(w.shape)
    return xr.Dataset(
        {
            "Times": ("Time", np.char.replace(times.astype("S19"), b"T", b"_")),
            "W": _variable(edges, f["w"], "m s-1"),
            "PH": _variable(edges, 0.1 * G * f["edges"], "m2 s-2"),
            "PHB": _variable(edges, 0.9 * G * f["edges"], "m2 s-2"),
            "P": _variable(dims, 0.1 * f["p"], "Pa"),
            "PB": _variable(dims, 0.9 * f["p"], "Pa"),
            "T": _variable(dims, TEMPERATURE * (1e5 / f["p"]) ** 0.2854 - 300, "K"),
            "QCLOUD": _variable(dims, f["cloud"] / 2, "kg kg-1"),
            "QICE": _variable(dims, f["cloud"] / 2, "kg kg-1"),
            "REFL_10CM": _variable(dims, f["dbz"], "dBZ"),
            "RAINNC": _variable(("Time", *plane), rain, "mm"),
            "RAINC": _variable(("Time", *plane), rain / 2, "mm"),
        },
        attrs={"DX": DX, "DY": DX},
    )


def cm1(w, cloudy):
    f, dims = _fields(w, cloudy, 0), ("time", "zh", "yh", "xh")
    return xr.Dataset(
        {
            "w": _variable(("time", "zf", "yh", "xh"), f["w"], "m/s"),
            "prs": _variable(dims, f["p"], "Pa"),
            "th": _variable(dims, TEMPERATURE * (1e5 / f["p"]) ** 0.2854, "K"),
            "qc": _variable(dims, f["cloud"], "kg/kg"),
            "prate": _variable(("time", "yh", "xh"), np.full(w.shape, 3 / 3600), "kg/m2/s"),
        },
        _axes("yh", "xh", "km", 1e-3)
        | {"zh": _variable("zh", f["z"][0, :, 0, 0] / 1e3, "km")}
        | {"time": _variable("time", 1800 * np.arange(len(w)), "seconds")},
    )


def cf(w, cloudy):
    """It is stored from the top down over hills, on degrees, and its w is packed."""
    f, dims = _fields(w, cloudy, 1), ("t", "lev", "lat", "lon")
    fields = {
        "wa": (f["middle_w"], "m s-1", "upward_air_velocity"),
        "zg": (f["z"], "m", "altitude"),
        "pa": (f["p"], "Pa", "air_pressure"),
        "den": (f["p"] / (R * TEMPERATURE), "kg m-3", "air_density"),
        "clw": (f["cloud"], "1", "mass_fraction_of_cloud_liquid_water_in_air"),
    }
    time = _variable("t", 30 * np.arange(len(w)), "minutes since 2020-01-01", standard_name="time")
    data = xr.Dataset(
        {
            k: _variable(dims, v[:, ::-1], unit, standard_name=s)
            for k, (v, unit, s) in fields.items()
        },
        _axes("lat", "lon", "degrees", np.degrees(1 / 6.371e6)) | {"t": time},
    )
    data["wa"].encoding = {"dtype": "i2", "scale_factor": 0.001, "_FillValue": -32768}
    return data


LAYOUTS = {"SAM": sam, "WRF": wrf, "CM1": cm1, "CF": cf}


def write(data, directory, times_in_a_file):
    """Write files whose names are not in the order of their times, and return their paths."""
    dim = next(dim for dim in ("time", "Time", "t") if dim in data.dims)
    starts = range(0, data.sizes[dim], times_in_a_file)
    paths = [directory / f"{len(starts) - k:04}.nc" for k in range(len(starts))]
    for start, path in zip(starts, paths, strict=True):
        data.isel({dim: slice(start, start + times_in_a_file)}).to_netcdf(path)
    return paths
