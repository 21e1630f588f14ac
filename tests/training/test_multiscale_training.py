"""Learning multiscale's parts, and judging models at a host's step."""

import json

import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf.table.scales import ScaleLaw
from stocaf.training import scale_law
from support import synthetic
from support.building import cli


def test_a_table_learns_the_instants_that_it_was_given():
    found = stocaf.evaluate(
        synthetic.fine_table(), synthetic.fine_series(1), dt="10min", members=30
    )
    seen, ours, old = (
        found["instants"]["observed"],
        *(found["instants"]["models"][model] for model in ("multiscale", "copula")),
    )
    assert ours["zero_share"] == pytest.approx(seen["zero_share"], abs=0.05)
    assert ours["variance_within_intervals"] == pytest.approx(
        seen["variance_within_intervals"], rel=0.3
    )
    assert (
        old["variance_within_intervals"] < 0.6 * seen["variance_within_intervals"]
        and ours["crps"] < old["crps"]
    )


def test_without_radar_boxes_the_shipped_law_is_taken_and_said():
    with pytest.warns(stocaf.StocafWarning, match="shipped scale law"):
        table = stocaf.train(synthetic.fine_series(days=10), area="40000km2")
    ours, shipped = (one.info()["multiscale"] for one in (table, stocaf.load_table("darwin-caf")))
    assert ours["scale_law"] == shipped["scale_law"] and ours["domain_area_m2"] == 4e10
    assert table.to_bytes()[8] == 2


def test_without_an_area_the_table_stays_in_format_1():
    with pytest.warns(stocaf.StocafWarning, match="area"):
        table = stocaf.train(synthetic.fine_series(days=10))
    assert table.to_bytes()[8] == 1 and "multiscale" not in table.models


def test_a_planted_scale_law_is_found():
    """Boxes hold Poisson numbers of clouds, drawn here without the library's table of them."""
    rng, planted, domain = np.random.default_rng(1), ScaleLaw(5e3, 0.25, 1.3), 6e10
    m = np.exp(rng.uniform(np.log(0.001), np.log(0.06), 400))
    size = np.repeat([1e4, 25e3, 5e4], [600, 96, 24])
    count = 2 * m / planted.spread_squared(m, size[:, None] ** 2, domain)
    boxes = xr.Dataset(
        {
            "caf": ("time", m),
            "area": ("time", np.full(400, domain)),
            "box_caf": (("box", "time"), m / count * rng.gamma(rng.poisson(count))),
        },
        {"box_size": ("box", size), "box_area": ("box", size**2)},
    )
    np.testing.assert_allclose(scale_law.fit_scale_law([boxes]), planted, rtol=0.15)


@pytest.mark.parametrize("count", [1 / 8, 1, 16])
def test_the_box_factor_is_a_poisson_sum_of_exponentials(count):
    row = scale_law.box_factors()[np.isclose(scale_law.COUNTS, np.log2(count))][0]
    z = np.random.default_rng(1).standard_normal(1_000_000)
    g = np.interp(z, scale_law.BOX_VARIATES, row).clip(0)
    np.testing.assert_allclose([g.mean(), g.var()], [1, 2 / count], rtol=0.03)
    assert (g == 0).mean() == pytest.approx(np.exp(-count), abs=0.003)


def test_from_files_with_omega_coarser_than_caf(tmp_path):
    fine = synthetic.fine_series(days=20)
    fine[["caf"]].to_netcdf(tmp_path / "fine.nc")
    means = fine.coarsen(time=36).mean(keep_attrs=True)
    means.to_netcdf(tmp_path / "means.nc")
    given = "means.nc", "--fine", "fine.nc"
    cli("train", *given, "--area", "61250km2", "-o", "t", cwd=tmp_path)
    told = cli("info", "t", "--plot", "t.png", cwd=tmp_path).stdout
    assert "scale law" in told and "format version 2" in told and (tmp_path / "t.png").exists()
    options = "--dt", "20min", "--members", "10", "--json", "--plot", "e.png"
    found = json.loads(cli("evaluate", "t", *given, *options, cwd=tmp_path).stdout)
    assert list(found["instants"]["models"]) == list(found["models"]) == list(synthetic.ALL_MODELS)
    assert found["instants"]["observed"]["variance"] > found["observed"]["variance"]


def test_darwin_seasons_that_training_has_not_seen(data):
    record = stocaf.read_series(data / "darwin_caf_daily.csv")
    early, fine = record.time < np.datetime64("2007-07"), data / "darwin_caf_10min.csv.gz"
    table = stocaf.train(record.isel(time=~early), fine=fine, area="61250km2")
    found = stocaf.evaluate(table, record.isel(time=early), fine=fine, dt="10min", members=20)
    seen, models = found["instants"]["observed"], found["instants"]["models"]
    assert models["multiscale"]["zero_share"] == pytest.approx(seen["zero_share"], abs=0.05)
    hour = found["instants"]["lags_h"].index(1)
    assert abs(models["multiscale"]["autocorrelation"][hour] - seen["autocorrelation"][hour]) < 0.04
    assert models["multiscale"]["crps"] < 0.89 * models["instantaneous"]["crps"]
