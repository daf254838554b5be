"""`Route`, a single path that `Solver.route` or `Solver.routes` finds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from ..pickling.schema import NAMES, PickledBySchema, Schema, tuple_codec
from ..vertices import VertexNumber
from ..vertices.names import Names, names_along
from .shortest_paths import ShortestPaths

# The proof of a route that `Solver.routes` lists after the first. It claims only to be simple.
ONLY_SIMPLE = "simple"


@dataclass(frozen=True)
class Route(PickledBySchema):
    """One path between two vertices, as `Solver.route` and `Solver.routes` give it.

    A route unpacks as `(vertices, arcs, weight)`.

    Attributes
    ----------
    vertices : list of int
        The numbers of the vertices in order, including both ends.
    arcs : list of int
        The ids of the arcs. `arcs[i]` leads from `vertices[i]` to `vertices[i + 1]`.
    weight : int or float
        The sum of the arcs' weights. With a starting total or a floor, it is the running total at
        the end of the path.

    Notes
    -----
    A route carries a proof for `verify`, which holds the solver's potentials. To store many routes,
    keep only `tuple(route)`.

    Examples
    --------
    >>> import gpusssp
    >>> tuple(gpusssp.Solver([("A", "B", 4), ("B", "C", -1)]).route("A", "C"))
    ([0, 1, 2], [0, 1], 3)
    """

    vertices: list[int]
    arcs: list[int]
    weight: int | float
    # The proof for `verify` is either the source's `ShortestPaths`, or a tuple of the solver's
    # potential, the vertices that the search reached, their labels, and the tolerance.
    _proof: Any = field(default=None, compare=False, repr=False)
    _names: Names | None = field(default=None, compare=False, repr=False)
    # These are the solver's options. The proof is for the graph that it searched.
    _longest: bool = field(default=False, compare=False, repr=False)
    _reverse: bool = field(default=False, compare=False, repr=False)

    _SCHEMA = Schema(
        "Route",
        vertices="vertices",
        arcs="arcs",
        weight="weight",
        proof=("_proof", tuple_codec("potential", "vertices", "labels", "tolerance")),
        names=("_names", NAMES),
        longest="_longest",
        reverse="_reverse",
    )

    @property
    def names(self) -> list[str] | None:
        """The names of the route's vertices, as a list, or `None` if the graph has no names.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.Solver([("A", "B", 4), ("B", "C", -1)]).route("A", "C").names
        ['A', 'B', 'C']
        """
        return names_along(self.vertices, self._names)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.vertices, self.arcs, self.weight))


def route_along(paths: ShortestPaths, vertex: int) -> Route:
    """Return the path of one vertex as a route, with the whole search as its proof."""
    end = VertexNumber(vertex)
    path = paths.path(end), paths.path_arcs(end), paths.distance(end)
    return Route(*path, paths, paths._names, paths._longest, paths._reverse)
