"""Vertex names, and the way from a name or a number to a vertex."""

from __future__ import annotations

import operator
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np

from .._base.arrays import HostArray
from .._base.errors import GraphError

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class Names(Sequence[str]):
    """A read-only list of distinct texts. Numeric ids stay numbers until they are asked for."""

    def __init__(self, items: list[str] | HostArray | range) -> None:
        self._items = items  # numbers are in rising order

    @classmethod
    def checked(cls, names: Iterable[object]) -> Names:
        if isinstance(names, Names):
            return names
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise GraphError(f"names must be a sequence of texts, not {names!r}")
        made = cls([str(name) for name in names])
        if len(made._numbers) < len(made):
            twice = next(name for at, name in enumerate(made) if made._numbers[name] != at)
            raise GraphError(f"two vertices are named {twice!r}")
        return made

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: vertex for vertex, name in enumerate(self)}

    def find(self, name: str) -> int | None:
        if isinstance(self._items, list):
            return self._numbers.get(name)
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
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> list[str]: ...
    def __getitem__(self, at: int | slice) -> str | list[str]:
        found = self._items[at]
        return list(map(str, found)) if isinstance(at, slice) else str(found)  # type: ignore[arg-type]

    def __iter__(self) -> Iterator[str]:
        return map(str, self._items)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.find(name) is not None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Names | list | tuple) and list(self) == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return Names, (self._items,)

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 20 else f"{repr(self[:10])[:-1]}, ...]"


def stored_names(names: Names | None) -> Any:
    """For pickles, which name no private class."""
    return None if names is None else names._items


def loaded_names(stored: Any) -> Names | None:
    return stored if stored is None or isinstance(stored, Names) else Names(stored)


def vertex_number(vertex: Any, n: int, names: Names | None) -> int:
    """The number of a vertex that the caller gave by number or by name."""
    if isinstance(vertex, str):
        if names is None:
            raise GraphError(f"vertex {vertex!r} is a name, but this graph has no names")
        found = names.find(vertex)
        if found is None:
            raise GraphError(f"no vertex is named {vertex!r}")
        return found
    try:
        if isinstance(vertex, bool):
            raise TypeError
        number = operator.index(vertex)
    except TypeError:
        raise GraphError(f"a vertex must be an integer or a name, not {vertex!r}") from None
    if not 0 <= number < n:
        extent = f"the vertices are 0 to {n - 1}" if n else "the graph has no vertices"
        raise GraphError(f"vertex {number} is out of range: {extent}")
    return number


def shown(vertex: int, names: Names | None) -> str:
    """A vertex as messages show it."""
    return str(vertex) if names is None else printable(names[vertex])


def printable(text: str) -> str:
    """`text` with its control characters spelled out, so that a terminal shows and obeys none."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
