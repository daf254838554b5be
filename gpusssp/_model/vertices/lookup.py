"""Converts whatever a caller passes as a vertex, or as several, to vertex numbers.

`vertex_numbers` decides this for every public call, by these rules:

1. An integer from 0 to n - 1 is a vertex number, and a text is a name. A zero-dimensional array of
   any library counts as its value. A boolean is not an integer.
2. A one-dimensional collection is several vertices. A mapping counts as its keys.
3. An object that those rules cannot read is looked up among the graph's labels.
4. If those rules can read it, but it is also the label of another vertex, there is a warning.
5. Anything else raises `GraphError`, and no part of it is used.
"""

from __future__ import annotations

import numbers
import operator
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol

import numpy as np

from ..._base.devices.arrays import HostArray, to_host
from ..._base.devices.dlpack import from_dlpack, is_tensor, unwrapped
from ..._base.errors import GraphError
from ..input_warnings import warn_ambiguous
from .names import Names, printable

_MASK_MESSAGE = (
    "a boolean mask is not a list of vertices: a vertex must be an integer or a name. "
    "For the vertices where it is true, pass numpy.flatnonzero(mask)"
)


class VertexNumber(int):
    """A vertex number that has already been looked up, and is never compared with the labels."""


class Directory(Protocol):
    """Looks up the vertices of a graph by name or by label."""

    @property
    def has_labels(self) -> bool: ...
    def find(self, name: str) -> int | None: ...
    def find_label(self, label: object) -> int | None: ...
    def __getitem__(self, vertex: int, /) -> str: ...


class _Graph(Protocol):
    _names: Names | None

    @property
    def n(self) -> int: ...


def vertex_numbers(value: Any, n: int, names: Directory | None, *, one: bool = False) -> HostArray:
    """Return the numbers of the vertices that `value` means. With `one`, it must mean only one."""
    labelled = names is not None and names.has_labels
    value = _to_host_value(value, one)
    if one or not is_collection(value):
        return np.array(_look_up_each([value], n, names), np.int64)
    if names is not None and labelled and isinstance(value, Hashable):
        vertex = names.find_label(value)
        if vertex is not None:
            return np.array(_members_or_label(value, vertex, n, names), np.int64)
    members = _members(value)
    if isinstance(members, np.ndarray):
        if not labelled and members.min() >= 0 and members.max() < n:
            return members.astype(np.int64)
        members = members.tolist()
    return np.array(_look_up_each(members, n, names), np.int64)


def vertex_number(value: Any, n: int, names: Directory | None) -> int:
    """Return the number of the single vertex that `value` means."""
    if type(value) is int and 0 <= value < n and (names is None or not names.has_labels):
        return value
    if type(value) in (int, str):  # This spares a frequent call the cost of an array.
        return _look_up_each([value], n, names)[0]
    return vertex_numbers(value, n, names, one=True).item()


def source_numbers(graph: _Graph, source: Any) -> HostArray:
    """Return the numbers of the sources, of which there must be at least one."""
    if type(source) is int:
        return np.array([vertex_number(source, graph.n, graph._names)], np.int64)
    sources = vertex_numbers(source, graph.n, graph._names)
    if not len(sources):
        raise GraphError("no sources were given: at least one is needed")
    return sources


def chosen_vertices(graph: _Graph, vertices: Any) -> HostArray:
    """Return the numbers of zero or more vertices. `None` means all vertices."""
    if vertices is None:
        return np.arange(graph.n, dtype=np.int64)
    return vertex_numbers(vertices, graph.n, graph._names)


def route_end(graph: _Graph, value: Any) -> int:
    """Return the number of a route's source or target, which may be a collection of one vertex."""
    try:
        return vertex_number(value, graph.n, graph._names)
    except GraphError:
        if not is_collection(value):
            raise
    ends = source_numbers(graph, value)
    if len(ends) > 1:
        raise GraphError(
            f"a route has one source and one target, but one end has {len(ends)} vertices"
        )
    return ends.item()


def is_collection(value: Any) -> bool:
    """Return whether `value` has members, and is not a single number, text or other object."""
    if isinstance(value, str | bytes | bytearray) or _is_arrow_scalar(value):
        return False
    if isinstance(value, memoryview) and isinstance(value.obj, bytes | bytearray):
        return value.format not in "Bc"
    dimensions = getattr(value, "ndim", None)
    return dimensions > 0 if isinstance(dimensions, int) else isinstance(value, Iterable)


def own_copy(value: Any) -> Any:
    """Copy the vertices for a later lookup, so that the caller cannot change them meanwhile."""
    value = _to_host_value(value, one=False)
    hashing: object = type(value).__hash__
    may_be_label = hashing not in (None, object.__hash__)  # such as a tuple or frozenset
    if not is_collection(value) or may_be_label:
        return value
    members = _members(value)
    if isinstance(members, np.ndarray):
        return members.copy()
    return [_to_host_value(member, one=True) for member in members]


def sources_in_turn(sources: Any) -> Iterable[Any]:
    """Return an iterable with the source of each graph of a batch.

    A two-dimensional NumPy array has a row of sources for each graph.
    """
    if isinstance(sources, Mapping):
        return _members(sources)
    if not isinstance(sources, np.ndarray):
        _refuse_table(sources)
    return sources


def index_array(indices: Any) -> HostArray:
    """Convert SciPy's `indices` to an array. They may be negative and of any shape, but no mask."""
    indices = to_host(from_dlpack(indices))
    if isinstance(indices, list | tuple):
        indices = [_to_host_value(index, one=False) for index in indices]
    elif not is_collection(indices):
        indices = _to_host_value(indices, one=True)
    if isinstance(indices, bytes | bytearray):
        raise _not_a_vertex(indices, 0, None)
    array = np.asanyarray(indices)
    _refuse_mask(array)
    if array.dtype.kind == "O" or isinstance(indices, list):
        cells = np.array(indices, object).flat
        if any(isinstance(cell, bool | np.bool_) for cell in cells):
            raise GraphError(_MASK_MESSAGE)
    return array


def warn_if_label(value: Any, taken_as: str, names: Directory | None) -> None:
    """Warn that `value` is read as `taken_as` says, if it is also the label of a vertex."""
    vertex = None if names is None else names.find_label(value)
    if names is not None and vertex is not None:
        label = repr(value) if isinstance(value, str) else value
        cause = f"{label} is taken as {taken_as}, but it is also a node's label"
        warn_ambiguous(printable(f'{cause}: write "{names[vertex]}" to mean the node {label}'))


def _look_up_each(members: Iterable[Any], n: int, names: Directory | None) -> list[int]:
    """Return the number of each member. Warn of the first that is also another vertex's label."""
    labels = names if names is not None and names.has_labels else None
    vertices, ambiguous = [], None
    for member in members:
        if type(member) not in (int, str):
            member = _to_host_value(member, one=True)
        vertex = _by_number_or_name(member, n, names)
        if labels is not None and type(member) is not VertexNumber:
            labelled = labels.find_label(member)
            if vertex is None:
                vertex = labelled
            elif ambiguous is None and labelled not in (None, vertex):
                ambiguous = member, labels[vertex]
        if vertex is None:
            raise _not_a_vertex(member, n, names)
        vertices.append(vertex)
    if ambiguous is not None:
        member, name = ambiguous
        kind = "name" if isinstance(member, str) else "number"
        warn_if_label(member, f"the {kind} of vertex {name!r}", names)
    return vertices


def _members_or_label(value: Any, vertex: int, n: int, names: Directory) -> list[Any]:
    """Resolve a collection that is also the label of `vertex`.

    It means its members if all of them are vertices, and otherwise it means `vertex`.
    """
    try:
        members = [_by_number_or_name(member, n, names) for member in _members(value)]
    except GraphError:
        return [vertex]
    if not members or None in members:
        return [vertex]
    warn_if_label(value, "several vertices", names)
    return members


def _by_number_or_name(value: Any, n: int, names: Directory | None) -> int | None:
    if isinstance(value, str):
        return None if names is None else names.find(value)
    number = _integer(value)
    return number if number is not None and 0 <= number < n else None


def _integer(value: Any) -> int | None:
    if type(value) is int:
        return value
    if isinstance(value, bool | np.bool_ | np.timedelta64 | np.ndarray):
        return None
    try:
        return int(operator.index(value))
    except TypeError:
        return None


def _members(value: Any) -> HostArray | list[Any]:
    """Return the members of a collection, as a non-empty integer array or else as a list."""
    if isinstance(value, Mapping):
        _warn_if_values_are_ignored(value)
    _refuse_table(value)
    if not hasattr(value, "__array__"):
        return list(value)
    array = np.asanyarray(value)
    _refuse_table(array)
    _refuse_mask(array)
    if array.dtype.kind in "iu" and array.size:
        return np.asarray(array)
    if isinstance(value, np.ndarray) and array.dtype.kind not in "mM":
        return array.tolist()  # It would turn dates and durations into integers.
    return list(value if isinstance(value, Iterable) else array)


def _refuse_mask(array: HostArray) -> None:
    if np.ma.is_masked(array):
        raise GraphError(
            "some of the vertices are masked: pass array.compressed() to leave them out"
        )
    if array.dtype.kind == "b" and array.size:
        raise GraphError(_MASK_MESSAGE)


def _refuse_table(value: Any) -> None:
    shape = getattr(value, "shape", None)
    if isinstance(shape, tuple) and len(shape) > 1:
        raise GraphError(
            f"vertices must be one-dimensional, but this {type(value).__name__} has the shape "
            f"{tuple(shape)}: pass one of its rows or columns"
        )


def _warn_if_values_are_ignored(mapping: Mapping[Any, Any]) -> None:
    """Warn if a mapping's values are numbers that the caller may mean as initial distances."""
    any_nonzero = False
    for value in map(unwrapped, mapping.values()):
        if not isinstance(value, numbers.Number | np.bool_):
            return
        any_nonzero = any_nonzero or bool(value)
    if any_nonzero:
        warn_ambiguous(
            "only the keys of this mapping count here, and its values are ignored: pass "
            "list(mapping) to silence this warning. The values are used as starting totals only "
            "if they are numbers and the mapping is the source of solve, Solver.solve, "
            "Solver.route or shortest_walks"
        )


def _to_host_value(value: Any, one: bool) -> Any:
    """Convert a GPU array or a tensor to NumPy, and a scalar of any library to its value."""
    if type(value) in (int, str, tuple, list):
        return value
    if _is_arrow_scalar(value):
        return value.as_py()
    array = to_host(from_dlpack(value))
    if is_tensor(value):  # PyTorch takes a tensor of one element as an index, whatever its shape.
        if one and array.size == 1:
            array = array.reshape(())
        elif array.ndim == 2 and array.shape[1] == 1:  # the shape of `mask.nonzero()`
            array = array[:, 0]
    return unwrapped(array)


def _is_arrow_scalar(value: Any) -> bool:
    return hasattr(type(value), "as_py")


def _not_a_vertex(value: Any, n: int, names: Directory | None) -> GraphError:
    """Return the error that explains why `value` is not a vertex."""
    if isinstance(value, str):
        if names is None:
            return GraphError(
                f"vertex {str(value)!r} is a name, but this graph has no names: give the vertex's "
                "number as an integer"
            )
        return GraphError(f"no vertex is named {str(value)!r}")
    if (number := _integer(value)) is not None:
        extent = f"the vertices are 0 to {n - 1}" if n else "the graph has no vertices"
        return GraphError(f"vertex {number} is out of range: {extent}")
    cause = f"a vertex must be an integer or a name, not {value!r:.200}"
    if isinstance(value, bool | np.bool_):
        cause += ": for the vertices where a mask is true, pass numpy.flatnonzero(mask)"
    return GraphError(cause)
