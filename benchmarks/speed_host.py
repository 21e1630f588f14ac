"""Time stocaf_host against the bare calls beneath it, for docs/explanation/speed.md."""

import argparse
import subprocess
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
from pages import markdown, publish
from speed_builds import HERE, TUNED, USUAL, write_precision

from stocaf.hosts.standalone import export


def measure(directory: Path, flags: str, kind: str) -> list[str]:
    """The bare calls' ns a column, and the median share that each mode adds within a round."""
    write_precision(directory, kind)
    files = [*export("darwin-caf", directory), "precision.f90", HERE / "host_timing.f90"]
    subprocess.run(["gfortran", *flags.split(), *map(str, files)], cwd=directory, check=True)
    times = np.array(subprocess.check_output(directory / "a.out").split(), float).reshape(-1, 3)
    added = np.median(times[:, 1:] / times[:, :1], axis=0) - 1
    return [f"{times[:, 0].min():.0f}", *(f"{share:+.0%}" for share in added)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="update the page")
    write = parser.parse_args().write
    with tempfile.TemporaryDirectory() as name:
        rows = [
            [f"`{flags}`", kind, *measure(Path(name), flags, kind)]
            for flags, kind in product((TUNED, USUAL), ("real64", "real32"))
        ]
    header = ["flags", "kind", "bare calls, ns", "as a closure", "for ensembles"]
    publish("explanation/speed.md", "host", markdown(header, rows, 2), write)


if __name__ == "__main__":
    main()
