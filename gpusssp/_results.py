"""What the calls return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ._arrays import Array, HostArray, beside, to_host, to_number
from ._errors import NoPathError
from ._limits import UNREACHABLE
from ._names import Names, shown, vertex_number

_VERTICES_SHOWN = 12


@dataclass(frozen=True)
class Stats:
    """The work that a call did."""

    arcs_scanned: int = 0
    scale_calls: int = 0
    launches: int = 0
    host_syncs: int = 0


@dataclass(frozen=True, repr=False)
class NegativeCycle:
    """A simple cycle of negative `weight`, in which `arcs[i]` leaves `vertices[i]`."""

    vertices: list[int]
    arcs: list[int]
    weight: int | float
    _names: Names | None = field(default=None, compare=False)
    _tolerance: float = field(default=0.0, compare=False)
    _device: str | None = field(default=None, compare=False)

    def _route(self) -> str:
        stops = [shown(vertex, self._names) for vertex in self.vertices[:_VERTICES_SHOWN]]
        if len(self.vertices) > _VERTICES_SHOWN:
            stops.append(f"... ({len(self.vertices) - _VERTICES_SHOWN:,} more)")
        return " -> ".join(stops + stops[:1])

    def __repr__(self) -> str:
        return f"NegativeCycle({self._route()}, weight={self.weight})"


@dataclass(frozen=True, eq=False, repr=False)
class ShortestPaths:
    """The distance to each vertex, and a forest of shortest paths.

    `predecessors[v]` is the vertex before `v` and `arcs[v]` the id of the arc between them. Both
    are -1 where a path starts and wherever the distance is not finite.
    """

    distances: Array
    predecessors: Array
    arcs: Array
    device: str
    stats: Stats
    # What `verify` and `path` need to know of the question that was asked.
    _sources: HostArray
    _names: Names | None = None
    _tolerance: float = 0.0
    _cycles: tuple[NegativeCycle, ...] = ()

    @property
    def reachable(self) -> Array:
        """A mask of the vertices that a source reaches, the unbounded ones among them."""
        with beside(self.distances):
            return self.distances != (math.inf if self.distances.dtype.kind == "f" else UNREACHABLE)

    def path(self, v: int | str) -> list[int]:
        """The vertices of a shortest path, from its source to `v`."""
        vertex = vertex_number(v, len(self.distances), self._names)
        distance = to_number(self.distances[vertex])
        if abs(distance) >= (math.inf if isinstance(distance, float) else UNREACHABLE):
            cause = "no source reaches it" if distance > 0 else "a negative cycle reaches it"
            raise NoPathError(f"there is no shortest path to {shown(vertex, self._names)}: {cause}")
        predecessors, path = to_host(self.predecessors), []
        while vertex >= 0:
            path.append(vertex)
            vertex = predecessors.item(vertex)
        return path[::-1]

    def __repr__(self) -> str:
        with beside(self.distances):
            reached = to_number(self.reachable.sum())
        summary = f"{reached:,} of {len(self.distances):,} vertices reached"
        if self._cycles:
            summary += ", some unbounded"
        return f"ShortestPaths({summary}, {self.distances.dtype}, device={self.device!r})"


class Decomposition(NamedTuple):
    """The part of each vertex, and a mask of the arcs that lead back to an earlier part."""

    labels: Array
    cut: Array

    def __repr__(self) -> str:
        with beside(self.labels):
            parts = to_number(self.labels.max()) + 1 if len(self.labels) else 0
            cut = to_number(self.cut.sum())
        return f"Decomposition({parts:,} parts, {cut:,} of {len(self.cut):,} arcs cut)"
