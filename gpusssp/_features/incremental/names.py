"""The vertex names and labels of an `IncrementalSolver`, whose graph can gain vertices."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..._base.devices.arrays import HostArray
from ..._base.devices.dlpack import unwrapped
from ..._base.errors import GraphError
from ..._model.vertices import vertex_number
from ..._model.vertices.labels import UNHASHABLE, Labels, Sealed, is_same_label, look_up, unsealed
from ..._model.vertices.names import Names, canonical, loaded_names, stored_names, visible


class GrowingNames:
    """The names of the initial vertices, followed by those of the added vertices.

    Most methods take `n`, the current number of vertices. Names from `n` on belong to additions
    that were undone, and are ignored. Once any vertex has a name, the others are named by their
    numbers.
    """

    def __init__(self, initial: Names | None, initial_count: int) -> None:
        self.initial, self.initial_count = initial, initial_count
        self.has_labels = initial is not None and initial.has_labels
        self.added_names: list[str] = []
        # For each added vertex, this holds the caller's object, or else the vertex's name.
        self.added_labels: list[Any] = []
        # This is the first vertex that the user gave a name.
        self.first_named = math.inf if visible(initial) is None else 0
        # These two indexes may hold undone vertices, so each hit is confirmed in the lists above.
        self._vertex_by_label: dict[Any, int] = {}
        self._vertex_by_name: dict[str, int] = {}
        self._cached_names: Names | None = None
        # A lookup that fails builds all the indexes now, so that no later change has to.
        if initial is not None:
            initial.find("\0")

    def vertex(self, vertex: Any, n: int) -> int:
        """Return the number of a vertex that is given by its number, name or label."""
        if type(vertex) is int and 0 <= vertex < n and not self.has_labels:
            return vertex
        grown = n > self.initial_count and (self.first_named < n or self.initial is not None)
        return vertex_number(vertex, n, _CurrentNames(self, n) if grown else self.initial)

    def add(self, name: object, n: int) -> None:
        """Name the vertex `n`, which is about to be added."""
        name = unwrapped(name)
        text = str(n if name is None else name)
        if self._find(text, n) is not None:
            raise GraphError(f"two vertices would be named {text!r}: choose another name")
        self._cached_names = None
        for undone in map(canonical, self.added_names[n - self.initial_count :]):
            if self._vertex_by_name.get(undone, -1) >= n:
                del self._vertex_by_name[undone]
        for undone in self.added_labels[n - self.initial_count :]:
            if (look_up(self._vertex_by_label, undone) or 0) >= n:
                del self._vertex_by_label[undone]
        self.added_names[n - self.initial_count :] = [text]
        self.added_labels[n - self.initial_count :] = [text if name is None else name]
        self._index_label(n)
        self._vertex_by_name[canonical(text)] = n
        if self.first_named >= n and visible(self.initial) is None:
            self.first_named = math.inf if name is None else n

    def for_result(self, n: int) -> Names | None:
        """Return the names of all `n` vertices, in the form that results hold."""
        if n == self.initial_count:
            return self.initial
        if self.first_named >= n and self.initial is None:
            return None
        if self._cached_names is None or len(self._cached_names) != n:
            added, hidden = self.added_names[: n - self.initial_count], self.first_named >= n
            self._cached_names = self._initial_names().followed_by(
                added, self._label_objects(n), hidden
            )
        return self._cached_names

    def for_vertices(self, vertices: HostArray, n: int) -> Names | None:
        """Return names in which only `vertices` can be looked up, in time independent of `n`."""
        if n == self.initial_count or (self.first_named >= n and self.initial is None):
            return self.for_result(n)

        def select(first: Sequence[Any], added: Sequence[Any]) -> Any:
            initial_count = self.initial_count
            return {
                v: first[v] if v < initial_count else added[v - initial_count]
                for v in vertices.tolist()
            }

        original = self._initial_names()
        names = Names(select(original, self.added_names))
        names.hidden = self.first_named >= n
        if self.has_labels:
            names._labels = Labels(select(original.labels or original, self.added_labels))
        return names

    def _label_objects(self, n: int) -> list[Any] | None:
        """Return the labels of the added vertices, or `None` if they are just the names."""
        labels = self.added_labels[: n - self.initial_count]
        return None if all(type(label) is str for label in labels) else labels

    def _index_label(self, vertex: int) -> None:
        label = self.added_labels[vertex - self.initial_count]
        if type(label) is not str:
            self.has_labels = True
            with contextlib.suppress(*UNHASHABLE):
                self._vertex_by_label[label] = vertex

    def _find_label(self, label: object, n: int) -> int | None:
        added = look_up(self._vertex_by_label, label)
        if (
            added is not None
            and added < n
            and is_same_label(label, self.added_labels[added - self.initial_count])
        ):
            return added
        original = self._initial_names()
        vertex = original.find_label(label)
        if vertex is None and original.spell_labels and not isinstance(label, str):
            return self._find(str(label), n)
        return vertex

    def _initial_names(self) -> Names:
        return Names(range(self.initial_count)) if self.initial is None else self.initial

    def _find(self, name: str, n: int) -> int | None:
        vertex = self._vertex_by_name.get(key := canonical(name), n)
        if vertex < n and canonical(self.added_names[vertex - self.initial_count]) == key:
            return vertex
        return self._initial_names().find(name)

    def stored(self, n: int) -> dict[str, Any]:
        """Return the state to pickle, which `loaded` reads back."""
        objects = self._label_objects(n)
        return {
            "initial": stored_names(self.initial),
            "initial_count": self.initial_count,
            "added": self.added_names[: n - self.initial_count],
            "first_named": self.first_named,
            "labels": None if objects is None else Sealed(objects),
        }

    @classmethod
    def loaded(cls, state: dict[str, Any]) -> GrowingNames:
        initial_count, added = state["initial_count"], state["added"]
        names = cls(loaded_names(state["initial"]), initial_count)
        names.added_names, names.first_named = added, state["first_named"]
        names._vertex_by_name = {
            canonical(name): vertex for vertex, name in enumerate(added, initial_count)
        }
        names.added_labels = list(unsealed(state["labels"]) or added)
        for vertex in range(initial_count, initial_count + len(added)):
            names._index_label(vertex)
        return names


@dataclass
class _CurrentNames:
    """A view of the names and labels of the first `n` vertices, for `vertex_number`."""

    names: GrowingNames
    n: int

    @property
    def has_labels(self) -> bool:
        return self.names.has_labels

    def find(self, name: str) -> int | None:
        return self.names._find(name, self.n)

    def find_label(self, label: object) -> int | None:
        return self.names._find_label(label, self.n)

    def __getitem__(self, vertex: int) -> str:
        position = vertex - self.names.initial_count
        return (
            self.names._initial_names()[vertex]
            if position < 0
            else self.names.added_names[position]
        )
