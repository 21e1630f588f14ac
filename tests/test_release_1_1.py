"""Release 1.1 wrote the files in frozen/release-1.1. Never remake them, and never loosen this."""

import json

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from support import ccpp, release
from support.building import ROOT, build_fortran, config, run
from support.scenario import assert_replays
from support.synthetic import ALL_MODELS

PINS = ROOT / "tests" / "frozen" / "release-1.1"


def pinned(name):
    return json.loads((PINS / f"{name}.json").read_text())


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize("case", release.ALL_CASES, ids=" ".join)
def test_bits_of_results_and_states(api, case):
    bits, saved = pinned("bits")[" ".join(case)], np.load(PINS / "restarts.npz")[" ".join(case)]
    assert release.play(api, case)[0] == bits["cold"]
    before, state = release.play(api, case, last=release.RESTART)
    assert before == bits["before"] and state.tobytes() == saved.tobytes()
    assert release.play(api, case, saved, release.RESTART)[0] == bits["after"]


def test_its_format_2_table_opens_whole():
    table = stocaf.load_table(release.TRAINED)
    assert table.models == ALL_MODELS and table.to_bytes() == release.TRAINED.read_bytes()
    found = json.loads(json.dumps(table.info()))
    assert {key: found[key] for key in pinned("table")} == pinned("table")


def test_every_call_that_worked_still_binds():
    release.assert_calls_still_bind(pinned("signatures"))


def test_every_flag_remains_and_no_new_one_is_required():
    release.assert_flags_remain(pinned("flags"))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("module", [PINS / "stocaf.f90", None], ids=["its module", "today's"])
def test_its_fortran_host(tmp_path, dtype, module):
    kind = f"real{np.finfo(dtype).bits}"
    host = build_fortran(tmp_path, PINS / "replay.f90", flags="-O1", kind=kind, module=module)
    assert_replays(tmp_path, dtype, host)


@pytest.mark.parametrize(("dtype", "define"), [(np.float32, "-DSINGLE"), (np.float64, "-DDOUBLE")])
def test_its_c_host_with_its_header(tmp_path, dtype, define):
    library = config("--libs", "--shared")
    run("cc", define, "-I", PINS, PINS / "replay.c", *library, "-o", "host", cwd=tmp_path)
    assert_replays(tmp_path, dtype, tmp_path / "host")


@pytest.mark.parametrize("options", list(pinned("ccpp")))
def test_its_ccpp_schemes_keep_their_arguments(options):
    (meta,) = (file for file in config(*options.split()) if file.endswith(".meta"))
    now = ccpp.interface(meta)
    assert {routine: now[routine] for routine in pinned("ccpp")[options]} == pinned("ccpp")[options]
