"""Each tutorial runs as one script, prints what its page shows, and draws the page's pictures.

The numbers and pictures of how-it-works.md are checked here too. To redraw the committed pictures:

    GPUSSSP_REDRAW=1 .venv/bin/python -m pytest tests/test_tutorials.py
"""

import contextlib
import importlib
import io
import itertools
import os
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
from PIL import Image
from support import ROOT

import gpusssp
from gpusssp._algorithm import tuning

DOCS = ROOT / "docs"
TUTORIALS = sorted(DOCS.glob("tutorials/*.md"))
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
    """The pictures in the working folder are the ones that the page embeds, and look alike.

    The comparison is coarse, so that it survives new versions of Matplotlib. It notices a changed
    layout or colour, but not a changed label.
    """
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


@pytest.mark.filterwarnings("error::gpusssp.InputWarning", "ignore::gpusssp.FallbackWarning")
@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)
def test_tutorial(page, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)  # The pages show a machine without a GPU.
    text = page.read_text()
    shown = [output for _, output in STEP.findall(text)]
    assert run_steps(text)[0] == shown
    assert text.count("```text") == sum(map(bool, shown)), "some output follows no code"
    check_pictures(page)


@pytest.mark.parametrize("device", ["cuda"], indirect=True)
def test_the_gpu_tutorial_at_a_small_size(device):
    """The GPU really does the work, and prints what the CPU prints."""
    text = (DOCS / "tutorials" / "gpu-batch.md").read_text().replace("100_000", "1000")
    text = text[: text.index("## Draw")] + "```python\nfolder.cleanup()\n```\n"
    on_cpu, _ = run_steps(text.replace('device="cuda"', 'device="cpu"'))
    outputs, variables = run_steps(text)
    assert variables["DEPOTS"] == 1000 and outputs == on_cpu
    assert variables["paths"].device == variables["result"].device == device


@pytest.fixture
def steps(monkeypatch):
    """The module that computes the numbers of how-it-works.md."""
    monkeypatch.syspath_prepend(DOCS / "how-it-works")
    return importlib.import_module("steps")


def as_networkx(graph):
    return nx.DiGraph([(*arc, {"weight": weight}) for arc, weight in graph.items()])


def from_anywhere(graph):
    """Return each vertex's distance from anywhere, by NetworkX."""
    distances = nx.floyd_warshall(as_networkx(graph))
    return {head: min(row[head] for row in distances.values()) for head in distances}


def test_the_pictures_of_how_it_works(steps):
    importlib.import_module("draw").draw_all()
    check_pictures(DOCS / "how-it-works.md")


def test_each_step_of_how_it_works_reaches_its_goal(steps):
    def negative(potential):
        return {arc for arc, w in steps.reweight(steps.LIFTED, potential).items() if w < 0}

    assert from_anywhere(steps.INNER_ARCS) == steps.INSIDE
    assert negative(steps.INSIDE) == {("B", "D"), ("H", "E")}
    assert negative(steps.BETWEEN) == {("H", "E")} <= set(steps.CUT)
    assert steps.ROUNDS[-1] == from_anywhere(steps.LIFTED) and not negative(steps.ROUNDS[-1])

    potential = steps.scale(steps.GRAPH, 0)
    assert potential == from_anywhere(steps.GRAPH)
    paths = gpusssp.solve([(*arc, weight) for arc, weight in steps.GRAPH.items()], "A")
    distances = {vertex: paths.distance(vertex) for vertex in steps.VERTICES}
    assert steps.dijkstra(steps.GRAPH, {"A": 0}, potential) == distances

    # The trick at the end of scaling leaves a graph in which Dijkstra finds the same paths.
    factor = 2 * len(steps.VERTICES)
    magnified = {arc: factor * weight for arc, weight in steps.scale_down(steps.GRAPH)[-1].items()}
    final = steps.lift(steps.scale_down(magnified)[-1], 1)
    assert min(final.values()) >= 0
    routes = nx.single_source_dijkstra_path(as_networkx(final), "A")
    assert routes == {vertex: paths.path(vertex, names=True) for vertex in steps.VERTICES}


def test_the_numbers_in_the_text_of_how_it_works(steps):
    graph, lifted, n = steps.GRAPH, steps.LIFTED, len(steps.VERTICES)
    worst, potential = -min(graph.values()), from_anywhere(graph)
    right, routes = nx.single_source_bellman_ford(as_networkx(graph), "A")
    wrong = steps.dijkstra(graph, {"A": 0})
    clipped = nx.floyd_warshall(as_networkx(steps.clip(lifted)))
    inside, between = (steps.reweight(lifted, p) for p in (steps.INSIDE, steps.BETWEEN))
    to_f = list(itertools.pairwise("GHEF"))
    assert sum(lifted[arc] for arc in to_f) == steps.ROUNDS[-1]["F"]
    assert graph["C", "B"] + graph["B", "D"] == potential["D"]
    assert graph["A", "B"] + worst < graph["A", "C"] + graph["C", "B"] + 2 * worst
    assert clipped["B"]["A"] == clipped["C"]["A"]

    def diameter(vertices):
        return max(clipped[tail][head] for tail in vertices for head in vertices)

    claims = [
        f"has {n} vertices and {len(graph)} arcs",
        f"finishes B at distance {wrong['B']}.",
        f"{' → '.join(routes['B'])} weighs {right['B']}.",
        f"{sum(wrong[v] != right[v] for v in right)} of the {n} distances are wrong",
        f"from A to I has {len(routes['I']) - 1} arcs",
        f"add {worst} to every weight?",
        f"weighs {graph['C', 'B']} + {potential['C']} - ({potential['B']}) = 0.",
        f"D gets {potential['D']},",
        f"`W` is {worst}.",
        "from {} to {}, {} and {}.".format(*(min(g.values()) for g in steps.scale_down(graph))),
        f"`2n`, which is {2 * n},",
        f"at least {2 * n}, and no path gains more than {n - 1}.",
        f"`W/2`, which is {steps.LIFT},",
        "the radius is {}, and the centres are {}, {} and {}.".format(steps.RADIUS, *steps.CENTRES),
        f"reach A at distance {clipped['B']['A']},",
        f"E is at distance {clipped['E']['A']},",
        "those are {} and {}.".format(*map(" → ".join, steps.CUT)),
        f"It is {diameter(steps.VERTICES)} for the whole graph",
        f"at most {max(map(diameter, steps.PIECES))} for a piece",
        f"B → D still weighs {inside['B', 'D']}.",
        "that makes {}, {} and {}.".format(*steps.DROPS),
        f"B → D now weighs {between['B', 'D']}.",
        f"H → E has fallen to {between['H', 'E']}.",
        *(
            f"round {number} | {' | '.join(str(labels[v]) for v in steps.VERTICES)} |"
            for number, labels in enumerate(steps.ROUNDS, 1)
        ),
        f"lowers E to {steps.ROUNDS[0]['H'] + lifted['H', 'E']}.",
        f"no real weight is below {min(steps.reweight(graph, steps.ROUNDS[-1]).values())}.",
        f"weights add up to {sum(max(lifted[arc], 0) for arc in to_f)},",
        f"crosses {len(set(to_f) & set(steps.CUT))} cut arc",
        f"{len(steps.ROUNDS)} rounds were enough",
        'list("{}"), list("{}")'.format(*map("".join, zip(*graph, strict=True))),
        f"weights = {list(graph.values())}",
    ]
    text = " ".join((DOCS / "how-it-works.md").read_text().split())
    assert [claim for claim in claims if claim not in text] == []


def test_the_page_on_the_algorithm_shows_the_real_budgets():
    rows = re.findall(
        r"(?m)^\| \d\. ([\w ]+) \|.*\| (\d+) \|$", (DOCS / "algorithm.md").read_text()
    )
    assert len(rows) == 4
    for stage, passes in rows:
        assert getattr(tuning.BUDGETS, stage.lower().replace(" ", "_")) == int(passes)
