"""stocaf coarsen, on synthetic output whose CAF and omega are known."""

import tracemalloc
import warnings

import netCDF4
import numpy as np
import pytest
import xarray as xr

import stocaf
from stocaf.observations.contents.lock import LOCK
from stocaf.observations.contents.slabs import Stored
from stocaf.radar import steiner
from stocaf.radar.options import Thresholds
from support import cloud_models as models
from support import pages, synthetic
from support.building import ROOT, build_fortran, run
from support.cf import assert_conforms
from support.cloud_models import LAYOUTS, NX, NY, planted, truth
from support.standalone import PAIR

W, CLOUDY = planted()


def in_boxes(field, side):
    return (
        xr.DataArray(field).coarsen(dim_1=side, dim_2=side).mean().values.reshape(len(field), -1).T
    )


def assert_planted(found, w=W, cloudy=CLOUDY):
    for level in (500, 700):
        convective, omega = truth(w, cloudy, level)
        own = found.sel(level=level)
        np.testing.assert_allclose(own["caf"], convective.mean((1, 2)), 1e-12)
        np.testing.assert_allclose(own["box_caf"], in_boxes(convective, 6), 1e-12)
        np.testing.assert_allclose(own["omega"], omega.mean((1, 2)), 1e-4)
        np.testing.assert_allclose(own["box_omega"], in_boxes(omega, 6), 1e-4, 1e-3)
    assert found["area"] == pytest.approx(NY * NX * models.DX**2, 1e-4)
    steps = np.diff(found["time"].values) / np.timedelta64(1, "s")
    np.testing.assert_allclose(steps, 1800, atol=2)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_what_was_planted_in_any_split(tmp_path, layout):
    data = LAYOUTS[layout](W, CLOUDY)
    whole = stocaf.coarsen(data, "12km")
    assert_planted(whole)
    assert whole.attrs["model"] == layout and whole.attrs["layer_m"] == [2500, 5000]
    for size, workers in ((1, 1), (4, None), (6, 2 if layout == "WRF" else 1)):
        (tmp_path / str(size)).mkdir()
        models.write(data, tmp_path / str(size), size)
        found = stocaf.coarsen(tmp_path / str(size), "12km", workers=workers)
        xr.testing.assert_allclose(found, whole, 0 if layout != "CF" else 1e-6)


def test_another_model_by_its_names_in_another_order_of_dimensions():
    data = models.cf(W, CLOUDY).transpose("lon", "lat", "t", "lev").isel(lev=slice(None, None, -1))
    data = data.transpose("t", "lev", "lat", "lon")
    for name in data.data_vars:
        del data[name].attrs["standard_name"]
    data["clw"] = data["clw"].transpose("lon", "t", "lat", "lev")
    with pytest.raises(
        stocaf.InputError, match=r"found no w; name it.*names='w=NAME'.*wa \[m s-1\]"
    ):
        stocaf.coarsen(data)
    names = "w=wa,height=zg,pressure=pa,density=den,condensate=clw"
    assert_planted(stocaf.coarsen(data, "12km", names=names))


def test_the_thresholds_and_the_layer():
    data = models.wrf(W, CLOUDY)
    for options, expected in (
        ({"updraught": "0.5m/s"}, (W > 0.5) & CLOUDY),
        ({"condensate": "0.005g/kg"}, W > 1),
        ({"layer": "1km,5km", "updraught": 2}, W > 2),
    ):
        found = stocaf.coarsen(data, **options)
        np.testing.assert_allclose(found["caf"], expected.mean((1, 2)))
    assert found.attrs["updraught_m_per_s"] == 2 and found.attrs["layer_m"] == [1000, 5000]


def test_reflectivity_goes_through_the_radars_classifier():
    dbz, limits = np.where(W > 5, 45.0, np.nan), Thresholds(40, 10, 11e3, 25)
    found = stocaf.coarsen(models.wrf(W, CLOUDY), reflectivity=True)
    expected = steiner.convective(dbz, models.DX, models.DX, limits)
    np.testing.assert_allclose(found["caf"], expected.mean((1, 2)))
    assert "Steiner" in found.attrs["method"] and expected.any()
    with pytest.raises(stocaf.InputError, match="found no reflectivity"):
        stocaf.coarsen(models.sam(W, CLOUDY), reflectivity=True)


def sam_statistics(run, w):
    """The imposed w, as SAM writes it: means that are dated by the middles of their periods."""
    shape = len(w), run.sizes["z"]
    rho = np.broadcast_to(100 * run["p"].values / (models.R * models.TEMPERATURE), shape)
    profiles = {"WOBS": (np.broadcast_to(w[:, None], shape), "m/s"), "RHO": (rho, "kg/m3")}
    data = xr.Dataset({k: (("time", "z"), v, {"units": unit}) for k, (v, unit) in profiles.items()})
    time = "time", 206 + (np.arange(len(w)) - 0.5) / 48, {"units": "day"}
    return data.assign(p=run["p"]).assign_coords(time=time)


def test_a_periodic_run_needs_its_forcing():
    w = W - W.mean((1, 2), keepdims=True)
    data, imposed = models.sam(w, CLOUDY), 0.01 * np.arange(7)
    with pytest.warns(stocaf.StocafWarning, match="mean w is zero at all times.*forcing"):
        stocaf.coarsen(data)
    found = stocaf.coarsen(data, "12km", forcing=sam_statistics(data, imposed))
    total = truth(w + 0.01 * (np.arange(6)[:, None, None] + 0.5), CLOUDY, 700)[1]
    np.testing.assert_allclose(found["box_omega"].sel(level=700), in_boxes(total, 6), 1e-3, 0.02)
    with pytest.warns(stocaf.StocafWarning, match="does not cover 2 of"):
        short = stocaf.coarsen(data, forcing=sam_statistics(data, imposed[:4]))
    assert short["omega"].isnull().all("level").values.tolist() == [0, 0, 0, 0, 1, 1]
    with pytest.warns(stocaf.StocafWarning, match="twice"):
        stocaf.coarsen(models.sam(W, CLOUDY), forcing=sam_statistics(data, imposed))


def test_a_compressible_periodic_run_needs_its_forcing_too():
    w = W - W.mean((1, 2), keepdims=True)
    with pytest.warns(stocaf.StocafWarning, match="mean w is zero at all times.*forcing"):
        stocaf.coarsen(models.cm1(w + 0.003, CLOUDY))  # Warm updraughts carry less mass.
    with warnings.catch_warnings(action="error", category=stocaf.StocafWarning):
        stocaf.coarsen(models.cm1(w + 0.03, CLOUDY))


def test_further_means():
    data = models.sam(W, CLOUDY)
    surface = xr.Dataset(
        {"Prec": (("time", "y", "x"), 24 * abs(W), {"units": "mm/day"})}, data.coords
    )
    means = ["rain", "rh@850-500", "QV@700"]
    found = stocaf.coarsen([surface.drop_vars("z"), data], "12km", means=means)
    np.testing.assert_allclose(found["box_rain"], in_boxes(abs(W), 6), 1e-6)
    np.testing.assert_allclose(found["QV_700"], 2, 1e-6)
    # Water saturates at 4.85 hPa at 270 K, and the vapour's pressure is linear in the air's.
    np.testing.assert_allclose(found["rh_850_500"], 100 * 675 * 0.002 / 0.624 / 4.85, 2e-3)
    assert [found[name].units for name in ("rain", "rh_850_500", "QV_700")] == ["mm/h", "%", "g/kg"]
    for layout, first in ((models.wrf, np.nan), (models.cm1, 3)):
        rain = stocaf.coarsen(layout(W, CLOUDY), means="rain")["rain"]
        np.testing.assert_allclose(rain, [first] + 5 * [3], 1e-6)


def test_wrfs_rain_counts_its_buckets_and_its_shallow_part():
    data = models.wrf(W, CLOUDY).assign_attrs(BUCKET_MM=2.0)
    with xr.set_options(keep_attrs=True):
        data["RAINSH"] = data["RAINC"] / 2
        with pytest.raises(stocaf.InputError, match="lacks their counts, I_RAINNC and I_RAINC"):
            stocaf.coarsen(data, means="rain")
        for name in ("RAINNC", "RAINC"):
            data[f"I_{name}"] = data[name].dims, data[name].values.astype("i4") // 2
            data[name] = data[name] % 2
    np.testing.assert_allclose(stocaf.coarsen(data, means="rain")["rain"][1:], 3.5, 1e-6)


@pytest.mark.parametrize("times_in_a_file", [1, 6])
def test_a_moving_nest_gives_caf_but_no_rain(tmp_path, times_in_a_file):
    data = models.wrf(W, CLOUDY)
    data["XLAT"] = data["RAINC"].dims, np.full(W.shape, -12.0)
    data["XLONG"] = data["RAINC"].dims, np.full(W.shape, 131.0)
    np.testing.assert_allclose(stocaf.coarsen(data, means="rain")["rain"][1:], 3, 1e-6)
    data["XLONG"][4:] += 0.02
    paths = models.write(data, tmp_path, times_in_a_file)
    assert_planted(stocaf.coarsen(paths, "12km"))
    with pytest.raises(stocaf.InputError, match="moving nest.*leave out the mean of rain"):
        stocaf.coarsen(paths, means="rain")


def test_missing_values_and_ground_give_no_number_of_their_own():
    data = models.cm1(W, CLOUDY)
    data["w"][1, :, :6, :6], data["qc"][2] = np.nan, 9.969e36
    found = stocaf.coarsen(data, "12km")
    assert found["box_caf"].isnull().sum("box").values.tolist() == [0, 1, 6, 0, 0, 0]
    assert found["box_omega"].isnull().sum(["box", "level"]).values.tolist() == [0, 2, 0, 0, 0, 0]
    with pytest.raises(stocaf.InputError, match="no values at 950 hPa"):
        stocaf.coarsen(models.wrf(W, CLOUDY), levels=950)
    data["qc"][..., :6] = np.nan  # Some boxes are left, but no domain.
    with pytest.raises(stocaf.InputError, match="a tenth of the domain.*no values in the layer"):
        stocaf.coarsen(data, "12km")


def test_several_domains():
    found = stocaf.coarsen(models.wrf(W, CLOUDY), "6km", domain="12km")
    convective = truth(W, CLOUDY, 500)[0]
    np.testing.assert_allclose(found["caf"], in_boxes(convective, 6))
    np.testing.assert_allclose(found["box_caf"][4], in_boxes(convective[:, 6:, 6:12], 3))
    assert (found["domain_x"][4], found["domain_y"][4]) == (18e3, 18e3)
    assert stocaf.read_series(found)["caf"].shape == (6, 6)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d.assign_coords(x=3 * d.x, y=3 * d.y), {}, "spacing is 6 km.*allow_coarse=True"),
        (lambda d: d.assign_coords(x=d.x.copy(data=d.x**1.2)), {}, "not evenly spaced"),
        (lambda d: d.drop_vars("x"), {}, "spacing"),
        (lambda d: d.isel(y=0), {}, "3-D run"),
        (lambda d: d.assign(QN=(d.QN.dims, d.QN.values)), {}, "QN is in no units"),
        (lambda d: d.drop_vars("QN"), {}, "found no condensate"),
        (lambda d: [d, d.isel(x=slice(12))], {}, "not that of the first file"),
        (lambda d: d, {"box": "40km"}, "does not fit in 24 km"),
        (lambda d: d, {"layer": (2.5, 5)}, "give a unit"),
        (lambda d: d, {"layer": "20km,30km"}, "no values in the layer"),
        (lambda d: d, {"condensate": 0.01}, "SI units"),
        (lambda d: d, {"names": "wind=W"}, "cannot name 'wind'"),
        (lambda d: d, {"means": "rain"}, "no file holds rain"),
    ],
)
def test_refusals_name_their_cause(change, options, message):
    with xr.set_options(keep_attrs=True), pytest.raises(stocaf.InputError, match=message):
        stocaf.coarsen(change(models.sam(W, CLOUDY)), **options)


def test_a_truncated_file_is_named(tmp_path):
    models.sam(W, CLOUDY).to_netcdf(path := tmp_path / "cut.nc", format="NETCDF3_64BIT")
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(stocaf.InputError, match="cut.nc: .*truncated"):
        stocaf.coarsen(path)


def test_the_netcdf_library_is_entered_only_under_its_lock(tmp_path, monkeypatch):
    """Otherwise dask's threads would sometimes crash the process, which no test could rely on."""
    real, unlocked, calls = netCDF4.Dataset, [], []

    class Watched:
        def __init__(self, thing):
            self.thing = thing

        def __getattribute__(self, name):
            (calls if LOCK.turn._is_owned() else unlocked).append(name)
            found = getattr(object.__getattribute__(self, "thing"), name)
            return {k: Watched(v) for k, v in found.items()} if name == "variables" else found

        def __getitem__(self, index):
            return self.__getitem__(index)

    paths = models.write(models.wrf(W, CLOUDY), tmp_path, 2)
    monkeypatch.setattr(netCDF4, "Dataset", lambda path: Watched(real(path)))
    assert_planted(stocaf.coarsen(paths, "12km", means="rain", workers=1))
    assert {"shape", "__getitem__", "close"} <= set(calls) and not unlocked


def test_it_reads_few_levels_in_bounded_memory(tmp_path, monkeypatch):
    read, counted, peaks = Stored.undecoded, [], []
    monkeypatch.setattr(Stored, "undecoded", lambda *a: counted.append(read(*a).size) or read(*a))
    for times in (2, 16, 48):
        data = models.wrf(*planted(times))
        data.to_netcdf(tmp_path / "run.nc")
        counted.clear()
        tracemalloc.start()
        stocaf.coarsen(tmp_path / "run.nc", "24km", workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert 4 * sum(counted) < 0.45 * data.nbytes
    assert peaks[2] - peaks[1] < 0.05 * data.nbytes


@pytest.mark.filterwarnings("ignore:the Kullback")
def test_coarsen_train_and_export_lead_to_a_fortran_host(tmp_path):
    rng, times = np.random.default_rng(4), 24 * 12
    ascent = 0.01 * np.exp(0.7 * synthetic.red_noise(rng, times, 0.95))
    updraughts = rng.random((times, NY, NX)) < 2 * ascent[:, None, None]
    w = 3 * updraughts + (ascent - 3 * updraughts.mean((1, 2)))[:, None, None]
    data = models.sam(w, np.ones(w.shape, bool))
    data["time"] = "time", 206 + np.arange(times) / 24, {"units": "d"}
    (tmp_path / "OUT_3D").mkdir()
    data["W"] -= ascent[:, None, None, None].astype("f4")  # A periodic model has no mean ascent.
    data.to_netcdf(tmp_path / "OUT_3D" / "run.nc")
    profile = ("time", "z"), np.ones((times, data.sizes["z"]))
    imposed = {"WOBS": (profile[0], ascent[:, None] * profile[1], {"units": "m/s"})}
    imposed["RHO"] = profile[0], 0.7 * profile[1], {"units": "kg/m3"}
    data[["p", "time"]].assign(imposed).to_netcdf(tmp_path / "statistics.nc")
    pages.run_commands("docs/how-to/cloud-models.md", tmp_path)
    assert_conforms(tmp_path / "boxes.nc")
    table = stocaf.load_table(tmp_path / "model.stocaf")
    assert table.metadata["multiscale_fit"]["scale_law_from"] == ["OUT_3D"]
    assert (tmp_path / "boxes.png").exists()
    scores = stocaf.evaluate("darwin-caf", tmp_path / "boxes.nc", members=20, dt="1h")
    assert len(scores["models"]) == 4
    shift = stocaf.estimate_shift(
        tmp_path / "boxes.nc", tmp_path / "boxes.nc", bootstrap=0, level=700
    )
    assert shift["median_regression"]["shift"] == pytest.approx(0, abs=0.1)
    sources = PAIR[1].name, ROOT / "examples/10_standalone.f90"
    host = build_fortran(tmp_path / "my_host", *sources, module=PAIR[0].name, flags="")
    assert float(run(host).stdout.splitlines()[1].split()[1]) > 0
