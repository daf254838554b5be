"""mypy rejects each planted mistake in a user's program, and nothing else in it."""

import re
from pathlib import Path

from support import ROOT, python

PROGRAM = Path(__file__).with_name("user_program.py")


def test_mypy_finds_exactly_the_planted_mistakes():
    planted = {
        (str(number), mark[1])
        for number, line in enumerate(PROGRAM.read_text().splitlines(), 1)
        if (mark := re.search(r"# error: ([\w-]+)", line))
    }
    # With the project's settings, this run shares the cache of `make check`.
    report = python("-m", "mypy", PROGRAM, cwd=ROOT, check=False).stdout
    found = set(re.findall(r"(?m)^.*user_program\.py:(\d+): error: .*\[([\w-]+)\]$", report))
    assert len(planted) >= 9 and found == planted, report
