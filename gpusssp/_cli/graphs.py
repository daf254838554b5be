"""The commands that take one graph: solve, cycle, decompose and info."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NoReturn

import numpy as np
import typer

from .. import _api, _decompose
from .._devices import describe_gpus
from .._errors import GraphError, NegativeCycleError
from .._formats.common import Hints
from .._formats.reading import source_name
from .._graph import Graph
from .._options import Options
from .._problem import cycle_error
from . import common
from .common import (
    Columns,
    Decimal,
    Device,
    Encoding,
    File,
    Format,
    Mark,
    Method,
    Output,
    Plot,
    Seed,
    Undirected,
)

Sources = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="May be repeated. By default the file's first vertex."),
]


def solve(
    file: File,
    source: Sources = None,
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="Write only the path to it.")
    ] = None,
    mark: Mark = False,
    output: Output = None,
    plot: Plot = None,
    device: Device = "auto",
    method: Method = "auto",
    seed: Seed = 0,
    format: Format = None,
    columns: Columns = None,
    undirected: Undirected = False,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Write the distance and predecessor of each vertex, or a negative cycle."""
    from .._formats.writing import paths_table

    options = _options(device=device, method=method, seed=seed)
    common.check_targets(file, output, plot)
    graph = common.load(file, Hints(format, columns, undirected, decimal, encoding)).graph
    with _about(file):
        end = None if target is None else graph.vertex(target)
        try:
            on_cycle = "mark" if mark else "raise"
            paths = _api.solve(
                graph, source or graph._default_source, on_negative_cycle=on_cycle, **options
            )
        except NegativeCycleError as error:
            _end_with_cycle(graph, error, plot)
    route = None if end is None else paths.path(end)
    common.emit(paths_table(graph, paths, route), output)
    if plot is not None:
        from .. import _plot

        figure = (
            _plot.draw_paths(graph, paths)
            if route is None
            else _plot.draw_route(graph, paths, route)
        )
        _plot.save(figure, plot)


def cycle(
    file: File,
    source: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only cycles that it reaches.")
    ] = None,
    plot: Plot = None,
    device: Device = "auto",
    method: Method = "auto",
    seed: Seed = 0,
    format: Format = None,
    columns: Columns = None,
    undirected: Undirected = False,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Write the arcs of a negative cycle, if there is one."""
    options = _options(device=device, method=method, seed=seed)
    common.check_targets(file, None, plot)
    graph = common.load(file, Hints(format, columns, undirected, decimal, encoding)).graph
    with _about(file):
        found = _api.find_negative_cycle(graph, source or None, **options)
    if found is not None:
        _end_with_cycle(graph, cycle_error(graph, found), plot)
    common.say("no negative cycle" + ("" if plot is None else ", so nothing is drawn"))


def decompose(
    file: File,
    diameter: Annotated[str, typer.Option(metavar="D", help="No part is wider than this.")],
    output: Output = None,
    plot: Plot = None,
    device: Device = "auto",
    seed: Seed = 0,
    format: Format = None,
    columns: Columns = None,
    undirected: Undirected = False,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Write each vertex's part in a low-diameter decomposition."""
    from .._formats.writing import parts_table

    options = _options(device=device, seed=seed)
    try:
        width = int(diameter) if diameter.isdecimal() else float(diameter)
    except ValueError:
        raise ValueError(f"--diameter must be a number, not {diameter!r}") from None
    common.check_targets(file, output, plot)
    graph = common.load(file, Hints(format, columns, undirected, decimal, encoding)).graph
    with _about(file):
        parts = _decompose.decompose(graph, width, **options)
    common.emit(parts_table(graph, parts), output)
    count, cut = parts.labels.max(initial=-1) + 1, parts.cut.sum()
    common.say(f"{count:,} parts; {cut:,} of {graph.m:,} arcs are cut")
    if plot is not None:
        from .. import _plot

        _plot.save(_plot.draw_parts(graph, parts), plot)


def info(
    file: File,
    format: Format = None,
    columns: Columns = None,
    undirected: Undirected = False,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Say how a file is understood, and which devices are usable."""
    graph, notes = common.load(file, Hints(format, columns, undirected, decimal, encoding))
    arcs = graph._arcs
    facts = {"file": source_name(file), **notes, "vertices": str(graph.n), "arcs": str(graph.m)}
    if graph.m:
        kind = "floats" if arcs.weights.dtype.kind == "f" else "integers"
        negative = np.count_nonzero(arcs.weights < 0)
        facts["weights"] = f"{kind} from {arcs.lightest} to {arcs.heaviest}, {negative} negative"
    if graph.n and graph.names is not None:
        facts["default source"] = graph.names[graph._default_source]
    common.print_facts(facts | {"devices": f"cpu; {describe_gpus()}"})


def _options(**options: Any) -> dict[str, Any]:
    Options(**options).checked()
    return options | {"progress": common.on_terminal()}


@contextlib.contextmanager
def _about(file: str) -> Iterator[None]:
    try:
        yield
    except GraphError as error:
        raise GraphError(f"{source_name(file)}: {error}") from None


def _end_with_cycle(graph: Graph, error: NegativeCycleError, plot: Path | None) -> NoReturn:
    from .._formats.writing import cycle_table

    common.emit(cycle_table(graph, error.cycle))
    common.say(str(error))
    if plot is not None:
        from .. import _plot

        _plot.save(_plot.draw_cycle(graph, error.cycle), plot)
    raise typer.Exit(common.NEGATIVE_CYCLE)
