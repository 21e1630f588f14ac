"""Running the snippets of the docs as a reader would."""

import os
import re
import sys
from pathlib import Path

from support.building import ROOT, run

# The tests of installation and of consumers run commands like these, and CI runs ./dev.
_SET_UP = re.compile(r"^(pip install|\./dev|meson) .*\n", re.M)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def assert_prints_what_it_says(code, printed):
    """Each comment after a print, or after the name of a program, is a line of the output."""
    promised = re.findall(r"^(?:print\(.*\)|\./\w+)  # (.*)$", code, re.M)
    assert printed.splitlines()[len(printed.splitlines()) - len(promised) :] == promised


def run_python(page, directory):
    code = "\n".join(blocks(page, "python"))
    printed = run(sys.executable, "-c", code, cwd=directory, env={"MPLBACKEND": "agg"}).stdout
    assert_prints_what_it_says(code, printed)
    return printed


def run_commands(page, directory):
    """Run a page's shell commands in a directory that has the repository's sources."""
    for folder in ("examples", "fortran_interface"):
        (directory / folder).symlink_to(ROOT / folder)
    script = _SET_UP.sub("", "".join(blocks(page, "sh")))
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = run("/bin/sh", "-ec", script, cwd=directory, env={"PATH": path}).stdout
    assert_prints_what_it_says(script, printed)
    return printed
