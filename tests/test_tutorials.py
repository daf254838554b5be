"""Each tutorial runs as one script, prints what its page shows, and draws the page's pictures.

To redraw the committed pictures, run these tests with GPUSSSP_REDRAW=1.
"""

import contextlib
import io
import os
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from PIL import Image
from support import ROOT

TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
# A block of code, and the block of text right after it, if any, which shows what the code prints.
STEP = re.compile(r"(?ms)^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Runs the test in an empty folder, and opens no windows."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run_steps(text):
    """Run a page's code in order. Return what each step printed, and the variables at the end."""
    outputs, variables = [], {"__name__": "__main__"}
    for code, _ in STEP.findall(text):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, variables)
        outputs.append(printed.getvalue())
    return outputs, variables


def thumbnail(path):
    """Return a picture at so small a size that a change of fonts hardly shows."""
    with Image.open(path) as picture:
        return np.asarray(picture.convert("RGB").resize((24, 12), Image.Resampling.BOX), float)


def check_pictures(page):
    """The pictures in the working folder are the ones that the page embeds, and look the same."""
    embedded = [page.parent / link for link in re.findall(r"!\[.*?\]\((.*?)\)", page.read_text())]
    assert embedded
    assert {path.name for path in embedded} == {path.name for path in Path().glob("*.png")}
    for committed in embedded:
        if os.environ.get("GPUSSSP_REDRAW"):
            with Image.open(committed.name) as drawn:
                small = drawn.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                small.save(committed, optimize=True)
        difference = np.abs(thumbnail(committed) - thumbnail(committed.name)).mean()
        assert difference < 4, f"{committed.name} is out of date: run with GPUSSSP_REDRAW=1"
        assert committed.stat().st_size < 80_000


@pytest.mark.filterwarnings("error::gpusssp.InputWarning")
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_tutorial(page):
    text = page.read_text()
    shown = [output for _, output in STEP.findall(text)]
    assert run_steps(text)[0] == shown
    assert text.count("```text") == sum(map(bool, shown)), "some output follows no code"
    check_pictures(page)
