"""No command writes over an input, and a failed write leaves the old file whole."""

import resource
import shutil
import signal
import subprocess
import sys

import pytest

from support.building import ROOT

GRID, TABLE = ROOT / "tests" / "faults" / "grid.nc", ROOT / "tables" / "darwin-caf.stocaf"
SAMPLE = "sample darwin-caf a.nc --model copula"


@pytest.mark.parametrize(
    "line",
    [
        "read a.nc --grid in.nc -o in.nc",
        "read a.nc --y-file link.nc -o in.nc",
        "read **/*.nc -o deep/er/in.nc",
        "read deep -o hard.nc",
        "train a.nc --grid in.nc -o link.nc",
        "train a.nc --fine in.nc -o hard.nc",
        "train a.nc --boxes in.nc -o in.nc",
        "sample in.nc a.nc -o out.nc --animate link.png",
        f"{SAMPLE} --grid in.nc -o out.nc --plot link.png",
        "column darwin-caf a.nc --y-file in.nc -o hard.nc",
        "evaluate darwin-caf a.nc --grid in.nc --plot link.png",
        "shift a.nc a.nc --grid in.nc --plot link.png",
        "info in.nc --plot link.png",
        "radar a.nc --mask in.nc -o link.nc",
        "coarsen a.nc --forcing in.nc -o link.nc",
        "export stocaf_table.F90 -o .",
    ],
)
def test_an_input_is_never_an_output(command, tmp_path, line):
    (tmp_path / "deep" / "er").mkdir(parents=True)
    for name, source in (("a.nc", GRID), ("in.nc", GRID), ("stocaf_table.F90", TABLE)):
        shutil.copy(source, name)
    for name in ("link.nc", "link.png"):
        (tmp_path / name).symlink_to("in.nc")
    for name in ("hard.nc", "deep/er/in.nc"):
        (tmp_path / name).hardlink_to("in.nc")
    status, _, said = command(*line.split())
    assert status == 1 and "is also an input" in said
    assert (tmp_path / "in.nc").read_bytes() == GRID.read_bytes()
    assert (tmp_path / "stocaf_table.F90").read_bytes() == TABLE.read_bytes()


@pytest.mark.parametrize(
    ("line", "source"),
    [
        ("coarsen -o a.nc b.nc", "lon_first.nc"),
        ("radar -o a.nc b.nc", "storms.nc"),
        ("read -o a.nc b.nc", "grid.nc"),
        ("read -o a.csv b.csv", "per_3h.csv"),
        ("train -o a.csv b.csv", "per_3h.csv"),
        ("train -o a.csv b.nc", "per_3h.csv"),
    ],
)
def test_data_are_kept_when_the_outputs_name_is_forgotten(command, tmp_path, line, source):
    for name in line.split()[2:]:
        shutil.copy(GRID.with_name(source), name)
    status, _, said = command(*line.split())
    assert status == 1 and "give the output's own name" in said
    assert (tmp_path / line.split()[2]).read_bytes() == GRID.with_name(source).read_bytes()


@pytest.mark.parametrize("suffix", ["nc", "csv"])
@pytest.mark.parametrize(
    "line",
    [
        "coarsen lon_first.nc",
        "radar storms.nc",
        "read grid.nc",
        "sample darwin-caf grid.nc --model copula",
        "column darwin-caf dated_omega.nc --rho 1",
    ],
)
def test_a_command_may_replace_its_own_output(command, tmp_path, line, suffix):
    if line.startswith("coarsen"):
        suffix = "nc"  # It writes no CSV.
    (source,) = (word for word in line.split() if word.endswith(".nc"))
    shutil.copy(GRID.with_name(source), f"in.{suffix}")  # A file is known by its contents.
    words = f"{line} -o out.{suffix}".replace(source, f"in.{suffix}").split()
    for _ in range(2):
        status, _, said = command(*words)
        assert status == 0, said


def full_disk():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (f"{SAMPLE} -o out.nc", "out.nc"),
        (f"{SAMPLE} --chunks time=2 -o out.nc", "out.nc"),
        (f"{SAMPLE} -o out.csv", "out.csv"),
        ("export darwin-caf -o .", "stocaf_table.F90"),
    ],
)
def test_a_full_disk_gives_one_line(tmp_path, line, name):
    shutil.copy(GRID, tmp_path / "a.cdf")
    (tmp_path / name).write_text("old")
    words = [sys.executable, "-m", "stocaf", *line.replace("a.nc", "a.cdf").split()]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, preexec_fn=full_disk)
    (said,) = done.stderr.splitlines()
    assert done.returncode == 1 and f"cannot write {name}" in said
    assert (tmp_path / name).read_text() == "old" and len(list(tmp_path.iterdir())) == 2
