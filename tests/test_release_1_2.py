"""Release 1.2 wrote the files in frozen/release-1.2. Never remake them, and never loosen this."""

import hashlib
import json

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from support import ccpp, release
from support.building import ROOT, build_fortran, cli, config, run
from support.scenario import assert_replays
from support.standalone import assert_has_the_librarys_bits

PINS = ROOT / "tests" / "frozen" / "release-1.2"
KINDS = {"real32": np.float32, "real64": np.float64}
kinds = pytest.mark.parametrize("kind", KINDS)
EXPORTED = "stocaf_table.F90", "stocaf_standalone.F90"


def pinned(name):
    return json.loads((PINS / f"{name}.json").read_text())


def digest(text):
    return hashlib.sha256(" ".join(text.split()).encode()).hexdigest()


def build_exported(directory, kind, host, *sources, flags=""):
    """Compile a host with just the exported files that release 1.2 had."""
    cli("export", "darwin-caf", "-o", directory, *(("--ccpp", host) if host else ()))
    (directory / "kinds.f90").write_text(
        "".join(
            f"module {name}\nuse precision, only: kind_phys => wp\nend module\n"
            for name in ("machine", "ccpp_kinds")
        )
    )
    return build_fortran(directory, "kinds.f90", *EXPORTED, *sources, flags=flags, kind=kind)


def ccpp_output(directory, scheme, host, kind):
    """What release 1.2's host for a CCPP scheme prints."""
    area = 2**33 / 2**44 if host == "cam-sima" else 2**33
    if scheme == "stocaf_factor":
        sources = "stocaf_factor.F90", PINS / "checks.f90", PINS / "ccpp_factor_host.F90"
        flags = "-DRADIUS=4194304" if host == "cam-sima" else ""
        return run(build_exported(directory, kind, host, *sources, flags=flags), area).stdout
    options = ("--caf-for", host) if scheme == "stocaf_caf" else ()
    source = config("--ccpp", "loop-extent", *options)[1]
    program = PINS / ("ccpp_caf_host.f90" if options else "ccpp_host.f90")
    built = build_exported(directory, kind, None, source, PINS / "checks.f90", program)
    return run(built, area if options else "copula").stdout


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize("case", release.ALL_CASES, ids=" ".join)
def test_bits_of_results_factors_and_states(api, case):
    bits, saved = pinned("bits")[" ".join(case)], np.load(PINS / "restarts.npz")[" ".join(case)]
    assert release.play(api, case)[0] == bits["cold"]
    before, state = release.play(api, case, last=release.RESTART)
    assert before == bits["before"] and state.tobytes() == saved.tobytes()
    assert release.play(api, case, saved, release.RESTART)[0] == bits["after"]
    if case in release.FACTOR_CASES:
        assert release.play(api, case, factor=True)[0] == bits["factor"]


def test_every_call_that_worked_still_binds():
    release.assert_calls_still_bind(pinned("signatures"))


def test_every_flag_remains_and_no_new_one_is_required():
    release.assert_flags_remain(pinned("flags"))


def test_every_public_fortran_name_remains(tmp_path):
    uses = [f"use {module}, only: {name}\n" for module, name in pinned("names")]
    (tmp_path / "names.f90").write_text(f"program names\n{''.join(uses)}print '(a)', 'ok'\nend\n")
    sources = "stocaf_factor.F90", "stocaf_settings.F90", "names.f90"
    assert run(build_exported(tmp_path, "real64", "ccpp-physics", *sources)).stdout == "ok\n"


@kinds
@pytest.mark.parametrize("module", [PINS / "stocaf.f90", None], ids=["its module", "today's"])
def test_its_fortran_host(tmp_path, kind, module):
    host = build_fortran(tmp_path, PINS / "replay.f90", flags="-O0", kind=kind, module=module)
    assert_replays(tmp_path, KINDS[kind], host, factor=True)


@pytest.mark.parametrize(("dtype", "define"), [(np.float32, "-DSINGLE"), (np.float64, "-DDOUBLE")])
def test_its_c_host_with_its_header(tmp_path, dtype, define):
    library = config("--libs", "--shared")
    run("cc", define, "-I", PINS, PINS / "replay.c", *library, "-o", "host", cwd=tmp_path)
    assert_replays(tmp_path, dtype, tmp_path / "host", factor=True)


@kinds
def test_its_standalone_host_has_the_bits_of_the_pinned_library(tmp_path, kind):
    host = build_exported(tmp_path, kind, None, PINS / "standalone_replay.f90", flags="-O1")
    assert_has_the_librarys_bits(host, KINDS[kind])


def test_its_host_that_uses_the_whole_of_both_modules(tmp_path):
    sources = PINS / "checks.f90", PINS / "standalone_misuse.f90"
    assert run(build_exported(tmp_path, "real64", None, *sources)).stdout == "ok\n"


@pytest.mark.parametrize("case", list(pinned("ccpp_bits")))
def test_its_ccpp_hosts_print_the_same(tmp_path, case):
    assert digest(ccpp_output(tmp_path, *case.split())) == pinned("ccpp_bits")[case]


def test_its_host_that_reads_the_settings(tmp_path):
    sources = "stocaf_settings.F90", PINS / "ccpp_settings_host.f90"
    host = build_exported(tmp_path, "real64", "ccpp-physics", *sources)
    (tmp_path / "input.nml").write_text("&stocaf_nml stocaf_member = 3, stocaf_fade_end = 40 /\n")
    assert [float(word) for word in run(host, cwd=tmp_path).stdout.split()] == [1, 3, 1, 20, 40]


@pytest.mark.parametrize("options", list(pinned("ccpp")))
def test_its_ccpp_metadata_keep_their_arguments_and_gain_only_ones_with_defaults(tmp_path, options):
    command, *words, name = options.split()
    if command == "export":
        cli("export", "darwin-caf", "-o", tmp_path, *words)
    (meta,) = (
        file
        for file in (map(str, tmp_path.iterdir()) if command == "export" else config(*words))
        if file.endswith(f"/{name}")
    )
    now, about = ccpp.interface(meta), ccpp.tables(meta)
    for routine, old in pinned("ccpp")[options].items():
        assert now[routine][: len(old)] == old
        added = list(about[routine].values())[len(old) :]
        assert all("default_value" in one for one in added if "intent" in one)
