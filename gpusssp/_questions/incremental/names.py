"""Names for the vertices that are added."""

from __future__ import annotations

import math
from typing import Any

from ..._base.errors import GraphError
from ..._model.names import Names, canonical, loaded_names, stored_names, vertex_number


class GrowingNames:
    """The names of a graph that gains vertices. Those from `n` on were undone, and do not count.

    Once any vertex has a name, the others are named by their numbers.
    """

    def __init__(self, given: Names | None, count: int) -> None:
        self.given, self.count = given, count
        self.has_labels = given is not None and given.labels is not None
        self.added: list[str] = []
        self.first_named = 0 if given is not None else math.inf  # the first with a name of its own
        self._numbers: dict[str, int] = {}  # may be out of date, so `added` confirms each
        self._all: Names | None = None

    def vertex(self, vertex: Any, n: int) -> int:
        found = self._find(vertex, n) if isinstance(vertex, str) and self.first_named < n else None
        if found is not None:
            return found
        return vertex_number(vertex, n, self._original() if self.first_named < n else self.given)

    def add(self, name: object, n: int) -> None:
        """Name the vertex `n`, which is about to be added."""
        text = str(n if name is None else name)
        if self._find(text, n) is not None:
            raise GraphError(f"two vertices would be named {text!r}")
        self._all = None
        for undone in map(canonical, self.added[n - self.count :]):
            if self._numbers.get(undone, -1) >= n:
                del self._numbers[undone]
        self.added[n - self.count :] = [text]
        self._numbers[canonical(text)] = n
        if self.first_named >= n and self.given is None:
            self.first_named = math.inf if name is None else n

    def first(self, n: int) -> Names | None:
        """The names of `n` vertices, as results hold them."""
        if n == self.count:
            return self.given
        if self.first_named >= n:
            return None
        if self._all is None or len(self._all) != n:
            names = Names([*self._original(), *self.added[: n - self.count]])
            names.labels, self._all = self._original().labels, names
        return self._all

    def _original(self) -> Names:
        return Names(range(self.count)) if self.given is None else self.given

    def _find(self, name: str, n: int) -> int | None:
        vertex = self._numbers.get(key := canonical(name), n)
        if vertex < n and canonical(self.added[vertex - self.count]) == key:
            return vertex
        return self._original().find(name)

    def stored(self, n: int) -> tuple[Any, ...]:
        """For pickles, which name no private class."""
        return stored_names(self.given), self.count, self.added[: n - self.count], self.first_named

    @classmethod
    def loaded(cls, given: Any, count: int, added: list[str], first_named: float) -> GrowingNames:
        names = cls(loaded_names(given), count)
        names.added, names.first_named = added, first_named
        names._numbers = {canonical(name): vertex for vertex, name in enumerate(added, count)}
        return names
