"""The commands that take one graph: solve, cycle, decompose and info."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NoReturn

import numpy as np
import typer

from .._base.errors import GraphError, NegativeCycleError, PositiveCycleError
from .._engine.devices import describe_gpus
from .._engine.hand_back import cycle_error
from .._formats.common import Hints
from .._formats.reading import source_name
from .._model.graph import Graph
from .._model.options import Options
from .._questions.decompose import decompose as parts_of
from .._questions.paths import find_negative_cycle
from .._questions.paths import solve as paths_in
from . import common
from .flags import File, Mark, Output, Plot, Sources


def solve(
    file: File,
    source: Sources = None,
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write only the path to it.")
    ] = None,
    mark: Mark = False,
    output: Output = None,
    plot: Plot = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Write the distance and predecessor of each vertex, or a negative cycle."""
    from .._formats.writing import paths_table

    common.check_targets(file, output, plot)
    graph = common.load(file, hints).graph
    with _about(file):
        end = None if target is None else graph.vertex(target)
        try:
            options = options._replace(on_negative_cycle="mark" if mark else "raise")
            paths = paths_in(graph, source or graph._default_source, **options._asdict())
        except NegativeCycleError as error:
            _end_with_cycle(graph, error, plot, hints)
    route = None if end is None else paths.path(end)
    common.emit(paths_table(graph, paths, route), output)
    if plot is not None:
        from .pictures import results as pictures

        figure = (
            pictures.draw_paths(graph, paths)
            if route is None
            else pictures.draw_route(graph, paths, route)
        )
        pictures.save(figure, plot)


def cycle(
    file: File,
    source: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only cycles that it reaches.")
    ] = None,
    plot: Plot = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Write the arcs of a negative cycle, if there is one."""
    common.check_targets(file, None, plot)
    graph = common.load(file, hints).graph
    with _about(file):
        found = find_negative_cycle(graph, source or None, **options._asdict())
    if found is not None:
        _end_with_cycle(graph, cycle_error(found, graph._undirected), plot, hints)
    common.say("no negative cycle" + ("" if plot is None else ", so nothing is drawn"))


def decompose(
    file: File,
    diameter: Annotated[str, typer.Option(metavar="D", help="No part is wider than this.")],
    output: Output = None,
    plot: Plot = None,
    *,
    options: Options,
    hints: Hints,
) -> None:
    """Write each vertex's part in a low-diameter decomposition."""
    from .._formats.writing import parts_table

    try:
        width = int(diameter) if diameter.isdecimal() else float(diameter)
    except ValueError:
        raise ValueError(f"--diameter must be a number, not {diameter!r}") from None
    common.check_targets(file, output, plot)
    graph = common.load(file, hints).graph
    chosen = {name: getattr(options, name) for name in ("device", "method", "seed", "progress")}
    with _about(file):
        parts = parts_of(graph, width, **chosen)
    common.emit(parts_table(graph, parts), output)
    count, cut = parts.labels.max(initial=-1) + 1, parts.cut.sum()
    common.say(f"{count:,} parts; {cut:,} of {graph.m:,} arcs are cut")
    if plot is not None:
        from .pictures import results as pictures

        pictures.save(pictures.draw_parts(graph, parts), plot)


def info(file: File, hints: Hints) -> None:
    """Say how a file is understood, and which devices are usable."""
    graph, notes = common.load(file, hints)
    arcs = graph._arcs
    facts = {"file": source_name(file), **notes, "vertices": str(graph.n), "arcs": str(graph.m)}
    if graph.m:
        kind = "floats" if arcs.weights.dtype.kind == "f" else "integers"
        negative = np.count_nonzero(arcs.weights < 0)
        facts["weights"] = f"{kind} from {arcs.lightest} to {arcs.heaviest}, {negative} negative"
    if graph.n and graph.names is not None:
        facts["default source"] = graph.names[graph._default_source]
    common.print_facts(facts | {"devices": f"cpu; {describe_gpus()}"})


@contextlib.contextmanager
def _about(file: str) -> Iterator[None]:
    try:
        yield
    except GraphError as error:
        raise GraphError(f"{source_name(file)}: {error}") from None


def _gain(weight: float) -> str:
    with np.errstate(over="ignore"):
        return f"a gain of {100 * np.expm1(-weight):.4g}%"


def _end_with_cycle(
    graph: Graph, error: NegativeCycleError | PositiveCycleError, plot: Path | None, hints: Hints
) -> NoReturn:
    from .._formats.writing import cycle_table

    common.emit(cycle_table(graph, error.cycle))
    common.say(str(error) + (f", {_gain(error.cycle.weight)}" if hints.rates else ""))
    if plot is not None:
        from .pictures import results as pictures

        pictures.save(pictures.draw_cycle(graph, error.cycle), plot)
    raise typer.Exit(common.NEGATIVE_CYCLE)
