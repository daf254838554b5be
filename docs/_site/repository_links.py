"""A Sphinx extension that makes the repository's relative links work on the site too.

The Markdown is written for the repository, where it can link to the examples and to the READMEs.
These are outside Sphinx's source folder. So each gets a page, and links to it are redirected.
"""

import ast
import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
EXAMPLES = ROOT / "examples"
PAGES = "generated/examples"
READMES = {
    ROOT / "README.md": "/index.md",
    ROOT / "tests/driver/README.md": "/generated/fake-driver.rst",
}

# The path in a Markdown link, `[text](path#anchor)`, or in an HTML image, `src="path"`.
LINKED_PATH = re.compile(r'(?:(?<=\]\()|(?<=src="))[\w./-]+(?=[#)"])')

EXAMPLE_PAGE = """\
{name}
{underline}

In a clone, run it with ``.venv/bin/python examples/{name}``.

.. literalinclude:: /../examples/{name}
   :language: python
"""
DRIVER_PAGE = """\
.. include:: /../tests/driver/README.md
   :parser: myst_parser.sphinx_
"""
INDEX_PAGE = """\
Examples
========

Each example is a complete program from the folder ``examples/``.

{summaries}

.. toctree::
   :hidden:
   :glob:

   *
"""


def write_pages(app: Sphinx, config: Config) -> None:
    """Write a page for each example, one that lists them, and one for the fake driver."""
    (DOCS / PAGES).mkdir(parents=True, exist_ok=True)
    summaries = []
    for script in sorted(EXAMPLES.glob("*.py")):
        page = EXAMPLE_PAGE.format(name=script.name, underline="=" * len(script.name))
        (DOCS / PAGES / f"{script.stem}.rst").write_text(page, "utf-8")
        summaries.append(f":doc:`{script.stem}`\n   {_summary(script)}")
    index = INDEX_PAGE.format(summaries="\n\n".join(summaries))
    (DOCS / PAGES / "index.rst").write_text(index, "utf-8")
    (DOCS / "generated" / "fake-driver.rst").write_text(DRIVER_PAGE, "utf-8")


def _summary(script: Path) -> str:
    """Return the first paragraph of a script's docstring, as one line."""
    docstring = ast.get_docstring(ast.parse(script.read_bytes())) or ""
    return " ".join(docstring.split("\n\n")[0].split())


def redirect_in_page(app: Sphinx, docname: str, content: list[str]) -> None:
    content[0] = _redirect_links(content[0], (DOCS / docname).parent)


def redirect_in_included_file(app: Sphinx, path: Path, docname: str, content: list[str]) -> None:
    content[0] = _redirect_links(content[0], (DOCS / path).parent)


def _redirect_links(text: str, folder: Path) -> str:
    """Rewrite the links of a file in `folder` as paths from the root of the site."""

    def path_on_site(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        if not target.exists():
            return link[0]  # Sphinx reports it.
        if target in READMES:
            return READMES[target]
        if target == EXAMPLES:
            return f"/{PAGES}/index.rst"
        if target.parent == EXAMPLES and target.suffix == ".py":
            return f"/{PAGES}/{target.stem}.rst"
        if target.is_relative_to(DOCS):
            return f"/{target.relative_to(DOCS).as_posix()}"
        if target.is_relative_to(ROOT):
            return f"/../{target.relative_to(ROOT).as_posix()}"  # The site offers it to download.
        return link[0]

    return LINKED_PATH.sub(path_on_site, text)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", write_pages)
    app.connect("source-read", redirect_in_page)
    app.connect("include-read", redirect_in_included_file)
