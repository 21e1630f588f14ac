"""Files that a release wrote, from synthetic data. Never remake them: add new ones beside them."""

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from support.building import ROOT
from support.synthetic import ALL_MODELS, MODELS

FROZEN = ROOT / "tests" / "frozen"


def test_a_version_1_table_opens_whole():
    table = stocaf.load_table(FROZEN / "v1.stocaf")
    assert (table.variable, table.level, table.interval) == ("caf", 500, 21600)
    assert (table.omega_bin, table.y_bin, table.metadata["credit"]) == (2, 0.01, "Synthetic.")
    samples = table.metadata["samples"]
    assert table.to_xarray()["count"].sum() + samples["in_tail"] == samples["used"] == 300


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("model", MODELS)
def test_a_version_1_restart_goes_on_with_the_same_bits(api, model, dtype):
    saved = np.load(FROZEN / "v1.npz")
    closure = api.Closure(FROZEN / "v1.stocaf", model, 2026122000001, 1)
    state = saved[f"{model} {dtype} state"]
    caf = [closure.step(k * 1200, 1200, saved["omega"], state) for k in range(40, 80)]
    np.testing.assert_array_equal(caf[9::10], saved[f"{model} {dtype} caf"])


def test_a_version_2_table_opens_whole():
    table = stocaf.load_table(FROZEN / "v2.stocaf")
    found = table.info()["multiscale"]
    assert (found["domain_area_m2"], found["length_m"]) == (61250e6, 5e5)
    assert found["scale_law"] == {"cloud_size": 8780, "growth": 0.409, "thinning": 1.66}
    assert (table.metadata["credit"], table.models) == ("Synthetic.", ALL_MODELS)


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("model", ALL_MODELS)
def test_a_version_2_restart_goes_on_with_the_same_bits(api, model, dtype):
    saved = np.load(FROZEN / "v2.npz")
    closure = api.Closure(FROZEN / "v2.stocaf", model, 2026122000001, 1)
    state = saved[f"{model} {dtype} state"]
    at = {name: saved[name] for name in ("latitude_deg", "longitude_deg", "area")}
    caf = [closure.step(k * 1200, 1200, saved["omega"], state, **at) for k in range(40, 80)]
    np.testing.assert_array_equal(caf[9::10], saved[f"{model} {dtype} caf"])
