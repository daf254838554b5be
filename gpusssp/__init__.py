"""Exact shortest paths in directed graphs with negative weights, on a GPU or a CPU.

Start with `solve`, which does the job of the Bellman-Ford algorithm in near-linear time. An *arc*
is a directed edge, which leads from its *tail* to its *head*. `Graph` describes the forms that a
graph may take, and how to refer to its vertices and arcs.

- Paths: `solve`, `shortest_walks` and `potentials`.
- Many searches: `Solver`, `IncrementalSolver`, `solve_scenarios` and `solve_many`.
- Cycles: `find_negative_cycle`, `negative_cycles`, `minimum_cycle_ratio` and `maximum_cycle_ratio`.
- Schedules: `schedule` and `schedule_scenarios`.
- Other jobs: `read_graph`, `verify` and `decompose`.
- SciPy's functions, with their own signatures: the module `gpusssp.csgraph`.

An array of integers cannot hold an infinity, so two constants mark the distances that are not
finite:

`UNREACHABLE`
    No source reaches the vertex. This is `2**63 - 1`, the largest `int64`.
`UNBOUNDED`
    A marked cycle reaches the vertex, so no path is the best. This is `-2**63`, the smallest
    `int64`.

Both keep these meanings in a search for longest paths. `__version__` is the version, as a `str`.

Notes
-----
Graphs, solvers, results and errors survive pickling, and open in every later release. Names that
start with an underscore, except `__version__`, are private and may change.

Calls release the GIL, and threads may share a `Graph` or a solver. Ctrl-C ends a call within a
second and leaves the library usable. The first call for each type of weight compiles its kernels,
which takes a few seconds. They are then cached on disk, in the folder `NUMBA_CACHE_DIR` if that is
set.

The package is typed. Options such as `method` and `device` are `Literal` types, so a type checker
rejects a misspelt value, and also a plain `str`. Declare a variable that holds one as `Final`, or
with a `Literal` type. For a computed device, pass `typing.cast(Any, f"cuda:{number}")`.

Examples
--------
>>> import gpusssp
>>> paths = gpusssp.solve([("A", "B", 4), ("A", "C", 2), ("B", "C", -3), ("D", "A", 1)], "A")
>>> paths.distance("C"), paths.path("C", names=True)
(1, ['A', 'B', 'C'])
>>> (paths.distances == gpusssp.UNREACHABLE).tolist()
[False, False, False, True]
"""

from ._base.errors import (
    CertificateError,
    DeviceError,
    Error,
    FallbackWarning,
    GraphError,
    InputWarning,
    NegativeCycleError,
    NoPathError,
    PositiveCycleError,
)
from ._base.execution.counters import Stats
from ._base.limits import UNBOUNDED, UNREACHABLE
from ._base.publishing import publish as _publish
from ._base.version import __version__ as __version__
from ._batch.solve_many import solve_many
from ._features.certificates.verify import verify
from ._features.cycles.negative_cycles import negative_cycles
from ._features.cycles.ratio import maximum_cycle_ratio, minimum_cycle_ratio
from ._features.decompose import decompose
from ._features.incremental.solver import IncrementalSolver
from ._features.scenarios import solve_scenarios
from ._features.schedules.critical_path import schedule
from ._features.schedules.scenarios import schedule_scenarios
from ._features.shortest_paths import find_negative_cycle, potentials, solve
from ._features.solver.solver import Solver
from ._features.walks import shortest_walks
from ._io import load_table_reader as _load_table_reader
from ._io.reading import read_graph
from ._model.forms.table_reader import set_table_reader as _set_table_reader
from ._model.graph import Graph
from ._model.pickling.released import forward_old_modules as _forward_old_modules
from ._model.results import (
    Cycle,
    CycleRatio,
    Decomposition,
    NegativeCycle,
    Route,
    Scenarios,
    Schedule,
    ScheduleScenarios,
    ShortestPaths,
    Walks,
)

__all__ = [
    "UNBOUNDED",
    "UNREACHABLE",
    "CertificateError",
    "Cycle",
    "CycleRatio",
    "Decomposition",
    "DeviceError",
    "Error",
    "FallbackWarning",
    "Graph",
    "GraphError",
    "IncrementalSolver",
    "InputWarning",
    "NegativeCycle",
    "NegativeCycleError",
    "NoPathError",
    "PositiveCycleError",
    "Route",
    "Scenarios",
    "Schedule",
    "ScheduleScenarios",
    "ShortestPaths",
    "Solver",
    "Stats",
    "Walks",
    "decompose",
    "find_negative_cycle",
    "maximum_cycle_ratio",
    "minimum_cycle_ratio",
    "negative_cycles",
    "potentials",
    "read_graph",
    "schedule",
    "schedule_scenarios",
    "shortest_walks",
    "solve",
    "solve_many",
    "solve_scenarios",
    "verify",
]

_publish(__name__, __all__)
_forward_old_modules()
_set_table_reader(_load_table_reader)
