"""Draws the pictures of how-it-works.md into the working folder."""

from collections import Counter

import matplotlib.pyplot as plt
import numpy as np
import steps
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from steps import GRAPH, LIFTED, Graph, Labels

RED, BLUE, GREY = "#c0392b", "#1f5fa8", "#555555"
PIECE_COLOURS = "#dbe9f6", "#fdebd0", "#dff0d8"
PLACES = {
    "A": (0, 1),
    "B": (1.5, 2),
    "C": (1.5, 0),
    "D": (3.6, 2),
    "E": (3.6, 0),
    "F": (5.1, 1),
    "G": (7.2, 2),
    "H": (7.2, 0),
    "I": (8.7, 1),
}


def with_minus(text: object) -> str:
    """Return the text with true minus signs, which are easier to see than hyphens."""
    return str(text).replace("-", "\N{MINUS SIGN}")


def draw_arc(axes: Axes, tail: str, head: str, weight: int, cut: bool) -> None:
    start, end = np.array(PLACES[tail]), np.array(PLACES[head])
    bend = 0.16 if (head, tail) in GRAPH else 0  # keeps opposite arcs apart
    colour = RED if weight < 0 else GREY
    arrow = FancyArrowPatch(
        start,
        end,
        arrowstyle="-|>",
        connectionstyle=f"arc3,rad={bend}",
        mutation_scale=16,
        shrinkA=14,
        shrinkB=14,
        color=colour,
        linewidth=2.2 if weight < 0 else 1.2,
        linestyle=(0, (3, 3)) if cut else "-",
    )
    axes.add_patch(arrow)
    across, up = end - start
    middle = (start + end) / 2 + bend / 2 * np.array([up, -across])
    box = {"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": "none"}
    text = with_minus(f"{weight} (cut)" if cut else weight)
    axes.text(*middle, text, color=colour, size=12, ha="center", va="center", bbox=box)


def draw_graph(name: str, title: str, graph: Graph, notes: dict, pieces: bool = False) -> None:
    """Draw the graph with a note beside each vertex, and perhaps its pieces and cut arcs."""
    figure, axes = plt.subplots(figsize=(8.6, 3.3), layout="constrained")
    axes.set(title=title, xlim=(-0.6, 9.3), ylim=(-0.7, 2.7), aspect="equal")
    axes.axis("off")
    if pieces:
        for piece, colour in zip(steps.PIECES, PIECE_COLOURS, strict=True):
            corners = np.array([PLACES[vertex] for vertex in sorted(piece)])
            axes.fill(*corners.T, color=colour, linewidth=66, joinstyle="round", zorder=0)
    for (tail, head), weight in graph.items():
        draw_arc(axes, tail, head, weight, cut=pieces and (tail, head) in steps.CUT)
    for vertex, (x, y) in PLACES.items():
        axes.plot(x, y, "o", markersize=26, color="white", markeredgecolor="black")
        axes.text(x, y, vertex, size=13, ha="center", va="center")
        note = with_minus(notes.get(vertex, ""))
        x += 0.25 if vertex == "F" and len(note) > 3 else 0  # clears the arc from E
        y += 0.42 if y == 2 else -0.44
        axes.text(x, y, note, color=BLUE, size=11, weight="bold", ha="center", va="center")
    figure.savefig(f"{name}.png")


def draw_reweighted(name: str, title: str, potential: Labels) -> None:
    draw_graph(name, title, steps.reweight(LIFTED, potential), potential, pieces=True)


def draw_scaling() -> None:
    """Draw one dot for each arc's weight, before and after each Scale."""
    graphs = steps.scale_down(GRAPH)
    figure, axes = plt.subplots(figsize=(8.6, 3.3), layout="constrained")
    for row, graph in enumerate(graphs):
        axes.barh(row, min(graph.values()), 0.8, color=RED, alpha=0.12)
        for weight, count in Counter(graph.values()).items():
            heights = row + 0.11 * (np.arange(count) - (count - 1) / 2)
            axes.plot(
                [weight] * count, heights, "o", markersize=4, color=RED if weight < 0 else GREY
            )
    rows = range(len(graphs))
    axes.set_yticks(rows, [f"after Scale {row}" if row else "at the start" for row in rows])
    axes.set(title="Each Scale halves the most negative weight", xlabel="weight (one dot per arc)")
    axes.set(xticks=range(-8, 17, 2), xlim=(-9, 17))
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.invert_yaxis()
    figure.savefig("scaling.png")


def draw_all() -> None:
    potential = steps.scale(GRAPH, 0)
    wrong, right = steps.dijkstra(GRAPH, {"A": 0}), steps.dijkstra(GRAPH, {"A": 0}, potential)
    notes = {v: right[v] if right[v] == wrong[v] else f"{right[v]} (not {wrong[v]})" for v in right}
    draw_graph("dijkstra", "The distances from A (and Dijkstra's wrong answers)", GRAPH, notes)
    title = "With this potential, no reduced weight is negative"
    draw_graph("potential", title, steps.reweight(GRAPH, potential), potential)
    draw_scaling()
    draw_graph("lift", f"Step 1: add {steps.LIFT} to every weight", LIFTED, {})
    title = f"Step 2: carve balls of radius {steps.RADIUS}, and cut the arcs that lead back"
    draw_graph("pieces", title, LIFTED, dict.fromkeys(steps.CENTRES, "centre"), pieces=True)
    draw_reweighted("inside", "Step 3: fix the arcs inside each piece", steps.INSIDE)
    draw_reweighted("between", "Step 4: fix the arcs that lead to a later piece", steps.BETWEEN)
    draw_reweighted("cut", "Step 5: fix the cut arcs", steps.ROUNDS[-1])


if __name__ == "__main__":
    draw_all()
