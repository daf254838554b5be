"""The commands that take one graph: solve, decompose and info."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from .._base.errors import NegativeCycleError, NoPathError, PositiveCycleError
from .._engine.devices import describe_gpus
from .._features.decompose import decompose as parts_of
from .._features.shortest_paths import solve as paths_in
from .._io.read_options import ReadOptions
from .._io.reading import source_name
from .._model.graph import Graph
from .._model.options import Options
from .._model.vertices.names import shown
from . import common, limits
from .cycles import end_with_cycle
from .flags import File, Mark, Output, Plot, Sources, flag
from .routes import Routes, best_routes, check_routes


def solve(
    file: File,
    source: Sources = None,
    target: Annotated[
        str | None,
        flag(metavar="NAME", help="Write only the path to this vertex, one row for each step."),
    ] = None,
    mark: Mark = False,
    output: Output = None,
    plot: Plot = None,
    longest: Annotated[
        bool,
        flag(
            "--longest", help="Find longest paths instead. A positive cycle then stops the search."
        ),
    ] = False,
    reverse: Annotated[
        bool,
        flag(
            "--reverse",
            help="Find the paths to the source instead of from it. The column predecessor then "
            "holds the next vertex on the way.",
        ),
    ] = False,
    routes: Routes = None,
    limit: limits.Limit = None,
    floor: limits.Floor = None,
    start: limits.Start = None,
    max_arcs: limits.MaxArcs = None,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Find shortest paths from one or more sources.

    Weights may be negative, as in the Bellman-Ford algorithm. The result has the columns vertex,
    distance and predecessor. A vertex that cannot be reached has the distance inf.

    If a source reaches a negative cycle, the command writes the arcs (directed edges) of that
    cycle instead, and exits with status 3.

    Examples:
      # The distance from A to every vertex, saved in a file
      gpusssp solve roads.csv --source A -o distances.csv
      # The 2 shortest paths from A to C
      gpusssp solve roads.csv --source A --target C --routes 2
    """
    from .._io.write.results import paths_table

    check_routes(routes, source, target)
    common.check_targets(file, output, plot)
    limits.refuse_beside(
        "--routes", routes, limit=limit, floor=floor, start=start, max_arcs=max_arcs
    )
    limits.refuse_beside("--max-arcs", max_arcs, limit=limit, floor=floor, mark=mark, plot=plot)
    for name, bound in ("--limit", limit), ("--floor", floor):
        limits.refuse_beside(name, bound, mark=mark, longest=longest, reverse=reverse)
    bounds, total = limits.bounds(limit, floor), limits.number("--start", start)
    graph = common.load(file, read_options).graph
    with common.about(file), _naming_default_source(graph, source):
        common.check_vertices(graph, source, target)
        sources = limits.with_total(source or [graph._default_source], total)
        end = None if target is None else graph.vertex(target)
        try:
            options = options._replace(on_negative_cycle="mark" if mark else "raise")
            options = options._replace(longest=longest, reverse=reverse)
            if max_arcs is not None:
                return limits.write_walks(graph, sources, max_arcs, end, options, output)
            paths = paths_in(graph, sources, **bounds, **options._asdict())
        except (NegativeCycleError, PositiveCycleError) as error:
            end_with_cycle(graph, error, plot, read_options)
        route = None if end is None else paths.path(end)
    if routes is None:
        common.emit(paths_table(graph, paths, route), output)
    else:
        first = source[0] if source else graph._default_source
        common.emit(best_routes(graph, first, target, routes, options), output)
    if plot is not None:
        from .pictures import results as pictures

        figure = (
            pictures.draw_paths(graph, paths)
            if route is None
            else pictures.draw_route(graph, paths, route)
        )
        pictures.save(figure, plot)


@contextlib.contextmanager
def _naming_default_source(graph: Graph, sources: list[str] | None) -> Iterator[None]:
    """Add to a `NoPathError` which vertex was the source, if the user has chosen none."""
    try:
        yield
    except NoPathError as error:
        if sources:
            raise
        name = shown(graph._default_source, graph._names)
        raise NoPathError(
            f"{error}. The source is {name} by default; choose another with --source"
        ) from None


def decompose(
    file: File,
    diameter: Annotated[
        str,
        flag(metavar="D", help="The largest distance allowed between two vertices of one part."),
    ],
    output: Output = None,
    plot: Plot = None,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Split a graph into parts of low diameter.

    This is a directed low-diameter decomposition. It cuts few arcs (directed edges), and any two
    vertices of one part are at most D apart in the whole graph. No weight may be negative, and
    --method must be auto or paper.

    The result has the columns vertex and label, which is the number of the vertex's part. The cut
    arcs are those that lead to a lower label.

    Examples:
      # Parts whose vertices are at most 10 apart
      gpusssp decompose streets.csv --diameter 10
    """
    from .._io.write.results import parts_table

    width = common.number("--diameter", diameter)
    common.check_targets(file, output, plot)
    graph = common.load(file, read_options).graph
    with common.about(file):
        parts = parts_of(graph, width, **common.keywords(options))
    common.emit(parts_table(graph, parts), output)
    count, cut = parts.labels.max(initial=-1) + 1, parts.cut.sum()
    common.say(f"{count:,} parts; {cut:,} of {graph.m:,} arcs are cut")
    if plot is not None:
        from .pictures import results as pictures

        pictures.save(pictures.draw_parts(graph, parts), plot)


def info(file: File, read_options: ReadOptions) -> None:
    """Show how a file is read, and which devices are available.

    The report gives the format, the columns that were used, anything that was skipped or guessed,
    and the numbers of vertices and arcs (directed edges). Run it first if a result surprises you.

    Examples:
      # Check which column is read as the weight
      gpusssp info roads.csv
    """
    graph, account, _ = common.load(file, read_options, quiet=True)
    arcs, notes = graph._arcs, account.described()
    facts = {"file": source_name(file), **notes, "vertices": str(graph.n), "arcs": str(graph.m)}
    if graph.m:
        kind = "floats" if arcs.weights.dtype.kind == "f" else "integers"
        negative = np.count_nonzero(arcs.weights < 0)
        facts["weights"] = f"{kind} from {arcs.lightest} to {arcs.heaviest}, {negative} negative"
    if graph.n and graph.names is not None:
        facts["default source"] = graph.names[graph._default_source]
    common.print_facts(facts | {"devices": f"cpu; {describe_gpus()}"})
