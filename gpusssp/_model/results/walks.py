"""`Walks`, the result of `shortest_walks`."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.devices.arrays import Array, HostArray, count_of, to_host
from ..._base.errors import NoPathError
from ..._base.execution.counters import Stats
from ..array_types import NumberArray
from ..options import DeviceUsed
from ..pickling.schema import NAMES, STATS, Schema, tuple_codec
from ..vertices import vertex_number
from ..vertices.names import Names, shown
from .distances import Distances


@dataclass(frozen=True, eq=False, repr=False)
class Walks(Distances):
    """The lightest walk of at most `max_arcs` arcs to each vertex, from `shortest_walks`.

    The walks do not form a tree, so there is no array of predecessors. `distance`, `path`,
    `path_arcs` and `reachable` work as they do for `ShortestPaths`.

    Attributes
    ----------
    distances : array
        The weight of each vertex's walk. Where there is none, it is `UNREACHABLE` for integers. For
        floats it is `inf`, or `-inf` with `longest=True`.
    max_arcs : int
        The bound that you asked for.
    device : {"cpu", "cuda"}
        Where the search ran.
    stats : Stats
        The work that the search did.

    Examples
    --------
    >>> import gpusssp
    >>> walks = gpusssp.shortest_walks([(0, 1, 1), (1, 2, 1), (0, 2, 5)], 0, max_arcs=1)
    >>> walks.distance(2), walks.path(2)
    (5, [0, 2])
    """

    distances: NumberArray
    max_arcs: int
    device: DeviceUsed
    stats: Stats
    # A step is a vertex, the arc that led to it, and the step before. Both are -1 at a source.
    _steps: tuple[Array, ...]
    _last: Array  # the last step of each vertex's walk, or -1
    _sources: HostArray
    _totals: list[int | float]
    _names: Names | None = None
    _tolerance: float = 0.0
    _longest: bool = False
    _reverse: bool = False

    _SCHEMA = Schema(
        "Walks",
        distances="distances",
        max_arcs="max_arcs",
        device="device",
        stats=("stats", STATS),
        steps=("_steps", tuple_codec("vertices", "arcs", "previous")),
        last="_last",
        sources="_sources",
        totals="_totals",
        names=("_names", NAMES),
        tolerance="_tolerance",
        longest="_longest",
        reverse="_reverse",
    )

    def path_arcs(self, v: object) -> list[int]:
        """Return the ids of the arcs along `path(v)`.

        Parameters
        ----------
        v : vertex
            The end of the walk. After a search with `reverse=True`, it is the start instead.

        Returns
        -------
        list of int
            The arc ids, in the order of the walk. An arc may appear several times.

        Raises
        ------
        NoPathError
            If there is no walk of at most `max_arcs` arcs.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.shortest_walks([(0, 1, 2), (1, 0, -3)], 0, max_arcs=3).path_arcs(1)
        [0, 1, 0]
        """
        steps = self._steps_to(vertex_number(v, len(self.distances), self._names))
        return [arc for arc in to_host(self._steps[1])[steps].tolist() if arc >= 0]

    def _predecessors(self) -> HostArray:
        """Return the vertex before the end of each walk, or -1."""
        vertices, _, previous, last = map(to_host, (*self._steps, self._last))
        return np.where((last < 0) | (previous[last] < 0), -1, vertices[previous[last]])

    def _path(self, vertex: int) -> list[int]:
        return to_host(self._steps[0])[self._steps_to(vertex)].tolist()

    def _steps_to(self, vertex: int) -> list[int]:
        """Return the steps of a vertex's walk, in the direction of the caller's arcs."""
        if math.isinf(self._distance(vertex)):
            end = f"{'from' if self._reverse else 'to'} {shown(vertex, self._names)}"
            raise NoPathError(f"there is no walk {end} within max_arcs={self.max_arcs}")
        previous, step, steps = to_host(self._steps[2]), to_host(self._last).item(vertex), []
        while step >= 0:
            steps.append(step)
            step = previous.item(step)
        return steps if self._reverse else steps[::-1]

    def __repr__(self) -> str:
        summary = f"{count_of(self.reachable):,} of {len(self.distances):,} vertices reached"
        return f"Walks({summary}, max_arcs={self.max_arcs}, device={self.device!r})"
