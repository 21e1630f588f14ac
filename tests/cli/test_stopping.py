"""A command that is stopped, or that cannot fit, ends at once and leaves nothing behind."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from support import cloud_models as models
from support.building import ROOT

GRID = ROOT / "tests" / "faults" / "grid.nc"


def group(leader):
    """The command lines of the live processes in a command's group."""
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getpgid(int(process.name)) == leader:
                found.append((process / "cmdline").read_text())
    return list(filter(None, found))


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def started(line, folder):
    return subprocess.Popen(
        [sys.executable, "-m", "stocaf", *line.split()],
        cwd=folder,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_write(tmp_path, number):
    line = f"sample darwin-caf {GRID} --model copula --members 300 --dt 1min --chunks time=1"
    process = started(f"{line} -o out.nc", tmp_path)
    wait_for(lambda: any(tmp_path.iterdir()) or process.poll() is not None)
    process.send_signal(number)
    said = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number and "Traceback" not in said
    assert not list(tmp_path.iterdir())


def test_sigterm_ends_the_workers(tmp_path):
    models.write(models.sam(*models.planted(40)), tmp_path, 1)
    process = started(f"coarsen {tmp_path} --workers 2 -o ../{tmp_path.name}.nc", tmp_path)
    wait_for(lambda: any("spawn_main" in line for line in group(process.pid)))
    os.kill(process.pid, signal.SIGTERM)
    assert process.wait(60) == 128 + signal.SIGTERM
    wait_for(lambda: not group(process.pid))


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("a.csv --members 1000000 --dt 1s", "the memory is"),
        ("a.nc --members 1000000 --dt 1s", "the limit is"),
        ("a.nc --members 100 --dt 10min --chunks time=2", "the disk has"),
    ],
)
def test_an_ensemble_that_cannot_fit_is_refused(command, tmp_path, monkeypatch, more, cause):
    shutil.copy(GRID, "a.nc")
    rows = "".join(f"2020-01-{day:02},-1\n" for day in range(1, 30))
    (tmp_path / "a.csv").write_text(f"time,omega [hPa/h]\n{rows}")
    usage = shutil.disk_usage(".")._replace(free=10_000)
    monkeypatch.setattr("stocaf.observations.files.saving.disk_usage", lambda _: usage)
    status, _, said = command(*f"sample darwin-caf {more} --model copula -o out.nc".split())
    assert status == 1 and cause in said and len(list(tmp_path.iterdir())) == 2
