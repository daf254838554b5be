"""The flags of `gpusssp solve` that bound a path: --limit, --floor, --start and --max-arcs."""

from __future__ import annotations

import itertools
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from .._features.walks import shortest_walks
from .._model.graph import Graph
from .._model.options import Options
from .._model.results import Walks
from . import common
from .flags import flag
from .help import LIMITS

Limit = Annotated[
    str | None,
    flag(
        metavar="X",
        help="Allow only paths whose running total never exceeds X. The running total is the sum "
        "of the weights so far.",
        panel=LIMITS,
    ),
]
Floor = Annotated[
    str | None,
    flag(
        metavar="X",
        help="Raise the running total to X whenever it would drop below X. For example, a full "
        "battery cannot gain more charge.",
        panel=LIMITS,
    ),
]
Start = Annotated[
    str | None,
    flag(metavar="X", help="The running total at each source.", default="0", panel=LIMITS),
]
MaxArcs = Annotated[
    int | None,
    flag(
        metavar="K",
        min=0,
        help="Use at most K arcs (edges). Vertices may then repeat, and negative cycles are "
        "allowed.",
        panel=LIMITS,
    ),
]


def number(name: str, text: str | None) -> int | float | None:
    return None if text is None else common.number(name, text)


def bounds(limit: str | None, floor: str | None) -> dict[str, Any]:
    return {"limit": number("--limit", limit), "floor": number("--floor", floor)}


def with_total(sources: list[Any], total: float | None) -> object:
    return sources if total is None else dict.fromkeys(sources, total)


def refuse_beside(name: str, given: object, **other_flags: object) -> None:
    """Raise `ValueError` if the flag `name` was given together with one of the others."""
    for other, value in other_flags.items():
        if given is not None and value is not None and value is not False:
            raise ValueError(f"{name} and --{other.replace('_', '-')} cannot be combined")


def write_walks(
    graph: Graph,
    sources: object,
    max_arcs: int,
    target: int | None,
    options: Options,
    output: Path | None,
) -> None:
    walks = shortest_walks(graph, sources, max_arcs, **options._asdict())
    common.emit(_walks_table(graph, walks, target), output)


def _walks_table(graph: Graph, walks: Walks, target: int | None) -> Any:
    """Return a row for each vertex, or for each step of the walk to `target`."""
    import pyarrow as pa

    from .._io.write.results import names_column, paths_table

    if target is None:
        return paths_table(graph, walks)
    steps = walks._steps_to(target)
    vertices, arcs = walks._steps[0][steps], walks._steps[1][steps]
    # The totals run outwards from the source, which with `reverse` is the end of the walk.
    outwards = slice(None, None, -1 if walks._reverse else 1)
    vertices, weights = vertices[outwards], graph._arcs.weights[arcs[outwards][1:]].tolist()
    start = walks._totals[walks._sources.tolist().index(vertices[0])]
    totals = np.array([*itertools.accumulate(weights, initial=start)], walks.distances.dtype)
    return pa.table(
        {
            "vertex": names_column(graph, vertices[outwards]),
            "distance": totals[outwards],
            "predecessor": names_column(graph, np.append(-1, vertices[:-1])[outwards]),
        }
    )
