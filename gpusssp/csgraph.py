"""A replacement for `scipy.sparse.csgraph`, so that a script needs only its import changed.

`bellman_ford`, `dijkstra`, `floyd_warshall`, `johnson`, `shortest_path` and `yen` are gpusssp's.
They have SciPy's signatures, with `device` added. Every other public name is SciPy's own.

Notes
-----
The six functions follow SciPy's conventions, and not those of `gpusssp.solve`. They compute in
`float64`, and return NumPy arrays. They differ from SciPy in these ways:

- A cycle is judged by the relative tolerance of `gpusssp.solve`. Rounding never makes a negative
  cycle, and tiny weights can make one. A negative loop is always a cycle.
- `dijkstra` is right with negative weights too.
- Among equally short paths, they may choose another.
- A result that cannot fit in memory raises `gpusssp.GraphError` at once.
- A boolean mask as `indices` raises `gpusssp.GraphError`. SciPy reads it as the vertices 0 and 1.
- The matrix and `indices` may be PyTorch tensors.

With a stored `-inf`, or weights so large that a path could overflow, SciPy's own code runs, on the
CPU.

Examples
--------
>>> from gpusssp.csgraph import bellman_ford, csgraph_from_dense
>>> matrix = csgraph_from_dense([[0, 2, 0], [0, 0, -3], [0, 0, 0]])
>>> bellman_ford(matrix, indices=0).tolist()
[0.0, 2.0, -1.0]
"""

from typing import Any as _Any

from scipy.sparse import csgraph as _scipy_csgraph

from ._adapters.scipy import (
    NegativeCycleError,
    bellman_ford,
    floyd_warshall,
    johnson,
    shortest_path,
)
from ._adapters.scipy_dijkstra import dijkstra
from ._adapters.scipy_yen import yen
from ._base.publishing import publish as _publish

__all__ = [
    "NegativeCycleError",
    "bellman_ford",
    "dijkstra",
    "floyd_warshall",
    "johnson",
    "shortest_path",
    "yen",
]

_publish(__name__, __all__)

__all__ += [_name for _name in _scipy_csgraph.__all__ if _name not in __all__]


def __getattr__(name: str) -> _Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_scipy_csgraph, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
