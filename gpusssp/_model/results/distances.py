"""What the results that hold a distance and a path for each vertex have in common."""

import math
from typing import Any, Literal, overload

from ..._base.devices.arrays import on_device_of, to_scalar
from ..._base.limits import UNBOUNDED, UNREACHABLE
from ..array_types import Mask, NumberArray
from ..pickling.schema import PickledBySchema
from ..vertices import vertex_number
from ..vertices.names import Names, names_along


class Distances(PickledBySchema):
    """The base of `ShortestPaths` and `Walks`, which store their paths in different ways."""

    distances: NumberArray
    _names: Names | None
    _longest: bool

    @property
    def reachable(self) -> Mask:
        """A mask of the vertices that a source reaches, including the unbounded ones.

        Examples
        --------
        >>> import gpusssp
        >>> paths = gpusssp.solve([("A", "B", 4), ("B", "C", -3), ("D", "A", 1)], "A")
        >>> paths.reachable.tolist()
        [True, True, True, False]
        """
        unreachable = self._far if self.distances.dtype.kind == "f" else UNREACHABLE
        return on_device_of(self.distances, lambda: self.distances != unreachable)

    @property
    def _far(self) -> float:
        """The distance of an unreachable vertex. Its negative is that of an unbounded one."""
        return -math.inf if self._longest else math.inf

    def distance(self, v: object) -> int | float:
        """Return the distance to one vertex, as a Python number.

        Parameters
        ----------
        v : vertex
            The vertex, by its number, name or label.

        Returns
        -------
        int or float
            The distance. It is `inf` if no source reaches the vertex, and `-inf` if a marked cycle
            does, even for integer weights. With `longest=True`, those two signs are swapped.

        Raises
        ------
        GraphError
            If there is no such vertex.

        Examples
        --------
        >>> import gpusssp
        >>> paths = gpusssp.solve([("A", "B", 4), ("B", "C", -3), ("D", "A", 1)], "A")
        >>> paths.distance("C"), paths.distance("D")
        (1, inf)
        """
        return self._distance(vertex_number(v, len(self.distances), self._names))

    @overload
    def path(
        self, v: object, *, names: Literal[False] = False, labels: Literal[False] = False
    ) -> list[int]: ...
    @overload
    def path(self, v: object, *, names: Literal[True]) -> list[str]: ...
    @overload
    def path(self, v: object, *, names: bool = False, labels: bool = False) -> list[Any]: ...
    def path(self, v: object, *, names: bool = False, labels: bool = False) -> list[Any]:
        """Return the vertices of a shortest path from its source to `v`.

        Parameters
        ----------
        v : vertex
            The end of the path. After a search with `reverse=True`, it is the start instead.
        names : bool, default False
            Give the vertices' names instead of their numbers.
        labels : bool, default False
            Give your own objects for the vertices, as in `Graph.labels`. If the graph has no
            labels, you get the numbers.

        Returns
        -------
        list
            The vertices in order, including both ends.

        Raises
        ------
        NoPathError
            If the distance to `v` is not finite.
        GraphError
            If there is no such vertex.
        ValueError
            If both `names` and `labels` are true.

        Notes
        -----
        This takes time in proportion to the path's length. If the result is on a GPU, each call
        first copies its predecessors to the host.

        Examples
        --------
        >>> import gpusssp
        >>> paths = gpusssp.solve([("A", "B", 4), ("B", "C", -3), ("D", "A", 1)], "A")
        >>> paths.path("C"), paths.path("C", names=True)
        ([0, 1, 2], ['A', 'B', 'C'])
        """
        if names and labels:
            raise ValueError("names=True and labels=True cannot be combined: choose one")
        path = self._path(vertex_number(v, len(self.distances), self._names))
        if names:
            return names_along(path, self._names) or list(map(str, path))
        objects = self._names.labels if labels and self._names is not None else None
        return path if objects is None else [objects[vertex] for vertex in path]

    def _distance(self, vertex: int) -> int | float:
        distance = to_scalar(self.distances[vertex])
        if isinstance(distance, int) and distance in (UNREACHABLE, UNBOUNDED):
            return self._far if distance == UNREACHABLE else -self._far
        return distance

    def _path(self, vertex: int) -> list[int]:
        raise NotImplementedError
