"""The command, run in this process."""

import sys

import pytest

import stocaf.cli


@pytest.fixture
def command(monkeypatch, tmp_path, capsys):
    def run(*words):
        monkeypatch.setattr(sys, "argv", ["stocaf", *words])
        with pytest.raises(SystemExit) as ended:
            stocaf.cli.main()
        return ended.value.code, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
