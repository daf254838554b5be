"""`verify`: checks a result against its certificate, in linear time.

The checks share no code with the solver, so that a bug in it cannot hide itself.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.execution.counters import Counters
from ..._base.execution.interruption import run_interruptibly
from ..._model.graph import Graph, accept, accept_plan, check, on_host
from ..._model.results import Cycle, CycleRatio, Route, Schedule, ShortestPaths, Walks
from .arc_list import ArcList, arc_list
from .cycles import verify_cycle, verify_ratio
from .limits import verify_limited_paths, verify_limited_route
from .paths import verify_paths
from .routes import verify_route
from .schedules import verify_schedule
from .walks import verify_walks


def _verify_paths(arcs: ArcList, paths: ShortestPaths) -> None:
    (verify_limited_paths if paths._limits else verify_paths)(arcs, paths)


def _verify_route(arcs: ArcList, route: Route) -> None:
    is_limited = isinstance(route._proof, ShortestPaths) and route._proof._limits
    (verify_limited_route if is_limited else verify_route)(arcs, route)


_CHECKS: dict[type, Callable[[ArcList, Any], object]] = {
    ShortestPaths: _verify_paths,
    Cycle: verify_cycle,
    Schedule: verify_schedule,
    Route: _verify_route,
    CycleRatio: verify_ratio,
    Walks: verify_walks,
}


def verify(
    graph: object, result: ShortestPaths | Cycle | Schedule | Route | CycleRatio | Walks
) -> None:
    """Check a result against its graph, with code that is independent of the solver.

    The call returns nothing if the result is correct.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        The graph for which the result was computed.
    result : ShortestPaths, Cycle, Schedule, Route, CycleRatio or Walks
        The result to check. It remembers the options with which it was computed.

    Raises
    ------
    CertificateError
        If the result does not hold. The message names the arc at fault.
    ValueError
        If `result` is of any other class.

    Notes
    -----
    This runs on the CPU in linear time. Only `Walks` take longer, because their rounds are
    repeated.

    Integers, and floats that are all whole, are checked exactly. With other floats, the check of a
    route or a ratio allows for the rounding of the potentials, so one very large weight can hide
    small errors.

    For the first route of `Solver.routes`, it checks that the route is shortest. For a later one,
    it checks that it is a simple path of the stated weight, but not its rank. Under `limit` or
    `floor`, it checks that each distance is the least total of any walk within those limits. It
    does not look for negative cycles that the limits make useless.

    Examples
    --------
    >>> import gpusssp
    >>> arcs = [(0, 1, 4), (1, 2, -3)]
    >>> gpusssp.verify(arcs, gpusssp.solve(arcs, 0))
    """
    checked = check(accept_plan(graph) if isinstance(result, Schedule) else accept(graph))
    run_interruptibly(lambda: _verify(checked, result), Counters())


def _verify(checked: Graph, result: object) -> None:
    result_type = next(
        (result_type for result_type in _CHECKS if isinstance(result, result_type)), None
    )
    if result_type is None:
        *others, last = (supported.__name__ for supported in _CHECKS)
        raise ValueError(
            f"verify takes a {', '.join(others)} or {last}, not {type(result).__name__}"
        )
    arcs = arc_list(checked.n, *on_host(checked).arcs(), checked._arcs.absent)
    with np.errstate(invalid="ignore"):
        _CHECKS[result_type](arcs, result)
