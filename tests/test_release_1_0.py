"""Release 1.0 wrote the files in frozen/release-1.0. Never remake them, and never loosen this."""

import json

import numpy as np
import pytest

import stocaf
import stocaf.fortran
from support import release
from support.building import ROOT, build_fortran, config, run
from support.scenario import assert_replays

PINS = ROOT / "tests" / "frozen" / "release-1.0"
MODELS = ("instantaneous", "markov", "copula")


def pinned(name):
    return json.loads((PINS / f"{name}.json").read_text())


@pytest.mark.parametrize("api", [stocaf, stocaf.fortran], ids=["python", "fortran"])
@pytest.mark.parametrize("case", release.CASES, ids=" ".join)
def test_bits_from_a_cold_start_and_from_a_restart(api, case):
    bits, saved = pinned("bits")[" ".join(case)], np.load(PINS / "restarts.npz")[" ".join(case)]
    assert release.play(api, case)[0] == bits["cold"]
    before, state = release.play(api, case, last=release.RESTART)
    assert before == bits["before"]
    for restart in (saved, state):
        assert release.play(api, case, restart, release.RESTART)[0] == bits["after"]


def test_every_call_that_worked_still_binds():
    now = release.signatures()
    for name, old in pinned("signatures").items():
        new = now[name]
        in_order = [key for key, (kind, _) in old.items() if kind == "POSITIONAL_OR_KEYWORD"]
        assert list(new)[: len(in_order)] == in_order, name
        for key, (kind, default) in old.items():
            assert new[key][0] == kind and default in (None, new[key][1]), (name, key)
        added = [new[key] for key in new.keys() - old.keys()]
        assert all(default or kind.startswith("VAR") for kind, default in added), name


def test_every_flag_remains_and_no_new_one_is_required():
    now = release.flags()
    for command, old in pinned("flags").items():
        assert old.keys() <= now[command].keys(), command
        assert all(old.get(flag) for flag, required in now[command].items() if required), command


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("module", [PINS / "stocaf.f90", None], ids=["its module", "today's"])
def test_its_fortran_host(tmp_path, dtype, module):
    kind = f"real{np.finfo(dtype).bits}"
    host = build_fortran(tmp_path, PINS / "replay.f90", kind=kind, module=module)
    assert_replays(tmp_path, dtype, host, models=MODELS)


def test_its_c_host_with_its_header(tmp_path):
    library = config("--libs", "--shared")
    run("cc", "-I", PINS, PINS / "replay.c", *library, "-o", "host", cwd=tmp_path)
    assert_replays(tmp_path, np.float64, tmp_path / "host", models=MODELS)
