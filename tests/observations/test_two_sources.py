"""Pairing sources with gaps, and options that only some of the sources need."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
from stocaf.observations import gather
from support.building import ROOT, cli
from support.files import HOURS, SI, TIMES, dataset, field, saved

FAULTS = ROOT / "tests" / "faults"
SCANS = TIMES[0] + np.arange(-175, 2700, 10).astype("m8[m]")  # 36 to each time of omega


def scans(values, **about):
    return xr.Dataset({"caf": ("time", values, about)}, {"time": SCANS})


def test_a_missing_scan_in_every_period():
    omega, caf = FAULTS / "gaps_omega.csv", FAULTS / "gaps_caf.csv"
    expected = pd.read_csv(caf, index_col=0, parse_dates=True).resample("6h").mean()
    np.testing.assert_allclose(stocaf.read_series(omega, y_source=caf).caf, expected.caf)
    assert len(expected) == 40 and round(expected.caf.mean(), 4) == 0.0099


@pytest.mark.parametrize("absent", [False, True], ids=["NaN", "absent"])
def test_nine_tenths_of_a_period_suffice_and_the_report_says_so(tmp_path, absent):
    x = np.random.default_rng(0).random((8, 36))
    x[1, 5:8] = x[2, 10:16] = x[7] = np.nan
    caf = scans(x.ravel()).isel(time=slice(-36))
    files = (
        saved(dataset(), tmp_path),
        saved(caf.dropna("time") if absent else caf, tmp_path, "y.nc"),
    )
    series = stocaf.read_series(files[0], y_source=files[1]).dropna("time")
    kept = [0, 1, 3, 4, 5, 6]
    np.testing.assert_array_equal(series.time, TIMES[kept])
    np.testing.assert_allclose(series.caf, np.nanmean(x[kept], 1))
    facts = json.loads(cli("read", files[0], "--y-file", files[1], "--json").stdout)
    assert facts["periods"] == {"kept": 6, "outside": 1, "gaps": 1}


def test_gaps_are_not_called_a_lack_of_overlap():
    caf = scans(np.zeros(288)).isel(time=np.arange(288) % 4 > 0)
    with pytest.raises(stocaf.InputError, match="covers under 90% of each"):
        stocaf.read_series(dataset(), y_source=caf)


def test_time_units_are_for_the_file_that_lacks_them():
    options = {"time_units": "hours since 2020-01-01"}
    omega, caf = FAULTS / "dated_omega.nc", FAULTS / "undated_caf.csv"
    first = stocaf.read_series(omega, y_source=caf, **options).isel(time=0)
    assert (first.time.values, first.caf) == (np.datetime64("2020-01-02"), 0.004)
    assert stocaf.read_series(omega, None, **options).time[0] == np.datetime64("2020-01-01")


def test_an_option_corrects_labels_only_if_no_file_needs_it():
    labelled = dataset(caf=field("time", 0.5, units="1"))
    bare = dataset(omega=field("time", -3.6), caf=field("time", 50.0))
    bare["time"] = bare.time.copy(data=HOURS + 48)
    options = {"omega_units": "hPa/h", "y_units": "percent"}
    mixed = stocaf.read_series([labelled, bare], **options)
    np.testing.assert_allclose([mixed.omega, mixed.caf], [[-3.6] * 16, [0.5] * 16])
    for one in gather([labelled, bare], **options):
        np.testing.assert_allclose([one.omega.mean(), one.y.mean()], [-3.6, 0.5])
    wrong = bare.assign(omega=bare.omega.assign_attrs(SI), caf=bare.caf.assign_attrs(units="1"))
    corrected = stocaf.read_series(wrong, y_source=wrong, **options)
    np.testing.assert_allclose([corrected.omega, corrected.caf], [[-3.6] * 8, [0.5] * 8])


@pytest.mark.parametrize("name", ["share", "caf"])
def test_the_fine_source_gets_the_options(name):
    means = dataset(share=field("time", 0.005, units="1"))
    fine = scans(np.full(288, 0.5)).rename(caf=name)
    (series,) = gather(means, fine=fine, y_units="percent", y_name="share")
    np.testing.assert_allclose([series.y.mean(), series.fine.values.mean()], 0.005)


def test_read_and_train_count_dropped_samples_alike(tmp_path):
    omega = np.random.default_rng(0).normal(0, 3, 1000)
    caf = np.where(np.arange(1000) == 50, np.nan, (0.02 - omega / 500).clip(0))
    times = TIMES[0] + np.arange(1000).astype("m8[h]")
    data = {"omega": ("time", omega, {"units": "hPa/h"}), "caf": ("time", caf), "time": times}
    path = saved(xr.Dataset(data), tmp_path)
    trained = cli("train", path, "-o", tmp_path / "t.stocaf")
    facts = json.loads(cli("read", path, "--interval", "6h", "--json").stdout)
    assert (facts["samples"], facts["dropped"]) == (1000, 6 + 4)
    assert "1,000 read, 10 dropped" in trained.stdout and "10 samples dropped" in trained.stderr


def test_a_longer_scan_interval_is_no_gap():
    caf = scans(np.ones(288)).isel(time=np.r_[:180, 180:288:2])
    assert stocaf.read_series(dataset(), y_source=caf).caf.count() == 8
