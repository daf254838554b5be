"""Stand-ins for SciPy's `bellman_ford`, `johnson` and `shortest_path`, with `device=` added.

>>> from gpusssp.csgraph import bellman_ford
>>> bellman_ford([[0, 2, 0], [0, 0, -3], [0, 0, 0]], indices=0).tolist()
[0.0, 2.0, -1.0]
"""

from ._adapters.scipy import NegativeCycleError, bellman_ford, johnson, shortest_path

__all__ = ["NegativeCycleError", "bellman_ford", "johnson", "shortest_path"]

for _name in __all__:
    globals()[_name].__module__ = __name__
