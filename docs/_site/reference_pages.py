"""A Sphinx extension that writes the reference from `__all__`, and links the manual to it."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging
from sphinx.util.nodes import make_refnode
from typer.main import get_command

import gpusssp
from gpusssp import csgraph
from gpusssp._cli import app as command_line

SECTIONS = "Functions", "Graphs and solvers", "Results", "Errors and warnings"
CONSTANTS = [name for name in gpusssp.__all__ if not callable(getattr(gpusssp, name))]
CLASSES = [name for name in gpusssp.__all__ if inspect.isclass(getattr(gpusssp, name))]
CLASS_NAME = re.compile(rf"(?<![\w.])({'|'.join(CLASSES)})\b")

TABLE = """
{title}
{underline}

.. autosummary::
   :toctree: reference
   :signatures: none

{names}
"""
PACKAGE_PAGE = """\
Functions and classes
=====================

.. automodule:: gpusssp
{tables}
"""
CSGRAPH_PAGE = """\
gpusssp.csgraph
===============

.. automodule:: gpusssp.csgraph
{table}
SciPy's own names
-----------------

The module also exports these names unchanged. SciPy's manual describes them.

{others}
"""
COMMANDS_PAGE = """\
Commands and flags
==================

This is what ``--help`` prints for each command. :doc:`/cli` shows the commands in use.
"""
COMMAND = """
{title}
{underline}

.. code-block:: text

{help}
"""


def write_pages(app: Sphinx, config: Config) -> None:
    """Write the pages for the two modules and the commands. Autosummary adds one for each name."""
    folder = Path(app.srcdir) / "generated"
    folder.mkdir(exist_ok=True)

    names = [name for name in gpusssp.__all__ if name not in CONSTANTS]
    tables = "".join(
        _table(title, [name for name in names if _section_of(name) == title]) for title in SECTIONS
    )
    (folder / "gpusssp.rst").write_text(PACKAGE_PAGE.format(tables=tables), "utf-8")

    ours = [name for name in csgraph.__all__ if name in vars(csgraph)]
    others = ", ".join(f"``{name}``" for name in sorted(csgraph.__all__) if name not in ours)
    page = CSGRAPH_PAGE.format(table=_table("Shortest paths", ours), others=others)
    (folder / "csgraph.rst").write_text(page, "utf-8")

    (folder / "commands.rst").write_text(COMMANDS_PAGE + "".join(_command_helps()), "utf-8")


def _command_helps() -> Iterator[str]:
    """Yield a section with the help of the program, and then one for each of its commands."""
    program = get_command(command_line)
    root = program.make_context("gpusssp", [], resilient_parsing=True, terminal_width=80)
    commands = [
        command.make_context(name, [], root, resilient_parsing=True)
        for name, command in program.commands.items()
    ]
    for context in root, *commands:
        title, text = context.command_path, textwrap.indent(context.get_help(), "   ")
        yield COMMAND.format(title=title, underline="-" * len(title), help=text)


def _table(title: str, names: list[str]) -> str:
    rows = "\n".join(f"   {name}" for name in names)
    return TABLE.format(title=title, underline="-" * len(title), names=rows)


def _section_of(name: str) -> str:
    public = getattr(gpusssp, name)
    if not inspect.isclass(public):
        return "Functions"
    if issubclass(public, BaseException):
        return "Errors and warnings"
    return "Graphs and solvers" if name == "Graph" or name.endswith("Solver") else "Results"


def describe_constants(
    app: Sphinx, kind: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """Turn the definitions of constants in the package's docstring into entries of the reference.

    A number cannot have a docstring of its own, so that is where constants are described.
    """
    if name != "gpusssp":
        return
    for constant in CONSTANTS:
        if f"`{constant}`" in lines:
            at = lines.index(f"`{constant}`")
            lines[at : at + 1] = ["", f".. data:: {constant}", ""]
        else:
            logging.getLogger(__name__).warning("the package's docstring lacks %s", constant)


def skip_tuple_fields(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """Omit the placeholder docstring of a named tuple's field. Its class describes the field."""
    return (inspect.getdoc(member) or "").startswith("Alias for field number") or None


def link_public_names(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Make inline code a link to the reference if it is a public name, such as `Solver.route`."""
    _mark_classes_as_code(doctree)
    objects = app.env.domains.python_domain.objects
    scopes = ["gpusssp.csgraph.", "gpusssp.", ""] if "csgraph" in docname else ["gpusssp.", ""]
    for code in list(doctree.findall(nodes.literal)):
        if isinstance(code.parent, nodes.reference | nodes.title):
            continue
        text = code.astext().removesuffix("()")
        if docname == "cli" and text.islower():
            continue  # There, `solve` and `schedule` are commands.
        name = next((scope + text for scope in scopes if scope + text in objects), None)
        if name and objects[name].docname != docname:
            page, anchor = objects[name].docname, objects[name].node_id
            link = make_refnode(app.builder, docname, page, anchor, code.deepcopy())
            code.parent.replace(code, link)


def _mark_classes_as_code(doctree: nodes.document) -> None:
    """Mark our classes in the types of parameters, results and errors, which are plain text."""
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.term | nodes.classifier):
            pieces = [
                nodes.literal(text=piece) if CLASS_NAME.fullmatch(piece) else nodes.Text(piece)
                for piece in CLASS_NAME.split(text.astext())
            ]
            text.parent.replace(text, pieces)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", write_pages)
    app.connect("autodoc-process-docstring", describe_constants)
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("doctree-resolved", link_public_names)
