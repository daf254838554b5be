"""The basic public functions: `solve`, `potentials` and `find_negative_cycle`.

Each checks its input, and gives `execute` a task to run on the chosen device. The task places the
graph on that device, searches it, and builds the result.
"""

from __future__ import annotations

from typing import Unpack, cast

from .._algorithm.context import Context
from .._base.execution.counters import Counters, Progress
from .._engine.build_result import build_cycle, build_potentials, build_result
from .._engine.devices import execute
from .._engine.limited import solve_within
from .._engine.placement import place, place_with_options
from .._engine.search import search
from .._model.array_types import NumberArray
from .._model.graph import accept, check
from .._model.limits import sources_and_limits
from .._model.options import (
    CommonOptions,
    Device,
    Method,
    OnNegativeCycle,
    Options,
    device_name,
    options_from,
)
from .._model.results import NegativeCycle, ShortestPaths
from .._model.vertices import source_numbers


def solve(
    graph: object,
    source: object,
    *,
    device: Device = "auto",
    method: Method = "auto",
    on_negative_cycle: OnNegativeCycle = "raise",
    seed: int = 0,
    tolerance: float | None = None,
    threads: int | None = None,
    progress: bool | Progress = False,
    fallback: bool = True,
    longest: bool = False,
    reverse: bool = False,
    limit: float | None = None,
    floor: float | None = None,
) -> ShortestPaths:
    """Find the shortest paths from `source` in a directed graph whose weights may be negative.

    This gives the same answers as the Bellman-Ford algorithm, in near-linear time.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        A SciPy, CuPy or PyTorch sparse matrix, the tuple `(data, indices, indptr)`, a `Graph`, or
        anything else that `Graph` accepts, such as a DataFrame or a NetworkX graph. An arc is a
        directed edge. In a sparse matrix, a stored zero is an arc.
    source : vertex, sequence of vertices, or mapping
        Where the paths start. A vertex is given by its number, name or label. With several sources,
        each distance is from the nearest one. A mapping from vertices to numbers gives each source
        a starting total, which is otherwise 0. A path's *running total* is its starting total plus
        the weights of its arcs so far.
    device : {"auto", "cpu", "cuda", "cuda:N"} or torch.device, default "auto"
        Where to compute. "cuda" is the current GPU, and "cuda:1" is GPU number 1. "auto" takes a
        GPU if the graph is already on one, or if it has millions of arcs and is shallow enough to
        gain from one. Otherwise it takes the CPU.
    method : {"auto", "scaling", "paper", "bfd"}, default "auto"
        The algorithm. "auto" tries fast heuristics within a budget, and then the near-linear
        algorithm of Li, Mowry and Rao. "scaling" is that algorithm with practical constants, and
        "paper" is that algorithm with the published ones. "bfd" alternates Bellman-Ford and
        Dijkstra, and can take quadratic time.
    on_negative_cycle : {"raise", "mark"}, default "raise"
        What to do about a negative cycle. "raise" raises `NegativeCycleError`. "mark" gives an
        unbounded distance to every vertex that a source reaches by way of such a cycle, and solves
        the other vertices.
    seed : int, default 0
        The seed of the random choices. It affects only the running time and the choice among
        equally good answers. On the CPU with `threads=1`, the same seed repeats a run exactly.
    tolerance : float, optional
        For float weights, a cycle counts as negative only if its weight is below `-tolerance` times
        the sum of its absolute weights. It must be at least 0 and below 1. The default is 1e-12, or
        1e-6 for `float32`. The search adds about 1e-15 to cover its own rounding. Whole numbers
        are solved exactly, with no tolerance.
    threads : int, optional
        The number of CPU threads. The default is all the cores that the process may use.
    progress : bool or callable, default False
        `True` shows a progress bar on standard error. A callable is called on your thread with the
        arguments `(stage, done, total)`. The total of a search's stage is its budget, so most
        stages end early.
    fallback : bool, default True
        If the GPU that you asked for is missing or fails, use the CPU and give one
        `FallbackWarning`. With `False`, raise `DeviceError` instead.
    longest : bool, default False
        Find the longest paths, which are those of the greatest weight. Positive cycles then take
        the role of negative ones, with `PositiveCycleError` as their error. A weight of `inf` still
        means that there is no arc.
    reverse : bool, default False
        Find the paths that end at the source, instead of those that start there.
    limit : float, optional
        Count only the paths whose running total never exceeds this value. A vertex with no such
        path is unreachable. If no weight is negative, this is SciPy's `limit` and NetworkX's
        `cutoff`. By default there is no limit.
    floor : float, optional
        Keep the running total from dropping below this value. After each arc,
        `total = max(total + weight, floor)`. This can model a battery, which cannot be charged
        beyond its capacity. By default there is no floor.

    Returns
    -------
    ShortestPaths
        The distance and the predecessor of each vertex. Its `path` method gives the path to one
        vertex. Its arrays are CuPy's if the graph was on a GPU, and NumPy's otherwise.

    Raises
    ------
    NegativeCycleError
        If a source reaches a negative cycle, even one that lies beyond `limit`. The error's `cycle`
        attribute holds that cycle.
    PositiveCycleError
        If `longest` is true and a source reaches a positive cycle.
    GraphError
        If the graph, a source or a starting total is not valid.
    ValueError
        If an option is not valid, or if `limit` or `floor` is combined with `longest`, `reverse` or
        `on_negative_cycle="mark"`. Starting totals may be combined with all three.
    DeviceError
        If the GPU is missing or fails, and `fallback` is false.

    Warns
    -----
    FallbackWarning
        If the CPU had to do the work of a GPU.
    InputWarning
        If the graph or a source could mean something else.

    See Also
    --------
    Solver : Answer many queries on one graph.
    solve_many : Solve many graphs in parallel.
    verify : Check the result independently.

    Notes
    -----
    **Time.** The expected time is near-linear in the size of the graph, with a factor for the
    number of digits in the weights. A starting total, `limit` or `floor` adds one run of Dijkstra's
    algorithm. Your arrays are used without a copy, so do not change them during the call.

    **Integers** give exact distances while `n * max(abs(weight)) < 2**61`, where `n` is the number
    of vertices. Beyond that the call raises `GraphError`, so nothing wraps around. Floats that are
    all whole numbers within that limit are solved exactly too, and a distance beyond `2**53` is
    rounded once, at the end.

    **Other floats** follow these rules:

    - Rounding never makes a negative cycle. A cycle beyond the tolerance is found however small its
      weights are, and however far it lies from the source.
    - Each distance is the sum along its path. Apart from rounding, no other path is shorter by more
      than `tolerance` times the sum of that path's absolute weights.
    - Where `tolerance * abs(weight)` is below 1e-308, it is rounded to a multiple of the smallest
      float, 5e-324.
    - A weight of `inf` means that there is no arc. NaN and `-inf` are refused, and so is
      `n * max(abs(weight)) >= 2**1020`.

    **Starting totals** must lie between the floor and the limit. Their size must be below `2**61`,
    or `2**1020` with float weights. With integer weights, they and the floor must be whole numbers.
    With float weights, the limit is compared with the plain sum along the path, so a total that
    equals the limit counts.

    Examples
    --------
    >>> import gpusssp
    >>> from scipy.sparse import csr_array
    >>> matrix = csr_array([[0, 4, 2], [0, 0, -3], [0, 0, 0]])
    >>> paths = gpusssp.solve(matrix, 0)
    >>> paths.distances.tolist(), paths.path(2)
    ([0, 4, 1], [0, 1, 2])

    A battery holds 5 units and starts with 4. Each distance is the charge missing on arrival:

    >>> hill = [("top", "foot", -3), ("foot", "town", 4)]
    >>> gpusssp.solve(hill, {"top": 5 - 4}, limit=5, floor=0).distances.tolist()
    [1, 0, 4]
    """
    common = method, on_negative_cycle, seed, tolerance, threads, progress, fallback
    options = Options(device_name(device), *common, longest, reverse).checked()
    counters = Counters()  # created before the checks, which may wait for a device
    unchecked = accept(graph, threads)
    checked = check(unchecked)
    sources, limits = sources_and_limits(checked, source, options, limit, floor)
    mark = on_negative_cycle == "mark"

    def task(context: Context) -> ShortestPaths:
        problem = place_with_options(checked, context.backend, options)
        if limits is not None:
            return solve_within(context, problem, sources, limits, mark=mark)
        return build_result(context, problem, search(context, problem, sources, mark=mark))

    return execute(checked, options, task, counters, plain_search=True)


def potentials(graph: object, **options: Unpack[CommonOptions]) -> NumberArray:
    """Find a feasible potential, which solves a system of difference constraints.

    An arc from `u` to `v` of weight `w` stands for the constraint `p[v] - p[u] <= w`.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    array
        An array `p` with `w + p[u] - p[v] >= 0` on every arc. Johnson's algorithm uses such an
        array to make all weights non-negative. With floats, each inequality holds to within
        `tolerance * abs(w)`, apart from rounding.

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle anywhere in the graph. The constraints then have no solution.
    GraphError
        If the graph is not valid.

    Notes
    -----
    This takes near-linear time, as much as one `solve` from all vertices at once.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.potentials([(0, 1, -2), (1, 2, -1)]).tolist()
    [0, -2, -3]
    """
    checked, settings = check(accept(graph)), options_from(options)

    def task(context: Context) -> NumberArray:
        problem = place(checked, context.backend, settings.tolerance)
        return build_potentials(context, problem, search(context, problem, None))

    return execute(checked, settings, task, plain_search=True)


def find_negative_cycle(
    graph: object, source: object = None, **options: Unpack[CommonOptions]
) -> NegativeCycle | None:
    """Find a cycle whose weights have a negative sum.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    source : vertex or sequence of vertices, optional
        Look only at the cycles that these vertices reach. By default, look everywhere.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Returns
    -------
    NegativeCycle or None
        A cycle that visits no vertex twice, or `None` if there is no negative cycle.

    Raises
    ------
    GraphError
        If the graph or a source is not valid.

    See Also
    --------
    negative_cycles : List all the short negative cycles.

    Notes
    -----
    This takes near-linear time. It costs at most as much as one `solve`, because the search ends at
    the first cycle.

    Examples
    --------
    >>> import gpusssp
    >>> gpusssp.find_negative_cycle([("A", "B", 2), ("B", "A", -3)])
    NegativeCycle(A -> B -> A, weight=-1)
    >>> print(gpusssp.find_negative_cycle([("A", "B", 2), ("B", "A", -2)]))
    None
    """
    checked, settings = check(accept(graph)), options_from(options)
    sources = None if source is None else source_numbers(checked, source)

    def task(context: Context) -> NegativeCycle | None:
        problem = place(checked, context.backend, settings.tolerance)
        if not problem.has_negative:
            return None
        result = search(context, problem, sources)
        return cast(NegativeCycle, build_cycle(context, problem, result)) if result.cycles else None

    return execute(checked, settings, task, plain_search=True)
