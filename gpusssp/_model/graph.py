"""`Graph`, and the first two steps of every public function.

`accept` recognizes the form of the caller's graph and takes its arrays as they are. `check`
validates those arrays and returns a `Graph`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.devices.arrays import Array, HostArray, arc_tails, gpu_of, on_device_of, to_host
from .._base.devices.dlpack import from_dlpack, rounded_like
from .._base.devices.gpus import OUT_OF_MEMORY, caused_by, on_gpu, wait_for_gpu
from .._base.errors import DeviceError
from .array_types import IndexArray, NumberArray
from .forms import unpack_graph, unpack_rates
from .forms.arrays import unpack_arcs
from .forms.dense import unpack_dense
from .forms.labelling import labelled_by_axes, labelled_by_cells
from .forms.libraries import is_table, unpack_networkx
from .forms.table_reader import table_reader
from .lags import unpack_lags
from .pickling.schema import NAMES, TASKS, PickledBySchema, Schema, record_codec
from .rates import as_rates, check_fee
from .tasks import TaskList
from .unchecked import UncheckedGraph, listed
from .validation import Arcs, checked_arcs
from .vertices import vertex_number
from .vertices.names import Names, visible

_ARCS = record_codec(
    Arcs,
    n="n",
    indptr="indptr",
    tails="tails",
    heads="heads",
    weights="weights",
    min_weight="lightest",
    max_weight="heaviest",
    absent="absent",
)


class Graph(PickledBySchema):
    """A directed graph with weights, which has been checked and cannot change.

    An *arc* is a directed edge, which leads from its *tail* to its *head*. Every call that takes a
    graph also takes the forms below directly. Making a `Graph` first saves converting and checking
    the input at each call.

    Parameters
    ----------
    csr : sparse matrix, table, list of arcs or graph of another library
        The graph, which is copied. It may have any of these forms:

        - A SciPy or CuPy sparse array or matrix. A stored zero is an arc, except in the DIA format,
          which cannot tell it from padding.
        - A square PyTorch sparse tensor in the layout CSR, CSC or COO, with an arc for each stored
          entry. Batched, hybrid and block tensors are refused.
        - The tuple `(data, indices, indptr)` of lists or arrays, of any integer or float type.
          CuPy's sparse matrices hold no integers, so use this form for exact results on a GPU.
        - A pandas or Polars DataFrame or an Arrow table, as in `from_table`.
        - A list of `(tail, head, weight)` tuples, or a dict `{tail: {head: weight}}`.
        - A NetworkX graph, as in `from_networkx`.
        - An igraph or rustworkx graph. The weight is the attribute `weight`, or a payload that is a
          number. igraph's attribute `name` gives the names.

        A dense array or a list of lists is refused, because its zeros are ambiguous. Use
        `from_dense` for those.

    Raises
    ------
    GraphError
        If the input is not a valid graph. The message names the arc at fault.

    Warns
    -----
    InputWarning
        If the input could mean something else. For example, an entry that an uncoalesced tensor
        stores twice makes two parallel arcs. Pass `tensor.coalesce()` for their sum.

    See Also
    --------
    read_graph : Read a graph from a file.

    Notes
    -----
    Making a graph takes about linear time. It may have up to a billion vertices and two billion
    arcs.

    **Vertices** are numbered from 0 to `n - 1`, and may also have `names` and `labels`. In a table,
    list or dict of `m` arcs, the ids are vertex numbers if all of them are integers from 0 to
    `2 * m + 1024`. Otherwise they are names. `vertex` gives the rules by which every call reads a
    vertex.

    **An arc id** is the arc's position in your input. In an undirected graph, the reverse arcs
    follow all the given ones. Parallel arcs and loops are kept, and are never summed.

    **Weights** are integers or floats, within the limits that `solve` states. A weight of `inf`
    means that there is no arc, but it keeps its id. In a list, table or file, integers beside an
    `inf` stay integers if `float64` would round one of them. `arcs` then shows each `inf` as a loop
    of weight zero.

    **PyTorch tensors** serve wherever NumPy or CuPy arrays do. The results are NumPy arrays, or
    CuPy arrays for tensors on a GPU, and carry no gradient. `bfloat16`, `float16` and 8-bit floats
    are read as `float32`.

    Examples
    --------
    >>> import gpusssp
    >>> graph = gpusssp.Graph([("A", "B", 4), ("B", "C", -1)])
    >>> graph, graph.vertex("C")
    (Graph(n=3, m=2, named), 2)
    """

    _arcs: Arcs
    _names: Names | None = None
    _undirected = False  # If it is set, each edge is stored as two arcs.
    _default_source = 0
    # In a graph of exchange rates, the weights include a margin that hides any smaller gain.
    _least_gain = 0.0
    _tasks: TaskList | None = None  # This is set if the graph was read from a task list.
    _placed: Any = None  # The solver's form of this graph, cached for the next call.
    # If the arrays were moved to the host, this is the GPU that held them.
    _source_gpu: int | None = None

    _SCHEMA = Schema(
        "Graph",
        arcs=("_arcs", _ARCS),
        names=("_names", NAMES),
        undirected="_undirected",
        default_source="_default_source",
        min_gain="_least_gain",
        tasks=("_tasks", TASKS),
    )
    _NOT_PICKLED = frozenset({"_placed", "_source_gpu"})

    def __init__(self, csr: object) -> None:
        vars(self).update(vars(check(accept(csr), copy=True)))

    @classmethod
    def from_arcs(
        cls,
        tails: object,
        heads: object,
        weights: object,
        *,
        n: int | None = None,
        names: Iterable[object] | None = None,
    ) -> Graph:
        """Make a graph from arrays of tails, heads and weights.

        Arc `i` leads from `tails[i]` to `heads[i]`, and weighs `weights[i]`. The arrays are copied.

        Parameters
        ----------
        tails : array or sequence
            Where each arc starts, as vertex numbers or as names.
        heads : array or sequence
            Where each arc ends, in the same form.
        weights : array or sequence
            Integers or floats. A weight of `inf` means that there is no arc.
        n : int, optional
            The number of vertices. Give it if the last vertices have no arcs and no names.
        names : iterable, optional
            An object for each vertex. It becomes the vertex's label, and its text becomes the name.

        Returns
        -------
        Graph
            The graph, on the device that holds the arrays.

        Raises
        ------
        GraphError
            If the lengths differ, or a vertex or a weight is not valid.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Graph.from_arcs([0, 1], [1, 2], [4, -1], n=4)
        Graph(n=4, m=2)
        >>> gpusssp.Graph.from_arcs(["A", "B"], ["B", "C"], [4, -1]).names
        ['A', 'B', 'C']
        """
        return check(unpack_arcs(tails, heads, weights, n, names), copy=True)

    @classmethod
    def from_dense(cls, matrix: Any, *, missing: float | None = math.inf) -> Graph:
        """Make a graph from a dense adjacency matrix.

        Parameters
        ----------
        matrix : array, list of lists or DataFrame
            The entry `matrix[u, v]` is the weight of the arc from `u` to `v`.
        missing : float or None, default inf
            The value that stands for no arc. With `None`, every entry is an arc, although one that
            weighs `inf` is never used. Masked entries are not arcs in either case.

        Returns
        -------
        Graph
            The graph, with an arc for each other entry.

        Raises
        ------
        GraphError
            If the matrix is not square, or a weight is not valid.

        Notes
        -----
        This takes time in proportion to the number of entries.

        A DataFrame's rows and columns are matched by the text of their labels. The vertices are the
        rows in order, and then the other columns. The labels become the names, unless they are
        pandas' defaults. A last row or column of totals is skipped. A square frame whose axes share
        no label is read by position.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Graph.from_dense([[0, 4], [-1, 0]], missing=0)
        Graph(n=2, m=2)
        """
        missing = rounded_like(matrix, missing)
        graph = check(labelled_by_axes(unpack_dense(matrix, missing), matrix))
        wait_for_gpu(gpu_of(graph._arcs.heads))
        return graph

    @classmethod
    def from_networkx(cls, G: Any, *, weight: str | Callable[..., Any] | None = "weight") -> Graph:
        """Make a graph from the edges of a NetworkX graph, in their order.

        Parameters
        ----------
        G : networkx.Graph
            Any kind of NetworkX graph. An undirected edge gives an arc in each direction.
        weight : str, callable or None, default "weight"
            The edge attribute that holds the weight. An edge without it weighs 1. It may also be a
            function that is given `(u, v, data)` for one edge. If that returns `None`, the edge is
            not an arc, but keeps its id. With `weight=None`, every edge weighs 1.

        Returns
        -------
        Graph
            Its `labels` are the nodes, and its `names` are `str(node)`. Nodes that are exactly the
            integers from 0 to `n - 1` keep their numbers. Other nodes are numbered in the order of
            `G`.

        Raises
        ------
        GraphError
            If `G` is not a NetworkX graph, or a weight is not valid.

        Warns
        -----
        InputWarning
            If an edge lacks the attribute while others have it, or while the edges hold other
            numbers.

        Examples
        --------
        >>> import gpusssp
        >>> import networkx as nx
        >>> streets = nx.DiGraph([((0, 0), (0, 1), {"minutes": 5})])
        >>> graph = gpusssp.Graph.from_networkx(streets, weight="minutes")
        >>> gpusssp.solve(graph, "(0, 0)").path((0, 1), labels=True)
        [(0, 0), (0, 1)]
        """
        return check(unpack_networkx(G, weight))

    @classmethod
    def from_table(
        cls, table: Any, *, columns: Sequence[str | int] | None = None, undirected: bool = False
    ) -> Graph:
        """Make a graph with an arc for each row of a table.

        Parameters
        ----------
        table : pandas or Polars DataFrame, or Arrow table
            The edge list.
        columns : sequence of str or int, optional
            The columns of the tail, the head and the weight, by name or by number from 0. By
            default they are chosen by their headings, as `read_graph` chooses them.
        undirected : bool, default False
            Add the reverse of each arc, after all the given arcs.

        Returns
        -------
        Graph
            The graph, whose arc ids are the positions of the rows.

        Raises
        ------
        GraphError
            If a column is missing, or a cell is not valid. The message names it.

        Warns
        -----
        InputWarning
            If the table could mean something else. The message names the option that settles it.

        Examples
        --------
        >>> import gpusssp
        >>> import pandas as pd
        >>> table = pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "kwh": [4, -1]})
        >>> graph = gpusssp.Graph.from_table(table, columns=["from", "to", "kwh"])
        >>> gpusssp.solve(graph, "A").distance("C")
        3
        """
        unchecked = table_reader().read_table(
            _with_host_columns(table), columns=columns, undirected=undirected
        )
        return check(labelled_by_cells(unchecked, table), copy=True)

    @classmethod
    def from_tasks(
        cls,
        table: Any,
        *,
        columns: Sequence[str | int] | None = None,
        hours_per_day: float | None = None,
    ) -> Graph:
        """Make the graph of a task list, for `schedule` and `schedule_scenarios`.

        Parameters
        ----------
        table : DataFrame, Arrow table or dict of columns
            A row for each task, with its id, its duration and its predecessors. Columns of task
            names, `Outline Level` and `Active` are used too.
        columns : sequence of str or int, optional
            The columns of the id, the duration and the predecessors. By default they are chosen by
            their headings.
        hours_per_day : float, optional
            The length of a working day. With it, minutes, hours, days and weeks of five days may be
            mixed, and the weights are in days. Without it, all durations must have the same unit.

        Returns
        -------
        Graph
            Its first vertices are the starts of the rows, and its last vertex is `"(end)"`. Each
            arc weighs the least time between two starts. Summary rows may add vertices in between.

        Raises
        ------
        GraphError
            If a predecessor is unknown, a duration is not valid, or units are mixed without
            `hours_per_day`.

        Warns
        -----
        InputWarning
            If a duration is empty, which makes the task a milestone. Also if a column that is not
            applied would matter, such as a calendar or a date constraint.

        Notes
        -----
        Predecessors are written as in planning tools, with commas or semicolons between them:

        - `3` or `3FS`: this task starts when task 3 has finished.
        - `3SS`, `3FF` and `3SF`: start to start, finish to finish, and start to finish.
        - `3FS+2` adds a lag. In `3FS-75%`, the lag is a share of the duration of task 3.

        A row with deeper rows beneath it in `Outline Level` is a summary. Its links apply to every
        task beneath it, and its own duration is ignored. A task whose `Active` is `No` takes no
        time, and its links are ignored.

        Examples
        --------
        >>> import gpusssp
        >>> table = {"id": ["a", "b"], "days": [4, 2], "after": ["", "aFS-25%"]}
        >>> tasks = gpusssp.Graph.from_tasks(table)
        >>> tasks.names, gpusssp.schedule(tasks).earliest.tolist()
        (['a', 'b', '(end)'], [0, 3, 5])
        """
        options = {"format": "tasks", "columns": columns, "hours_per_day": hours_per_day}
        return check(table_reader().read_table(_with_host_columns(table), **options))

    @classmethod
    def from_lags(cls, table: Any) -> Graph:
        """Make the graph of the rules `least <= start[after] - start[before] <= most`.

        Such rules are also called difference constraints, or a simple temporal network.

        Parameters
        ----------
        table : list of tuples, DataFrame, Arrow table or dict of columns
            Rows of `(before, after, least, most)`. An empty, `None` or infinite bound means that
            there is no bound. A header like `from, to, min, max` may give the columns in another
            order.

        Returns
        -------
        Graph
            For each row, it has an arc from `before` to `after` that weighs `least`, and an arc
            back that weighs `-most`. Use it with `schedule`, or with a solver and `longest=True`.

        Raises
        ------
        GraphError
            If a row or a bound is not valid.

        Examples
        --------
        >>> import gpusssp
        >>> lags = gpusssp.Graph.from_lags([("dig", "pour", 4, 6), ("pour", "frame", 7, None)])
        >>> lags.arcs()[2].tolist(), gpusssp.schedule(lags).earliest.tolist()
        ([4, -6, 7], [0, 4, 11])
        """
        is_rows = isinstance(table, Iterable) and not isinstance(table, Mapping | str)
        if is_rows and not is_table(table):
            table = table.tolist() if hasattr(table, "tolist") else list(table)
            if not (table and isinstance(table[0], Mapping)):
                return check(unpack_lags(table))
        return check(labelled_by_cells(table_reader().read_lags(_with_host_columns(table)), table))

    @classmethod
    def from_rates(cls, rates: Any, *, fee: float = 0.0) -> Graph:
        """Make a graph of exchange rates, in which an arbitrage is a negative cycle.

        Parameters
        ----------
        rates : graph or square matrix
            Each number says how much of the head one unit of the tail buys. A zero, NaN or empty
            rate means that there is no market. A DataFrame is a matrix if its rows and columns
            share labels.
        fee : float, default 0
            The share that each trade costs, such as 0.001 for 0.1%.

        Returns
        -------
        Graph
            Each arc weighs `-log(rate * (1 - fee))`.

        Raises
        ------
        GraphError
            If a rate is negative.
        ValueError
            If `fee` is not at least 0 and below 1.

        Notes
        -----
        The way back along an undirected edge has the reciprocal rate. A table's row with a bid and
        an ask gives two arcs: from base to quote at the bid, and from quote to base at `1 / ask`.

        Rounding never makes a gain. A cycle counts only if it gains more than 1e-12, or 1e-6 for
        `float32`. To ensure that, each weight includes a margin of half that amount.

        Examples
        --------
        >>> import gpusssp
        >>> market = gpusssp.Graph.from_rates([("USD", "EUR", 0.9), ("EUR", "USD", 1.2)], fee=0.001)
        >>> gpusssp.find_negative_cycle(market).names
        ['USD', 'EUR']
        """
        check_fee(fee)
        if isinstance(rates, Graph):
            unchecked = listed(*rates.arcs(), rates.n, rates._names)
        else:
            unchecked = unpack_rates(rates)
        return check(as_rates(unchecked, fee), copy=True)

    @property
    def n(self) -> int:
        """The number of vertices.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Graph([("A", "B", 4), ("B", "C", -1)]).n
        3
        """
        return self._arcs.n

    @property
    def m(self) -> int:
        """The number of arcs. An undirected edge counts as two, unless it is a loop.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Graph([("A", "B", 4), ("B", "C", -1)]).m
        2
        """
        return len(self._arcs.heads)

    @property
    def names(self) -> Sequence[str] | None:
        """The name of each vertex, as a sequence of `str`, or `None` if there are no names.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Graph([("A", "B", 4), ("B", "C", -1)]).names
        ['A', 'B', 'C']
        """
        return visible(self._names)

    @property
    def labels(self) -> Sequence[Any] | None:
        """Your own object for each vertex, such as a NetworkX node, as a read-only list.

        `ShortestPaths.path(v, labels=True)` returns these objects, so a path can go straight back
        into NetworkX or OSMnx. The labels depend on where the graph came from:

        - NetworkX: the nodes.
        - igraph: the attribute `name`.
        - rustworkx: the nodes' payloads. Such a graph has no names.
        - A table, list or dict: the ids, unless they serve as vertex numbers.
        - `from_dense` with a DataFrame: the labels of its rows and columns.
        - `from_arcs` with `names`, or `IncrementalSolver.add_vertex`: the objects that you gave.
        - A file or a task list: the names.

        If the graph has neither objects nor names, this is `None`.

        Notes
        -----
        Labels survive pickling. If one of them cannot be pickled, or its class is missing where the
        pickle is loaded, the graph or result still opens. Its names then take the place of all the
        labels.

        Examples
        --------
        >>> import gpusssp
        >>> streets = gpusssp.Graph([(9001, 4350, 5), (4350, 7212, 7)])
        >>> streets.labels, streets.names
        ([4350, 7212, 9001], ['4350', '7212', '9001'])
        """
        return None if self._names is None else self._names.labels

    def vertex(self, name: object) -> int:
        """Return the number of the vertex that has this number, name or label.

        Every call reads a vertex by the same rules as this method.

        Parameters
        ----------
        name : int, str or object
            An integer from 0 to `n - 1` is always a vertex number, even if it is also a label. So
            is a zero-dimensional array of any library, or a tensor, that holds one such integer. A
            `str` is a name. Any other object is looked up among the `labels`, and so is an integer
            outside that range.

        Returns
        -------
        int
            The vertex's number, which is its index in the arrays of a result.

        Raises
        ------
        GraphError
            If there is no such vertex.

        Warns
        -----
        InputWarning
            If an integer is a vertex number and also the label of a different vertex, as in a
            NetworkX graph with the nodes 1, 2 and 3. Pass `str(node)` to mean the label.

        Notes
        -----
        Where a call takes several vertices, pass a list, set, tuple, iterator, one-dimensional
        array or Series, or a tensor with one column of integers. A tuple of valid vertices means
        several vertices there, with a warning if the tuple is also a label.

        A mapping stands for its keys. If its values are numbers, they are starting totals for
        `solve`, `Solver.solve`, `Solver.route` and `shortest_walks`. Other calls ignore them, with
        a warning unless all are zero.

        Floats, bytes, tables, arrays of two or more dimensions, arrays with masked or missing
        entries, and boolean masks raise `GraphError`. For a mask, pass `numpy.flatnonzero(mask)`.

        Examples
        --------
        >>> import gpusssp
        >>> streets = gpusssp.Graph([(9001, 4350, 5), (4350, 7212, 7)])
        >>> streets.vertex(2), streets.vertex("9001"), streets.vertex(9001)
        (2, 2, 2)
        """
        return vertex_number(name, self.n, self._names)

    def arcs(self) -> tuple[IndexArray, IndexArray, NumberArray]:
        """Return copies of the graph's arrays, which are indexed by arc id.

        Returns
        -------
        tails : array of int
            The number of the vertex where each arc starts.
        heads : array of int
            The number of the vertex where each arc ends.
        weights : array
            The weight of each arc.

        Examples
        --------
        >>> import gpusssp
        >>> tails, heads, weights = gpusssp.Graph([("A", "B", 4), ("B", "C", -1)]).arcs()
        >>> tails.tolist(), heads.tolist(), weights.tolist()
        ([0, 1], [1, 2], [4, -1])
        """
        arcs = self._arcs

        def copies() -> tuple[Array, Array, Array]:
            tails = arc_tails(arcs.indptr, self.m) if arcs.tails is None else arcs.tails.copy()
            return tails, arcs.heads.copy(), arcs.weights.copy()

        return on_device_of(arcs.heads, copies)

    @property
    def _output_device(self) -> int | None:
        """The GPU on which the caller expects results, or `None` for the host."""
        return gpu_of(self._arcs.heads) if self._source_gpu is None else self._source_gpu

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        wait_for_gpu(self._output_device)

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, m={self.m}{'' if self.names is None else ', named'})"


def _with_host_columns(table: Any) -> Any:
    """Convert the columns of a dict, which may be arrays of any library, to NumPy arrays."""
    if not isinstance(table, Mapping):
        return table
    return {header: to_host(from_dlpack(column)) for header, column in table.items()}


def accept(graph: object, threads: int | None = 1) -> Graph | UncheckedGraph:
    """Recognize any supported form of a graph, without checking or copying its arrays."""
    return graph if isinstance(graph, Graph) else unpack_graph(graph, threads)


def accept_plan(graph: object) -> Graph | UncheckedGraph:
    """Accept a graph to be scheduled. A table may then have lower and upper bounds on its lags."""
    return graph if isinstance(graph, Graph) else unpack_graph(graph, 1, expects_tasks=True)


def check(graph: Graph | UncheckedGraph, *, copy: bool = False) -> Graph:
    """Validate a graph on the device that holds it, or on the host if its GPU is out of memory.

    Kernels trust these checks. A graph that outlives the call must therefore be made with
    `copy=True`. The caller cannot change the copy, and it is ready for use on any CUDA stream.
    """
    if isinstance(graph, Graph):
        return graph
    gpu = graph.gpu
    if gpu is None:
        return _checked(graph, copy)
    try:
        return on_gpu(gpu, lambda: _checked(graph, copy))
    except DeviceError as error:
        if not caused_by(error, OUT_OF_MEMORY):
            raise
    return on_host(graph)


def _checked(unchecked: UncheckedGraph, copy: bool) -> Graph:
    arcs = unchecked.checked(*unchecked.arrays)
    if copy:
        arcs = arcs.with_each(lambda array: array.copy())
        wait_for_gpu(unchecked.gpu)
    graph = wrap(arcs, unchecked.names)
    if unchecked.first or unchecked.symmetric:
        graph._default_source, graph._undirected = unchecked.first, unchecked.symmetric
    if unchecked.two_way is False or unchecked.symmetric:
        graph._tasks = unchecked.tasks
        return graph
    return both_ways(graph, unchecked.two_way)


def on_host(graph: Graph | UncheckedGraph) -> Graph:
    """Move a graph to host memory. Its results still go to the device of the caller's arrays."""
    if isinstance(graph, UncheckedGraph):
        moved, output_device = check(graph.with_each(to_host), copy=True), graph.gpu
    else:
        moved = with_arcs(graph, graph._arcs.with_each(to_host))
        output_device = graph._output_device
    moved._source_gpu = output_device
    return moved


def wrap(arcs: Arcs, names: Names | None = None) -> Graph:
    """Return a graph that uses these arrays without copying them."""
    graph = object.__new__(Graph)
    graph._arcs, graph._names = arcs, names
    return graph


def with_arcs(graph: Graph, arcs: Arcs) -> Graph:
    """Return a graph with other arcs, but with the same names and all other attributes."""
    changed = wrap(arcs)
    vars(changed).update(vars(graph), _arcs=arcs, _placed=None)
    return changed


def both_ways(graph: Graph, among: bool | HostArray = True) -> Graph:
    """Return the graph with a reversed copy of each arc appended, except for self-loops.

    If `among` is a mask, only the arcs that it selects are reversed.
    """
    tails, heads, weights = graph.arcs()
    absent: HostArray = np.zeros(graph.m, np.bool_)
    if graph._arcs.absent is not None:
        absent[graph._arcs.absent] = True
    # An absent arc is stored as a self-loop, but its reverse must still take up an arc id.
    mirrored = ((tails != heads) | absent) & among
    pairs = (tails, heads), (heads, tails), (weights, weights), (absent, absent)
    tails, heads, weights, absent = (np.concatenate([old, new[mirrored]]) for old, new in pairs)
    arcs = checked_arcs(tails, heads, weights, graph.n)
    doubled = with_arcs(
        graph, arcs._replace(absent=np.flatnonzero(absent) if absent.any() else None)
    )
    doubled._undirected = True
    return doubled
