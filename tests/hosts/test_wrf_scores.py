"""benchmarks/wrf.py, on synthetic files in WRF's form that have known scores."""

import sys

import numpy as np
import pytest
import xarray as xr

from support.building import ROOT, run

HOURS = 50


def write(folder, wind=0.0, convective=0.3, storms=0, every=1, bucket=-1):
    """Two files of a run whose grid-scale rain is 0.1 mm an hour, and 6 mm in its storms."""
    grid_scale = np.full((HOURS + 1, 2, 3), 0.1)
    grid_scale[[10, *range(30, 30 + storms)], 0, 0] = 6  # the first falls in the spin-up
    profile = np.array([1.0, 0.9, 0.7])[:, None, None] * np.ones((HOURS + 1, 3, 3, 4))
    times = xr.date_range("2007-09-01", periods=HOURS + 1, freq=f"{every}h")
    fields = {"Times": ("Time", times.strftime("%Y-%m-%d_%H:%M:%S").to_numpy("S19"))}
    for name, rain in (("RAINC", convective + 0 * grid_scale), ("RAINNC", grid_scale)):
        emptied, left = divmod(rain.cumsum(0), bucket if bucket > 0 else 1e9)
        fields |= {name: (("Time", "y", "x"), left), f"I_{name}": (("Time", "y", "x"), emptied)}
    mass = ("Time", "z", "y", "x"), profile[..., :2, :3]
    fields |= {"PB": (mass[0], 1e5 * mass[1]), "P": (mass[0], 0 * mass[1])}
    fields |= {"QVAPOR": (mass[0], 1e-3 * (mass[1] - 0.8))}
    fields |= {"U": (("Time", "z", "y", "xs"), wind * profile[..., :2, :])}
    fields |= {"V": (("Time", "z", "ys", "x"), 0 * profile[..., :3])}
    whole = xr.Dataset(fields, attrs={"BUCKET_MM": bucket})
    folder.mkdir(parents=True)
    for k, part in enumerate((slice(20), slice(20, None))):
        whole.isel(Time=part).to_netcdf(folder / f"wrfout_d01_{k}")


def score(directory):
    return run(sys.executable, ROOT / "benchmarks" / "wrf.py", directory, check=False)


def test_known_scores(tmp_path):
    for member, wind in enumerate((0, 2)):
        write(tmp_path / "a" / f"control-{member}", wind, bucket=2)
        write(tmp_path / "a" / f"closure-{member}", 2 * wind, 0.2, storms=4 * member)
    rows = [row.replace("−", "-").split("|")[3:-1] for row in score(tmp_path).stdout.splitlines()]
    control, closure, summary = *rows[2:4], rows[8]
    spread = 0.85 * np.std([0, 2], ddof=1)
    assert [float(x) for x in control if x.strip()] == [75, 9.6, 0, -0.1, round(spread, 2)]
    rain = 0.3 + 2 * 5.9 / (26 * 6)
    expected = [20 / rain, 24 * rain, 100 * (rain / 0.4 - 1), 2, -0.1, 2 * spread]
    assert list(map(float, closure)) == pytest.approx(expected, rel=0.02)
    expected = [expected[0] - 75, expected[2], expected[2], 2, 2 * spread]
    assert list(map(float, summary)) == pytest.approx(expected, rel=0.02)
    assert (tmp_path / "wrf.png").stat().st_size > 10000


def test_output_that_is_not_hourly_is_refused(tmp_path):
    write(tmp_path / "a" / "control-1", every=3)
    assert "one time every hour" in score(tmp_path).stderr
