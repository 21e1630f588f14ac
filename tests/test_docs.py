"""The snippets in the docs run, and print what their comments say."""

import re
import sys

import pytest

from support.building import ROOT, run


@pytest.mark.parametrize("page", ["README.md", "docs/prototyping.md"])
def test_python_snippets(tmp_path, page):
    code = "\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S))
    promised = re.findall(r"^print\(.*\)  # (.*)$", code, re.M)
    assert (
        promised and run(sys.executable, "-c", code, cwd=tmp_path).stdout.splitlines() == promised
    )
