"""`IncrementalSolver`: the public class, and the transactions that make each change atomic.

A change runs a kernel from `kernels/changes.py`, and then a full search if the kernel could not
repair the trees. Both record what they do in the journal. The change is committed by a single
assignment to `_committed`, and every call begins by undoing the journal entries after that point.
This one mechanism handles negative cycles, other errors, Ctrl-C and `pop`.
"""

from __future__ import annotations

import dataclasses
import math
import operator
import threading
from collections.abc import Callable
from typing import Any, TypeVar, Unpack

import numpy as np

from ..._base.devices.arrays import Array, HostArray
from ..._base.execution.counters import Counters, Stats
from ..._base.execution.forks import guard
from ..._base.limits import FLOAT_RANGE, INTEGER_RANGE, UNREACHABLE
from ..._base.tolerances import default_tolerance
from ..._engine.build_result import cycle_error, to_output_device
from ..._engine.devices import report_transfer_error
from ..._model.array_types import NumberArray
from ..._model.graph import Graph, accept, check
from ..._model.options import CommonOptions, options_from
from ..._model.pickling.schema import OPTIONS, STATS, Schema
from ..._model.results import ShortestPaths
from ..._model.validation import check_size
from ..._model.vertices import source_numbers
from ..orientation import (
    negated_distances,
    oriented_cycle,
    oriented_ends,
    oriented_graph,
    oriented_potential,
    oriented_weights,
)
from . import inputs, snapshots
from .allocation import GraphHandle, compacted, enlarged, from_graph, from_pickle, with_room
from .kernels import changes
from .kernels.dynamic_graph import undo
from .names import GrowingNames
from .recompute import install_trees, recompute, with_room_for

T = TypeVar("T")
# A checkpoint is a length of the journal, and the checkpoint of the last open `push` or `None`.
Checkpoint = tuple[int, Any]

_FORKED_IN_USE = (
    "this process was forked while another thread was using the IncrementalSolver, so its copy "
    'may be partly changed. Fork between calls, or start processes with "spawn"'
)


class IncrementalSolver:
    """Keep shortest paths up to date while arcs are added, changed and removed.

    A change that would make a negative cycle anywhere, even out of the source's reach, raises
    `NegativeCycleError`. The solver then stays as it was, as it does after any other error or
    Ctrl-C. The error's cycle uses your arc ids.

    Parameters
    ----------
    graph : sparse matrix, Graph, table or list of arcs
        As in `solve`.
    source : vertex or sequence of vertices, optional
        Where the paths start. By default every vertex is a source, so each distance is the least
        from any vertex.
    longest : bool, default False
        As in `solve`.
    reverse : bool, default False
        As in `solve`.
    **options
        The common options of `solve`: `device`, `method`, `seed`, `tolerance`, `threads`,
        `progress` and `fallback`.

    Raises
    ------
    NegativeCycleError
        If there is a negative cycle anywhere in the graph. With `longest`, this class refuses
        positive cycles instead, with `PositiveCycleError`.
    GraphError
        If the graph or a source is not valid.

    See Also
    --------
    Solver : Answer many queries on a graph that does not change.

    Notes
    -----
    **Time.** Making the solver takes near-linear time. A change takes time in proportion to the
    vertices whose distances change, and their arcs. Small changes are repaired on the CPU. A large
    one takes a full search on `device`, and costs a few times as much as `solve`.

    **Weights** keep the type of the graph that you start from, with its limits and tolerance:

    - In a graph of integers, a new weight must be a whole number, and cannot be `inf`.
    - In a graph of floats it may be `inf`, which means no arc but keeps the id. In a graph of
      `float32` it is rounded to `float32`.
    - `Graph.from_arcs([], [], [], n=n)` is an empty graph of integers. For floats, give
      `numpy.zeros(0)` as its weights.
    - Each distance is the sum along its present path, so no number of changes makes it drift.
    - Floats that are all whole have no tolerance. Removing the last fraction is therefore refused
      if the tolerance was excusing a cycle.

    **Threads** may share a solver. Their calls take turns, and they share its pushes. A `fork`
    waits up to a second for another thread's call to end. If that call takes longer, the child's
    copy of the solver raises `RuntimeError` when it is used.

    Examples
    --------
    >>> import gpusssp
    >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
    >>> shortcut = live.add_arc("A", "C", 2)
    >>> live.distance("C")
    2
    >>> live.add_arc("C", "A", -5)
    Traceback (most recent call last):
    gpusssp.NegativeCycleError: ...
    >>> live.remove_arcs(shortcut)
    >>> live.distance("C")
    3
    """

    def __init__(
        self,
        graph: object,
        source: object = None,
        *,
        longest: bool = False,
        reverse: bool = False,
        **options: Unpack[CommonOptions],
    ) -> None:
        settings = options_from({**options, "longest": longest, "reverse": reverse}, may_flip=True)
        # The handle holds the arcs as a search sees them. Each call translates them.
        checked = oriented_graph(check(accept(graph)), settings)
        dtype = checked._arcs.weights.dtype
        self._weight_type: type[np.generic] = dtype.type if dtype.kind == "f" else np.int64
        default = default_tolerance(dtype) if dtype.kind == "f" else 0.0
        self._tolerance = (
            default if settings.tolerance is None or not default else float(settings.tolerance)
        )
        self._options = settings._replace(tolerance=self._tolerance)
        self._sources = None if source is None else source_numbers(checked, source)
        self._names = GrowingNames(checked._names, checked.n)
        self._output_device = checked._output_device
        self._device, self._stats = "cpu", Stats()  # these describe the full searches
        self._lock = threading.RLock()
        guard(self, _FORKED_IN_USE)
        self._committed: Checkpoint = 0, None
        # This is the checkpoint at which the latest change began.
        self._change_start: Checkpoint = self._committed
        self._handle = from_graph(checked, self._sources, self._tolerance)
        inputs.check_ranges(self._handle, self._weight_type, checked.n)
        self._recompute(changes.SOLVE_FROM_SCRATCH, checked._undirected)
        self._handle.state.journal_length = 0
        # These arcs only reserve their ids, and no longer have their real tails and heads.
        if checked._arcs.absent is not None:
            self.remove_arcs(checked._arcs.absent)

    def add_arc(self, tail: object, head: object, weight: float) -> int:
        """Add an arc, and update the paths.

        Parameters
        ----------
        tail : vertex
            Where the arc starts.
        head : vertex
            Where the arc ends.
        weight : int or float
            The arc's weight. It must be a whole number if the graph's weights are integers.

        Returns
        -------
        int
            The id of the new arc. Ids continue from those of the graph, and are never reused,
            except after `pop`.

        Raises
        ------
        NegativeCycleError
            If the arc would close a negative cycle. The cycle shows the arc under the next id,
            which is not used up.
        GraphError
            If a vertex or the weight is not valid.

        Notes
        -----
        This runs Dijkstra's algorithm from `head`, over the vertices that come nearer.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.add_arc("A", "C", 1), live.distance("C")
        (2, 1)
        """
        return self._transaction(self._add_arc, tail, head, weight)

    def add_vertex(self, name: object = None) -> int:
        """Add a vertex that has no arcs yet.

        Parameters
        ----------
        name : object, optional
            The vertex's label. Its text becomes the vertex's name. Once any vertex has a name,
            those without one are named by their numbers.

        Returns
        -------
        int
            The number of the new vertex.

        Raises
        ------
        GraphError
            If another vertex has that name.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.add_vertex("D"), live.distance("D")
        (3, inf)
        """
        return self._transaction(self._add_vertex, name)

    def set_weights(self, arcs: object, weights: object) -> None:
        """Change the weights of one arc or many, and update the paths.

        The weights change together, so only the final graph must be free of negative cycles.

        Parameters
        ----------
        arcs : int or sequence of int
            The ids of the arcs. Each may appear only once.
        weights : number or sequence of numbers
            A weight for each arc, or one for them all.

        Raises
        ------
        NegativeCycleError
            If the change would make a negative cycle.
        GraphError
            If an arc does not exist or is given twice, or if a weight is not valid.

        Notes
        -----
        The time follows the number of vertices whose distances change. Changing every weight at
        once costs several times as much as a fresh `solve`.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.set_weights([0, 1], [10, -3])
        >>> live.distance("C")
        7
        """
        self._transaction(self._set_weights, arcs, weights)

    def remove_arcs(self, arcs: object) -> None:
        """Remove one arc or many, and update the paths.

        Parameters
        ----------
        arcs : int or sequence of int
            The ids of the arcs. The other arcs keep their ids.

        Raises
        ------
        GraphError
            If an arc does not exist or is given twice.

        Notes
        -----
        This runs Dijkstra's algorithm over the vertices whose paths used these arcs.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.remove_arcs(1)
        >>> live.distance("C")
        inf
        """
        self._transaction(self._remove_arcs, arcs)

    def push(self) -> None:
        """Remember the present graph, so that `pop` can return to it.

        Pushes may be nested, and a pickle keeps the open ones. A push takes constant time. While it
        is open, the solver keeps a record of all that changes.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.push()
        >>> live.set_weights(0, 10)
        >>> live.distance("C")
        9
        >>> live.pop()
        >>> live.distance("C")
        3
        """
        self._transaction(self._push)

    def pop(self) -> None:
        """Undo all changes since the last `push`.

        Raises
        ------
        ValueError
            If no `push` is open.

        Notes
        -----
        This needs no search. Its time is in proportion to what has changed since the `push`.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.push()
        >>> live.remove_arcs([0, 1])
        >>> live.pop()
        >>> live.distance("C")
        3
        """
        self._transaction(self._pop)

    def distance(self, v: object) -> int | float:
        """Return the present distance to one vertex, in constant time.

        Parameters
        ----------
        v : vertex
            The vertex, by its number, name or label.

        Returns
        -------
        int or float
            The distance. If no source reaches the vertex it is `inf`, or `-inf` with `longest`.

        Raises
        ------
        GraphError
            If there is no such vertex.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.distance("C")
        3
        """
        with self._lock:
            graph, state = self._rolled_back()[:2]
            distances = graph.nodes[snapshots.distance_field(self._handle)]
            distance = distances.item(self._names.vertex(v, state.n), -1)
        if distance == UNREACHABLE and self._weight_type is np.int64:
            distance = math.inf
        return 0 - distance if self._options.longest else distance

    def paths(self) -> ShortestPaths:
        """Return a copy of the present distances and paths, in linear time.

        Returns
        -------
        ShortestPaths
            Its `arcs` are your arc ids. Its `stats` count all of the solver's work so far, and its
            `device` is that of the last full search. Its arrays are CuPy's if the graph's were.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.paths().path("C", names=True)
        ['A', 'B', 'C']
        """
        with self._lock:
            state = self._rolled_back().state
            distances, *tree = snapshots.result_tree(self._handle)
            distances = negated_distances(distances) if self._options.longest else distances
            distances, predecessors, arcs = self._on_output_device(distances, *tree)
            stats = _sum_of_stats(self._stats, Stats(state.scanned))
            sources = np.arange(state.n) if self._sources is None else self._sources
            return ShortestPaths(
                distances,
                predecessors,
                arcs,
                self._device,
                stats,
                _sources=sources,
                _names=self._names.for_result(state.n),
                _tolerance=self._current_tolerance(),
                _longest=self._options.longest,
                _reverse=self._options.reverse,
            )

    @property
    def potentials(self) -> NumberArray:
        """An array `p` with `w + p[u] - p[v] >= 0` on every arc from `u` to `v` of weight `w`.

        With `longest`, that sum is at most 0 instead. The array is a copy, which takes linear time.
        It is CuPy's if the graph's arrays were.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.potentials.tolist()
        [0, 0, -1]
        """
        with self._lock:
            potential = snapshots.potential(self._rolled_back())
            return self._on_output_device(oriented_potential(potential, self._options))[0]

    def graph(self) -> Graph:
        """Return a copy of the present graph, in linear time.

        Returns
        -------
        Graph
            The arcs that are left, in the order of their ids. They are numbered afresh, so after a
            removal their ids differ from the solver's.

        Examples
        --------
        >>> import gpusssp
        >>> live = gpusssp.IncrementalSolver([("A", "B", 4), ("B", "C", -1)], "A")
        >>> live.remove_arcs(0)
        >>> live.graph()
        Graph(n=3, m=1, named)
        """
        with self._lock:
            n = self._rolled_back().state.n
            tails, heads, weights = snapshots.current_arcs(self._handle)
            tails, heads = oriented_ends(tails, heads, self._options)
            weights = oriented_weights(weights, self._options)
            arcs = self._on_output_device(
                tails, heads, weights.astype(self._weight_type, copy=False)
            )
            return Graph.from_arcs(*arcs, n=n, names=self._names.for_result(n))

    def _rolled_back(self) -> GraphHandle:
        """Undo whatever has not been committed, and return the handle."""
        if self._handle.state.journal_length > self._committed[0]:
            self._handle.call(undo, self._committed[0])
        return self._handle

    def _transaction(self, change: Callable[..., T], *arguments: Any) -> T:
        """Return `change(*arguments)`, and commit it only if it raises no exception."""
        before = None
        try:
            with self._lock:
                handle, pushed = self._rolled_back(), self._committed[1]
                state = handle.state
                if pushed is None:  # no `push` is open, so the old entries are no longer needed
                    state.journal_length = 0
                before = self._committed = self._change_start = state.journal_length, pushed
                if pushed is None and state.arc_count + state.n < handle.shrink_below:
                    self._handle = compacted(handle)
                result = change(*arguments)
                # `push` and `pop` set the checkpoint themselves.
                if self._committed is before:
                    self._committed = self._handle.state.journal_length, pushed
            return result
        except BaseException:
            with self._lock:  # Ctrl-C may have arrived just after the commit
                if self._change_start is before:
                    self._committed = before
            raise

    def _push(self) -> None:
        self._committed = self._committed[0], self._committed

    def _pop(self) -> None:
        if self._committed[1] is None:
            raise ValueError("there is nothing to pop: no push() is open")
        self._committed = self._committed[1]

    def _add_arc(self, tail: Any, head: Any, weight: Any) -> int:
        state, weight_type = self._handle.state, self._weight_type
        n, arc = state.n, state.id_count
        are_numbers = type(tail) is type(head) is int and 0 <= tail < n and 0 <= head < n
        if not are_numbers or self._names.has_labels:
            tail, head = self._names.vertex(tail, n), self._names.vertex(head, n)
        if type(weight) is int and weight_type is np.int64:
            is_valid = n * abs(weight) < INTEGER_RANGE
        else:
            is_valid = (
                type(weight) is float
                and weight_type is np.float64
                and n * abs(weight) < FLOAT_RANGE
            )
        if not is_valid:
            weight = inputs.arc_weight(weight, arc, weight_type, n)
        if self._options.reverse:
            tail, head = head, tail
        if self._options.longest and weight != math.inf:
            weight = 0 - weight
        self._run_kernel(changes.add_arc, tail, head, weight)
        return arc

    def _add_vertex(self, name: object) -> int:
        n = self._handle.state.n
        check_size(n + 1, 0)
        self._names.add(name, n)
        inputs.check_room_for_vertex(self._handle, self._weight_type)
        self._run_kernel(changes.add_vertex)
        return n

    def _set_weights(self, arcs: object, weights: object) -> None:
        ids = inputs.arc_ids(arcs, self._handle)
        checked = inputs.arc_weights(weights, ids, self._weight_type, self._handle.state.n)
        self._apply_weights(ids, oriented_weights(checked, self._options), remove=False)

    def _remove_arcs(self, arcs: object) -> None:
        ids = inputs.arc_ids(arcs, self._handle)
        no_arc = UNREACHABLE if self._weight_type is np.int64 else math.inf
        self._apply_weights(ids, np.full(len(ids), no_arc, self._handle.number_type), remove=True)

    def _apply_weights(self, ids: HostArray, weights: HostArray, remove: bool) -> None:
        entries = self._handle.state.journal_length + (2 if remove else 1) * len(ids)
        if entries > len(self._handle.graph.journal):
            self._handle = with_room(self._handle, entries)
        self._run_kernel(changes.set_weights, ids, weights, remove)

    def _run_kernel(self, kernel: Callable[..., int], *arguments: Any) -> None:
        """Apply a change with a kernel, and then do whatever its status asks for."""
        # Each turn enlarges an array, and the budget bounds what a change can write.
        while (status := self._handle.call(kernel, *arguments)) == changes.MAKE_ROOM:
            self._handle = enlarged(self._rolled_back())
        if status == changes.CYCLE_FOUND:
            cycle = snapshots.listed_cycle(self._handle, self._tolerance)
            if cycle is not None:
                raise self._cycle_error(cycle, "cpu")
            status = changes.SOLVE_FROM_SCRATCH
        if status:
            self._recompute(status)

    def _recompute(self, status: int, undirected: bool = False) -> None:
        """Run a full search and install its trees, or raise if it finds a negative cycle."""
        committed, length = self._committed, self._handle.state.journal_length
        recomputed = recompute(
            self._handle, status, self._sources, self._options, self._output_device
        )
        if self._committed is not committed or self._handle.state.journal_length != length:
            raise RuntimeError(
                "the solver was used during a change, so the change has been undone. "
                "Do not call the solver from its progress callback"
            )
        if recomputed.cycle is not None:
            raise self._cycle_error(recomputed.cycle, recomputed.device, undirected)
        self._handle = with_room_for(self._handle, recomputed)
        # Each turn doubles the journal and the heap. The budget of refining bounds their size.
        while not install_trees(self._handle, recomputed):
            self._handle.call(undo, length)
            self._handle = with_room(self._handle, 2 * len(self._handle.graph.journal))
        self._device, self._stats = recomputed.device, _sum_of_stats(self._stats, recomputed.stats)

    def _cycle_error(self, slots: HostArray, device: str, undirected: bool = False) -> Exception:
        names = self._names.for_vertices(
            self._handle.graph.arcs["tail"][slots], self._handle.state.n
        )
        cycle = snapshots.build_negative_cycle(
            self._handle, slots, names, self._current_tolerance(), device
        )
        return cycle_error(oriented_cycle(cycle, self._options), undirected)

    def _current_tolerance(self) -> float:
        """Return the tolerance that applies now, which is zero while all weights are whole."""
        return self._tolerance if self._handle.state.inexact_count else 0.0

    def _on_output_device(self, *arrays: HostArray) -> list[Array]:
        counters = Counters()
        moved = to_output_device(counters, self._output_device, *arrays)
        report_transfer_error(counters, self._options)
        return moved

    _SCHEMA = Schema(
        "IncrementalSolver",
        weight_type="_weight_type",
        sources="_sources",
        device="_device",
        output_device="_output_device",
        options=("_options", OPTIONS),
        stats=("_stats", STATS),
    )

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            contents = {
                name: array.copy() for name, array in self._rolled_back().contents().items()
            }
            pushes, pushed = [], self._committed[1]
            while pushed is not None:
                pushes.append(pushed[0])
                pushed = pushed[1]
            return self._SCHEMA.save(self) | {
                "contents": contents,
                "pushes": pushes[::-1],
                "names": self._names.stored(self._handle.state.n),
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = self._SCHEMA.restore(self, state)
        self._handle = from_pickle(state["contents"], state.get("compute_ranks", False))
        self._lock = threading.RLock()
        guard(self, _FORKED_IN_USE)
        self._names = GrowingNames.loaded(state["names"])
        self._tolerance = state["options"]["tolerance"]
        pushed: Checkpoint | None = None
        for length in state["pushes"]:
            pushed = length, pushed
        self._committed = self._change_start = self._handle.state.journal_length, pushed

    def __repr__(self) -> str:
        with self._lock:
            state = self._rolled_back().state
            return f"IncrementalSolver(n={state.n}, m={state.arc_count})"


def _sum_of_stats(one: Stats, other: Stats) -> Stats:
    return Stats(*map(operator.add, dataclasses.astuple(one), dataclasses.astuple(other)))
