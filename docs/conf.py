"""The Sphinx site: ``sphinx-build -W docs build/site``, with the ``docs`` extra."""

import re
import sys
from pathlib import Path

import globalbalance

sys.path.insert(0, str(Path(__file__).parent))
import examples

project = "globalbalance"
author = "the globalbalance contributors"
copyright = author
release = version = globalbalance.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx-mathjax-offline",  # puts MathJax and its fonts in the site, which so fetches nothing
]
myst_enable_extensions = ["dollarmath"]
# As on GitHub, "$5 or $6" is no formula.
myst_dmath_allow_digits = myst_dmath_allow_space = False
myst_heading_anchors = 4
default_role = "code"
autodoc_default_options = {
    "members": True,
    "member-order": "bysource",
    "inherited-members": "float,tuple,BaseException",
}
autodoc_typehints = "none"
autodoc_preserve_defaults = True
# These differ from their functions' names by case alone, which some file systems ignore.
autosummary_filename_map = {
    f"globalbalance.{name}": f"globalbalance.{name}-class" for name in ("Frustration", "Rolling")
}
numpydoc_show_class_members = False
templates_path = ["templates"]
exclude_patterns = ["templates"]

html_theme = "pydata_sphinx_theme"
html_title = f"globalbalance {release}"
html_show_sourcelink = False
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_sidebars = {
    page: [] for page in ("installation", "tutorial", "reading-k", "gallery", "generated/CHANGELOG")
}
html_theme_options = {"header_links_before_dropdown": 7}
# Left unset, the theme logs an error on a first visit.
html_context = {"default_mode": "auto"}

GENERATED = examples.DOCS / "generated"


def generate(app):
    """Draw every picture afresh, and bring in the pages that live at the top of the repository."""
    examples.draw(GENERATED / "pictures")
    for name in ("CHANGELOG.md", "CONTRIBUTING.md"):
        text = (examples.DOCS.parent / name).read_text(encoding="utf-8")
        (GENERATED / name).write_text(text.replace("](docs/", "](../"), encoding="utf-8")


def relink(app, name, source):
    """Point the links that serve in the repository to what `generate` wrote."""
    text = source[0].replace(f"]({examples.PICTURES}/", "](generated/pictures/")
    source[0] = re.sub(r"\]\(\.\./(?=CHANGELOG|CONTRIBUTING)", "](generated/", text)


def setup(app):
    """Connect the two steps above."""
    app.connect("builder-inited", generate)
    app.connect("source-read", relink)
