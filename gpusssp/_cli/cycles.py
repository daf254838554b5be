"""The commands `cycle` and `ratio`, and the report of a cycle that ends any other command."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, NoReturn

import numpy as np
import typer

from .._base.errors import NegativeCycleError, PositiveCycleError
from .._engine.build_result import cycle_error
from .._features.cycles.negative_cycles import negative_cycles
from .._features.cycles.ratio import maximum_cycle_ratio, minimum_cycle_ratio
from .._features.shortest_paths import find_negative_cycle
from .._io.read_options import ReadOptions
from .._model.graph import Graph
from .._model.options import Options
from .._model.rates import margin_of
from .._model.results import Cycle
from . import common
from .flags import File, Plot, flag

_CYCLES_AT_ONCE = 1 << 12


def cycle(
    file: File,
    source: Annotated[
        list[str] | None,
        flag(
            metavar="NAME",
            help="Look only for cycles that can be reached from this vertex. You can "
            "repeat the flag.",
            default="look in the whole graph",
        ),
    ] = None,
    plot: Plot = None,
    max_arcs: Annotated[
        int | None,
        flag(
            metavar="K",
            min=1,
            help="List every negative cycle of at most K arcs (edges). An extra first column "
            "numbers the cycles.",
        ),
    ] = None,
    through: Annotated[
        str | None,
        flag(metavar="NAME", help="With --max-arcs: list only the cycles through this vertex."),
    ] = None,
    best: Annotated[
        int | None,
        flag(
            metavar="N",
            min=1,
            help="With --max-arcs: list only the N most negative cycles, in that order.",
        ),
    ] = None,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Find a negative cycle, or list all short ones.

    A negative cycle is a closed path whose weights add up to less than zero. The result has a row
    for each of its arcs (directed edges), with the columns tail (from), head (to) and weight.

    The exit status is 3 if there is a negative cycle, and 0 if there is none.

    Examples:
      # Check that a graph has no negative cycle
      gpusssp cycle roads.csv
      # The 5 best arbitrages of at most 3 trades, at a fee of 0.1% a trade
      gpusssp cycle rates.csv --rates --fee 0.001 --max-arcs 3 --best 5
    """
    for name, value in ("--through", through), ("--best", best):
        if value is not None and max_arcs is None:
            raise ValueError(f"{name} needs --max-arcs, the most edges that a cycle may have")
    if source and max_arcs is not None:
        raise ValueError(
            "--source and --max-arcs cannot be combined: to list the cycles through a vertex, "
            "use --through"
        )
    common.check_targets(file, None, plot)
    graph = common.load(file, read_options).graph
    with common.about(file):
        common.check_vertices(graph, source, through)
        if max_arcs is not None:
            cycles = negative_cycles(graph, max_arcs, through=through, lightest_first=bool(best))
            _write_cycles(graph, common.first(cycles, best), best, plot, read_options)
        elif negative := find_negative_cycle(graph, source or None, **common.keywords(options)):
            end_with_cycle(graph, cycle_error(negative, graph._undirected), plot, read_options)
    which = "" if max_arcs is None else f" of at most {_pluralize(max_arcs, 'arc')}"
    which += "" if through is None else f" through {through}"
    which += f" can be reached from {', '.join(source)}" if source else ""
    common.say(f"no negative cycle{which}" + ("" if plot is None else ", so nothing is drawn"))
    if not read_options.rates and _resembles_rates(graph):
        common.say("every weight is positive; if the numbers are exchange rates, add --rates")


def _resembles_rates(graph: Graph) -> bool:
    """Return whether the weights are positive and on both sides of 1, as exchange rates are."""
    return graph.m > 0 and 0 < graph._arcs.lightest < 1 < graph._arcs.heaviest


def _write_cycles(
    graph: Graph,
    cycles: Iterator[Cycle],
    max_count: int | None,
    plot: Path | None,
    read_options: ReadOptions,
) -> None:
    """Write the cycles as they are found. If there are any, report the lightest and exit."""
    from .._io.write.results import cycles_table, write_csv

    lightest: list[Cycle] = []
    count, complete = 0, False
    with common.standard_output() as stream:
        while batch := list(itertools.islice(cycles, _CYCLES_AT_ONCE)):
            lightest = [min(lightest + batch, key=lambda cycle: cycle.weight)]
            table, count = cycles_table(graph, batch, count + 1), count + len(batch)
            write_csv(table, stream, header=count == len(batch))
        complete = count != max_count  # This is skipped if the reader closes the pipe early.
    for best in lightest:
        summary = "at least " * (not complete) + _pluralize(count, "negative cycle")
        weight = common.spelled(best.weight)
        gain = _describe_gain(graph, best, read_options)
        common.say(f"{summary}; the lightest weighs {weight}: {best._route()}{gain}")
        _draw(graph, best, plot)
        raise typer.Exit(common.NEGATIVE_CYCLE)


def ratio(
    file: File,
    times: Annotated[
        str | None,
        flag(
            metavar="COLUMN",
            help="The column or edge attribute that holds each edge's time. Give its name, or its "
            "number counting from 0.",
            default="every edge takes the time 1",
        ),
    ] = None,
    maximum: Annotated[
        bool, flag("--maximum", help="Find the maximum ratio instead of the minimum.")
    ] = False,
    plot: Plot = None,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Find the cycle with the minimum weight-to-time ratio.

    A cycle's ratio is its total weight divided by its total time. Without --times, this finds the
    minimum mean cycle.

    The result has a row for each arc (directed edge) of the cycle, with the columns tail (from),
    head (to) and weight. The ratio is printed on standard error.

    Examples:
      # The cycle with the lowest mean weight
      gpusssp ratio streets.csv
      # The cycle of a circuit with the most delay per register
      gpusssp ratio circuit.csv --weight delay --times registers --maximum
    """
    from .._io.write.results import cycle_table

    common.check_targets(file, None, plot)
    column = int(times) if times is not None and times.isdecimal() else times
    graph, _, arc_times = common.load(file, read_options._replace(times=column))
    find_ratio = maximum_cycle_ratio if maximum else minimum_cycle_ratio
    with common.about(file):
        best = find_ratio(graph, arc_times, **common.keywords(options))
    if best is None:
        common.say("the graph has no cycle" + ("" if plot is None else ", so nothing is drawn"))
        return
    common.emit(cycle_table(graph, best.cycle))
    summary = f"{'maximum' if maximum else 'minimum'} cycle {'mean' if times is None else 'ratio'}"
    summary += f" {common.spelled(best.ratio)}"
    if not isinstance(best.ratio, float) and best.ratio.denominator > 1:
        summary += f" = {float(best.ratio):.6g}"
    common.say(f"{summary}: {best.cycle._route()}{_describe_gain(graph, best.cycle, read_options)}")
    time = (
        ""
        if arc_times is None
        else f" and time {common.spelled(sum(arc_times[best.cycle.arcs].tolist()))}"
    )
    _draw(graph, best.cycle, plot, f"{summary.capitalize()}:\nweight {{}}{time}")


def end_with_cycle(
    graph: Graph,
    error: NegativeCycleError | PositiveCycleError,
    plot: Path | None,
    read_options: ReadOptions,
) -> NoReturn:
    """Write, describe and draw the cycle of `error`, and exit with the status for a cycle."""
    from .._io.write.results import cycle_table

    common.emit(cycle_table(graph, error.cycle))
    common.say(str(error) + _describe_gain(graph, error.cycle, read_options))
    _draw(graph, error.cycle, plot)
    raise typer.Exit(common.NEGATIVE_CYCLE)


def _draw(graph: Graph, cycle: Cycle, plot: Path | None, title: str | None = None) -> None:
    if plot is not None:
        from .pictures import results as pictures

        pictures.save(pictures.draw_cycle(graph, cycle, title), plot)


def _describe_gain(graph: Graph, cycle: Cycle, read_options: ReadOptions) -> str:
    """Describe the gain or loss of a cycle of exchange rates. Return "" for any other graph."""
    if not read_options.rates:
        return ""
    with np.errstate(over="ignore"):
        gain = 100 * np.expm1(margin_of(len(cycle.arcs), graph._least_gain) - cycle.weight)
    return f", a {'loss' if gain < 0 else 'gain'} of {abs(gain):.4g}%"


def _pluralize(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
