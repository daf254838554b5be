"""The help of each command is complete, its examples run, and typical mistakes get advice."""

import re
from pathlib import Path

import pytest
import typer.main

from gpusssp._cli import app

COMMANDS = typer.main.get_command(app).commands
FILES = {
    "roads.csv": "from,to,km\nA,B,4\nB,C,-1\nA,C,7\nDepot,A,1\n",
    "graphs/ids.txt": "".join(f"{tail} {tail + 1} 5\n" for tail in range(1, 12)),
    "streets.csv": "from,to,km\nA,B,4\nB,A,3\nB,C,20\n",
    "rates.csv": "from,to,rate\nUSD,EUR,0.9\nEUR,USD,1.2\n",
    "circuit.csv": "from,to,delay,registers\na,b,3,1\nb,a,4,2\n",
    "plan.csv": "task,days,after\ndig,4,\norder,1,\npour,7,dig;order\n",
}


@pytest.fixture(autouse=True)
def files(run):
    Path("graphs").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_examples_run(run, command, monkeypatch):
    monkeypatch.setattr("gpusssp._cli.selftest.describe_gpus", lambda: "no GPU")
    monkeypatch.setattr("gpusssp._cli.selftest.checks._SIZES", (5,))
    examples = re.findall(r"(?m)^  # .*\n  gpusssp (.*)", run(f"{command} --help").out)
    assert examples
    for example in examples:
        status, out, err = run(example)
        assert example.startswith(command)
        assert status == (3 if "--rates" in example else 0), err
        assert "warning" not in err
        written = re.search(r"(?:-o|--plot) (\S+)", example)
        assert Path(written[1]).exists() if written else out or err


@pytest.mark.parametrize("command", COMMANDS)
def test_the_help_shows_every_flag_with_its_default(run, command):
    shown = "".join(run(f"{command} --help").out.split())
    assert "None" not in shown
    for parameter in COMMANDS[command].params:
        assert "".join(parameter.help.split()) in shown
        if parameter.param_type_name == "option":
            assert all(spelling in shown for spelling in parameter.opts)
            if not parameter.is_flag and not parameter.required and parameter.default is not None:
                assert f"Default:{parameter.default}." in shown


def test_the_list_of_commands_cuts_no_summary_short(run, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    listed = run("--help").out.partition("Commands:")[2]
    assert all(f"\n  {command} " in listed for command in COMMANDS) and "..." not in listed


@pytest.mark.parametrize(
    ("command", "status", "advice"),
    [
        ("solve roads.csv A C", 2, "argument 'A'. This command reads one FILE. To name a vertex"),
        ("solve graphs", 2, "graphs is a folder: name one file, or use `gpusssp batch`"),
        ("solve roads.csv --source DEPOT", 2, "named 'DEPOT'; did you mean 'Depot'?"),
        ("matrix roads.csv --target Dpot", 2, "did you mean 'Depot'?"),
        ("cycle roads.csv --max-arcs 2 --through a", 2, "did you mean 'A'?"),
        ("solve roads.csv --source A,B", 2, "give each vertex its own flag"),
        ("solve graphs/ids.txt --source 0", 2, "the names are '1', '2', '3', '4', '5' and 7 more"),
        ("solve roads.csv --target Depot", 1, "The source is A by default"),
        ("solve roads.csv --target Depot --max-arcs 2", 1, "The source is A by default"),
        ("solve roads.csv --limit 0 --mark", 2, "--limit and --mark cannot be combined"),
        ("solve roads.csv --max-arcs 0 --floor 0", 2, "--max-arcs and --floor cannot be combined"),
        ("solve roads.csv -o graphs", 2, "graphs is a folder, but -o needs the name of a file"),
        ("cycle rates.csv", 0, "if the numbers are exchange rates, add --rates"),
        ("cycle roads.csv --source C", 0, "no negative cycle can be reached from C"),
        ("batch graphs -o graphs", 2, "graphs is both an input and the output"),
    ],
)
def test_a_typical_mistake_gets_advice(run, command, status, advice):
    finished = run(command)
    assert finished[:2] == (status, "") and advice in finished.err
