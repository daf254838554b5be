"""The flag `--routes` of the command `solve`, which lists the best routes to a target."""

from __future__ import annotations

from typing import Annotated, Any

from .._features.solver.solver import Solver
from .._model.graph import Graph
from .._model.options import Options
from . import common
from .flags import flag

Routes = Annotated[
    int | None,
    flag(
        metavar="K",
        min=1,
        help="With --target: list the K shortest paths that repeat no vertex, shortest first. The "
        "columns are route, tail, head and weight.",
    ),
]


def check_routes(count: int | None, sources: list[str] | None, target: str | None) -> None:
    if count is not None and target is None:
        raise ValueError("--routes needs --target, the vertex at which the routes end")
    if count is not None and sources and len(sources) > 1:
        raise ValueError(f"--routes needs a single --source, but {len(sources)} were given")


def best_routes(graph: Graph, source: object, target: object, count: int, options: Options) -> Any:
    """Return the table of the best routes."""
    from .._io.write.results import routes_table

    # A cycle that the source does not reach is no error for `solve`, so it is none here either.
    solver = Solver(graph, **options._replace(on_negative_cycle="mark")._asdict())
    routes = list(common.first(solver.routes(source, target), count))
    best, last = (common.spelled(route.weight) for route in (routes[0], routes[-1]))
    common.say(
        f"1 route, of weight {best}"
        if len(routes) == 1
        else f"{len(routes):,} routes, of weights from {best} to {last}"
    )
    return routes_table(graph, routes)
