"""The references for Python, the command and C, as Markdown that is made from their source."""

import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from stocaf.cli import app
from stocaf.cli.commands import EXAMPLES

_MODULES = ("stocaf", "stocaf.functional", "stocaf.plots", "stocaf.fortran", "stocaf.hosts.climt")


def python(_: Path) -> str:
    """Return an autodoc entry for each public name of each public module."""
    parts = []
    for module in map(import_module, _MODULES):
        entries = [f".. automodule:: {module.__name__}"]
        for name in module.__all__:
            value = getattr(module, name)
            if not inspect.isclass(value):
                entries.append(f".. autofunction:: {name}")
            elif issubclass(value, Exception):
                entries.append(f".. autoexception:: {name}")
            elif issubclass(value, tuple):
                entries.append(f".. autoclass:: {name}")
            else:
                ours = any(base.__module__.startswith("stocaf") for base in value.__bases__)
                inherited = "\n   :inherited-members:" if ours else ""
                entries.append(f".. autoclass:: {name}\n   :members:{inherited}")
        parts += [f"## {module.__name__}", "```{eval-rst}", *entries, "```"]
    return "\n\n".join(parts)


def _escaped(text: str) -> str:
    return re.sub(r"(--[a-z][a-z-]*)", r"`\1`", text)


def command(_: Path) -> str:
    """Return each command's description, an example, and its arguments and options."""
    root: Any = typer.main.get_command(app)
    parts = [_escaped(root.help)]
    for name, one in root.commands.items():
        parts += [f"## stocaf {name}", _escaped(one.help), f"```sh\n{EXAMPLES[name]}\n```"]
        rows = ["| argument or option | meaning |", "|---|---|"]
        context = one.context_class(one)
        for parameter in one.params:
            spelling, meaning = parameter.get_help_record(context)
            spelling = spelling if parameter.param_type_name == "option" else parameter.metavar
            cells = (text.replace("|", r"\|") for text in (f"`{spelling}`", _escaped(meaning)))
            rows.append(f"| {' | '.join(cells)} |")
        parts.append("\n".join(rows))
    return "\n\n".join(parts)


def c(root: Path) -> str:
    """Return the header's commented declarations, under a heading for each function."""
    parts = []
    for block in re.split(r"\n\n(?=/\*)", (root / "fortran_interface" / "stocaf.h").read_text()):
        block = re.split(r"\n+#if", block)[0]
        if names := re.findall(r"STOCAF_API [^(;]*?(\w+)\(", block):
            parts.append(f"## {names[0]}")
        parts.append(f"```c\n{block.replace('STOCAF_API ', '')}\n```")
    return "\n\n".join(parts)
