"""Release 1.4 wrote the files in frozen/release-1.4. Never remake them, and never loosen this.

They pin the bounded coupling with its defaults, in Fortran, WRF, CCPP and Python. The library's
bits are those of release 1.3, and are pinned in test_release_1_3.py.
"""

import hashlib
import json

import numpy as np
import pytest

from stocaf import functional
from stocaf.hosts.standalone import export
from support import ccpp, release, wrf
from support.building import ROOT, build_fortran, run
from support.cap import Cap
from support.host import Host
from support.standalone import TRIO

PINS = ROOT / "tests" / "frozen" / "release-1.4"
KINDS = {"real32": np.float32, "real64": np.float64}
MODES = {"closure": 1, "ensembles": 2}
FLAGS = "-O0 -ffp-contract=off"
N, LEVELS = 96, 12
CHANGED = {"seed": 7, "member": 2, "w": 1.5, "strength": 0.75, "min_factor": 0.25}
CHANGED |= {"max_factor": 4, "omega_average": 7200, "omega_shift": 0.015625, "length": 1.5e6}
CHANGED |= {"fade_start": 10, "fade_end": 25}
SETTINGS = {"defaults": {}, "changed": CHANGED}


def pinned(name):
    return json.loads((PINS / f"{name}.json").read_text())


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(x).tobytes("F") for x in arrays)).hexdigest()[:32]


def numbers(salt, *shape):
    """Synthetic numbers from 0 to 1, from integer arithmetic that no library can change."""
    k = np.arange(np.prod(shape)).reshape(shape) + 131 * salt
    return (k * k * 37 + 11 * k) % 509 / 512


def columns():
    """Synthetic columns from 16 to 500 km wide, which reach every bound and the whole fade."""
    column, q = np.arange(N), (1 + numbers(1, N, LEVELS)) / 128
    return {
        "time": 1.7e9,
        "dt": 450,
        "lat": 70 * numbers(2, N) - 35,
        "lon": column * 37 % 360,
        "area": 2.0 ** (28 + column % 11),
        "mean_omega": -numbers(3, N) / 4 * (column % 5 > 0),
        "own_flux": (column % 7 > 0) * 2.0 ** -(4 + column % 6),
        "rho": 1 + numbers(4, N) / 8,
        "omega": 0.125 - numbers(5, N, LEVELS) / 2,
        "pressure": np.tile(96000 - 8000 * np.arange(LEVELS), (N, 1)),
        "q_before": q,
        "q_after": q * (1 - numbers(6, N, LEVELS) * numbers(7, N, 1)),
    }


def host_bits(directory, kind):
    host, bits = Host(directory, KINDS[kind], FLAGS, PINS / "host_step.f90"), {}
    reached = set()
    for mode, number in MODES.items():
        for name, settings in SETTINGS.items():
            for calls, block in (("rows", 0), ("columns", -1)):
                x = host.step(columns(), number, block, N, **settings)
                assert x.stat == [0, 0, 0]
                reached |= set(x.bound)
                results = x.caf, x.factor, x.omega, x.s, x.flux, x.bound, x.mean_omega
                bits[f"{mode} {name} {calls}"] = digest(*results)
    assert reached == {0, 1, 2, 3, 4}
    return bits


def ccpp_bits(directory, kind):
    cap, bits = Cap(directory, None, KINDS[kind], FLAGS, names=pinned("files")["ccpp-physics"]), {}
    start = {"deep_scheme": 2, "pbl_option": 2, "drag_option": 3, "deep_option": 1, "path": "none"}
    start |= {"has_budgets": False, "dycore": 1, "mpas": 2}
    x, given = columns(), {}
    for k, (name, about) in enumerate(cap.routines["stocaf_convection_run"].items()):
        rank = about["dimensions"].count(",") + (about["dimensions"] != "()")
        if about["type"] == "real" and rank:
            given[name] = numbers(10 + k, *(N, LEVELS, 3)[:rank])
    given |= {name: x[name] for name in ("dt", "area", "omega", "pressure", "mean_omega")}
    given |= {"latitude": x["lat"], "longitude": x["lon"], "q": x["q_before"], "vapour": 1}
    given |= {"t": 270 + 32 * given["t"], "updraft": 16 * given["updraft"]}
    given |= {"tracers": 1 + given["tracers"], "dtracers": given["dtracers"] / -1024}
    given |= {"dqdt": given["dqdt"] * [-(2.0**-17), 0, 0], "date": (2026, 12, 30, 0, 6, 7, 30, 0)}
    given |= {"is_deep": x["own_flux"] > 0, "base": 1 + np.arange(N) % 3}
    for mode, number in MODES.items():
        for name, settings in SETTINGS.items():
            group = [f"stocaf_{key} = {x}" for key, x in ({"mode": number} | settings).items()]
            lines = {"lines": ["&stocaf_convection_nml", *group, "/"], "n_lines": len(group) + 2}
            calls = ("stocaf_convection_init", start | lines), ("stocaf_convection_run", given)
            first, found = cap.run(calls)
            assert not (message := first["errmsg"] + found.pop("errmsg")), message
            assert (found["rain"] != given["rain"]).sum() > N / 4
            bits[f"{mode} {name}"] = digest(*found.values())
    return bits


def wrf_bits(directory):
    play, bits = wrf.build(directory, stand_in=PINS / "wrf_stand_in.F90", flags=FLAGS), {}
    for mode, number in MODES.items():
        for name, settings in SETTINGS.items():
            for scheme in (1, 6, 16):
                found = play(number, scheme, "model_config_rec%map_proj = 3", **settings)
                assert found.printed == "" and found.s.std() > 0.1
                bits[f"{mode} {name} {scheme}"] = digest(found.whole)
    return bits


def registry(directory):
    """The entries of WRF's registry without their descriptions. They define its restart fields."""
    export("darwin-caf", directory, host="wrf")
    entries = wrf.registry_entries(directory)
    return [" ".join(x[:-2] if x[0] in ("rconfig", "state") else x) for x in entries]


def helpers_print(directory):
    host = build_fortran(
        directory, *TRIO[1:], PINS / "host_helpers.f90", flags=FLAGS, module=TRIO[0]
    )
    dates = (f"{calendar} 2028 3 1 6 7 8\n" for calendar in ("gregorian", "noleap", "360_day"))
    return run(host, input="".join(dates)).stdout.split()


def functional_results():
    x, found = columns(), []
    at_500 = x["omega"][:, 5]
    for mode in MODES:
        coupling = functional.coupling("darwin-caf", mode)
        places = x["lat"], x["lon"], x["area"]
        drawn, mean = functional.draw(
            coupling, x["time"], x["dt"], *places, at_500, x["mean_omega"]
        )
        s = functional.scaling(drawn, x["q_before"], x["q_after"], x["own_flux"], x["rho"])
        found += [drawn.caf, drawn.factor, drawn.weight, drawn.min_factor, mean, s]
    return np.array(found)


@pytest.mark.parametrize("kind", KINDS)
def test_the_bits_of_stocaf_host(tmp_path, kind):
    assert host_bits(tmp_path, kind) == pinned("bits")[f"host {kind}"]


@pytest.mark.parametrize("kind", KINDS)
def test_the_bits_of_its_ccpp_scheme(tmp_path, kind):
    assert ccpp_bits(tmp_path, kind) == pinned("bits")[f"ccpp {kind}"]


def test_the_bits_of_its_wrf_adapter(tmp_path):
    assert wrf_bits(tmp_path) == pinned("bits")["wrf"]


def test_its_helpers_print_the_same(tmp_path):
    assert helpers_print(tmp_path) == pinned("bits")["helpers"]


def test_the_array_code_agrees_to_rounding():
    np.testing.assert_allclose(functional_results(), np.load(PINS / "functional.npy"), 1e-9, 1e-12)


def test_wrfs_settings_and_restart_fields_remain(tmp_path):
    assert set(pinned("registry")) <= set(registry(tmp_path))


@pytest.mark.parametrize("form", list(pinned("ccpp")))
def test_its_ccpp_scheme_keeps_exactly_its_arguments(tmp_path, form):
    export("darwin-caf", tmp_path, form=form, host="ccpp-physics")
    for name, arguments in pinned("ccpp")[form].items():
        assert ccpp.interface(tmp_path / name) == arguments


@pytest.mark.parametrize("host", list(pinned("files")))
def test_every_exported_file_remains(tmp_path, host):
    assert {x.name for x in export("darwin-caf", tmp_path, host=host)} >= {*pinned("files")[host]}


def test_every_call_that_worked_still_binds():
    release.assert_calls_still_bind(pinned("signatures"))


def test_every_flag_remains_and_no_new_one_is_required():
    release.assert_flags_remain(pinned("flags"))


def test_every_public_fortran_name_remains(tmp_path):
    uses = [f"use {module}, only: {name}\n" for module, name in pinned("names")]
    (tmp_path / "names.f90").write_text(f"program names\n{''.join(uses)}print '(a)', 'ok'\nend\n")
    host = build_fortran(tmp_path, *TRIO[1:], "names.f90", flags="-O0", module=TRIO[0])
    assert run(host).stdout == "ok\n"
