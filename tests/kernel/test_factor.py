"""Multiscale's factor: CAF over its mean given omega."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy.special import ndtr

import stocaf
import stocaf.fortran
from stocaf.table.encoding import decode, encode
from support import release, synthetic
from support.building import cli

apis = pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
OMEGA = np.linspace(-0.9, 0.2, 60)


def step(closure, omega=OMEGA, dtype=np.float64, **options):
    """CAF, factor and state after one step from a cold start."""
    state, factor = closure.new_state(len(omega), dtype), np.full(len(omega), -7, dtype)
    options = synthetic.places(len(omega)) | {"factor": factor} | options
    return closure.step(3600, 600, omega, state, **options), options["factor"], state


def multiscale(api=stocaf, table="darwin-caf", **options):
    return api.Closure(table, "multiscale", 1, **options)


@cache
def evenly_spread(n):
    lat, lon = synthetic.scattered(n)
    uniform = np.random.default_rng(1).permutation((np.arange(n) + 0.5) / n)
    return {"latitude_deg": lat, "longitude_deg": lon, "uniform": uniform}


@pytest.mark.parametrize("table", ["darwin-caf", release.TRAINED], ids=["shipped", "trained"])
@pytest.mark.parametrize("omega", [-400, -20, -13, -4, -1.5, -0.4, -0.1, 0, 0.06, 0.25, 3])
def test_the_mean_is_one(table, omega):
    """The environment's quantiles come evenly through `uniform`, which takes away most noise."""
    closure = multiscale(table=table)
    for width in (25e3, 50e3, 150e3, 350e3, 500e3, 1000e3):
        n = 1_000_000 if width < 1e5 and omega > -0.3 else 50_000
        state, factor = closure.new_state(n), np.empty(n)
        at = evenly_spread(n) | {"area": width**2, "factor": factor}
        closure.step(width, 600, np.full(n, omega * 1.0), state, **at)
        assert factor.mean() == pytest.approx(1, abs=0.03), width


@pytest.mark.parametrize("omega", [-0.1, 0.1])
def test_the_mean_is_one_under_the_models_own_weather(omega):
    closure, total = multiscale(), []
    lat, lon = synthetic.scattered(2000)
    at, factor = {"latitude_deg": lat, "longitude_deg": lon, "area": 4e10}, np.empty(2000)
    for k in range(300):
        closure.step(
            k * 1e6, 1e6, np.full(2000, omega), closure.new_state(2000), factor=factor, **at
        )
        total.append(factor.mean())
    assert np.mean(total) == pytest.approx(1, abs=0.02) and factor.std() > 0.5


def test_it_is_caf_over_the_mean_of_the_table_at_the_averaged_and_shifted_omega():
    """The mean is integrated here from the quantiles; the kernel reads it from the table."""
    parts = decode(stocaf.load_table("darwin-caf").to_bytes()).multiscale
    edges = np.linspace(-6, 6, 4001)
    scores, z = np.linspace(-3.5, 3.5, parts.quantiles.shape[1]), (edges[1:] + edges[:-1]) / 2
    means = [np.interp(z, scores, row).clip(0) @ np.diff(ndtr(edges)) for row in parts.quantiles]
    closure, factor = multiscale(omega_shift=-0.05), np.empty(60)
    state = step(closure, 1.5 * OMEGA)[2]
    caf = closure.step(4200, 600, OMEGA, state, factor=factor, **synthetic.places(60))
    forcing, nodes = 36 * (state[:, 0] - 0.05), parts.omega_nodes()
    tail = parts.scales["ascent_slope"] * np.minimum(forcing - nodes[0], 0)
    np.testing.assert_allclose(factor * (np.interp(forcing, nodes, means) + tail), caf, rtol=2e-3)
    assert tail.any() and (factor == 0).any() and (factor > 1).any()


@apis
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_asking_for_it_changes_no_other_bit(api, dtype):
    caf, _, state = step(multiscale(api), dtype=dtype)
    plain, _, plain_state = step(multiscale(api), dtype=dtype, factor=None)
    assert caf.tobytes() == plain.tobytes() and state.tobytes() == plain_state.tobytes()


@apis
@pytest.mark.filterwarnings("ignore:.* are invalid")
def test_it_is_one_in_invalid_columns_and_ignores_the_trigger(api):
    expected, omega, at = step(multiscale(api))[1], OMEGA.copy(), synthetic.places(60)
    omega[:3], at["latitude_deg"][3], at["area"][4] = (np.nan, -9999, np.inf), 91, 100
    caf, factor, _ = step(multiscale(api), omega, triggered=np.zeros(60, bool), **at)
    assert (factor[:5] == 1).all() and (factor[5:] == expected[5:]).all() and not caf[5:].any()


def test_it_is_one_where_the_table_has_no_convection():
    parts = decode(stocaf.load_table("darwin-caf").to_bytes())
    quantiles, means = parts.multiscale.quantiles.copy(), parts.multiscale.means.copy()
    quantiles[-5:], means[-5:] = 0, 0
    fields = {name: parts.header[name] for name in parts.header.dtype.names if name != "checksum"}
    dry = parts.multiscale._replace(quantiles=quantiles, means=means)
    table = stocaf.Table(encode(fields, parts.cells, parts.transitions, parts.quantiles, {}, dry))
    caf, factor, _ = step(multiscale(table=table), np.full(60, 0.3))
    assert not caf.any() and (factor == 1).all()


@apis
def test_any_float_array_of_omegas_shape_is_filled(api):
    closure, (caf, expected, _) = multiscale(api), step(multiscale())
    omega = OMEGA.copy()
    for given in (np.zeros(120)[::-2], np.zeros(60, np.float32), np.ma.masked_all(60), omega):
        assert (step(closure, omega, factor=given)[0] == caf).all()
        assert (given == expected.astype(given.dtype)).all()
    plane = np.zeros((6, 10), order="F")
    at = synthetic.places(60)
    closure.step(3600, 600, OMEGA.reshape(6, 10), closure.new_state((6, 10)), factor=plane, **at)
    assert (plane.ravel() == expected).all()


def test_a_data_array_is_filled_by_the_names_of_its_dimensions():
    closure, expected = multiscale(), step(multiscale())[1].reshape(6, 10)
    omega = xr.DataArray(OMEGA.reshape(6, 10), {"y": range(6), "x": range(10)})
    factor = xr.zeros_like(omega.assign_attrs(units="Pa/s")).T
    closure.step(3600, 600, omega, closure.new_state(60), factor=factor, **synthetic.places(60))
    assert (expected == factor.T).all() and factor.units == "1"


@apis
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([0.0] * 60, "writable array of floats"),
        (True, "writable array of floats"),
        (np.zeros(60, int), "writable array of floats"),
        (np.broadcast_to(0.0, 60), "writable array of floats"),
        (np.zeros(59), "factor has 59"),
        (np.zeros((6, 10)), "factor has shape"),
    ],
)
def test_an_unusable_array_is_refused_before_the_state_moves(api, given, cause):
    state = multiscale(api).new_state(60)
    with pytest.raises(stocaf.InputError, match=cause):
        multiscale(api).step(0, 600, OMEGA, state, factor=given, **synthetic.places(60))
    with pytest.raises(stocaf.InputError, match="overlaps state"):
        multiscale(api).step(0, 600, OMEGA, state, factor=state[:, 1], **synthetic.places(60))
    assert not state.any()


@pytest.fixture
def forcing():
    return synthetic.series(*synthetic.weather(12))


@pytest.mark.parametrize("model", synthetic.MODELS)
def test_other_models_refuse_it(model, forcing):
    for api in (stocaf, stocaf.fortran):
        with pytest.raises(stocaf.InputError, match=f"only multiscale gives a factor.*{model}"):
            step(api.Closure("darwin-caf", model, 1))
    for function in (stocaf.sample, stocaf.run_column):
        with pytest.raises(stocaf.InputError, match="only multiscale gives a factor"):
            function("darwin-caf", forcing, model=model, seed=1, factor=True)


@pytest.mark.filterwarnings("ignore:the forcing has no profiles")
def test_sample_and_column_give_the_closures_factor(forcing):
    options = {"model": "multiscale", "seed": 1, "members": 2, "dt": "1h", "box": "200km"}
    result = stocaf.sample("darwin-caf", forcing, factor=True, **options)
    closure = multiscale(member=1, omega_units="hPa/h")
    state, factor = closure.new_state(1), np.empty(1)
    at = {"latitude_deg": 0, "longitude_deg": 0, "area": 4e10, "factor": factor}
    for time, omega, found in zip(result.time, result.omega, result.factor[1], strict=True):
        closure.step(time, 3600, float(omega), state, **at)
        assert found == factor[0]
    assert result.drop_vars("factor").identical(stocaf.sample("darwin-caf", forcing, **options))
    lazy = stocaf.sample("darwin-caf", forcing.chunk(time=5), factor=True, **options)
    assert lazy.factor.chunks and lazy.factor.equals(result.factor)
    python, fortran = (
        stocaf.run_column("darwin-caf", forcing, factor=True, through_fortran=way, **options)
        for way in (False, True)
    )
    xr.testing.assert_equal(python, fortran)
    np.testing.assert_allclose(python.factor, result.factor, rtol=1e-9)


@pytest.mark.parametrize("command", ["sample", "column"])
def test_the_commands_write_it_on_request(tmp_path, command):
    synthetic.write_csv(tmp_path / "f.csv", *synthetic.weather(9))
    cli(command, "darwin-caf", "f.csv", "-o", "o.nc", "--factor", cwd=tmp_path)
    result = xr.load_dataset(tmp_path / "o.nc")
    assert result.factor.units == "1" and ((result.factor > 0) == (result.caf > 0)).all()
