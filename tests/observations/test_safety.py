"""Small files cannot use up the memory, and their text cannot become a formula."""

import csv
import gzip
import resource
import subprocess
import sys

import pytest
import xarray as xr

from support.building import ROOT, cli

FAULTS = ROOT / "tests" / "faults"
HEADER = b"time,omega500 [Pa/s],caf"
ROW = b"2020-01-01,0,0\n"


def with_2_gb():
    resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))


@pytest.mark.parametrize(
    "content",
    [
        lambda: gzip.compress(HEADER + b"\n" + ROW * 8_000_000),
        lambda: gzip.compress(HEADER + b"\n" + b"," * 100_000_000),
        lambda: HEADER + b",x" * 20_000 + b"\n" + ROW * 50_000,
        lambda: HEADER + b",site\n" + ROW * 50_000 + ROW[:-1] + b"," + b"x" * 100_000,
    ],
    ids=["many rows", "many cells", "a wide header", "a long cell"],
)
def test_a_file_that_would_swell_is_refused_with_the_limit(tmp_path, content):
    (tmp_path / "file").write_bytes(content())
    command = [sys.executable, "-m", "stocaf", "read", tmp_path / "file"]
    done = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=with_2_gb, check=False
    )
    assert done.returncode == 1 and "more memory than the limit of" in done.stderr


def cells_of(source, tmp_path):
    cli("sample", "darwin-caf", source, "-o", "out.csv", cwd=tmp_path)
    with (tmp_path / "out.csv").open(newline="") as file:
        return {cell for row in csv.reader(file) for cell in row}


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    data = xr.load_dataset(FAULTS / "formula_flags.nc")
    data.assign_coords(name=("lat", [" +cmd", "a;=2"])).to_netcdf(tmp_path / "a.nc")
    assert {"'=1+1", "' +cmd", "a;'=2"} <= cells_of("a.nc", tmp_path)


def test_flag_masks_stay_numbers(tmp_path):
    assert {"kind", "0"} <= cells_of(FAULTS / "flag_masks.nc", tmp_path)
