"""What the site adds to the pages of plain Markdown: navigation, references and equations."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fortran_reference
import references
from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

ROOT = Path(__file__).parents[2]
_MARK = "<!-- from the source -->"
_REFERENCES: dict[str, Callable[[Path], str]] = {
    "reference/python": references.python,
    "reference/command": references.command,
    "reference/c": references.c,
    "reference/fortran": fortran_reference.page,
}


def _front_page(contents: str) -> str:
    """Return the README, and a hidden menu for each list of pages in the table of contents."""
    readme = re.sub(r"]\((?!docs/|http)", "](../", (ROOT / "README.md").read_text())
    readme = re.sub(r" \[The manual]\(docs/index.md\).*", "", readme).replace("](docs/", "](")
    menus = []
    for part in contents.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"]\((.*)\.md\)", part))
        menus.append(f"```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n{pages}\n```")
    return "\n\n".join([readme, *menus])


def _complete(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        source[0] = _front_page(source[0])
    elif page in _REFERENCES:
        source[0] = source[0].replace(_MARK, _REFERENCES[page](ROOT))


def _equation(writer: Any, node: nodes.Element) -> None:
    """Write an equation as MathML, which a browser shows without a script or a network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", _complete)
    app.add_html_math_renderer("mathml", (_equation, None), (_equation, None))
    return {"parallel_read_safe": True}
