"""One true series of synthetic rain, written in every form, is read back the same."""

from itertools import pairwise

import numpy as np
import pytest
import xarray as xr

import stocaf
from support.building import ROOT
from support.files import SI, TIME, dataset, saved
from support.grib import FIELD, message

FAULTS = ROOT / "tests" / "faults"
START = np.datetime64("2020-01-01", "us")
# Whether a form is a mean, and the starts of the periods that end at step k, with n to a bucket.
FORMS = {
    "rates": (True, lambda k, n: [k - 1]),
    "amounts": (False, lambda k, n: [k - 1]),
    "totals": (False, lambda k, n: [0]),
    "buckets": (False, lambda k, n: [(k - 1) // n * n]),
    "overlapping means": (True, lambda k, n: [(k - 1) // n * n]),
    "means since the start": (True, lambda k, n: [0]),
    "steps beside buckets and totals": (False, lambda k, n: sorted({k - 1, (k - 1) // n * n, 0})),
    "amounts beside longer ones": (False, lambda k, n: [k - 1] if k % n else [k - 1, k - n]),
    "buckets beside totals": (False, lambda k, n: [(k - 1) // n * n, 0]),
}


def truth(seed):
    """The edges of the periods in minutes, whose length may change, and the rain in mm/h."""
    rng = np.random.default_rng(seed)
    step = rng.choice([15, 60, 180, 360])
    lengths = np.repeat([step, step * rng.choice([1, 3])], rng.integers(2, 7, 2))
    shape = (len(lengths), *FIELD.shape)
    return (
        rng,
        np.append(0, lengths.cumsum()),
        rng.exponential(2, shape) * (rng.random(shape) < 0.5),
    )


def windows(form, edges, rain, bucket):
    is_mean, starts = FORMS[form]
    amounts = rain * np.diff(edges)[:, None, None] / 60
    for k in range(1, len(edges)):
        for j in starts(k, bucket):
            yield edges[j], edges[k], amounts[j:k].sum(0) / (60 * (edges[k] - edges[j])) ** is_mean


def as_grib(form, edges, pieces, directory, _, start=0):
    run = {"dataDate": 20200101, "dataTime": start, "stepUnits": "m"}
    name, kind = (7, "avg") if FORMS[form][0] else (8, "accum")
    rain = {"centre": 7, "productDefinitionTemplateNumber": 8, "typeOfLevel": "surface", "level": 0}
    rain |= {"parameterCategory": 1, "parameterNumber": name, "stepType": kind}
    for k, piece in enumerate(pieces):
        messages = [message(x, **rain, **run, stepRange=f"{a}-{b}") for a, b, x in piece]
        messages += [message(**run, step=int(end)) for end in {one[1] for one in piece}]
        (directory / f"{k}.grib2").write_bytes(b"".join(messages))
    return {"source": directory}


def as_netcdf(form, edges, pieces, directory, rng):
    minutes, stamp = {"units": "minutes since 2020-01-01"}, rng.choice([0, 0.5, 1])
    about = {"units": "kg m-2 s-1", "cell_methods": "time: mean"}
    about = about if FORMS[form][0] else {"units": "kg m-2"}
    for k, piece in enumerate(pieces):
        start, end, x = map(np.array, zip(*piece, strict=True))
        time = "time", start + stamp * (end - start), minutes | {"bounds": "b"}
        data = {"time": time, "b": (("time", "nv"), np.c_[start, end])}
        saved(xr.Dataset(data | {"pr": (("time", "y", "x"), x, about)}), directory, f"r{k}.nc")
    omega = ("time", "y", "x"), np.tile(FIELD, (len(edges), 1, 1)), SI
    source = saved(xr.Dataset({"time": ("time", edges, minutes), "omega": omega}), directory)
    return {"source": source, "y_source": str(directory / "r*.nc")}


def assert_is(series, edges, rain):
    middles = (30 * (edges[1:] + edges[:-1])).astype("m8[s]")
    np.testing.assert_array_equal(series.time, START + middles)
    np.testing.assert_allclose(series.rain, rain, atol=2e-4)
    np.testing.assert_allclose(series.omega, np.broadcast_to(36 * FIELD, rain.shape), atol=1e-4)


@pytest.mark.parametrize("write", [as_netcdf, as_grib])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.filterwarnings("ignore:dropped .* duplicate")
def test_every_form_gives_the_true_series(tmp_path, form, write):
    for seed in range(6):
        rng, edges, rain = truth(seed)
        samples = list(windows(form, edges, rain, rng.integers(2, 5)))
        cuts = [0, *sorted(set(rng.integers(1, len(samples), rng.integers(3)))), len(samples)]
        (directory := tmp_path / str(seed)).mkdir()
        given = write(form, edges, [samples[a:b] for a, b in pairwise(cuts)], directory, rng)
        assert_is(stocaf.read_series(variable="rain", **given), edges, rain)


@pytest.mark.parametrize("bucket", [None, 10.0])
def test_wrfs_totals_give_the_true_series(bucket):
    for seed in range(6):
        _, edges, rain = truth(seed)
        total = np.array([0 * FIELD, *(x for _, _, x in windows("totals", edges, rain, 1))])
        dims, data = ("time", "y", "x"), {}
        for name, share in (("RAINC", 0.2), ("RAINNC", 0.7), ("RAINSH", 0.1)):
            count, rest = np.divmod(share * total, bucket or np.inf)
            data |= {name: (dims, rest, {"units": "mm"}), f"I_{name}": (dims, count.astype("i4"))}
        data |= {"omega": (dims, FIELD + 0 * total, SI), "time": START + edges.astype("m8[m]")}
        wrf = xr.Dataset(data, attrs={"BUCKET_MM": bucket or -1.0})
        assert_is(stocaf.read_series(wrf, "rain", y_accumulated=True), edges, rain)
    if bucket:
        with pytest.raises(stocaf.InputError, match="BUCKET_MM"):
            stocaf.read_series(wrf.drop_attrs(deep=False), "rain", y_accumulated=True)


@pytest.mark.parametrize("options", [{}, {"y_accumulated": True}, {"y_units": "mm/3h"}])
@pytest.mark.parametrize("name", ["amount_6h_windows", "amount_3h", "two_amounts"])
@pytest.mark.filterwarnings(
    "ignore:(dropped .* duplicate|y_accumulated|y_units='mm/3h' is not used)"
)
def test_a_grib_header_beats_an_option(name, options):
    series = stocaf.read_series(FAULTS / f"{name}.grib2", "rain", **options)
    twin = stocaf.read_series(FAULTS / "mean_rate_6h_windows.grib2", "rain")
    np.testing.assert_allclose(series.rain[:, 0, 0], [4, 0, 0, 8, 2, 0, 0, 6], atol=1e-5)
    xr.testing.assert_allclose(series, twin, atol=1e-5)
    assert ((twin.rain == 0) == (series.rain == 0)).all()


def test_one_forecast_time_with_a_total_and_a_last_hour(tmp_path):
    pieces = [[(0, 720, 11 + 3 + 0 * FIELD), (660, 720, 3 + 0 * FIELD)]]
    given = as_grib("amounts", None, pieces, tmp_path, None)
    with pytest.warns(stocaf.StocafWarning, match="mm/h' is not used, since the headers"):
        series = stocaf.read_series(variable="rain", y_units="mm/h", **given)
    assert (
        series.time.values[-1] == START + np.timedelta64(690, "m") and (series.rain[-1] == 3).all()
    )


def test_the_empty_amount_at_the_start_of_a_run_is_no_sample(tmp_path):
    pieces = [[(0, 0, 0 * FIELD)], [(0, 180, 6 + 0 * FIELD)]]
    series = stocaf.read_series(variable="rain", **as_grib("totals", None, pieces, tmp_path, None))
    assert series.sizes["time"] == 1 and (series.rain == 2).all()


@pytest.mark.parametrize("hours", [[12.0], [1.0, 2, 3, 6, 9]])
def test_no_period_is_advised_that_the_times_do_not_show(hours):
    rain = "time", np.resize([3.0, 1], len(hours)), {"units": "mm"}
    data = dataset(time=("time", hours, TIME[2]), omega=("time", rain[1], SI), rain=rain)
    with pytest.raises(stocaf.InputError, match="not a rate") as refusal:
        stocaf.read_series(data, "rain")
    assert "mm/" not in str(refusal.value)


def test_a_total_that_falls_by_packing_is_dry_and_one_that_is_reset_is_missing():
    totals = np.array([[0, 60, 59.7, 120, 120, 6, 12, 18], [0, 0, 0, 0.6, 0.6, 0, 0, 0]]).T
    dims = "time", "x"
    data = dataset(rain=(dims, totals, {"units": "mm"}), omega=(dims, 0 * totals, SI))
    with pytest.warns(stocaf.StocafWarning, match="2 value.* falls"):
        series = stocaf.read_series(data, "rain", y_accumulated=True)
    expected = [10, 0, 10.05, 0, np.nan, 1, 1], [0, 0, 0.1, 0, np.nan, 0, 0]
    np.testing.assert_allclose(series.rain.T, expected)


@pytest.mark.filterwarnings("ignore:there is no omega")
@pytest.mark.parametrize("y_name", [None, "RAINC+RAINNC"])
@pytest.mark.parametrize("name", ["control", "terrain", "bucket"])
def test_wrf_files(name, y_name):
    options = {"y_accumulated": True, "y_name": y_name}
    series = stocaf.read_series(FAULTS / f"wrf_{name}.nc", "rain", **options)
    assert series.rain.mean(skipna=False) == pytest.approx(16 / 3)


@pytest.mark.filterwarnings("ignore:there is no omega")
def test_totals_on_a_moving_nest_are_refused_in_one_file_or_many():
    nest = xr.load_dataset(FAULTS / "wrf_moving_nest.nc")
    for source in (nest, [nest.isel(Time=[k]) for k in range(3)]):
        with pytest.raises(stocaf.InputError, match="moving nest"):
            stocaf.read_series(source, "rain", y_accumulated=True)


def test_overlapping_forecasts_are_refused_and_consecutive_ones_joined(tmp_path):
    pieces = [[(0, 360, 6 + 0 * FIELD), (0, 720, 12 + 0 * FIELD)]]
    for start in (0, 600, 1200):
        (tmp_path / str(start)).mkdir()
        as_grib("totals", None, pieces, tmp_path / str(start), None, start)
    assert stocaf.read_series([tmp_path / "0", tmp_path / "1200"], "rain").rain.sum() == 4 * 24
    with pytest.raises(stocaf.InputError, match="forecasts that overlap"):
        stocaf.read_series([tmp_path / "0", tmp_path / "600"], "rain")


def test_a_total_whose_headers_call_it_hourly_amounts(tmp_path):
    pieces = [[(60 * k, 60 * k + 60, (k + 1) / 2 + 0 * FIELD) for k in range(12)]]
    given = as_grib("amounts", None, pieces, tmp_path, None)
    with pytest.raises(stocaf.InputError, match="running total, since it only rises"):
        stocaf.read_series(variable="rain", **given)
    assert (stocaf.read_series(variable="rain", y_accumulated=True, **given).rain == 0.5).all()
