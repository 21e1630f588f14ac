"""Variables are chosen by whole names, and samples by flags that are known to mean good."""

import numpy as np
import pytest
import xarray as xr

import stocaf
from support.building import ROOT
from support.files import HOURS, SI, TIMES, dataset, field

FAULTS = ROOT / "tests" / "faults"
UNITS = {"rain": "mm/h", "caf": "1", "omega": "hPa/h"}
KNOWN = {
    "rain": "rain_rate, RainRate, precip, prec_srf, Prec, pr, PRECT, PRECTOTCORR, prate, mtpr, RR, "
    "precipitationCal, TOT_PREC, radar_rain, Mean total precipitation rate, Surface precipitation, "
    "precip_total_surf_mass_flux, Precipitation rate from moisture budget, rain_sim",
    "caf": "CAF, conv_area, sigma_c, caf_radar, Convective area fraction",
    "omega": "OMEGA500, omega_500hPa, wap, w, VVEL, ω, omega_ls, Vertical pressure velocity, "
    "omega (=dp/dt), Vertical velocity at 500 mbar pressure surface, omega_hPa_h, "
    "Daily Omega on Pressure Levels",
}
# Each of these has a known name within it, or as part of a description.
MISLEADING = (
    "terrain, Terrain Height, strain_rate, drainage, grain_size, train, QRAIN, ANRAIN, I_RAINNC, "
    "precision, precipitable_water, precip_type, rain_area, rain_max, rain_evaporation, PRECSL, "
    "PRECCZM, RAINCV, snow_precip, Probability of precipitation, Rain water path, crain, "
    "omega_srf, omega_variance, OMEGAT, omega_tendency, wave, Surface pressure tendency, "
    "Standard deviation of vertical velocity, cafe, decaf, caf_error, Convective cloud cover"
).split(", ")


@pytest.mark.parametrize("role", KNOWN)
def test_usual_names_and_descriptions(role):
    for text in KNOWN[role].split(", "):
        for name, about in ((text.replace("/", " "), {}), ("v1", {"long_name": text})):
            given = {"omega": None} if role == "omega" else {}
            data = dataset(**given | {name: field("time", 0.25, units=UNITS[role], **about)})
            series = stocaf.read_series(data, None if role == "omega" else role)
            assert (series[role] == 0.25).all(), text


@pytest.mark.parametrize("seed", range(30))
def test_unrelated_variables_change_nothing(seed):
    rng = np.random.default_rng(seed)
    role, names = [("caf", ["caf"]), ("rain", ["precip"]), ("rain", ["PRECC", "PRECL"])][seed % 3]
    data = dataset(**{name: ("time", rng.random(8), {"units": UNITS[role]}) for name in names})
    others = {}
    for k, text in enumerate(rng.choice(MISLEADING, 10, replace=False)):
        about = {"units": rng.choice(["mm/h", "mm", "m", "Pa/s", "1", ""])}
        name, about = (
            (text, about) if rng.random() < 0.5 else (f"v{k}", about | {"long_name": text})
        )
        others[str(name)] = "time", rng.random(8), about
    others["rain_flux"] = field("time lev", np.ones(3), units="mm/h")  # It has levels.
    others["rainfall"] = field("time", 1.0, units="kg/kg")
    xr.testing.assert_identical(
        stocaf.read_series(data.assign(others), role), stocaf.read_series(data, role)
    )


def test_an_unknown_name_is_refused_with_the_candidates():
    data = dataset(
        terrain=field("time", 1.0, units="m"), my_rain_v2=field("time", 1.0, units="mm/h")
    )
    with pytest.raises(stocaf.InputError, match=r"found no rain.*y_name.*my_rain_v2 \[mm/h]"):
        stocaf.read_series(data, "rain")


def test_cams_names():
    np.testing.assert_allclose(stocaf.read_series(FAULTS / "cam_parts.nc", "rain").rain, 0.72)
    np.testing.assert_allclose(stocaf.read_series(FAULTS / "cam_surface.nc", None).omega, -3.6)


def test_only_good_flags_are_kept_and_the_others_are_named(caplog):
    with caplog.at_level("INFO", "stocaf"):
        series = stocaf.read_series(FAULTS / "flags.nc")
    np.testing.assert_array_equal(series.caf, [0.01] * 4 + [np.nan] * 4)
    assert "4 values are flagged corrupted, no_data, not_reliable" in caplog.text
    assert stocaf.read_series(FAULTS / "flags.nc", good_flags="not_reliable,3").caf.count() == 7


def flagged(codes, **about):
    caf = field("time", 0.1, ancillary_variables="qc")
    return dataset(caf=caf, qc=("time", codes, about), omega=("time", -HOURS / 100, SI))


@pytest.mark.parametrize("good", ["good_data", "OK", "Passed", "probably_good_data", "no_error"])
def test_a_flag_that_is_not_listed_or_is_missing_is_not_good(good):
    data = flagged([1, 2, 7, np.nan] * 2, flag_values=[1, 2], flag_meanings=f"{good} not_good")
    assert stocaf.read_series(data).caf.notnull().values.tolist() == [True, False, False, False] * 2


def test_the_user_is_asked_if_no_flag_is_known_to_be_good():
    data = flagged([0, 1] * 4, flag_values=[0, 1], flag_meanings="green red")
    with pytest.raises(stocaf.InputError, match="good_flags, from: green, red"):
        stocaf.read_series(data)
    assert stocaf.read_series(data, good_flags=["green"]).caf.count() == 4
    assert stocaf.read_series(flagged([0, 1] * 4), good_flags=0).caf.count() == 4


def test_flags_that_are_words():
    flags = ["good", "", "bad", "Good"] * 2
    table = {"time": TIMES, "omega [Pa/s]": 0 * HOURS, "caf": 0 * HOURS, "caf_flag": flags}
    assert stocaf.read_series(table).caf.isnull().values.tolist() == [one == "bad" for one in flags]


@pytest.mark.parametrize("standard", ["convective_rainfall_rate", "lwe_snowfall_rate"])
def test_a_standard_name_overrules_a_name(standard):
    data = dataset(precip=field("time", 1.0, units="mm/h", standard_name=standard))
    with pytest.raises(stocaf.InputError, match="y_name"):
        stocaf.read_series(data, "rain")
