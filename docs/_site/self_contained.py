"""A Sphinx extension that warns if a page would load a script, style or image from another host."""

import re
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.util import logging

REMOTE = re.compile(
    r"""(?:<link\b[^>]*\bhref=|\bsrc=|url\(|@import )["']?((?:https?:)?//[^\s"')>]+)"""
)


def check_pages(app: Sphinx, error: Exception | None) -> None:
    for path in Path(app.outdir).rglob("*"):
        if path.suffix in (".html", ".css", ".svg"):
            for address in REMOTE.findall(path.read_text("utf-8")):
                logging.getLogger(__name__).warning("%s loads %s from another host", path, address)


def setup(app: Sphinx) -> None:
    app.connect("build-finished", check_pages)
