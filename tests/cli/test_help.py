"""Each command's help explains every option, and ends with an example that the command accepts."""

import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from stocaf.cli import app

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help(name):
    command, text = COMMANDS[name], CliRunner().invoke(app, [name, "--help"]).output
    assert command.params
    for one in command.params:
        assert len(one.help.split()) >= 4 and one.help.endswith("."), one.name
        assert one.param_type_name != "option" or re.search(rf"{one.opts[0]}\b(?!-)", text)
    heading, example = text.splitlines()[-2:]
    assert heading == "Example:"
    (call, *_) = re.findall(rf"stocaf {name} ([^)]*)", example)
    command.make_context(name, shlex.split(call))  # This raises an error for an unknown option.
    if len(command.params) > 12:
        assert len(re.findall(r"^\w.*:$", text, re.M)) >= 5
