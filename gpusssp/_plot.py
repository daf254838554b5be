"""Pictures of results. What is too large to draw vertex by vertex is summarised instead."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from ._arrays import HostArray
from ._formats.atomic import whole_file
from ._graph import Graph
from ._limits import UNREACHABLE
from ._names import shown
from ._results import Decomposition, NegativeCycle, ShortestPaths

_BLUE, _RED, _GREY, _PALE = "#1f5fa8", "#c0392b", "#8a8f98", "#e8f0fa"
_MOST_STOPS, _STOPS_PER_ROW = 24, 6
_MOST_IN_TREE, _MOST_IN_PARTS = 40, 80
_LONGEST_NAME = 16


def save(figure: Figure, path: Path) -> None:
    with whole_file(path) as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=130)


def draw_route(graph: Graph, paths: ShortestPaths, route: list[int]) -> Figure:
    weights = graph._arcs.weights[paths.arcs[route[1:]]]
    ends = f"{_name(graph, route[0])} to {_name(graph, route[-1])}"
    title = f"{ends}: {_number(paths.distances[route[-1]])} over {len(weights):,} arcs"
    if len(route) > _MOST_STOPS:
        return _running_total(graph, route, weights, title)
    row, column = np.divmod(np.arange(len(route)), _STOPS_PER_ROW)
    places = np.stack([np.where(row % 2, _STOPS_PER_ROW - 1 - column, column), -0.7 * row], axis=1)
    sketch = _Sketch(title, places, (10, 1.6 + 1.1 * row[-1]), margin=0.4)
    sketch.vertices([f"{_name(graph, v)}\nat {_number(paths.distances[v])}" for v in route])
    for at, weight in enumerate(weights):
        sketch.weighted_arc(at, at + 1, weight)
    return sketch.figure


def draw_cycle(graph: Graph, cycle: NegativeCycle) -> Figure:
    weights, count = graph._arcs.weights[cycle.arcs], len(cycle.arcs)
    title = (
        f"Negative cycle of weight {_number(cycle.weight)} over {count:,} arc{'s' * (count > 1)}"
    )
    if count > _MOST_STOPS:
        return _running_total(graph, cycle.vertices + cycle.vertices[:1], weights, title)
    side = 5 + count / 5
    sketch = _Sketch(
        title, _ring(count), (side, side), margin=0.5 if count > 2 else 0.3, square=True
    )
    sketch.vertices([_name(graph, vertex) for vertex in cycle.vertices])
    for at, weight in enumerate(weights):
        sketch.weighted_arc(at, (at + 1) % count, weight, bend=-0.3 if count == 2 else 0)
    return sketch.figure


def draw_paths(graph: Graph, paths: ShortestPaths) -> Figure:
    """The tree of shortest paths, or how distances and depths are spread."""
    distances = paths.distances
    beyond = UNREACHABLE if distances.dtype.kind == "i" else math.inf
    finite: HostArray = np.flatnonzero((distances > -beyond) & (distances < beyond))
    reached = int(paths.reachable.sum())
    title = f"Shortest paths to {len(finite):,} of {graph.n:,} vertices"
    if len(finite) < graph.n:
        title += f" ({graph.n - reached:,} unreachable, {reached - len(finite):,} unbounded)"
    depths = _depths(paths.predecessors)[finite]
    if not 0 < len(finite) <= _MOST_IN_TREE:
        figure, (left, right) = _charts(title, 2)
        _histogram(left, distances[finite].astype(float), "distance", "vertices")
        _histogram(right, depths, "arcs on the shortest path", "vertices")
        return figure
    rows = _tree_rows(paths.predecessors, finite)
    places = np.stack([depths, [-rows[vertex] for vertex in finite]], axis=1)
    size = max(7, 1.6 * (depths.max() + 1)), 1.8 + 0.65 * max(rows.values())
    sketch = _Sketch(title, places, size, margin=0.5)
    sketch.vertices([f"{_name(graph, v)}\nat {_number(distances[v])}" for v in finite])
    for at, vertex in enumerate(finite):
        if paths.arcs[vertex] >= 0:
            parent = int(np.searchsorted(finite, paths.predecessors[vertex]))
            sketch.weighted_arc(parent, at, graph._arcs.weights[paths.arcs[vertex]])
    return sketch.figure


def draw_parts(graph: Graph, parts: Decomposition) -> Figure:
    (labels, cut), (tails, heads, weights) = parts, graph.arcs()
    sizes = np.bincount(labels)
    title = f"{len(sizes):,} parts; {cut.sum():,} of {graph.m:,} arcs cut (red)"
    if not 0 < graph.n <= _MOST_IN_PARTS or graph.m > 8 * _MOST_IN_PARTS:
        figure, (left, right) = _charts(title, 2)
        left.loglog(np.arange(len(sizes)) + 1, np.sort(sizes)[::-1], color=_BLUE, marker=".")
        left.set(xlabel="parts, largest first", ylabel="vertices")
        _histogram(
            right,
            weights[np.isfinite(weights)].astype(float),
            "weight",
            "arcs",
            weights[cut & np.isfinite(weights)].astype(float),
        )
        return figure
    # The parts lie clockwise in their order, each on a ring of its own.
    radii = np.where(sizes > 1, 0.35 + sizes / 7, 0)
    shares = np.cumsum(radii + 0.9)
    angles = 2 * math.pi * (shares - (radii + 0.9) / 2) / shares[-1]
    spread = 0 if len(sizes) == 1 else max(shares[-1] / 2.6, radii.max() + 1)
    centres = spread * np.stack([np.sin(angles), np.cos(angles)], axis=1)
    places = np.empty((graph.n, 2))
    for part, size in enumerate(sizes):
        places[labels == part] = centres[part] + radii[part] * _ring(size)
    sketch = _Sketch(title, places, (9, 9), margin=1.2, square=True)
    for centre, radius in zip(centres, radii, strict=True):
        sketch.axes.add_patch(Circle(centre, radius + 0.6, color=_PALE, zorder=0))
    sketch.vertices([_name(graph, vertex) for vertex in range(graph.n)], size=7)
    for tail, head, is_cut in zip(tails, heads, cut, strict=True):
        if tail != head:
            sketch.arc(
                tail, head, _RED if is_cut else _GREY, bend=0.1, width=1.1 if is_cut else 0.6
            )
    return sketch.figure


class _Sketch:
    """Boxes at given places, and arrows between them."""

    def __init__(
        self,
        title: str,
        places: HostArray,
        size: tuple[float, float],
        margin: float,
        square: bool = False,
    ) -> None:
        self.figure, self._places = Figure(size, layout="constrained"), places.astype(float)
        self.figure.suptitle(title, parse_math=False)
        self.axes: Any = self.figure.subplots()
        low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
        self.axes.set(
            xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1 if square else "auto"
        )
        self.axes.set_axis_off()
        self._boxes: list[Any] = []

    def vertices(self, texts: Sequence[str], size: int = 9) -> None:
        box = {"boxstyle": "round,pad=0.35", "facecolor": "white", "edgecolor": _BLUE}
        self._boxes = [
            self._text(place, text, size=size, bbox=box)
            for place, text in zip(self._places, texts, strict=True)
        ]

    def arc(self, tail: int, head: int, colour: str, bend: float = 0, width: float = 1.4) -> None:
        ends = {
            "patchA": self._boxes[tail].get_bbox_patch(),
            "patchB": self._boxes[head].get_bbox_patch(),
        }
        style = {
            "arrowstyle": "-|>",
            "color": colour,
            "lw": width,
            "connectionstyle": f"arc3,rad={bend}",
        }
        self.axes.annotate(
            "", self._places[head], self._places[tail], arrowprops=style | ends, zorder=4
        )

    def weighted_arc(self, tail: int, head: int, weight: float, bend: float = 0) -> None:
        colour, (start, end) = _RED if weight < 0 else _BLUE, self._places[[tail, head]]
        middle = (start + end) / 2 + bend / 2 * np.array([end[1] - start[1], start[0] - end[0]])
        if tail == head:
            self.axes.add_patch(Circle(start + np.array([0, 0.1]), 0.1, fill=False, color=colour))
            middle = start + np.array([0, 0.2])
        else:
            self.arc(tail, head, colour, bend)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        self._text(middle, _number(weight), size=9, color=colour, bbox=box, zorder=5)

    def _text(self, place: HostArray, text: str, **style: Any) -> Any:
        return self.axes.text(*place, text, ha="center", va="center", parse_math=False, **style)


def _running_total(graph: Graph, stops: list[int], weights: HostArray, title: str) -> Figure:
    figure, (axes,) = _charts(title, 1)
    totals = np.append(0, np.cumsum(weights, dtype=float))
    axes.plot(totals, color=_BLUE)
    axes.axhline(0, color=_GREY, linewidth=0.6)
    ticks = np.linspace(0, len(stops) - 1, 9).round().astype(int)
    axes.set_xticks(ticks, [_name(graph, stops[at]) for at in ticks], parse_math=False, rotation=20)
    axes.set(xlabel="vertices along the way", ylabel="weight so far")
    return figure


def _charts(title: str, count: int) -> tuple[Figure, Any]:
    figure = Figure((10, 4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    charts = figure.subplots(1, count, squeeze=False)[0]
    for axes in charts:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, charts


def _histogram(
    axes: Any, values: HostArray, across: str, up: str, marked: HostArray | None = None
) -> None:
    low, high = (values.min(), values.max()) if len(values) else (0, 0)
    if values.dtype.kind == "i":
        step = (high - low) // 50 + 1
        edges = np.arange(low, high + step + 1, step) - 0.5
    else:
        pad = max(abs(high) * 1e-9, 0.5 * (high == low))
        edges = np.linspace(low - pad, high + pad, 51)
    axes.hist(values, edges, color=_BLUE, log=marked is not None and len(values) > 0)
    if marked is not None and len(marked):
        axes.hist(marked, edges, color=_RED)
    axes.set(xlabel=across, ylabel=up)


def _depths(predecessors: HostArray) -> HostArray:
    depths, above = (predecessors >= 0).astype(np.int64), predecessors.copy()
    while len(climbing := np.flatnonzero(above >= 0)):
        depths[climbing] += depths[above[climbing]]
        above[climbing] = above[above[climbing]]
    return depths


def _tree_rows(predecessors: HostArray, vertices: HostArray) -> dict[int, float]:
    """A row for each leaf, and each other vertex amid its children."""
    rows: dict[int, float] = {}
    leaves = iter(range(len(vertices)))

    def place(vertex: int) -> float:
        below = [place(child) for child in vertices[predecessors[vertices] == vertex]]
        rows[vertex] = (below[0] + below[-1]) / 2 if below else next(leaves)
        return rows[vertex]

    for root in vertices[predecessors[vertices] < 0]:
        place(root)
    return rows


def _ring(count: int) -> HostArray:
    angles = 2 * math.pi * np.arange(count) / count - (math.pi / 2 if count == 2 else 0)
    return np.stack([np.sin(angles), np.cos(angles)], axis=1)


def _name(graph: Graph, vertex: int) -> str:
    name = shown(int(vertex), graph._names)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _number(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float | np.floating) else str(value)
