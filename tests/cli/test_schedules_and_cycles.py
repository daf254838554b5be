"""The commands for schedules, longest paths and cycles."""

from pathlib import Path

import numpy as np
import pytest
from support import public

TASKS = "Task,Duration,Predecessors\n$dig^$,4,\npour,7,$dig^$\n=order,2,\nframe,3,pour;=order\n"
LOOPS = "from,to,cost,time\na,b,3,1\nb,a,4,2\nb,b,5,1\n"


def test_a_plan_with_summaries_is_told_by_name(run):
    plan = "ID,Name,Duration,Predecessors,Outline Level\n1,$Site^$,,,1\n2,=Dig,4 hrs,{},2\n"
    plan += "3,Done,0 days,1,1\n4,Done,1 day,3,1\n"
    done = run("schedule - --details --hours-per-day 8 --plot plan.svg", plan.format(""))
    assert done.out.splitlines()[:3] == [
        "vertex,earliest,latest,slack,free_slack,name,duration,finish",
        *["1,0,0,0,0,$Site^$,0.5,0.5", "2,0,0,0,0,'=Dig,0.5,0.5"],
    ]
    assert "critical path: =Dig -> Done (3) -> Done (4) -> (end)" in done.err
    assert all(text in Path("plan.svg").read_text() for text in ("$Site^$", "milestone", "summary"))
    stuck = run("schedule - --hours-per-day 8 --plot conflict.svg", plan.format(4))
    assert stuck.status == 3 and "Done (3) starts at least 0.5 after =Dig" in stuck.err


def test_a_schedule(run):
    done = run("schedule - --plot plan.svg", TASKS)
    assert done.out.split() == [
        "vertex,earliest,latest,slack",
        *["$dig^$,0,0,0", "pour,4,4,0", "'=order,0,9,9", "frame,11,11,0", "(end),14,14,0"],
    ]
    assert done.status == 0 and "length 14; critical path: $dig^$ -> pour -> frame" in done.err
    assert "$dig^$" in Path("plan.svg").read_text()
    late = run("schedule - --deadline 12 -o plan.npz", TASKS)
    assert late.status == 0 and "missed by 2" in late.err
    assert np.load("plan.npz")["slack"].tolist() == [-2, -2, 7, -2, -2]
    assert run("schedule - --deadline soon", TASKS).status == 2


def test_a_header_is_enough_and_a_conflict_is_told_by_name(run):
    done = run("schedule - --plot loop.svg", "id,duration,predecessors\nA,2,B\nB,3,A\n")
    assert (done.status, done.out) == (3, "tail,head,weight\nA,B,2\nB,A,3\n")
    assert "B starts at least 2 after A; A starts at least 3 after B" in done.err
    assert "Positive cycle of weight 5" in Path("loop.svg").read_text()


def test_a_large_plan_is_drawn_in_outline(run):
    rows = "".join(f"t{v},{v % 7},t{v // 2}\n" for v in range(1, 2000))
    assert run("schedule - --plot plan.svg", "id,duration,after\nt0,1,\n" + rows).status == 0
    assert "2,000 tasks" in Path("plan.svg").read_text()


def test_longest_and_reverse(run):
    arcs = "A B 4\nB C 1\nA C 2\nD A 1\n"
    assert run("solve - --longest", arcs).out.split()[1:] == ["A,0,", "B,4,A", "C,5,B", "D,-inf,"]
    back = run("solve - --longest --reverse --source C --target D --plot way.svg", arcs)
    assert back.out.split()[1:] == ["D,6,A", "A,5,B", "B,1,C", "C,0,"]
    assert "D to C: 6 over 3 arcs" in Path("way.svg").read_text()
    assert run("solve - --longest", arcs + "C C 1\n").status == 3
    assert "C,inf," in run("solve - --longest --mark", arcs + "C C 1\n").out


def test_short_cycles(run, monkeypatch):
    monkeypatch.setattr("gpusssp._cli.cycles._CYCLES_AT_ONCE", 1)
    arcs = "a b 1\nb a -2\nc c -3\nb c 9\n"
    done = run("cycle - --max-arcs 2", arcs)
    header, *rows = done.out.split()
    assert done.status == 3 and header == "cycle,tail,head,weight"
    assert rows == ["1,a,b,1", "1,b,a,-2", "2,c,c,-3"]
    assert "2 negative cycles; the lightest weighs -3: c -> c" in done.err
    assert run("cycle - --max-arcs 1 --through a", arcs)[:2] == (0, "")
    for flags in "--through a", "--max-arcs 2 --source a", "--max-arcs 2 --through z":
        assert run(f"cycle - {flags}", arcs).status == 2


@pytest.mark.parametrize("command", ["cycle -", "cycle - --max-arcs 3", "ratio -"])
def test_a_gain_is_that_of_the_rates_without_their_margin(run, command):
    assert "a gain of 1e-08%" in run(f"{command} --rates", "a b 1.0000000001\nb a 1\n").err


@pytest.mark.parametrize(
    ("text", "column"),
    [
        (LOOPS, "time"),
        ("a b 3 1\nb a 4 2\nb b 5 1\n", "3"),
        ("p sp 2 3\na 1 2 3 1\na 2 1 4 2\na 2 2 5 1\n", "transit"),
        (
            "graph [ directed 1 node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight 3 t 1 ]"
            " edge [ source 1 target 0 weight 4 t 2 ] ]",
            "t",
        ),
    ],
)
def test_ratios_with_times(run, text, column):
    done = run(f"ratio - --times {column}", text)
    assert done.status == 0 and "minimum cycle ratio 7/3 = 2.33333" in done.err
    assert [row[-1] for row in done.out.split()[1:]] == ["3", "4"]
    for wrong in "nothing", "9":
        assert run(f"ratio - --times {wrong}", text).status == 2


def test_ratios(run):
    done = run("ratio - --maximum --columns from,to,cost --plot best.svg", LOOPS)
    assert done == (0, "tail,head,weight\nb,b,5\n", "gpusssp: maximum cycle mean 5: b -> b\n")
    assert "Maximum cycle mean 5" in Path("best.svg").read_text()
    assert run("ratio -", "a b 1\n") == (0, "", "gpusssp: the graph has no cycle\n")
    matrix = "%%MatrixMarket matrix coordinate integer general\n1 1 1\n1 1 5\n"
    assert "no column 3 of times" in run("ratio - --times 3", matrix).err
    assert "8267/90" in run(f"ratio {public('circuits/bad1.d')} --times 4").err
