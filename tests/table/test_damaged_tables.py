import pytest

import stocaf
from stocaf.support import resources
from support import synthetic
from support.building import HOSTS, ROOT, build_c, run

SHIPPED = [resources.shipped_table(name) for name in resources.SHIPPED_TABLES]


def refusal(content):
    with pytest.raises(stocaf.TableError, match="table") as caught:
        stocaf.Table(content)
    return str(caught.value)


versions = pytest.mark.parametrize("version", [1, 2])


@versions
def test_every_truncation_and_extension_is_refused(version):
    content = (ROOT / f"tests/frozen/v{version}.stocaf").read_bytes()
    assert "empty" in refusal(b"") and "damaged" in refusal(content + b"\0")
    assert all("truncated" in refusal(content[:size]) for size in range(1, len(content)))


@versions
def test_a_change_of_any_byte_is_refused(version):
    content = bytearray((ROOT / f"tests/frozen/v{version}.stocaf").read_bytes())
    for at, byte in enumerate(bytes(content)):
        # Past the checksum, CRC-32 is certain to catch any value; before it, try them all.
        for flip in range(1, 256) if at < 40 else [1 + at % 255]:
            content[at] = byte ^ flip
            refusal(content)
        content[at] = byte


def test_a_newer_version_is_named():
    content = SHIPPED[0].read_bytes()
    assert "version 3, newer" in refusal(content[:8] + b"\3\0\0\0" + b"another layout")


def test_the_size_limit_is_checked_before_reading(tmp_path):
    with (tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(1 << 40)
    with pytest.raises(stocaf.TableError, match="limit of 64 MiB"):
        stocaf.load_table(tmp_path / "huge")


@pytest.fixture
def seeds(tmp_path):
    small = stocaf.train(synthetic.series(*synthetic.weather(40)), omega_bin=4, y_bin=0.02)
    small.save(tmp_path / "small")
    return [*SHIPPED, tmp_path / "small", ROOT / "tests/frozen/v2.stocaf"]


def assert_fuzzed(done, rounds):
    accepted, refused = map(int, done.stdout.split())
    assert min(accepted, refused) > rounds / 10 and done.stderr == ""


@pytest.mark.full
def test_fuzzing_under_the_sanitizers(tmp_path, seeds):
    flags = "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    run(
        "meson", "setup", "build", ROOT, f"-Dc_args={flags}", f"-Dc_link_args={flags}", cwd=tmp_path
    )
    run("ninja", "-C", "build", "fortran_interface/libstocaf.a", cwd=tmp_path)
    sources = HOSTS / "fuzz_loader.c", "build/fortran_interface/libstocaf.a"
    run("cc", "-O2", *flags.split(), "-I", ROOT / "fortran_interface", *sources, cwd=tmp_path)
    assert_fuzzed(run(tmp_path / "a.out", 8000, *seeds), 32000)


def test_fuzzing_under_valgrind(tmp_path, seeds):
    """The sanitizers cannot see into the kernel's object code; valgrind can."""
    host = build_c(tmp_path, HOSTS / "fuzz_loader.c")
    assert_fuzzed(run("valgrind", "-q", "--error-exitcode=9", host, 600, *seeds), 2400)
