"""Exact shortest paths in directed graphs with negative weights, on a GPU or a CPU."""

from ._api import find_negative_cycle, potentials, solve
from ._batch.many import solve_many
from ._decompose import decompose
from ._errors import (
    CertificateError,
    DeviceError,
    FallbackWarning,
    GraphError,
    NegativeCycleError,
    NoPathError,
)
from ._formats.reading import read_graph
from ._graph import Graph
from ._limits import UNBOUNDED, UNREACHABLE
from ._results import Decomposition, NegativeCycle, ShortestPaths
from ._solver import Solver
from ._verify import verify

__all__ = [
    "UNBOUNDED",
    "UNREACHABLE",
    "CertificateError",
    "Decomposition",
    "DeviceError",
    "FallbackWarning",
    "Graph",
    "GraphError",
    "NegativeCycle",
    "NegativeCycleError",
    "NoPathError",
    "ShortestPaths",
    "Solver",
    "decompose",
    "find_negative_cycle",
    "potentials",
    "read_graph",
    "solve",
    "solve_many",
    "verify",
]
