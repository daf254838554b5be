"""`Scenarios`, the result of `solve_scenarios`."""

from dataclasses import dataclass

import numpy as np

from ..._backends.factory import cpu_backend, cuda_backend
from ..._base.devices.arrays import Array, on_device, on_device_of
from ..._base.errors import GraphError
from ..._base.execution.counters import Counters
from ..._base.execution.memory import check_memory
from ..array_types import IndexArray, Mask, NumberArray
from ..pickling.schema import NAMES, PickledBySchema, Schema
from ..vertices import vertex_numbers
from ..vertices.names import Names


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(PickledBySchema):
    """The distances under each set of weights, as `solve_scenarios` returns them.

    Attributes
    ----------
    distances : array
        A row for each scenario and a column for each target. The values are those of `solve` with
        `on_negative_cycle="mark"`. Their type follows the scenarios' weights, and not the graph's
        own.
    cyclic : array of bool
        For each scenario, whether the source reaches a negative cycle. With `longest=True`, it is
        whether the source reaches a positive one.
    arcs : array of int32, or None
        With `paths=True`, a row like `ShortestPaths.arcs` for each scenario. It covers every
        vertex, whatever the targets are. Without that option, it is `None`.

    Examples
    --------
    >>> import gpusssp
    >>> graph = gpusssp.Graph.from_arcs([0, 1, 0], [1, 2, 2], [0, 0, 0])
    >>> found = gpusssp.solve_scenarios(graph, [[1, 1, 5], [1, 1, 1]], 0, paths=True)
    >>> found.distances.tolist(), found.arcs.tolist()
    ([[0, 1, 2], [0, 1, 1]], [[-1, 0, 1], [-1, 0, 2]])
    """

    distances: NumberArray
    cyclic: Mask
    arcs: IndexArray = None
    _tails: Array = None  # for each arc id, the end that is nearer to the source
    _names: Names | None = None

    _SCHEMA = Schema(
        "Scenarios",
        distances="distances",
        cyclic="cyclic",
        arcs="arcs",
        tails="_tails",
        names=("_names", NAMES),
    )

    def arc_mask(self, target: object) -> Mask:
        """Return which arcs lie on each scenario's shortest path to `target`.

        The mask is the gradient of that distance with respect to the weights.

        Parameters
        ----------
        target : vertex or sequence of vertices
            One vertex, or one vertex for each scenario. It need not be among the `targets`.

        Returns
        -------
        array of bool
            A row for each scenario and a column for each arc id. A row is all false where the
            distance is not finite.

        Raises
        ------
        ValueError
            If the scenarios were solved without `paths=True`.
        GraphError
            If a target is not valid, or if the mask cannot fit in memory.

        Notes
        -----
        This needs no further search. Its time is in proportion to the size of the mask.

        Examples
        --------
        >>> import gpusssp
        >>> graph = gpusssp.Graph.from_arcs([0, 1, 0], [1, 2, 2], [0, 0, 0])
        >>> found = gpusssp.solve_scenarios(graph, [[1, 1, 5], [1, 1, 1]], 0, paths=True)
        >>> found.arc_mask(2).tolist()
        [[True, True, False], [False, False, True]]
        """
        if self.arcs is None:
            raise ValueError(
                "arc_mask needs the paths, which were not kept: pass paths=True to solve_scenarios"
            )
        rows, n = self.arcs.shape
        ends = vertex_numbers(target, n, self._names)
        if len(ends) not in (1, rows):
            raise GraphError(
                f"target must be one vertex, or one for each of {rows:,} scenarios, "
                f"not {len(ends):,} vertices"
            )
        check_memory(rows * len(self._tails), f"the mask of {rows:,} scenarios")

        def mark() -> Array:
            backend = cuda_backend(Counters()) if on_device(self.arcs) else cpu_backend()
            each_end = backend.to_device(np.broadcast_to(ends, rows).copy())
            return backend.mark_paths(self.arcs, self._tails, each_end)

        return on_device_of(self.arcs, mark)

    def __repr__(self) -> str:
        rows, targets = self.distances.shape
        return f"Scenarios({rows:,} scenarios, {targets:,} targets)"
