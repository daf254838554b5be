"""Allocates a store, and keeps its size in step with the arcs that are alive.

Nothing here changes a store. A new one takes the old one's place in a single assignment, which
Ctrl-C cannot split.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numba
import numpy as np

from ..._backends.cpu.changing.store import NONE, State, Store, record_types
from ..._backends.cpu.changing.sums import MARGIN
from ..._backends.cpu.changing.whole import attach_all, gather
from ..._backends.cpu.heap import new_heap
from ..._backends.cpu.reshape import sort_by_key
from ..._base.arrays import HostArray, to_host
from ..._base.errors import GraphError
from ..._base.limits import MAX_ARCS
from ..._model.graph import Graph

# A repair's scans miss the cache, and so cost several times those of a full search.
BUDGET_SHARE = 12  # of one pass
LEAST_BUDGET = 60_000  # so many take about as long as the shortest full search
MOST_BUDGET = 2_000_000  # Ctrl-C must wait for three times so many
SPARE = 64  # items in each array, so that a small store is seldom remade
# To pack copies the slot of every id. So with many ids it waits until there are many slots.
_IDS_PER_SLOT = 64

_compiled: dict[tuple[Any, type[np.generic]], Any] = {}


class Memory(NamedTuple):
    store: Store
    state: State  # a view of `store.state`
    number: type[np.generic]  # of weights and labels
    least: int  # with fewer arcs and vertices than this, the arrays are too large

    def call(self, kernel: Any, *arguments: Any) -> Any:
        """`kernel(store, *arguments)`, whose types must be the same in every call.

        To look up a store's type would take Numba longer than most changes do.
        """
        compiled = _compiled.get((kernel, self.number))
        if compiled is None:
            signature = tuple(map(numba.typeof, (self.store, *arguments)))
            compiled = _compiled[kernel, self.number] = kernel.compile(signature)
        return compiled(self.store, *arguments)

    def contents(self) -> dict[str, HostArray]:
        """Views of the parts of the arrays that are in use."""
        state = self.state
        used = 1, state.used, state.ids, state.n, state.n, state.length
        arrays = zip(Store._fields[:-1], used, strict=True)  # the heap holds nothing that lasts
        return {name: getattr(self.store, name)[:length] for name, length in arrays}


class ByTails(NamedTuple):
    """The arcs that are alive, as CSR."""

    first: HostArray
    heads: HostArray
    weights: HostArray
    slots: HostArray


def from_graph(graph: Graph, sources: HostArray | None, tolerance: float) -> Memory:
    """Its trees are still to be solved."""
    tails, heads, weights = map(to_host, graph.arcs())
    floats = weights.dtype.kind == "f"
    types = record_types(np.float64 if floats else np.int64)
    order = sort_by_key(tails, graph.n)[1]
    arcs = np.zeros(graph.m, types["arcs"])
    arcs["tail"], arcs["head"], arcs["weight"] = tails[order], heads[order], weights[order]
    arcs["id"] = order
    vertices = np.zeros(graph.n, types["vertices"])
    if sources is not None:
        vertices["is_source"][sources] = True
    state = np.zeros(1, types["state"])
    state["n"], state["ids"], state["trusted"] = graph.n, graph.m, not floats
    state["usual_slack"] = state["slack"] = tolerance + MARGIN if floats else 0
    contents = {
        "state": state,
        "arcs": arcs,
        "slots": order,  # `attach_all` fills them in
        "vertices": vertices,
        "places": np.zeros((graph.n, 1 if sources is None else 2), types["places"]),
        "journal": np.zeros(0, types["journal"]),
    }
    return _attached(contents)


def from_contents(contents: dict[str, HostArray]) -> Memory:
    """A copy, with room to grow."""
    types = record_types(contents["arcs"].dtype["weight"].type)
    room = {name: _roomy(len(array)) for name, array in contents.items()} | {"state": 1}
    room["journal"] += len(contents["vertices"]) // 4
    arrays = {name: _copy(contents[name], room[name], types[name]) for name in contents}
    return _assembled(arrays)


def with_room(memory: Memory, entries: int) -> Memory:
    """With room for one more arc and vertex, and for so many entries in the journal in all."""
    contents, arrays = memory.contents(), memory.store._asdict()
    for name, used in contents.items():
        wanted = entries if name == "journal" else len(used) + (name != "state")
        if len(arrays[name]) < wanted:
            arrays[name] = _copy(used, _roomy(wanted), used.dtype)
    return _assembled(arrays)


def enlarged(memory: Memory) -> Memory:
    """After a kernel has asked for room: if nothing else is full, the journal was too short."""
    store, state = memory.store, memory.state
    if state.ids == MAX_ARCS:
        raise GraphError(f"all {MAX_ARCS:,} arc ids are used up: start anew from graph()")
    is_sparse = state.ids > _IDS_PER_SLOT * state.used
    if state.used == len(store.arcs) and state.length == 0 and not is_sparse:
        return packed(memory)  # which also brings each vertex's arcs together
    counts = (state.used, store.arcs), (state.ids, store.slots), (state.n, store.vertices)
    is_full = any(used == len(array) for used, array in counts)
    return with_room(memory, 0 if is_full else 2 * len(store.journal))


def packed(memory: Memory) -> Memory:
    """Without the slots of removed arcs, to which the journal must therefore not refer."""
    contents, kept = memory.contents(), by_tails(memory).slots
    new_slots = np.full(memory.state.used + 1, NONE, np.int32)  # the last is for no link
    new_slots[kept] = np.arange(len(kept))
    places = contents["places"].copy()
    places["link"] = new_slots[places["link"]]
    return _attached(contents | {"arcs": contents["arcs"][kept], "places": places})


def by_tails(memory: Memory) -> ByTails:
    n, m = memory.state.n, memory.state.alive
    first, heads, slots = (np.empty(length, np.int32) for length in (n + 1, m, m))
    arcs = ByTails(first, heads, np.empty(m, memory.number), slots)
    gather(memory.store, *arcs)
    return arcs


def heaviest(weights: HostArray) -> Any:
    """The finite weight that is furthest from zero."""
    finite = weights[weights < np.inf] if weights.dtype.kind == "f" else weights
    return max(finite.min(initial=0).item(), finite.max(initial=0).item(), key=abs)


def _attached(contents: dict[str, HostArray]) -> Memory:
    store, state, *_ = from_contents(contents)
    state.used, state.heaviest = len(contents["arcs"]), abs(heaviest(contents["arcs"]["weight"]))
    store.vertices["first_out"] = store.vertices["first_in"] = NONE
    attach_all(store)
    return _assembled(store._asdict())


def _assembled(arrays: dict[str, Any]) -> Memory:
    number, state = arrays["arcs"].dtype["weight"].type, State.from_buffer(arrays["state"])
    arrays["heap"] = new_heap(len(arrays["journal"]), number)
    store = Store(**arrays)
    state.budget = min(max((state.alive + state.n) // BUDGET_SHARE, LEAST_BUDGET), MOST_BUDGET)
    wasteful = max(len(store.arcs) // 3, len(store.journal) // 16)
    least = wasteful - state.ids // _IDS_PER_SLOT - SPARE
    return Memory(store, state, number, least)


def _roomy(length: int) -> int:
    return min(length + length // 2 + SPARE, MAX_ARCS)


def _copy(array: HostArray, length: int, dtype: np.dtype[Any]) -> HostArray:
    copy = np.zeros((length, *array.shape[1:]), dtype)
    copy[: len(array)].view(np.uint8)[:] = array.view(np.uint8)  # records copy field by field
    return copy
