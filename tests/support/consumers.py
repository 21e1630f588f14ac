"""Building the minimal examples as another project would."""

import shutil

import numpy as np

import stocaf

from .building import ROOT, run


def assert_builds(directory, script, environment):
    shutil.copytree(ROOT / "tests" / "consumers", directory)
    for name in ("01_minimal.f90", "02_minimal.c"):
        shutil.copy(ROOT / "examples" / name, directory)
    run("sh", "-ec", script, cwd=directory, env=environment)
    at = {"latitude_deg": -12, "longitude_deg": [129, 131, 133], "area": 4e10}
    closure = stocaf.Closure("darwin-caf", "multiscale", 1)
    state, at["factor"] = closure.new_state(3), np.empty(3)
    for step in range(1, 73):
        caf = closure.step(step * 1200, 1200, [-0.3, -0.1, 0.05], state, [1, 2, 3], **at)
    rows = at["factor"], at["factor"] * [0.03, 0.02, 0.01], caf, 1.1 * caf
    expected = [f"{value:.6f}" for value in np.concatenate(rows)]
    for name in ("fortran_host", "c_host"):
        (host,) = directory.glob(f"**/{name}")
        assert [word for word in run(host).stdout.split() if word[0].isdigit()] == expected
