"""Allocates the arrays of a `DynamicGraph`, and grows or shrinks them with the number of arcs.

Resizing never changes an existing graph. It returns a new handle, which replaces the old one in a
single assignment that Ctrl-C cannot interrupt.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.errors import GraphError
from ..._base.limits import INTEGER_RANGE, MAX_ARCS
from ..._jit.arrays import sort_by_key
from ..._jit.compiler import specialised
from ..._jit.heap import new_heap
from ..._model.graph import Graph
from .kernels.bulk import attach_all, count_all_crossings, fill_csr
from .kernels.double_double import ROUNDING_MARGIN
from .kernels.dynamic_graph import NONE, DynamicGraph, State, record_types
from .kernels.ties import is_shallow, rank_all

# A repair's scans miss the cache, so each costs several times as much as a scan in a full search.
BUDGET_DIVISOR = 12  # a repair's budget is one pass over the graph divided by this
MIN_BUDGET = 60_000  # this many scans take about as long as the shortest full search
MAX_BUDGET = 2_000_000  # Ctrl-C may have to wait for three times this many scans
EXTRA_CAPACITY = 64  # extra items in each array, so that a small graph is seldom reallocated
# Compaction copies the slot of every id ever used. To pay for that, it waits until there is at
# least one slot for this many ids.
_IDS_PER_SLOT = 64
# Ranking a tree takes two passes over the arcs. A large tree skips them if it is so shallow that
# climbing to its root is cheap.
ALWAYS_RANK_UP_TO = 1 << 16  # vertices
_SHALLOW_DEPTH = 256

_compiled: dict[tuple[Any, type[np.generic]], Any] = {}


class GraphHandle(NamedTuple):
    """A `DynamicGraph`, with what Python needs to read it and call its kernels quickly."""

    graph: DynamicGraph
    state: State  # a view of `graph.state`
    number_type: type[np.generic]  # the type of the weights and labels
    shrink_below: int  # with fewer arcs plus vertices than this, the arrays should be compacted

    def call(self, kernel: Any, *arguments: Any) -> Any:
        """Return `kernel(graph, *arguments)`. The argument types must be the same in every call.

        This skips Numba's dispatch, which takes longer to find the graph's type than most changes
        take.
        """
        compiled = _compiled.get((kernel, self.number_type))
        if compiled is None:
            compiled = _compiled[kernel, self.number_type] = specialised(
                kernel, self.graph, *arguments
            )
        return compiled(self.graph, *arguments)

    def contents(self) -> dict[str, HostArray]:
        """Return views of the parts of the arrays that are in use."""
        state = self.state
        used = 1, state.slot_count, state.id_count, state.n, state.n, state.journal_length
        # The last two arrays, `limit_crossings` and `heap`, can be rebuilt from the others.
        arrays = zip(DynamicGraph._fields[:-2], used, strict=True)
        return {name: getattr(self.graph, name)[:length] for name, length in arrays}


class LiveArcs(NamedTuple):
    """The arcs that have not been removed, as CSR, and the slot of each."""

    indptr: HostArray
    heads: HostArray
    weights: HostArray
    slots: HostArray


def from_graph(initial: Graph, sources: HostArray | None, tolerance: float) -> GraphHandle:
    """Return a dynamic copy of the graph. Its trees are not solved yet."""
    tails, heads, weights = map(to_host, initial.arcs())
    floats = weights.dtype.kind == "f"
    types = record_types(np.float64 if floats else np.int64)
    order = sort_by_key(tails, initial.n)[1]
    arcs = np.zeros(initial.m, types["arcs"])
    arcs["tail"], arcs["head"], arcs["weight"] = tails[order], heads[order], weights[order]
    arcs["id"] = order
    vertices = np.zeros(initial.n, types["vertices"])
    if sources is not None:
        vertices["is_source"][sources] = True
    state = np.zeros(1, types["state"])
    state["n"], state["id_count"], state["labels_trusted"] = initial.n, initial.m, not floats
    state["default_rtol"] = tolerance + ROUNDING_MARGIN if floats else 0
    contents = {
        "state": state,
        "arcs": arcs,
        "slots": order,  # `attach_all` fills them in
        "vertices": vertices,
        "nodes": np.zeros((initial.n, 1 if sources is None else 2), types["nodes"]),
        "journal": np.zeros(0, types["journal"]),
    }
    return _with_arc_lists(contents)


def from_contents(contents: dict[str, HostArray]) -> GraphHandle:
    """Return a graph that holds a copy of `contents`, with room to grow."""
    types = record_types(contents["arcs"].dtype["weight"].type)
    capacity = {name: _capacity_for(len(array)) for name, array in contents.items()} | {"state": 1}
    capacity["journal"] += len(contents["vertices"]) // 4
    arrays = {name: _copy(contents[name], capacity[name], types[name]) for name in contents}
    return _new_handle(arrays)


def from_pickle(contents: dict[str, HostArray], compute_ranks: bool) -> GraphHandle:
    """Return a graph that holds a copy of pickled `contents`, with new ranks if asked."""
    handle = from_contents(contents)
    if compute_ranks:
        for tree in range(handle.graph.nodes.shape[1]):
            handle.graph.nodes["rank"][: handle.state.n, tree] = ranks_of(handle, tree)
    return handle


def ranks_of(handle: GraphHandle, tree: int) -> HostArray:
    """Compute the rank of each vertex in a tree, as `kernels/ties.py` defines it."""
    n = handle.state.n
    if n > ALWAYS_RANK_UP_TO and is_shallow(handle.graph, tree, _SHALLOW_DEPTH):
        return np.zeros(n)
    ranks, pending, lists = np.zeros(n), np.zeros(n, np.int32), np.empty((2, n), np.int32)
    rank_all(handle.graph, tree, ranks, pending, lists, np.empty(handle.state.slot_count, np.bool_))
    return ranks


def with_room(handle: GraphHandle, entries: int) -> GraphHandle:
    """Return the graph with room for one more arc and vertex, and `entries` journal entries."""
    contents, arrays = handle.contents(), handle.graph._asdict()
    for name, used in contents.items():
        wanted = entries if name == "journal" else len(used) + (name != "state")
        if len(arrays[name]) < wanted:
            arrays[name] = _copy(used, _capacity_for(wanted), used.dtype)
    return _new_handle(arrays)


def enlarged(handle: GraphHandle) -> GraphHandle:
    """Return the graph with more room, after a kernel has returned `MAKE_ROOM`.

    If no other array is full, it was the journal that was too short.
    """
    graph, state = handle.graph, handle.state
    if state.id_count == MAX_ARCS:
        raise GraphError(
            f"all {MAX_ARCS:,} arc ids are used up: make a new solver from this solver's graph()"
        )
    is_sparse = state.id_count > _IDS_PER_SLOT * state.slot_count
    if state.slot_count == len(graph.arcs) and state.journal_length == 0 and not is_sparse:
        return compacted(handle)  # this also makes each vertex's arcs contiguous
    counts = (
        (state.slot_count, graph.arcs),
        (state.id_count, graph.slots),
        (state.n, graph.vertices),
    )
    is_full = any(used == len(array) for used, array in counts)
    return with_room(handle, 0 if is_full else 2 * len(graph.journal))


def compacted(handle: GraphHandle) -> GraphHandle:
    """Return a copy without the slots of removed arcs. The journal must be empty."""
    contents, live_slots = handle.contents(), to_csr(handle).slots
    # The extra item maps `NONE`, which is -1, to itself.
    new_slots = np.full(handle.state.slot_count + 1, NONE, np.int32)
    new_slots[live_slots] = np.arange(len(live_slots))
    nodes = contents["nodes"].copy()
    nodes["parent_slot"] = new_slots[nodes["parent_slot"]]
    return _with_arc_lists(contents | {"arcs": contents["arcs"][live_slots], "nodes": nodes})


def to_csr(handle: GraphHandle) -> LiveArcs:
    n, m = handle.state.n, handle.state.arc_count
    indptr, heads, slots = (np.empty(length, np.int32) for length in (n + 1, m, m))
    arcs = LiveArcs(indptr, heads, np.empty(m, handle.number_type), slots)
    fill_csr(handle.graph, *arcs)
    return arcs


def extreme_weight(weights: HostArray) -> Any:
    """Return the finite weight that is furthest from zero."""
    finite = weights[weights < np.inf] if weights.dtype.kind == "f" else weights
    return max(finite.min(initial=0).item(), finite.max(initial=0).item(), key=abs)


def _with_arc_lists(contents: dict[str, HostArray]) -> GraphHandle:
    """Return a graph that holds a copy of `contents`, with its lists of arcs built anew."""
    contents["state"] = contents["state"].copy()
    contents["state"]["slot_count"] = 0  # it may still count the slots from before compaction
    graph, state, *_ = from_contents(contents)
    state.slot_count = len(contents["arcs"])
    state.max_abs_weight = abs(extreme_weight(contents["arcs"]["weight"]))
    graph.vertices["first_out"] = graph.vertices["first_in"] = NONE
    attach_all(graph)
    return _new_handle(graph._asdict() | {"limit_crossings": ()})


def _new_handle(arrays: dict[str, Any]) -> GraphHandle:
    """Return a handle for the arrays, after adding the heap, the limit crossings and the budget."""
    number_type, state = arrays["arcs"].dtype["weight"].type, State.from_buffer(arrays["state"])
    arrays["heap"] = new_heap(len(arrays["journal"]), number_type)
    rows = len(arrays["vertices"]) + 2  # a new vertex is checked before the arrays grow for it
    if is_new := len(arrays.get("limit_crossings", ())) != rows:
        arrays["limit_crossings"] = np.zeros((rows, 2), np.int32)
    graph = DynamicGraph(**arrays)
    if is_new and 2 * rows * state.max_abs_weight >= INTEGER_RANGE:
        count_all_crossings(graph)
    state.budget = min(max((state.arc_count + state.n) // BUDGET_DIVISOR, MIN_BUDGET), MAX_BUDGET)
    # Arrays are too large if they have over 3 slots, or 16 journal entries, per arc or vertex.
    justified_size = max(len(graph.arcs) // 3, len(graph.journal) // 16)
    shrink_below = justified_size - state.id_count // _IDS_PER_SLOT - EXTRA_CAPACITY
    return GraphHandle(graph, state, number_type, shrink_below)


def _capacity_for(length: int) -> int:
    return min(length + length // 2 + EXTRA_CAPACITY, MAX_ARCS)


def _copy(array: HostArray, length: int, dtype: np.dtype[Any]) -> HostArray:
    """Return a copy of `array` with this dtype, padded with zeros to this length."""
    copy = np.zeros((length, *array.shape[1:]), dtype)
    if array.dtype == dtype:  # copy bytes, because NumPy copies records slowly, field by field
        copy[: len(array)].view(np.uint8)[:] = array.view(np.uint8)
    else:  # pickled records may order or pad their fields differently
        for name in array.dtype.names or ():
            copy[name][: len(array)] = array[name]
    return copy
