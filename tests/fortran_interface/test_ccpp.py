"""The CCPP schemes that link libstocaf."""

from xml.etree import ElementTree

import numpy as np
import pytest

import stocaf
from support.building import HOSTS, build_fortran, config, run
from support.ccpp import ALL_HAVE, HORIZONTAL, HOSTS_HAVE, assert_describes, tables
from support.synthetic import MODELS


@pytest.mark.parametrize("form", HORIZONTAL)
@pytest.mark.parametrize("host", [None, *HOSTS_HAVE])
def test_the_metadata_describe_the_source(form, host):
    _, scheme, meta, *_ = config("--ccpp", form, *(("--caf-for", host) if host else ()))
    assert_describes(meta, scheme, form)


@pytest.mark.parametrize(("host", "fraction"), [("ccpp-physics", "frac"), ("cam-sima", "fraction")])
def test_a_host_adds_four_names_and_the_settings(host, fraction):
    arguments = tables(config("--ccpp", "loop-extent", "--caf-for", host)[2])["stocaf_caf_run"]
    needed = {about["standard_name"]: about["units"] for about in arguments.values()}
    namelist = ElementTree.parse(config("--ccpp", "loop-extent", "--caf-for", "cam-sima")[3])
    settings = {one.findtext("standard_name"): one.findtext("units") for one in namelist.getroot()}
    assert needed == ALL_HAVE | HOSTS_HAVE[host] | settings | {
        "stocaf_state": "1",  # and its dimension
        "stocaf_convective_area_fraction": fraction,
        "stocaf_flag_for_closure": "flag",
    }


def build(directory, dtype, scheme, host):
    (directory / "kinds.f90").write_text(
        "module ccpp_kinds\nuse precision, only: kind_phys => wp\nend module\n"
    )
    flags = "-std=f2018 -Wall -Werror -fcheck=all -ffpe-trap=invalid,zero,overflow"
    sources = "kinds.f90", scheme, HOSTS / "checks.f90", HOSTS / host
    return build_fortran(directory, *sources, flags=flags, kind=f"real{np.finfo(dtype).bits}")


@pytest.mark.parametrize(
    ("host", "dtype", "unit"),
    [("ccpp-physics", np.float32, 1), ("cam-sima", np.float64, 6.371e6**2)],
)
def test_instances_keep_their_own_members(tmp_path, host, dtype, unit):
    scheme = config("--ccpp", "capgen-v1", "--caf-for", host)[1]
    printed = run(build(tmp_path, dtype, scheme, "ccpp_caf_host.f90"), 2**33 / unit).stdout
    j = np.arange(1, 601)
    at = {"latitude_deg": j / 8 - 40, "longitude_deg": j / 2, "area": 2**33}
    for member, found in enumerate(np.array(printed.split(), dtype).reshape(2, -1), 1):
        closure = stocaf.Closure("darwin-caf", "multiscale", 7, member)
        state = closure.new_state(600, dtype)
        caf = closure.step(10000020 * 450, 450, np.full(600, -0.25), state, **at)
        np.testing.assert_array_equal(found, caf * (abs(at["latitude_deg"]) <= 30))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_flux_scheme_gives_the_closures_values(tmp_path, dtype):
    host = build(tmp_path, dtype, config("--ccpp", "capgen-v1")[1], "ccpp_host.f90")
    for model in MODELS:
        closure, ids = stocaf.Closure("darwin-caf", model, 7, 2), np.arange(1, 7)
        state = closure.new_state(6, dtype)
        for step in range(1, 101):
            caf = closure.step(3650000 * 86400 + 1800 * step, 1800, -1.5 * ids / 16, state, ids)
        expected = [*caf, *stocaf.mass_flux(caf, 1.125, 2, 0.0625)]
        assert list(np.array(run(host, model).stdout.split(), dtype)) == expected
