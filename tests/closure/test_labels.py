"""A step must never pair one column's omega with another column's place."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import stocaf
import stocaf.fortran

SITES = xr.Dataset(
    {
        "omega": ("site", [-0.6, -0.3, -0.1]),
        "latitude_deg": ("site", [-12.0, 9, -3]),
        "longitude_deg": ("site", [131.0, 168, 300]),
        "area": ("site", [4e10, 6e10, 9e10]),
        "column_id": ("site", [7, 8, 9]),
        "triggered": ("site", [True, True, False]),
        "uniform": ("site", [0.3, 0.6, 0.9]),
        "factor": ("site", np.zeros(3)),
    },
    {"site": ["Darwin", "Kwajalein", "Manaus"]},
)
FORMS = {
    "index": lambda x: x,
    "coordinate": lambda x: x.swap_dims(site="column"),
    "pandas": lambda x: x.values.copy() if x.name == "factor" else x.to_series(),
}


def step(api=stocaf, **given):
    closure = api.Closure("darwin-caf", "multiscale", 1)
    return np.asarray(closure.step(0, 600, state=closure.new_state(3), **given))


def plain():
    return {name: one.values.copy() for name, one in SITES.items()}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_labels_in_one_order_change_nothing(form):
    assert (step(**{name: form(one) for name, one in SITES.items()}) == step(**plain())).all()


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize(
    ("form", "name"),
    [(form, name) for form in FORMS for name in SITES if (form, name) != ("pandas", "factor")],
)
def test_any_argument_in_another_order_is_refused(api, form, name):
    given = {key: FORMS[form](one[::-1] if key == name else one) for key, one in SITES.items()}
    with pytest.raises(stocaf.InputError, match=f"{name}.* different orders"):
        step(api, **given)


def test_places_are_checked_against_each_other_when_omega_has_no_labels():
    given = {"latitude_deg": SITES.latitude_deg, "longitude_deg": SITES.longitude_deg[::-1]}
    with pytest.raises(stocaf.InputError, match="longitude_deg and latitude_deg"):
        step(**plain() | given)


def test_other_sites_are_refused():
    elsewhere = SITES.longitude_deg.assign_coords(site=["Darwin", "Gan", "Manaus"])
    with pytest.raises(stocaf.InputError, match="longitude_deg and omega have different coord"):
        step(**plain() | {"omega": SITES.omega, "longitude_deg": elsewhere})


def test_another_name_for_the_dimension():
    renamed, given = SITES.longitude_deg.rename(site="station"), plain() | {"omega": SITES.omega}
    with pytest.warns(stocaf.StocafWarning, match="paired by position"):
        assert (step(**given | {"longitude_deg": renamed}) == step(**plain())).all()
    with pytest.raises(stocaf.InputError, match="different orders"):
        step(**given | {"longitude_deg": renamed[::-1]})


@pytest.mark.filterwarnings("error")
def test_arguments_without_labels_of_their_own_go_by_position():
    longitude = SITES.longitude_deg
    for given in (xr.DataArray(longitude.values), longitude.variable, pd.Series(longitude.values)):
        found = step(**plain() | {"omega": SITES.omega, "longitude_deg": given})
        assert (found == step(**plain())).all()
