"""Long tables, in which each site is its own series."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
from stocaf.observations import gather
from support import synthetic
from support.building import cli
from support.files import HOURS, SI, TIME, saved

START = pd.Timestamp("2020-01-01")


def table(key="station", **hours):
    """Site k has an omega of -k, counting from 1."""
    frames = [
        pd.DataFrame(
            {
                "time": START + pd.to_timedelta(own, "h"),
                key: name,
                "omega [hPa/h]": -k,
                "caf": k / 100,
            }
        )
        for k, (name, own) in enumerate(hours.items(), 1)
    ]
    return pd.concat(frames).sort_values("time", kind="stable", ignore_index=True)


def means(source, **options):
    """Each site's 6-hour means of omega, as training sees them."""
    series = [one.at_interval(21600) for one in gather(source, **options)]
    return [column[np.isfinite(column)].tolist() for one in series for column in one.omega.T]


STAGGERED = table(Darwin=HOURS, Nauru=HOURS + 2)
EXPECTED = [[-1] * 8, [-2] * 8]


@pytest.mark.parametrize("key", ["Station ID", "site_name", "campaign", "lat"])
@pytest.mark.parametrize("hours", [HOURS + 2, np.arange(48.0), np.arange(16) * 3.0])
def test_each_site_keeps_its_own_times(tmp_path, key, hours):
    frame = table(key, **{"1.5": HOURS, "2.5": hours})
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert means(tmp_path / "t.csv") == means(frame) == EXPECTED
    assert means(stocaf.read_series(frame)) == EXPECTED


def test_any_column_can_name_the_sites():
    frame = table("who", A=HOURS, B=HOURS)
    with pytest.raises(stocaf.InputError, match="conflicting.*site_name"):
        stocaf.read_series(frame)
    assert means(frame, site_name="who") == EXPECTED


def test_a_ship_is_one_site():
    frame = table(Revelle=HOURS).assign(lat=np.arange(8) // 2 / 10, lon=76.5)
    assert stocaf.read_series(frame).omega.dims == ("time",)
    assert stocaf.read_series(frame.drop(columns="station")).omega.dims == ("time",)


def test_labels_and_ids():
    series = stocaf.read_series(STAGGERED)
    assert list(series.station) == ["Darwin", "Nauru"] and list(series.column_id) == [0, 1]
    numbered = STAGGERED.assign(column_id=100 - STAGGERED["omega [hPa/h]"])
    assert list(stocaf.read_series(numbered).column_id) == [101, 102]
    assert means(STAGGERED, at="Nauru") == EXPECTED[1:]


def test_a_site_is_sampled_as_if_alone():
    numbered = STAGGERED.assign(column_id=100 - STAGGERED["omega [hPa/h]"])
    both = stocaf.sample("darwin-caf", numbered, model="copula", seed=1, members=2, dt="1h")
    alone = stocaf.read_series(STAGGERED[1::2]).assign_coords(column_id=102)
    alone = stocaf.sample("darwin-caf", alone, model="copula", seed=1, members=2, dt="1h")
    np.testing.assert_array_equal(both.caf.isel(column=1).dropna("time"), alone.caf)


def test_two_tables_are_matched_by_label():
    y = table("site", Nauru=np.arange(-3, 48) + 0.5, Darwin=np.arange(-2.75, 45, 0.5))
    series = stocaf.read_series(STAGGERED.drop(columns="caf"), y_source=y)
    np.testing.assert_allclose(series.caf.mean("time"), [0.02, 0.01])


def test_a_row_for_each_level(tmp_path):
    rows = [
        STAGGERED.assign(**{"plev [hPa]": p, "omega [hPa/h]": STAGGERED["omega [hPa/h]"] * p / 500})
        for p in (700, 400)
    ]
    pd.concat(rows).to_csv(tmp_path / "t.csv", index=False)
    with pytest.warns(stocaf.StocafWarning, match="duplicate"):
        np.testing.assert_allclose(means(tmp_path / "t.csv"), EXPECTED)
    with pytest.raises(stocaf.InputError, match="at 700 hPa, not at 500"):
        stocaf.read_series(rows[0])


@pytest.mark.parametrize("form", ["padded", "contiguous", "indexed"])
def test_the_ragged_arrays_of_cf(tmp_path, form):
    dims, shape = (("s", "o"), (2, 8)) if form == "padded" else ("o", 16)
    data = xr.Dataset(
        {
            "t": (dims, np.reshape([HOURS, HOURS + 2], shape), TIME[2]),
            "wap": (dims, np.reshape(EXPECTED, shape) / 36, SI),
            "caf": (dims, np.zeros(shape)),
            "who": ("s", ["A", "B"], {"cf_role": "timeseries_id"}),
        }
    )
    if form == "contiguous":
        data["n"] = "s", [8, 8], {"sample_dimension": "o"}
    elif form == "indexed":
        data["k"] = "o", np.repeat([0, 1], 8), {"instance_dimension": "s"}
    np.testing.assert_allclose(means(saved(data, tmp_path)), EXPECTED)


def many_sites(count):
    omega, caf = synthetic.weather(100 * count)
    site, k = np.divmod(np.arange(100 * count), 100)
    time = START + pd.to_timedelta(21600 * k + 7 * site, "s")
    return pd.DataFrame({"time": time, "site": site, "omega [hPa/h]": omega, "caf": caf})


def test_memory_is_linear_for_staggered_sites():
    peaks = []
    for frame in map(many_sites, (20, 100, 400)):
        tracemalloc.start()
        series = stocaf.read_series(frame)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 5 * peaks[1] and peaks[2] < 500 * len(frame)
    assert (series.omega == frame["omega [hPa/h]"].values).all() and (
        series.site == frame.site.values
    ).all()


@pytest.mark.parametrize("name", ["clean.nc", "clean.csv"])
@pytest.mark.parametrize("count", [3, 70])
def test_the_saved_series_trains_the_same_table(tmp_path, name, count):
    frame = many_sites(count)
    frame.to_csv(tmp_path / "t.csv", index=False)
    assert f"{count} columns" in cli("read", "t.csv", "-o", name, cwd=tmp_path).stdout
    tables = [stocaf.train(tmp_path / one) for one in ("t.csv", name)]
    xr.testing.assert_equal(*(one.to_xarray() for one in tables))
    assert tables[0].metadata["sources"][0]["used"] == len(frame)
