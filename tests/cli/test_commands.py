"""The commands `solve`, `cycle`, `decompose`, `info` and `selftest`."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from support import environment, not_on_windows, only_on_linux, public

from gpusssp._io.write import atomic

GRAPH = "A B 4\nB C -1\nA C 7\nD A 1\n"
CYCLIC = "A B 1\nB C -2\nC B 1\n"
SOLVED = "vertex,distance,predecessor\nA,0,\nB,4,A\nC,3,B\nD,inf,\n"


def test_solve(run, device):
    assert run(f"solve - --device {device} --method scaling --seed 3", GRAPH) == (0, SOLVED, "")
    assert run("solve - --source D --target B", GRAPH).out.split()[1:] == ["D,0,", "A,1,D", "B,5,A"]
    assert run("solve - --source B --source D", GRAPH).out.split()[1:4] == [
        "A,1,D",
        "B,0,",
        "C,-1,B",
    ]
    assert run("solve - --mark", CYCLIC)[:2] == (
        0,
        "vertex,distance,predecessor\nA,0,\nB,-inf,\nC,-inf,\n",
    )
    assert run("solve -", "5 2 0.1\n2 9 0.2").out.split()[1:] == ["2,0,", "5,inf,", "9,0.2,2"]


def test_rome(run):
    status, out, _ = run(f"solve {public('road/rome99.gr')}")
    assert status == 0 and sum(int(line.split(",")[1]) for line in out.split()[1:]) == 116006476


def test_cycles(run):
    for command in "solve -", "cycle -", "cycle - --source C":
        assert run(command, CYCLIC) == (
            3,
            "tail,head,weight\nB,C,-2\nC,B,1\n",
            "gpusssp: negative cycle of weight -1: B -> C -> B\n",
        )
    assert run("cycle -", GRAPH) == (0, "", "gpusssp: no negative cycle\n")
    assert "a cycle by itself" in run("cycle - --undirected", GRAPH).err


def test_decompose_and_info(run):
    status, out, err = run("decompose - --diameter 9", "a b 1\nb a 1\nb c 1")
    assert (status, out.split(), err) == (
        0,
        ["vertex,label", "a,0", "b,0", "c,1"],
        "gpusssp: 2 parts; 0 of 3 arcs are cut\n",
    )
    facts = dict(
        map(str.strip, line.split(":", 1))
        for line in run("info -", "To;From;Cost\nB;A;-1,5").out.splitlines()
    )
    assert facts["columns"] == "tail = 'From', head = 'To', weight = 'Cost'"
    assert (facts["format"], facts["vertices"], facts["arcs"]) == ("csv", "2", "1")
    assert facts["weights"] == "floats from -1.5 to -1.5, 1 negative" and facts[
        "devices"
    ].startswith("cpu; ")


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("solve absent.gr", 2, "absent.gr: cannot be read"),
        ("solve - --source Z", 2, "standard input: no vertex is named 'Z'"),
        ("solve - --target D", 1, "no source reaches it"),
        ("solve - --method best", 2, "method must be"),
        ("solve - --columns x,y", 2, "no header has"),
        ("solve - -o out.xls", 2, "must end in"),
        ("solve - -o nowhere/out.csv", 2, "no folder nowhere"),
        pytest.param("solve - -o /dev/full", 1, "No space left", marks=only_on_linux("/dev/full")),
        ("solve - --frobnicate", 2, "No such option"),
        ("decompose - --diameter 3", 2, "arc 1 weighs -1"),
        ("decompose - --diameter wide", 2, "must be a number"),
    ],
)
def test_errors(run, command, status, cause):
    finished = run(command, GRAPH)
    assert finished[:2] == (status, "") and cause in finished.err


def test_output_files(run):
    for ending in "csv", "parquet", "npz":
        assert run(f"solve - -o out.{ending}", GRAPH) == (0, "", "")
    assert Path("out.csv").read_text() == SOLVED
    for table in pd.read_parquet("out.parquet"), np.load("out.npz"):
        assert list(table["vertex"]) == list("ABCD") and list(table["distance"]) == [
            0,
            4,
            3,
            2**63 - 1,
        ]
    assert "would be overwritten" in run("solve out.csv -o out.csv").err


@pytest.mark.parametrize("nameless", [True, False])
def test_a_file_appears_whole_or_not_at_all(tmp_path, monkeypatch, nameless):
    if not nameless:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    with atomic.whole_file(path := tmp_path / "out") as stream:
        stream.write(b"old")
        assert not path.exists()
    with pytest.raises(KeyboardInterrupt), atomic.whole_file(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == b"old"


def test_names_stay_text(run):
    out = run("solve -", '=1+1,<b>,1\n<b>,"a,b",1\n<b>,-5,1\n<b>,\x1b[31mred,1').out
    assert out.splitlines()[1:] == [
        "'=1+1,0,",
        "<b>,1,'=1+1",
        '"a,b",2,<b>',
        "-5,2,<b>",
        "\\x1b[31mred,2,<b>",
    ]
    assert "[bold]\\x1b -> [bold]\\x1b" in run("cycle -", "[bold]\x1b [bold]\x1b -1").err


def test_selftest_on_the_cpu(run, monkeypatch):
    status, out, _ = run("selftest --device cpu")
    assert status == 0 and out.count(" ok, ") >= 6 and "numba:" in out
    assert "streams:" not in out and "ms on cpu" not in out
    monkeypatch.setattr(
        "gpusssp._cli.selftest.checks.bellman_ford", lambda graph: np.full(graph.n, 99)
    )
    status, out, _ = run("selftest --device cpu")
    assert status == 1 and "differ from those of Bellman-Ford" in out


@not_on_windows("pseudo-terminals of this kind")
def test_a_bar_on_a_terminal_and_a_quiet_end_in_a_closed_pipe(tmp_path):
    (path := tmp_path / "path.txt").write_text("".join(f"{i} {i + 1} -1\n" for i in range(50_000)))
    screen, terminal = os.openpty()
    command = [sys.executable, "-m", "gpusssp", "solve", path]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=terminal, env=environment(TERM="xterm")
    ) as child:
        os.close(terminal)
        child.stdout.close()
        shown = b""
        try:
            while piece := os.read(screen, 4096):
                shown += piece
        except OSError:  # the terminal is closed
            os.close(screen)
    assert child.returncode == 0 and b"reading" in shown and b"Error" not in shown


@pytest.mark.parametrize(
    ("command", "content"),
    [
        ("solve - --target <b>", "=1+1 $x$ 2\n$x$ <b> -1"),
        ("solve - --target 99", "".join(f"{i} {i + 1} -1\n" for i in range(99))),
        ("solve - --mark", CYCLIC + "A $\\frac$ 1"),
        ("solve -", "".join(f"{i // 2} {i} 0.5\n" for i in range(99))),
        ("cycle -", "$x$ $x$ -1"),
        ("cycle -", CYCLIC),
        ("cycle -", "".join(f"{i} {(i + 1) % 99} -1\n" for i in range(99))),
        ("decompose - --diameter 2", "a b 1\nb a 1\nb c 5\nc a 5"),
        ("decompose - --diameter 9", "".join(f"{i} {(i + 1) % 99} 1\n" for i in range(99))),
    ],
    ids=range(9),
)
def test_pictures(run, command, content):
    assert run(f"{command} --plot picture.svg", content).status in (0, 3)
    picture = Path("picture.svg").read_text()
    assert picture.count("<path") > 5
    assert "$x$" not in content or "<!-- $x$" in picture  # as text, not as mathematics


@pytest.mark.parametrize(
    ("command", "last_weight"),
    [("solve -", 1), ("cycle -", -9), ("decompose - --diameter 1", 1), ("schedule -", -9)],
)
def test_a_picture_is_valid_xml_whatever_the_names_hold(run, command, last_weight):
    names = ["a\uffff", "b\ufffe", "c\x1b\x7f", "d-->", "e]]><&", "f-"]
    weights = [1] * 5 + [last_weight]
    rows = map("{},{},{}\n".format, names, names[1:] + names[:1], weights)
    assert run(f"{command} --plot x.svg", "from,to,weight\n" + "".join(rows)).status in (0, 3)
    assert ElementTree.parse("x.svg").getroot().tag.endswith("svg")


def test_rates_and_matrices(run):
    rates = "2\nUSD 1 0.9\nEUR 1.2 1"
    done = run("cycle - --rates", rates)
    assert done.status == 3 and done.err.endswith("USD -> EUR -> USD, a gain of 8%\n")
    assert run("cycle - --rates --fee 0.04", rates).status == 0
    assert "arcs, since missing=9" in run("info - --missing 9", "0 9\n0 0").out


@pytest.mark.filterwarnings("always::gpusssp.InputWarning")
def test_a_warning_of_ambiguous_input_is_one_line(run):
    done = run("solve -", "0,1,4\n1,0,2\n1,2,0")
    assert done.status == 0 and done.err.count("\n") == 1
    assert done.err.startswith("gpusssp: warning: standard input: ")
    assert "--format matrix" in done.err


def test_info_shows_the_whole_account(run):
    table = "Roads\n\nid,x,y,cost,time\n7,A,B,4,1\n8,B,C,1,2\nTotal,,,5,3\n"
    lines = run("info - --weight cost --columns x,y", table).out.splitlines()
    facts = dict(map(str.strip, line.split(":", 1)) for line in lines)
    assert (facts["content"], facts["unused"]) == ("arcs", "'id', 'time'")
    assert facts["skipped"] == "line 1, above the arcs; a last row of totals"
    assert "the tail is 'x', by its position" in run("info -", "x,y,cost\nA,B,4").out


def test_one_line_on_a_terminal_says_how_the_file_was_read(run, monkeypatch):
    table = "from,to,km,note\nA,B,4,old\n"
    assert run("solve -", table).err == ""
    monkeypatch.setattr("gpusssp._cli.common.on_terminal", lambda: True)
    said = "read standard input as arcs in csv; tail = 'from', head = 'to', weight = 'km'; unused:"
    assert f"gpusssp: {said} 'note'\n" in run("solve -", table).err


def test_a_batch_gives_one_line_to_each_way_of_reading(run, monkeypatch, tmp_path):
    files = {"a.csv": "from,to,km\nA,B,4", "b.csv": "from,to,km\nC,D,1", "c.csv": "from,to\nA,B"}
    (folder := tmp_path / "graphs").mkdir()
    for name, content in files.items():
        (folder / name).write_text(content)
    assert " as arcs" not in run(f"batch {folder} -o {tmp_path / 'quiet'} --workers 1").err
    monkeypatch.setattr("gpusssp._cli.common.on_terminal", lambda: True)
    said = run(f"batch {folder} -o {tmp_path / 'results'} --workers 1").err
    assert "a.csv and 1 more as arcs in csv; tail = 'from', head = 'to', weight = 'km'\n" in said
    assert "c.csv as arcs in csv; tail = 'from', head = 'to', weight = none" in said


def test_links_that_need_durations_are_not_scheduled(run):
    done = run("schedule -", "Predecessor,Successor,Relationship Type,Lag\nA,B,FS,0")
    assert done.status == 2 and "the durations are missing" in done.err
