"""Every option that a message names exists on that command, and following the advice succeeds."""

import json
import re

import numpy as np
import pytest
import xarray as xr

import stocaf
from support import release, synthetic
from support.building import ROOT
from support.files import saved

GOOD = synthetic.series(*synthetic.weather(60))
RAIN = GOOD.assign(rain=(20 * GOOD.caf).assign_attrs(units="mm/h")).drop_vars("caf")
HOURS = 6.0 * np.arange(60)
RUN = "-o out.nc --model copula --seed 1"
COMMANDS = {
    "read": "read f.nc --variable {y}",
    "train": "train f.nc -o out.stocaf --variable {y}",
    "evaluate": "evaluate {table} f.nc --members 2",
    "shift": "shift f.nc f.nc --bootstrap 0 --variable {y}",
    "sample": f"sample {{table}} f.nc {RUN}",
    "column": f"column darwin-caf f.nc {RUN}",
}
LEVELS = xr.DataArray([400.0, 700], dims="lev")


def layered(**coordinate):
    return GOOD.assign(
        omega=(GOOD.omega + 0 * LEVELS).assign_attrs(GOOD.omega.attrs)
    ).assign_coords(**coordinate)


# The data, and the value for an option where only the user can know it.
FAULTS = {
    "no units": (GOOD.assign(omega=GOOD.omega.drop_attrs()), {"--omega-units": "hPa/h"}),
    "two omegas": (GOOD.assign(wap=GOOD.omega), {"--omega-name": "wap"}),
    "no omega": (GOOD.rename(omega="x"), {"--omega-name": "x"}),
    "no caf": (GOOD.rename(caf="x"), {"--y-name": "x"}),
    "percent": (GOOD.assign(caf=(1000 * GOOD.caf.drop_attrs()).clip(0, 90)), {}),
    "another level": (GOOD.assign_coords(level=850), {}),
    "low levels": (layered(lev=(LEVELS + 300).assign_attrs(units="hPa")), {}),
    "bare levels": (layered(lev=LEVELS), {"--level-units": "hPa"}),
    "nominal levels": (layered(lev=LEVELS.assign_attrs(units="hPa", long_name="hybrid")), {}),
    "bare times": (GOOD.assign_coords(time=HOURS), {"--time-units": "hours since 2001-01-01"}),
    "day first": (GOOD.assign_coords(time=("time", HOURS, {"units": "h since 02-03-2014"})), {}),
    "a grid": (GOOD.expand_dims(lat=[-12.0, 0], lon=[130.0, 140]), {}),
    "stations": (GOOD.expand_dims(station=["A", "B"]), {}),
    "an amount": (RAIN.assign(rain=RAIN.rain.assign_attrs(units="mm")), {}),
    "a total": (RAIN.assign(rain=RAIN.rain.cumsum().assign_attrs(units="mm")), {}),
    "a part": (RAIN.rename(rain="prc"), {}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_following_the_advice_succeeds(command, tmp_path, fault):
    (data, known), flags, refused = FAULTS[fault], release.flags(), 0
    saved(data, tmp_path, "f.nc")
    y, table = ("caf", "darwin-caf") if {"caf", "x"} & set(data) else ("rain", "tropical-rain")
    for name, line in COMMANDS.items():
        words = line.format(y=y, table=table).split()
        status, _, said = command(*words)
        named = {flag.replace("--no-", "--") for flag in re.findall(r"--[a-z-]+", said)}
        assert named <= flags[name].keys(), said
        if status:
            flag, value = re.search(r"(--[a-z-]+)(?: ([^\s;]+))?", said).groups()
            value = known.get(
                flag, None if flag == "--y-accumulated" else (value or "").rstrip(",")
            )
            status, _, said = command(*words, flag, *filter(None, [value]))
            assert status == 0, said
            refused += 1
    assert refused


def test_only_commands_that_have_it_advise_another_variable(command, tmp_path):
    saved(RAIN, tmp_path, "f.nc")
    assert "--variable rain" in command("train", "f.nc", "-o", "t")[2]
    assert "--variable" not in command("evaluate", "darwin-caf", "f.nc")[2]


def test_the_readers_messages_name_only_options_that_exist():
    flags, package = release.flags(), ROOT / "python" / "stocaf" / "observations"
    named = {
        flag
        for path in package.rglob("*.py")
        for flag in re.findall(r"(?<![-\w])--[a-z][a-z-]+", path.read_text())
    }
    named -= {"--no-y-accumulated", "--json"} | ({"--spacing"} & flags["coarsen"].keys())
    for name, others in (("train", {"--rho"}), ("column", {"--predictor", "--join", "--fine"})):
        assert named - flags[name].keys() == others


def test_commands_say_what_they_took(command, tmp_path):
    data = layered(lev=LEVELS.assign_attrs(units="hPa"))
    data = data.assign(
        omega=(data.omega / 36).where(HOURS[:, None] != 12).assign_attrs(units="Pa/s")
    )
    saved(data, tmp_path, "f.nc")
    facts = json.loads(command("read", "f.nc", "--json")[1])
    assert (facts["samples"], facts["dropped"], facts["steps_s"]) == (60, 1, [21600])
    for text in (
        command("read", "f.nc")[1],
        command("train", "f.nc", "-o", "t")[2].splitlines()[0],
    ):
        said = (
            "omega [Pa/s] times 36",
            "between 400 and 700",
            "60 times from 2001-01-01",
            "1 column",
        )
        assert all(words in text for words in said) and re.search(r"\b1 (samples )?dropped", text)


@pytest.mark.parametrize("name", ["clean.csv", "clean.nc"])
def test_a_saved_series_keeps_its_level(command, tmp_path, name):
    saved(GOOD.assign_coords(level=850), tmp_path, "f.nc")
    assert command("read", "f.nc", "--level", "850", "-o", name)[0] == 0
    xr.testing.assert_equal(stocaf.read_series(name, level=850), GOOD)
    assert "not at 500" in command("read", name)[2]
