"""`ShortestPaths`, the distances and the shortest-path forest that `solve` returns."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.devices.arrays import HostArray, count_of, to_host
from ..._base.errors import NoPathError
from ..._base.execution.counters import Stats
from ..._base.limits import UNBOUNDED, UNREACHABLE
from ..array_types import IndexArray, NumberArray
from ..options import DeviceUsed
from ..pickling.schema import NAMES, STATS, Schema, tuple_codec
from ..validation.numeric import EXACT_IN_FLOATS
from ..vertices.names import Names, shown
from .distances import Distances

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class ShortestPaths(Distances):
    """The distance to each vertex and a shortest path to it, as `solve` returns them.

    The arrays are indexed by vertex number. They are CuPy's if the graph was on a GPU, and NumPy's
    otherwise.

    Attributes
    ----------
    distances : array
        For integer weights this is `int64`. It holds `UNREACHABLE` where no path exists, and
        `UNBOUNDED` where a marked cycle reaches. For float weights it is `float64`, and holds `inf`
        and `-inf` in those places. With `longest=True` the two infinities are swapped, but the two
        constants are not.
    predecessors : array of int32
        The vertex before each vertex on its path. It is -1 where a path starts, and where the
        distance is not finite. The predecessors always form a forest. With `reverse=True`, this is
        the next vertex on the way to a source.
    arcs : array of int32
        The id of the arc between each vertex and its predecessor, or -1 if it has none.
    device : {"cpu", "cuda"}
        Where the search ran.
    stats : Stats
        The work that the search did.

    Examples
    --------
    >>> import gpusssp
    >>> paths = gpusssp.solve([("A", "B", 4), ("B", "C", -3)], "A")
    >>> paths.distances.tolist(), paths.predecessors.tolist(), paths.arcs.tolist()
    ([0, 4, 1], [-1, 0, 1], [-1, 0, 1])
    >>> paths.distance("C"), paths.path("C", names=True)
    (1, ['A', 'B', 'C'])
    """

    distances: NumberArray
    predecessors: IndexArray
    arcs: IndexArray
    device: DeviceUsed
    stats: Stats
    # The remaining fields record the question that was asked, for `verify` and `path`.
    _sources: HostArray
    _names: Names | None = None
    _tolerance: float = 0.0
    # If negative cycles were marked, this holds all their arc ids and the start of each cycle.
    _cycles: tuple[Any, ...] = ()
    _longest: bool = False
    _reverse: bool = False  # If it is set, the arcs of `_cycles` are in reverse order too.
    # This is empty, or holds each source's starting total, the limit and the floor.
    _limits: tuple[Any, ...] = ()

    _SCHEMA = Schema(
        "ShortestPaths",
        distances="distances",
        predecessors="predecessors",
        arcs="arcs",
        device="device",
        stats=("stats", STATS),
        sources="_sources",
        names=("_names", NAMES),
        tolerance="_tolerance",
        cycles=("_cycles", tuple_codec("arcs", "starts")),
        longest="_longest",
        reverse="_reverse",
        limits=("_limits", tuple_codec("totals", "limit", "floor")),
    )

    def path_arcs(self, v: object) -> list[int]:
        """Return the ids of the arcs along `path(v)`.

        Unlike the vertices, these tell parallel arcs apart.

        Parameters
        ----------
        v : vertex
            The end of the path. After a search with `reverse=True`, it is the start instead.

        Returns
        -------
        list of int
            The arc ids, in the order of the path.

        Raises
        ------
        NoPathError
            If the distance to `v` is not finite.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.solve([("A", "B", 4), ("A", "B", 3), ("B", "C", -3)], "A").path_arcs("C")
        [1, 2]
        """
        path = self.path(v)
        return to_host(self.arcs)[path[:-1] if self._reverse else path[1:]].tolist()

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the distances and the predecessors as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each vertex, with the columns `vertex`, `distance` and `predecessor`, as the
            command `gpusssp solve` writes them. Vertices are given by name if the graph has names.
            A distance that is not finite is `inf` or `-inf`, and the integers beside it stay exact.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.solve([(0, 1, 4), (1, 2, -3)], 0).to_pandas()
           vertex  distance  predecessor
        0       0         0         <NA>
        1       1         4            0
        2       2         1            1
        """
        import pandas as pd

        distances, parents = to_host(self.distances), to_host(self.predecessors)
        if distances.dtype.kind != "f":
            finite = (distances != UNREACHABLE) & (distances != UNBOUNDED)
            if not finite.all():
                kind = object if (abs(distances[finite]) > EXACT_IN_FLOATS).any() else np.float64
                infinite = np.where(distances > 0, self._far, -self._far)
                distances = np.where(finite, distances.astype(kind), infinite)
        if self._names is None or self._names.hidden:
            vertices = np.arange(len(parents))
            predecessors = pd.arrays.IntegerArray(parents.astype(np.int64), parents < 0)
        else:
            vertices = np.array(self._names[:], object)
            predecessors = np.where(parents < 0, np.array(None), vertices[parents])
        return pd.DataFrame(
            {"vertex": vertices, "distance": distances, "predecessor": predecessors}
        )

    def _path(self, vertex: int) -> list[int]:
        if math.isinf(distance := self._distance(vertex)):
            raise self._no_path(shown(vertex, self._names), unbounded=distance != self._far)
        predecessors, path = to_host(self.predecessors), []
        while vertex >= 0:
            path.append(vertex)
            vertex = predecessors.item(vertex)
        return path if self._reverse else path[::-1]

    def _no_path(self, vertex: str, unbounded: bool) -> NoPathError:
        best, sign = ("longest", "positive") if self._longest else ("shortest", "negative")
        other = f"a {sign} cycle" if unbounded else "no source"
        if self._limits and (self._limits[1] < math.inf):
            limit = self._limits[1]
            return NoPathError(f"there is no path to {vertex} within the limit of {limit}")
        if self._reverse:
            return NoPathError(f"there is no {best} path from {vertex}: it reaches {other}")
        return NoPathError(f"there is no {best} path to {vertex}: {other} reaches it")

    def __repr__(self) -> str:
        reached = count_of(self.reachable)
        summary = f"{reached:,} of {len(self.distances):,} vertices reached"
        if self._cycles:
            summary += ", some unbounded"
        return f"ShortestPaths({summary}, {self.distances.dtype}, device={self.device!r})"
