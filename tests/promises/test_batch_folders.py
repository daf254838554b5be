"""A batch resumes in a folder that a release wrote."""

import csv
import hashlib
import json
import os
import re
from pathlib import Path

from promises import recorded
from promises.entry_points import run

OUT = Path("out")
_LONG_AGO = 10**9


def _rekeyed(text):
    """Adapt the keys to the inputs' new paths, which they hash (see docs/batches.md)."""
    for file in Path("graphs").rglob("*.*"):
        name = re.sub(r"[^A-Za-z0-9_.-]", "_", file.name)
        digest = hashlib.sha256(os.fsencode(os.path.realpath(file))).hexdigest()[:12]
        text = re.sub(re.escape(name) + "-[0-9a-f]{12}", f"{name}-{digest}", text)
    return text


def _restore(stored):
    for file in filter(Path.is_file, stored.rglob("*")):
        copy = OUT / _rekeyed(str(file.relative_to(stored)))
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(_rekeyed(file.read_bytes().decode()).encode())
        os.utime(copy, (_LONG_AGO, _LONG_AGO))


def _rows(summary):
    """Return the rows by file. The releases were recorded on Linux, so paths get its separator."""
    rows = csv.DictReader(summary.replace(os.sep, "/").splitlines())
    return {row["file"]: row for row in rows}


@recorded.each("batches")
def test_what_was_finished_is_not_done_again(inputs, release, name, entry):
    _restore(release / "batches" / name)
    rows = [json.loads(path.read_bytes())["row"] for path in OUT.glob("records/*.json")]
    finished = [row for row in rows if row["status"] != "bad input"]  # it may be readable now
    assert finished
    for _ in range(2):
        run(entry["command"])
        summary = _rows((OUT / "summary.csv").read_text())
        for row in finished:
            assert (OUT / row["result"]).stat().st_mtime == _LONG_AGO
            assert float(summary[row["file"]]["seconds"]) == row["seconds"]
            assert summary[row["file"]]["message"] == (row["message"] or "")


@recorded.each("batches")
def test_the_folder_ends_as_the_release_would_have_left_it(inputs, release, name, entry):
    _restore(release / "batches" / name)
    assert run(entry["command"])[0] == entry["status"]
    results = {path.name: path.read_bytes().decode() for path in (OUT / "results").iterdir()}
    assert results == {_rekeyed(key): text for key, text in entry["results"].items()}
    assert not list(OUT.rglob("*.partial"))

    summary, known = _rows((OUT / "summary.csv").read_text()), _rows(_rekeyed(entry["summary"]))
    assert list(summary) == list(known)
    for file, row in known.items():
        assert list(summary[file])[: len(row)] == list(row)
        for column in row.keys() - {"seconds", "message"}:
            assert summary[file][column] == row[column]
