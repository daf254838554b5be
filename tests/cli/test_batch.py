"""`gpusssp batch`, its output folder, and how it resumes after a failure."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from support import environment, not_on_windows

from gpusssp._batch import file_job

FILES = {
    "in/a/g.txt": "A B -1",
    "in/b/g.txt": "A B 2",
    "in/cycle.txt": "A A -1",
    "in/bad.txt": "A B x",
    "in/.hidden": "",
}


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)


def summary():
    table = pd.read_csv("out/summary.csv", index_col="file")
    return table.rename(index=lambda file: Path(file).as_posix())


def results():
    return {path.name: path.stat().st_mtime_ns for path in Path("out/results").iterdir()}


def test_a_row_and_a_result_for_each_file(run, device):
    write(FILES)
    assert run(f"batch in in/a/g.txt -o out --device {device}").status == 2
    table = summary()
    assert list(table)[:6] == ["status", "vertices", "arcs", "device", "seconds", "message"]
    assert table.status.to_dict() == {
        "in/a/g.txt": "solved",
        "in/b/g.txt": "solved",
        "in/bad.txt": "bad input",
        "in/cycle.txt": "negative cycle",
    }
    assert set(table.device.dropna()) == {device} and "line 1" in table.message["in/bad.txt"]
    assert [Path("out", result).read_text().split()[-1] for result in table.result.dropna()] == [
        "B,-1,A",
        "B,2,A",
        "A,A,-1",
    ]
    assert json.loads(Path("out/gpusssp-batch.json").read_text()) == {
        "format": "gpusssp-batch",
        "version": 1,
    }


def test_the_exit_status_is_that_of_the_worst_row(run, monkeypatch):
    write(FILES)
    assert run("batch in/a -o out").status == 0
    assert run("batch in/a in/cycle.txt -o out").status == 3
    assert run("batch in/a absent.txt -o out").status == 2
    with monkeypatch.context() as patch:
        patch.setattr(file_job.FileJob, "solve", lambda *_: bytearray(2**60))
        assert run("batch in -o out").status == 1
    assert run("batch in -o out").status == 2  # a failure is tried again


def test_only_what_changed_is_done_again(run):
    write(FILES)
    run("batch in -o out")
    before = results()
    os.utime("in/a/g.txt")
    assert "4 from an earlier run" in run("batch in -o out --workers 1").err and results() == before
    write({"in/cycle.txt": "A A +1"})
    Path("out", summary().result["in/b/g.txt"]).unlink()
    assert "2 from an earlier run" in run("batch in -o out").err
    assert len(results()) == 3 and not any("cycle.csv" in name for name in results())
    assert "earlier" not in run("batch in -o out --source B").err


def test_a_folder_that_is_not_ours_is_left_alone(run):
    write(FILES | {"out/summary.csv": "mine", "newer/gpusssp-batch.json": '{"version": 2}'})
    assert (
        "would be overwritten" in run("batch in -o out").err
        and Path("out/summary.csv").read_text() == "mine"
    )
    assert "format version 2" in run("batch in -o newer").err
    assert run("batch in/a -o in/a/results").status == run("batch in/a -o in/a/results").status == 0


def test_a_full_disk(run, monkeypatch):
    write(FILES)
    room = iter(range(3))  # the manifest, one result and its record

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        status, _, err = run("batch in -o out")
    assert status == 1 and "No space left" in err and len(results()) == 1
    assert "1 from an earlier run" in run("batch in -o out").err and len(results()) == 3


@not_on_windows("named pipes in a folder, and no SIGKILL")
@pytest.mark.parametrize("sent", ["SIGINT", "SIGKILL"])
def test_a_batch_resumes_after_a_signal(run, sent):
    path = "".join(f"{i} {i + 1} -1\n" for i in range(3000))
    write({f"in/{number:02}.txt": path for number in range(12)})
    os.mkfifo("in/99.txt")  # nothing is ever written to it, so the run cannot end by itself
    command = [sys.executable, "-m", "gpusssp", "batch", "in", "-o", "out"]
    with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE) as child:
        while len(list(Path("out/records").glob("*.json"))) < 2 and child.poll() is None:
            time.sleep(0.005)
        child.send_signal(signal.Signals[sent])
        assert b"Traceback" not in child.stderr.read()
    assert child.returncode in (130, -signal.SIGKILL)
    assert all(len(path.read_text().split()) == 3002 for path in Path("out/results").glob("*.csv"))
    Path("in/99.txt").unlink()
    status, _, err = run("batch in -o out")
    assert (
        status == 0 and "12 solved" in err and "from an earlier run" in err and len(results()) == 12
    )
