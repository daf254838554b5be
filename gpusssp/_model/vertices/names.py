"""Names: a distinct text for each vertex of a graph.

`Names` also holds the labels, if there are any. A label is the caller's own object for a vertex,
and the name is usually `str(label)`.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from ..._base.devices.arrays import HostArray
from ..._base.errors import GraphError
from .labels import Labels, ReadOnlyList, unsealed

# These characters control a terminal, or are not allowed in XML and hence in an SVG picture.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
UNBREAKABLE_SPACES = "[\u00a0\u2007\u202f]"


class Names(ReadOnlyList):
    """A read-only list of distinct texts. Numeric ids are converted to text only on demand."""

    # The caller's objects are stored only if they differ from the names.
    _labels: Labels | None = None
    # If this is set, any object whose `str` is a name counts as the label of that vertex.
    spell_labels = False
    # If this is set, the graph has labels but no names, and the items are the vertex numbers.
    hidden = False

    def __init__(self, items: list[str] | HostArray | range) -> None:
        self._items = items  # An array or a range is in increasing order.

    @classmethod
    def checked(cls, names: Iterable[object]) -> Names:
        """Name each vertex by `str` of its object. Objects other than texts become labels."""
        if isinstance(names, Names):
            return names
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise GraphError(
                f"names must be a sequence with one name for each vertex, not {names!r}"
            )
        objects = list(names)
        result = cls(list(map(str, objects)))
        if len(result._numbers) < len(result):
            duplicate = next(
                name for index, name in enumerate(result) if result._numbers[name] != index
            )
            raise GraphError(f"two vertices are named {duplicate!r}, but names must be unique")
        if not set(map(type, objects)) <= {str, np.str_}:
            result._labels, result.spell_labels = Labels(objects), True
        return result

    @classmethod
    def of_nodes(cls, nodes: list[Any]) -> Names:
        """Make distinct names for distinct objects, even if some print alike, as 1 and "1" do."""
        kinds = set(map(type, nodes))
        if kinds == {int} and nodes == list(range(len(nodes))):
            return cls(range(len(nodes))).with_labels(range(len(nodes)))
        texts = list(map(str, nodes))
        if kinds not in ({int}, {str}) and len(set(texts)) < len(nodes):
            texts = list(map(repr, nodes))
            if len(set(texts)) < len(nodes):
                texts = [f"{text} #{vertex}" for vertex, text in enumerate(texts)]
        return cls(texts).with_labels(nodes)

    @classmethod
    def hiding(cls, labels: list[Any]) -> Names:
        """Return hidden names, for a graph that has a label for each vertex but no names."""
        names = cls(range(len(labels)))
        names._labels, names.hidden = Labels(labels), True
        return names

    def followed_by(self, added: list[str], objects: list[Any] | None, hidden: bool) -> Names:
        """Return these names followed by `added`, whose labels are `objects` unless `None`."""
        names = Names([*self, *added])
        names.spell_labels, names.hidden = self.spell_labels, hidden
        if objects is not None or self._labels is not None:
            names._labels = Labels([*(self.labels or self), *(objects or added)])
        return names

    def with_labels(self, objects: list[Any] | HostArray | range | None) -> Names:
        """Return the same names with `objects` as labels. `None` makes the names the labels."""
        names = Names(self._items)
        names.spell_labels = True
        texts = isinstance(objects, list) and set(map(type, objects)) <= {str}
        if objects is not None and not (texts and self == objects):
            names._labels = Labels(objects)
        return names

    @property
    def has_labels(self) -> bool:
        return self.spell_labels or self._labels is not None

    @property
    def labels(self) -> Sequence[Any] | None:
        """The caller's object for each vertex, or else its name."""
        return visible(self) if self._labels is None or self._labels.lost else self._labels

    def find_label(self, label: object) -> int | None:
        """Return the vertex that has this label, or `None`."""
        if type(label) is int and self.spell_labels and isinstance(self._items, range):
            return self._items.index(label) if label in self._items else None
        vertex = None if self._labels is None else self._labels.find(label)
        if vertex is None and self.spell_labels and not isinstance(label, str):
            return self.find(str(label))
        return vertex

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: vertex for vertex, name in enumerate(self)}

    @cached_property
    def _canonical_numbers(self) -> dict[str, int]:
        """The vertex of each name that is not ASCII, under the name's `canonical` spelling."""
        return {canonical(name): index for index, name in enumerate(self) if not name.isascii()}

    def find(self, name: str) -> int | None:
        """Return the vertex that has this name, or `None`."""
        if self.hidden and (vertex := self.find_label(name)) is not None:
            return vertex
        if isinstance(self._items, list):
            vertex = self._numbers.get(name)
            if vertex is None:
                vertex = self._numbers.get(key := canonical(name), self._canonical_numbers.get(key))
            return vertex
        if not (name.isascii() and name.removeprefix("-").isdigit() and len(name) <= 20):
            return None
        if isinstance(self._items, range):
            vertex = int(name) - self._items.start
        else:
            vertex = int(np.searchsorted(self._items, np.clip(int(name), -(2**63), 2**63 - 1)))
        return vertex if 0 <= vertex < len(self) and self[vertex] == name else None

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        items = self._items[index]
        return list(map(str, items)) if isinstance(index, slice) else str(items)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[str]:
        return map(str, self._items)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find(name) is not None


def visible(names: Names | None) -> Names | None:
    """Return the names as a caller sees them, which is `None` if they are hidden."""
    return None if names is None or names.hidden else names


def names_along(vertices: list[int], names: Names | None) -> list[str] | None:
    """Return the name of each of the vertices, or `None` if the graph has no names."""
    return None if names is None or names.hidden else [names[vertex] for vertex in vertices]


def canonical(name: str) -> str:
    """Return one spelling for all names that look the same, such as both Unicode forms of "ü"."""
    if name.isascii():
        return name
    return re.sub(UNBREAKABLE_SPACES, " ", unicodedata.normalize("NFD", name))


def stored_names(names: Names | None) -> dict[str, Any] | None:
    """Return the names as plain data for a pickle, which must not refer to a private class."""
    if names is None:
        return None
    return {
        "items": names._items,
        "spell_labels": names.spell_labels,
        "labels": None if names._labels is None else names._labels.sealed,
        "hidden": names.hidden,
    }


def loaded_names(state: dict[str, Any] | None) -> Names | None:
    """Rebuild the names from what `stored_names` returned."""
    if state is None:
        return None
    names = Names(state["items"])
    names.spell_labels, names.hidden = state["spell_labels"], state["hidden"]
    names._labels = unsealed(state["labels"])
    return names


def shown(vertex: int, names: Names | None) -> str:
    """Return the name or number of a vertex for use in a message."""
    return str(vertex) if names is None else printable(names[vertex])


def printable(text: str) -> str:
    """Escape the control characters of `text`, so that a terminal shows them and obeys none."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)
