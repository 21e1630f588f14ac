"""`stocaf export`."""

import hashlib
import warnings

import pytest

import stocaf
from stocaf.hosts.standalone import export
from support import synthetic
from support.building import cli, run
from support.standalone import PAIR, TRIO


def test_the_committed_source_is_current(tmp_path):
    """To renew it, run: stocaf export darwin-caf -o fortran_interface/standalone"""
    printed = cli("export", "darwin-caf", "-o", tmp_path / "new" / "folder").stdout
    written = sorted((tmp_path / "new" / "folder").iterdir(), reverse=True)
    assert printed == "".join(f"Wrote {path}\n" for path in written)
    assert [path.read_bytes() for path in written] == [path.read_bytes() for path in TRIO]


def test_the_table_carries_its_credit_and_checksum():
    table, text = stocaf.load_table("darwin-caf"), PAIR[0].read_text()
    assert hashlib.sha256(table.to_bytes()).hexdigest() in text
    assert table.metadata["credit"] in text.replace("\n!> ", " ")


def trained(**options):
    with warnings.catch_warnings(action="ignore", category=stocaf.StocafWarning):
        return stocaf.train(synthetic.fine_series(days=12), area="61250km2", **options)


def test_no_credit_can_become_code(tmp_path):
    credit = "Müller's data/*.nc\nend module\r\n#error no\n!$omp parallel " + "x" * 300 + " C:\\"
    files = export(trained(credit=credit, limits="??/"), tmp_path)
    flags = "-std=f2008", "-Wall", "-Werror", "-fopenmp", "-fsyntax-only"
    assert run("gfortran", *flags, *files, cwd=tmp_path).stderr == ""
    assert "Müller's" in files[0].read_text()


def test_a_table_of_a_predictor_says_so_and_has_no_ccpp_scheme(tmp_path):
    table = trained(predictor="omega=1,constant=2")
    assert "table_level = 0.0_dp" in export(table, tmp_path)[0].read_text()
    with pytest.raises(stocaf.TableError, match="one known level"):
        export(table, tmp_path, "cam-sima")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tropical-rain -o out", "lacks the parts for multiscale"),
        ("absent.stocaf -o out", "no such file"),
        ("darwin-caf -o out --ccpp wrf", "ccpp-physics"),
        ("darwin-caf -o out --for cam", "choose from wrf"),
        ("darwin-caf -o out --for wrf --ccpp cam-sima", "only one"),
        ("darwin-caf -o out --ccpp-form capgen-v1", "--ccpp HOST"),
        ("darwin-caf -o out --for wrf --ccpp-form capgen-v1", "--for ccpp-physics"),
        ("darwin-caf -o out --for ccpp-physics --ccpp-form v1", "choose from loop-extent"),
        ("darwin-caf -o file", "cannot make the directory file"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tmp_path, words, cause):
    (tmp_path / "file").write_text("kept")
    done = cli("export", *words.split(), cwd=tmp_path, check=False)
    assert done.returncode == 1 and cause in done.stderr and done.stderr.count("\n") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_no_file_is_replaced_unless_all_can_be(tmp_path):
    (tmp_path / "stocaf_table.F90").write_text("an earlier export")
    (tmp_path / "stocaf_standalone.F90").mkdir()
    with pytest.raises(stocaf.InputError, match="not a regular file"):
        export("darwin-caf", tmp_path)
    assert (tmp_path / "stocaf_table.F90").read_text() == "an earlier export"
    assert len(list(tmp_path.iterdir())) == 2
