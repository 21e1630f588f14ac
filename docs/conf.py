"""The settings with which Sphinx builds the manual as a site. `./dev docs` runs it."""

import logging
import sys
from pathlib import Path

import stocaf

sys.path.insert(0, str(Path(__file__).parent / "_ext"))
logging.getLogger("pint").setLevel(logging.ERROR)  # Importing climt redefines a unit.

project, release = "stocaf", stocaf.__version__
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "manual",
]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # Quotes in help texts must stay as they are typed.
default_role = "code"
highlight_language = "none"
autodoc_typehints = "none"  # The docstrings give the types.
autodoc_member_order = "bysource"
napoleon_custom_sections = [("Attributes", "params_style")]  # One entry may name several.
napoleon_use_rtype = False

html_theme = "furo"
html_title = f"stocaf {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_static_path = ["_ext/manual.css"]
html_css_files = ["manual.css"]
copybutton_exclude = ".gp, .go"  # the prompts and the output of examples
