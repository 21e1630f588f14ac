"""stocaf_self_test in both modules: it passes in a sound build, and fails in a damaged one."""

import re

import numpy as np
import pytest

import stocaf
from support import release
from support.building import ROOT, TRAPS, build_fortran, cli, cpu_paths, run
from support.standalone import PAIR

MODULE = ROOT / "fortran_interface" / "stocaf.f90"
FAST = "-Ofast -march=native -flto -fipa-pta -fwhole-program"
# Each is a file of the pair, a pattern that occurs in it, and what replaces the first occurrence.
CORRUPTIONS = {
    "the sixth digit of one entry of Q": (0, r"(?s)(:: q_20\(.*?\d\.\d{4})(\d)", None),
    "the fourth digit of one entry of G": (0, r"(?s)(:: g_31\(.*?\d\.\d\d)(\d)", None),
    "one mean of Q": (0, r"(?s)(:: q_means\(.*?\d\.\d{4})(\d)", None),
    "two columns of Q swapped": (0, "q_7, q_8", "q_8, q_7"),
    "the cloud size": (0, r"(:: cloud_size = \d\.\d)(\d)", None),
    "a folded size()": (1, r"real\(g_rows - 1, dp\)", "real(g_rows, dp)"),
    "a constant of the hash": (1, "2146121005", "2146121007"),
    "a constant of Philox": (1, "3144134277", "3144134276"),
    "a shift that keeps the sign": (1, r"ishft\(node, -8\)", "shifta(node, 8)"),
    "a coefficient of the fade": (1, "0.07056609", "0.07156609"),
    "a coefficient of the logarithm": (1, "0.41157212", "0.42157212"),
    "a coefficient of the cosine": (1, "81.6009959", "82.6009959"),
    "the unit of omega": (1, "hpa_per_hour = 36", "hpa_per_hour = 36.1_dp"),
    "the tail": (1, r"mean_of_q\(omega\(j\)\) \+ tail", "mean_of_q(omega(j))"),
    "the large box": (1, r"k = real\(sqrt\(", "k = real(("),
    "the running mean": (1, r"\(weather%omega_average \+ dt\)", "(weather%omega_average + 2 * dt)"),
    "the screening": (1, "min_area = 1.0e6_dp", "min_area = 1.0e2_dp"),
    "the safe factor": (1, r"d = max\(before, loss\)", "d = max(after, loss)"),
    "real32 alone": (1, r"real\(factors\(i\), sp\)", "real(cafs(i), sp)"),
    "a scalar area alone": (1, r"own_area = area\n", "own_area = 2 * area\n"),
    "one column alone": (1, r"local\(field\(4\), field\(5\)", "local(field(5), field(4)"),
}


def self_test(directory, module, *sources, **options):
    """Build a host that prints the result of one module's self-test."""
    (directory / "main.f90").write_text(
        f"program main\nuse {module}\nprint '(l1)', stocaf_self_test()\nend program\n"
    )
    return build_fortran(directory, *sources[1:], "main.f90", module=sources[0], **options)


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("darwin-caf", f"{TRAPS} -ftrapv"),
        ("darwin-caf", "-O2 -fdefault-real-8 -fdefault-integer-8"),
        ("darwin-caf", "-Ofast -march=native -flto -ffpe-trap=invalid,zero,overflow"),
        (release.TRAINED, "-Ofast -march=native"),
        (ROOT / "tests/frozen/v2.stocaf", "-Ofast"),
    ],
)
def test_the_standalone_source_passes(tmp_path, table, flags):
    cli("export", table, "-o", tmp_path)
    host = self_test(tmp_path, "stocaf_standalone", *(path.name for path in PAIR), flags=flags)
    assert run(host).stdout == "T\n"


@pytest.mark.parametrize("name", CORRUPTIONS)
def test_the_standalone_source_fails_after_a_small_corruption(tmp_path, name):
    which, pattern, replacement = CORRUPTIONS[name]
    next_digit = lambda found: f"{found[1]}{(int(found[2]) + 1) % 10}"  # noqa: E731
    text, count = re.subn(pattern, replacement or next_digit, PAIR[which].read_text(), count=1)
    assert count == 1
    pair = list(PAIR)
    pair[which] = tmp_path / PAIR[which].name
    pair[which].write_text(text)
    assert run(self_test(tmp_path, "stocaf_standalone", *pair, flags="-O0")).stdout == "F\n"


def test_the_known_answers_cover_every_path():
    text = PAIR[0].read_text()
    inputs, answers = (
        np.array(re.findall(r"(\S+)_sp", text.split(f":: known_{name}")[1].split("]")[0]), float)
        for name in ("inputs", "answers")
    )
    omega, _, _, area, mean, _ = inputs.reshape(6, -1)
    for caf, factor, _, safe in answers.reshape(2, 4, -1):
        valid, domain = caf > 0, stocaf.load_table("darwin-caf").domain_area
        assert len(caf) > 32 and ((caf == 0) & (factor == 1)).sum() == (~valid).sum() == 4
        for path in (area < domain, area > domain, omega < -2, mean == 0, mean != 0):
            assert (valid & path).sum() >= 4
        assert (safe == 3).any() and ((safe > 1) & (safe < np.minimum(factor, 3))).any()


@pytest.mark.parametrize("flags", [TRAPS, "-O2 -fdefault-real-8 -fdefault-integer-8", FAST])
def test_the_library_passes(tmp_path, flags):
    host = self_test(tmp_path, "stocaf", MODULE, flags=flags)
    for path in cpu_paths():
        assert run(host, env={"STOCAF_CPU_PATH": path}).stdout == "T\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("array%next_row = c_loc(x(1, 2))", "array%next_row = c_loc(x(2, 1))"),
        ("describe_real32_0d(arrays(11), factor)", "describe_real32_0d(arrays(11))"),
        ("default_max_factor = 3", "default_max_factor = 2"),
    ],
    ids=["a wrong stride", "a lost result", "a wrong constant"],
)
def test_the_library_fails_through_a_damaged_module(tmp_path, old, new):
    assert old in MODULE.read_text()
    (tmp_path / "stocaf.f90").write_text(MODULE.read_text().replace(old, new))
    assert run(self_test(tmp_path, "stocaf", "stocaf.f90", flags="-O0")).stdout == "F\n"


def kernel_checksum(dtype):
    """The checksum of the module's self-test, from Python's closure."""
    ids = np.arange(1, 13)
    omega = np.where(ids < 12, 0.75 * -(ids**2) / 64 + 0.25 * -0.125, np.nan)
    closure = stocaf.Closure("darwin-caf", "multiscale", 7, 5, length=1e6)
    state, factor, source = closure.new_state(12, dtype), np.empty(12, dtype), np.empty(12, int)
    at = {"latitude_deg": 8 * ids - 50, "longitude_deg": 29 * ids, "area": 2.0 ** (ids + 28)}
    caf = np.nan_to_num(closure.step(1e9, 600, omega, state, source=source, factor=factor, **at))
    before, after = np.full((12, 1), 64, dtype), (64 - 5 * ids[:, None]).astype(dtype)
    safe, flux = stocaf.safe_factor(factor, before, after), stocaf.mass_flux(caf, 1.125)
    bits = np.stack([caf, state[:, 0], factor, safe, flux], axis=1).view(f"i{caf.itemsize}")
    checksum = 1  # the status of a call that has an invalid column
    for origin, row in zip(source.tolist(), bits.tolist(), strict=True):
        checksum += origin
        for word in row:
            checksum = (31 * checksum + word) % (2**31 - 1)
    return checksum


@pytest.mark.parametrize("bits", [32, 64])
def test_the_modules_known_checksum_is_the_kernels(bits):
    known = re.findall(rf"checksum_real{bits}_\dd\(closure\) /= (\d+)", MODULE.read_text())
    assert known == 3 * [str(kernel_checksum(f"float{bits}"))]
