"""The same bits for any layout, thread count, rank count and restart; independent streams."""

import os

import numpy as np
import pytest
from scipy import stats

import stocaf
from support import synthetic
from support.building import HOSTS, ROOT, build_fortran, run
from support.synthetic import ALL_MODELS, MODELS

kinds = pytest.mark.parametrize("kind", ["real32", "real64"])


@kinds
def test_blocks_orders_subsets_strides_and_threads(tmp_path, kind):
    synthetic.table().save(tmp_path / "table.stocaf")
    sources = HOSTS / "checks.f90", HOSTS / "layouts.f90"
    host = build_fortran(tmp_path, *sources, flags="-O1 -fopenmp -fcheck=all", kind=kind)
    for threads in "12":
        done = run(
            host, cwd=tmp_path, env={"OMP_NUM_THREADS": threads, "OMP_WAIT_POLICY": "passive"}
        )
        assert (done.stdout, done.stderr) == ("ok\n", "")


@kinds
def test_ranks_threads_and_restarts(tmp_path, kind):
    example = (ROOT / "examples" / "03_parallel_restart.f90").read_text()
    (tmp_path / "example.f90").write_text(example.replace("wp => real64", f"wp => {kind}"))
    host = build_fortran(tmp_path, "example.f90", flags="-O2 -fopenmp", compiler="mpifort")
    synthetic.fine_table().save(tmp_path / "table.stocaf")
    local = [
        "--oversubscribe",
        "--bind-to",
        "none",
        "--mca",
        "pml",
        "ob1",
        "--mca",
        "btl",
        "self,vader",
    ]
    local += ["--mca", "oob_tcp_if_include", "lo"] + ["--allow-run-as-root"] * (os.geteuid() == 0)

    def leg(model, ranks, threads, first, last, block):
        environment = {"OMP_NUM_THREADS": str(threads), "OMP_WAIT_POLICY": "passive"}
        arguments = "table.stocaf", model, first, last, block
        run("mpirun", *local, "-n", ranks, host, *arguments, cwd=tmp_path, env=environment)
        return (tmp_path / "restart.bin").read_bytes()

    unbroken = set()
    for model in range(1, len(ALL_MODELS) + 1):
        expected = leg(model, 1, 1, 1, 200, 1000)
        assert leg(model, 3, 2, 1, 200, 16) == expected
        assert leg(model, 2, 2, 1, 77, 5) != expected  # 77 steps of 7 min end inside a window
        assert leg(model, 3, 1, 78, 200, 130) == expected
        unbroken.add(expected)
    assert len(unbroken) == len(ALL_MODELS)


N = 40000
SEED = 2026122000001


def scores(model, seed=SEED, member=0, first_id=0, time=0.0):
    """Draws at one omega from a cold start, in 4 classes of about equal size."""
    closure = stocaf.Closure(synthetic.table(), model, seed, member)
    ids = first_id + np.arange(N)
    caf = closure.step(time, 21600, np.full(N, -0.25), closure.new_state(N), ids)
    return np.searchsorted(np.quantile(caf, [0.25, 0.5, 0.75]), caf)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, {"member": 1}),
        ({}, {"member": 2**32}),
        ({}, {"seed": SEED + 1}),
        ({}, {"seed": SEED + 2**32}),
        ({}, {"first_id": 1}),
        ({}, {"first_id": 2**32}),
        ({}, {"time": 21600.0}),
        ({}, {"time": -21600.0}),
        ({"time": 3.15e11}, {"time": 3.15e11 + 21600}),
        ({"seed": 1, "member": 2}, {"seed": 2, "member": 1}),
    ],
    ids=str,
)
def test_streams_are_independent(model, one, other):
    table = stats.contingency.crosstab(scores(model, **one), scores(model, **other)).count
    assert min(table.shape) >= 3
    assert stats.chi2_contingency(table).pvalue > 1e-3


@pytest.mark.parametrize("model", MODELS)
def test_python_states_of_any_memory_order(model):
    closure, omega = stocaf.Closure(synthetic.table(), model, 1), np.linspace(-0.6, 0.1, 90)
    whole, rows, blocks = closure.new_state(90), np.zeros((90, 4)), closure.new_state(90)
    for time in range(0, 90000, 9000):
        expected = closure.step(time, 9000, omega, whole)
        assert (closure.step(time, 9000, omega, rows) == expected).all()
        for part in (slice(0, 40), slice(89, 39, -1)):
            caf = closure.step(time, 9000, omega[part], blocks[part], np.arange(90)[part])
            assert (caf == expected[part]).all()
    assert (whole == rows).all() and (whole == blocks).all()
