"""One synthetic series in random layouts. It comes back the same or is refused."""

import numpy as np
import pytest
import xarray as xr

import stocaf
from support.files import saved

N = 12
TIMES = np.datetime64("2013-02-27T03:00") + np.arange(N) * np.timedelta64(6, "h")
OMEGA = np.random.default_rng(0).normal(0, 4, (N, 2))  # hPa/h at 500 hPa, in two columns
RAIN = np.random.default_rng(1).exponential(1, (N, 2))
OMEGA_UNITS = {
    "Pa s-1": 36,
    "hPa/day": 1 / 24,
    "10-2 Pa s-1": 0.36,
    "mPa/s": 0.036,
    "Pa/s*100": 3600,
    "MB/HR": 1,
    "ubar/s": 3.6,
}
RAIN_UNITS = {"kg m-2 s-1": 3600, "mm/day": 1 / 24, "m s**-1": 3.6e6, "mm/6h": 1 / 6, "cm hr-1": 10}
ORIGINS = {
    "2013-02-01": "2013-02-01",
    "1900-1-1 0:0:0.0": "1900-01-01",
    "2013-02-27 09": "2013-02-27T09",
    "2013-03-01T08:00:00+08:00": "2013-03-01",
    "2013-03-01 00:00 UTC-3": "2013-03-01T03",
    "01-03-2013": "2013-03-01",
    "25-Feb-2013 12:00": "2013-02-25T12",
}


def time_axis(pick, name):
    step, seconds = pick([("seconds", 1), ("hours", 3600), ("days", 86400), ("min", 60)])
    text, origin = pick(list(ORIGINS.items()))
    middle = (TIMES - np.datetime64(origin)) / np.timedelta64(seconds, "s")
    about, edges = (
        {"units": f"{step} since {text}"},
        middle[:, None] + np.array([-1, 1]) * 10800 / seconds,
    )
    if (stamp := pick([None, 0, 1])) is None:
        return {name: (name, middle, about)}
    return {name: (name, edges[:, stamp], about | {"bounds": "tb"}), "tb": ((name, "nb"), edges)}


def levels(pick, time, column):
    """The variables that describe them, and their true pressure in hPa."""
    dim = pick(["lev", "plev", "nVertLevels", "z", "k", "pfull", "height_2", "n7"])
    sigma = xr.DataArray([0.2, 0.45, 0.62, 0.9][:: pick([1, -1])], dims=dim)
    surface = xr.DataArray(800 + 40 * RAIN.clip(0, 5), dims=(time, column))
    unit, scale = pick([("Pa", 100), ("hPa", 1), ("millibar", 1), ("kPa", 0.1)])
    ps = (surface * scale).assign_attrs(units=unit)
    match pick(["axis", "field", "heights", "hybrid", "sigma", "nominal", "scalar", "none"]):
        case "axis":
            return {dim: (1000 * scale * sigma).assign_attrs(units=unit)}, 1000 * sigma
        case "field":
            return {
                pick(["pres", "PL", "pa", "xyz"]): (ps * sigma).assign_attrs(units=unit)
            }, surface * sigma
        case "heights":
            return {dim: (-7000 * np.log(sigma)).assign_attrs(units="m")}, 1000 * sigma
        case "hybrid":
            axis = (1000 * sigma).assign_attrs(units="hPa", formula_terms="ap: c1 b: c2 ps: c3")
            terms = {
                "c1": (300 * scale * sigma).assign_attrs(units=unit),
                "c2": 0.7 * sigma,
                "c3": ps,
            }
            return {dim: axis} | terms, (300 + 0.7 * surface) * sigma
        case "sigma":
            axis = sigma.assign_attrs(
                positive="down", formula_terms=f"sigma: {dim} ps: PS ptop: top"
            )
            top = xr.DataArray(50.0 * scale, attrs={"units": unit})
            return {dim: axis, "PS": ps, "top": top}, 50 + sigma * (surface - 50)
        case "nominal":
            axis = (1000 * sigma).assign_attrs(units="hPa", long_name="hybrid sigma-pressure level")
            return {dim: axis}, surface * sigma
        case "scalar":
            p = xr.DataArray(pick([500.0, 850.0]))
            return {"level": pick([p, (p * scale).assign_attrs(units=unit)])}, p
    return {}, xr.DataArray(500.0)


def stored(pick, rng, x, units):
    unit, scale = pick(list(units.items()))
    x = (x / scale).transpose(*rng.permutation(x.dims).tolist())
    if pick([False, True]):
        return x.assign_attrs(units=unit)
    step, offset = float(x.max() - x.min()) / 60000, float(x.min())
    counts = ((x - offset) / step).round()
    about = {"units": unit, "scale_factor": step, "add_offset": offset}
    if pick([False, True]):
        about |= {"_Unsigned": "true", "valid_range": np.uint16([0, 60000]).view("i2")}
        return x.copy(data=counts.values.astype("u2").view("i2")).assign_attrs(about)
    return (counts - 30000).astype("i2").assign_attrs(about, add_offset=offset + 30000 * step)


def write(seed, directory):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    time, column = (
        pick(["time", "valid_time", "t", "Time", "rec"]),
        pick(["x", "ncol", "station", "m3"]),
    )
    described, p = levels(pick, time, column)
    omega, rain = (xr.DataArray(x, dims=(time, column)) for x in (OMEGA, RAIN))
    variables = time_axis(pick, time) | described
    variables[pick(["omega", "wap", "w", "OMEGA", "vvel"])] = stored(
        pick, rng, omega + (p - 500) / 50, OMEGA_UNITS
    )
    parts = pick(
        [{"pr": 1}, {"PRECT": 1, "PRECC": 0.3}, {"PRECC": 0.3, "PRECL": 0.7}, {"prc": 0.3}]
    )
    data = xr.Dataset(
        variables
        | {name: stored(pick, rng, share * rain, RAIN_UNITS) for name, share in parts.items()}
    )
    pieces = np.array_split(np.arange(N), pick([1, 1, 2, 5]))
    return [
        saved(data.isel({time: pieces[k]}), directory, f"{k}.nc")
        for k in rng.permutation(len(pieces))
    ]


@pytest.mark.parametrize("first", range(0, 240, 60))
def test_the_same_series_or_a_refusal(tmp_path, first):
    read = 0
    for seed in range(first, first + 60):
        try:
            series = stocaf.read_series(write(seed, tmp_path), "rain")
        except stocaf.InputError:
            continue
        read += 1
        assert (series.time.values == TIMES).all(), seed
        np.testing.assert_allclose(series.omega, OMEGA, atol=1e-3, err_msg=str(seed))
        np.testing.assert_allclose(series.rain, RAIN, atol=1e-3, err_msg=str(seed))
    assert read >= 18  # some layouts lack pressures, the whole rain or a clear origin
