import sys

import pytest
from hypothesis import settings

import stocaf.cli
from support.building import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The real observations, which may not be redistributed."""
    directory = ROOT.parent / "shared" / "data"
    if not directory.is_dir():
        pytest.skip("the observations are not in ../shared/data; they may not be redistributed")
    return directory


@pytest.fixture
def command(monkeypatch, tmp_path, capsys):
    """Run the command in this process, which spares its start, and return status and output."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["stocaf", *words])
        with pytest.raises(SystemExit) as ended:
            stocaf.cli.main()
        return ended.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
