"""The results that hold a cycle: `Cycle`, `NegativeCycle` and `CycleRatio`."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ..._base.devices.arrays import Array
from ..pickling.schema import NAMES, PickledBySchema, Schema
from ..vertices.names import Names, names_along, shown

_VERTICES_SHOWN = 12


@dataclass(frozen=True, repr=False)
class Cycle(PickledBySchema):
    """A cycle that visits no vertex twice.

    Attributes
    ----------
    vertices : list of int
        The numbers of the vertices, in order. The first is not repeated at the end.
    arcs : list of int
        The ids of the arcs. `arcs[i]` leaves `vertices[i]`.
    weight : int or float
        The sum of the arcs' weights.

    Examples
    --------
    >>> import gpusssp
    >>> cycle = gpusssp.minimum_cycle_ratio([("A", "B", 3), ("B", "A", 4)]).cycle
    >>> cycle.vertices, cycle.arcs, cycle.weight
    ([0, 1], [0, 1], 7)
    """

    vertices: list[int]
    arcs: list[int]
    weight: int | float
    _names: Names | None = field(default=None, compare=False)
    _tolerance: float = field(default=0.0, compare=False)
    _device: str | None = field(default=None, compare=False)

    _SCHEMA = Schema(
        "Cycle",
        vertices="vertices",
        arcs="arcs",
        weight="weight",
        names=("_names", NAMES),
        tolerance="_tolerance",
        device="_device",
    )

    # `Any` stands for `None`, so that a program whose graph has names need not rule that out.
    @property
    def names(self) -> list[str] | Any:
        """The names of the cycle's vertices, as a list, or `None` if the graph has no names.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.find_negative_cycle([("A", "B", 2), ("B", "A", -3)]).names
        ['A', 'B']
        """
        return names_along(self.vertices, self._names)

    def _route(self) -> str:
        """Format the vertices for a message, such as "A -> B -> A". A long cycle is cut short."""
        stops = [shown(vertex, self._names) for vertex in self.vertices[:_VERTICES_SHOWN]]
        if len(self.vertices) > _VERTICES_SHOWN:
            stops.append(f"... ({len(self.vertices) - _VERTICES_SHOWN:,} more)")
        return " -> ".join(stops + stops[:1])

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._route()}, weight={self.weight})"


@dataclass(frozen=True, repr=False)
class NegativeCycle(Cycle):
    """A `Cycle` whose weight is negative.

    `find_negative_cycle` and `negative_cycles` give these, and a `NegativeCycleError` carries one.

    Attributes
    ----------
    vertices : list of int
        The numbers of the vertices, in order. The first is not repeated at the end.
    arcs : list of int
        The ids of the arcs. `arcs[i]` leaves `vertices[i]`.
    weight : int or float
        The sum of the arcs' weights, which is below zero.

    Examples
    --------
    >>> import gpusssp
    >>> cycle = gpusssp.find_negative_cycle([(0, 1, 5), (0, 1, 2), (1, 0, -3)])
    >>> cycle, cycle.arcs
    (NegativeCycle(0 -> 1 -> 0, weight=-1), [1, 2])
    """


@dataclass(frozen=True, eq=False, repr=False)
class CycleRatio(PickledBySchema):
    """The cycle with the best ratio of weight to time.

    `minimum_cycle_ratio` and `maximum_cycle_ratio` return this.

    Attributes
    ----------
    ratio : Fraction or float
        The cycle's weight, divided by the sum of its times. It is an exact `Fraction` if the
        weights and the times are integers, and otherwise a float.
    cycle : Cycle
        A cycle that has this ratio.

    Examples
    --------
    >>> import gpusssp
    >>> best = gpusssp.minimum_cycle_ratio([("a", "b", 3), ("b", "a", 4)], times=[1, 2])
    >>> best.ratio, best.cycle.names
    (Fraction(7, 3), ['a', 'b'])
    """

    ratio: Fraction | float
    cycle: Cycle
    # `verify` needs the question, and a proof that no cycle is better.
    _maximum: bool
    _times: Array | None
    _tolerance: float
    _bound: Fraction | float  # It equals the ratio; with floats, only within the tolerance.
    # The potential is feasible for the weights `weight - bound * time`. If the bound is a
    # fraction, those weights are multiplied by its denominator.
    _potential: Array

    _SCHEMA = Schema(
        "CycleRatio",
        ratio="ratio",
        cycle="cycle",
        maximum="_maximum",
        times="_times",
        tolerance="_tolerance",
        bound="_bound",
        potential="_potential",
    )

    def __repr__(self) -> str:
        return f"CycleRatio({self.ratio}, {self.cycle!r})"
