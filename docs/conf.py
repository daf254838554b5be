"""Sphinx's settings for the documentation site, which `make docs` builds."""

import sys
from pathlib import Path

import gpusssp

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "gpusssp"
release = gpusssp.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_copybutton",
    # These three are in _site/.
    "reference_pages",
    "repository_links",
    "self_contained",
]
exclude_patterns = ["_build", "_site"]
templates_path = ["_site/templates"]

# A reference to a name that does not exist is an error. Other libraries' names cannot be checked
# without a network.
nitpicky = True
nitpick_ignore_regex = [("py:.*", r"(collections|cupy|networkx|numpy|pandas|scipy|typing)\..*")]

myst_heading_anchors = 6  # Every heading gets the anchor that it has on GitHub.
myst_enable_extensions = ["html_image"]
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
highlight_language = "text"

default_role = "literal"  # In docstrings, single backticks mean code.
autodoc_typehints = "none"  # The docstrings give each type in words.
numpydoc_show_class_members = False  # The template for classes describes each member in full.
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"gpusssp {release}"
html_static_path = ["_site/static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
copybutton_exclude = ".linenos, .gp, .go"  # Prompts and output are not copied.
