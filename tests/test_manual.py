"""Every code sample in the manual and examples/ runs, and prints what it shows."""

import contextlib
import doctest
import io
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from support import ROOT, environment, only_on_linux, python, samples

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
# test_tutorials.py runs the code of these pages.
TUTORIALS = sorted(f"docs/tutorials/{path.name}" for path in ROOT.glob("docs/tutorials/*.md"))
pytestmark = pytest.mark.filterwarnings(
    "ignore::gpusssp.FallbackWarning", "ignore:(?s).*cached graph"
)


@pytest.mark.parametrize("page", PAGES)
def test_samples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(re.findall(r"(?m)^```(\w+)", (ROOT / page).read_text())) <= {
        "console",
        "pycon",
        "python",
        "sh",
        "text",
    }
    env = environment(PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    for block in samples(page, "console"):
        if sys.platform == "win32":
            pytest.skip("the page's commands are written for a POSIX shell")
        for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", block):
            done = subprocess.run(
                command,
                shell=True,
                env=env,
                text=True,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
            assert doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), (
                done.stdout
            )
    for block in samples(page, "python"):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(block, {})
        assert printed.getvalue().splitlines() == re.findall(r"(?m)^print\(.*  # (.*)", block)
    session = doctest.DocTestParser().get_doctest(
        "\n".join(samples(page, "pycon")), {}, page, page, 0
    )
    assert doctest.DocTestRunner().run(session).failed == 0


@pytest.mark.parametrize("page", PAGES + TUTORIALS)
def test_set_up_commands_and_links_name_what_exists(page):
    """`make` and `pip` themselves are run by CI and by test_package.py."""
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    for line in "".join(samples(page, "sh")).splitlines():
        if target := re.match(r"make ([\w-]+)", line):
            assert f"\n{target[1]}:" in (ROOT / "Makefile").read_text()
        else:
            assert line.startswith("pip install ")
            assert set(re.findall(r"[\[,](\w+)(?=[,\]])", line)) <= set(extras)
    for link, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", _prose(ROOT / page)):
        target = (ROOT / page).parent / link if link else ROOT / page
        assert target.exists(), link
        assert not anchor or anchor in _anchors(target), f"{link}#{anchor}"


def _prose(path):
    return re.sub(r"(?ms)^```.*?^```", "", path.read_text())


def _anchors(path):
    """Return the anchors that GitHub makes for the page's headings."""
    headings = re.findall(r"(?m)^#+ (.*)", _prose(path))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    ("example", "shown"),
    [
        ("demo", "1,002,000 roads.*verified"),
        (
            "schedule",
            "27 days.*wire: day 19 to 19.*conflict by 1.*roof starts at most 2 after wire",
        ),
        ("dual_prices", "town costs 5 more.*port costs 8 more.*mill to town would save 1"),
        ("clock", "15/2 = 7.5 ns.*add -> multiply"),
        ("quotes", r"quote 4,000: .*GBP -> JPY.* gains 0.\d\d%.*after \d+ of 10,000 quotes"),
        (
            "temporal_network",
            "landing to departure: 50 to 60.*conflict by 5.*at 58.*5 too many.*at 50 again",
        ),
    ],
)
def test_examples(example, shown, tmp_path):
    assert re.search(shown, python(ROOT / "examples" / f"{example}.py", cwd=tmp_path).stdout, re.S)


@only_on_linux("fork, with which the benchmark limits the time of each rival")
def test_the_benchmark_runs_without_public_data(tmp_path):
    (graph := tmp_path / "own.txt").write_text("a b 1.5\nb c -2\n")
    options = (
        "--families",
        "roads",
        "--arcs",
        "2000",
        "--parts",
        "race",
        "--limit",
        "60",
        "--out",
        tmp_path,
    )
    out = python("-m", "bench", graph, *options, env=environment(GPUSSSP_DATA=str(tmp_path))).stdout
    assert "a generated city" in out and "| own.txt |" in out and (tmp_path / "time.png").exists()
