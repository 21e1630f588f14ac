"""Release 1.3 wrote the files in frozen/release-1.3. Never remake them, and never loosen this.

The hosts that release 1.3 shared with release 1.2 are pinned in test_release_1_2.py.
"""

import hashlib
import json

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from stocaf import functional
from stocaf.hosts.standalone import export
from support import ccpp, release
from support.building import ROOT, build_fortran, config, run
from support.cap import Cap
from support.scenario import assert_replays

PINS = ROOT / "tests" / "frozen" / "release-1.3"
KINDS = {"real32": np.float32, "real64": np.float64}
EXPORTED = "stocaf_table.F90", "stocaf_standalone.F90"
N, LEVELS = 96, 12


def pinned(name):
    return json.loads((PINS / f"{name}.json").read_text())


def digest(*arrays):
    return hashlib.sha256(b"".join(np.asarray(x).tobytes("F") for x in arrays)).hexdigest()


def numbers(salt, *shape):
    """Synthetic numbers from 0.5 to 1, from integer arithmetic that no library can change."""
    k = np.arange(np.prod(shape)).reshape(shape) + 131 * salt
    return 0.5 + (k * k * 37 + 11 * k) % 509 / 1024


def build_exported(directory, *sources, flags="-O1", kind="real64"):
    """Compile a host with release 1.3's module, and just the exported files that it had."""
    export("darwin-caf", directory)
    options = {"flags": f"{flags} -ffp-contract=off", "kind": kind, "module": PINS / "stocaf.f90"}
    return build_fortran(directory, *EXPORTED, *sources, **options)


def safe_factor_bits(directory, language, kind):
    """What release 1.3's hosts for the safe factor write."""
    if language == "c":
        flags = "-DSINGLE" if kind == "real32" else "-DDOUBLE", "-I", PINS
        run("cc", *flags, PINS / "safe_factor.c", *config("--libs"), "-o", "host", cwd=directory)
    else:
        sources = PINS / "checks.f90", PINS / "safe_factor.F90"
        build_exported(directory, *sources, flags=f"-DMODULE={language}", kind=kind)
    before = numbers(1, N, LEVELS) / 64
    reals = [1, 2.5, 0.5], 12 * numbers(2, N) - 6, before, before * (0.125 + numbers(3, N, LEVELS))
    parts = np.array([N, LEVELS, 3], np.int32), *(np.asarray(x, KINDS[kind]) for x in reals)
    (directory / "in.bin").write_bytes(b"".join(part.tobytes("F") for part in parts))
    run(directory / "host", cwd=directory)
    return digest(np.fromfile(directory / "out.bin", KINDS[kind]))


def pair_bits(directory, host, kind):
    """What the CCPP pair returns, when built from just the files that release 1.3 exported."""
    cap = Cap(directory, host, KINDS[kind], "-O1 -ffp-contract=off", names=pinned("files")[host])
    given = {"seed": 7, "member": 2, "strength": 0.75, "fade_start": 20, "fade_end": 30}
    given |= {"max_factor": 4, "length": 1.5e6, "dt": 450, "thread": 1, "threads": 1}
    group = [f"stocaf_{name} = {given[name]}" for name in list(given)[:7]]
    given |= {"path": "none", "lines": ["&stocaf_nml", *group, "/"], "n_lines": 9}
    given |= {"date": (2026, 12, 24, 0, 6, 7, 30, 0), "day_of_year": 200.25, "step": 19200}
    given |= {"latitude": 128 * numbers(1, N) - 96, "longitude": np.arange(N) * 37 % 360}
    given |= {"area": np.full(N, 2.0**-12 if host == "cam-sima" else 2.0**32)}
    given |= {"earth_radius": 2**22, "factor": 12 * numbers(2, N) - 6}
    given |= {"pressure": np.tile(96000 - 8000 * np.arange(LEVELS), (N, 1))}
    given |= {"omega": 0.5 - numbers(3, N, LEVELS), "is_deep": np.arange(N) % 7 > 0}
    given |= {"column": np.arange(N) + 1, "booked_rain": numbers(4, N)}
    calls = []
    for salt, routine in enumerate(("pre_init", "pre_run", "post_run")):
        values = {}
        for k, (name, about) in enumerate(cap.routines[f"stocaf_deep_{routine}"].items()):
            rank = about["dimensions"].count(",") + (about["dimensions"] != "()")
            if about["type"] == "real" and rank:
                values[name] = numbers(40 * salt + k, *(N, LEVELS, 3)[:rank])
        if "moistening" in values:
            values["moistening"] /= -2048
            values["updraft"] /= 2048
        calls.append((f"stocaf_deep_{routine}", values | given))
    found = cap.run(calls)
    assert not "".join(one["errmsg"] for one in found), found[-1]["errmsg"]
    return digest(*(x for one in found[1:] for name, x in one.items() if name != "errmsg"))


def functional_results():
    model, found, mean = functional.multiscale("darwin-caf", length="800km"), [], 0
    for step in range(3):
        omega = 0.5 - numbers(step, release.NCOL)
        caf, factor, mean = functional.step(model, 900 * step, 900, omega, mean, **release.PLACES)
        found += [caf, factor]
    return np.array(found)


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize("case", release.ALL_CASES, ids=" ".join)
def test_bits_of_results_factors_and_states(api, case):
    bits, saved = pinned("bits")[" ".join(case)], np.load(PINS / "restarts.npz")[" ".join(case)]
    assert release.play(api, case)[0] == bits["cold"]
    assert release.play(api, case, saved, release.RESTART)[0] == bits["after"]
    if case in release.FACTOR_CASES:
        assert release.play(api, case, factor=True)[0] == bits["factor"]


def test_the_array_code_agrees_to_rounding():
    np.testing.assert_allclose(functional_results(), np.load(PINS / "functional.npy"), 1e-9, 1e-12)


def test_every_call_that_worked_still_binds():
    release.assert_calls_still_bind(pinned("signatures"))


def test_every_flag_remains_and_no_new_one_is_required():
    release.assert_flags_remain(pinned("flags"))


def test_every_public_fortran_name_remains(tmp_path):
    uses = [f"use {module}, only: {name}\n" for module, name in pinned("names")]
    (tmp_path / "names.f90").write_text(f"program names\n{''.join(uses)}print '(a)', 'ok'\nend\n")
    (tmp_path / "kinds.f90").write_text("module machine\nuse precision, kind_phys => wp\nend\n")
    export("darwin-caf", tmp_path, "ccpp-physics")
    sources = [name for name in pinned("files")["ccpp-physics"] if name.endswith(".F90")]
    host = build_fortran(tmp_path, "kinds.f90", *sources, "names.f90", flags="-O0")
    assert run(host).stdout == "ok\n"


def test_its_fortran_host_with_its_module(tmp_path):
    source, module = PINS.with_name("release-1.2") / "replay.f90", PINS / "stocaf.f90"
    host = build_fortran(tmp_path, source, flags="-O0", module=module)
    assert_replays(tmp_path, np.float64, host, factor=True)


@pytest.mark.parametrize("case", list(pinned("safe_factor")))
def test_its_hosts_for_the_safe_factor(tmp_path, case):
    assert safe_factor_bits(tmp_path, *case.split()) == pinned("safe_factor")[case]


@pytest.mark.parametrize("program", list(pinned("printed")))
def test_its_other_hosts_print_the_same(tmp_path, program):
    host = build_exported(tmp_path, PINS / program, flags="-O0")
    assert run(host).stdout.split() == pinned("printed")[program]


@pytest.mark.parametrize("case", list(pinned("pair_bits")))
def test_the_bits_of_its_ccpp_pair(tmp_path, case):
    assert pair_bits(tmp_path, *case.split()) == pinned("pair_bits")[case]


@pytest.mark.parametrize("host", list(pinned("ccpp")))
def test_its_ccpp_schemes_keep_exactly_their_arguments(tmp_path, host):
    export("darwin-caf", tmp_path, host)
    for name, arguments in pinned("ccpp")[host].items():
        assert ccpp.interface(tmp_path / name) == arguments
