"""`Schedule` and `ScheduleScenarios`, the results of `schedule` and `schedule_scenarios`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.devices.arrays import Array, HostArray, on_device_of, to_host
from ..array_types import FloatArray, Mask, NumberArray
from ..pickling.schema import NAMES, TASKS, PickledBySchema, Schema, tuple_codec
from ..tasks import END, TaskList
from ..vertices.names import Names, visible

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(PickledBySchema):
    """When each task can start, and which tasks set the length, as `schedule` returns it.

    The arrays are indexed by vertex number.

    Attributes
    ----------
    earliest : array
        The early start of each vertex, counting from 0.
    latest : array
        The late start of each vertex, which is the last one that still meets the deadline.
    slack : array
        The total slack or *total float*, `latest - earliest`. It is negative where the deadline
        cannot be met.
    length : int or float
        The largest early start. For a task list, this is when the project ends.
    critical_path : list of int
        Vertices that each force the start of the next, from the beginning to the end.
    free_slack : array
        The *free float*: how far each start can slip without moving another early start, or passing
        the deadline. It is `None` in a schedule that was pickled by a release that did not have it.

    Notes
    -----
    The arrays hold `int64` if the weights are integers. A fractional deadline makes the late starts
    and the slack floats. With float weights, a slack that may be only a rounding error is given as
    zero. That is at most 1e-12 of the length, and less in small plans.

    A summary row starts with its first task, and its slack and free slack are the least of its
    tasks'. It is never on the critical path.

    Examples
    --------
    >>> import gpusssp
    >>> plan = gpusssp.schedule([("a", "b", 1), ("b", "d", 1), ("c", "d", 5)])
    >>> plan.names, plan.slack.tolist(), plan.free_slack.tolist()
    (['a', 'b', 'd', 'c'], [3, 3, 0, 0], [0, 3, 0, 0])
    """

    earliest: NumberArray
    latest: NumberArray
    slack: NumberArray
    length: int | float
    critical_path: list[int]
    # `verify` needs the question, and the two forests of longest paths that answer it.
    _deadline: int | float
    _tolerance: float
    _before: Array  # the vertex that forces each earliest start, or -1
    _after: Array  # the vertex that forces each latest start, or -1
    _remaining: Array  # the length of the longest path that leaves each vertex
    _names: Names | None = None
    free_slack: NumberArray = None
    _tasks: TaskList | None = None
    # If there are summary rows, this holds the earliest and latest starts and the critical path
    # as the searches found them, when each summary was still a junction before its tasks.
    _searched: tuple[Any, ...] = ()

    _SCHEMA = Schema(
        "Schedule",
        earliest="earliest",
        latest="latest",
        slack="slack",
        length="length",
        critical_path="critical_path",
        deadline="_deadline",
        tolerance="_tolerance",
        predecessors="_before",
        successors="_after",
        remaining="_remaining",
        names=("_names", NAMES),
        free_slack="free_slack",
        tasks=("_tasks", TASKS),
        searched=("_searched", tuple_codec("earliest", "latest", "critical_path")),
    )

    @property
    def names(self) -> Sequence[str] | None:
        """The name of each vertex, in the order of `earliest`, or `None` if there are no names.

        For a task list, the names are the tasks' ids.

        Examples
        --------
        >>> import gpusssp
        >>> gpusssp.schedule([("dig", "pour", 4)]).names
        ['dig', 'pour']
        """
        return visible(self._names)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the schedule as a table.

        Returns
        -------
        pandas.DataFrame
            The columns are `vertex`, `earliest`, `latest`, `slack` and `free_slack`, and the index
            holds the vertex numbers. A task list also has `name`, `duration` and the earliest
            `finish`. Its table has a row for each row of the list, and one for `"(end)"`.

        Examples
        --------
        >>> import gpusssp
        >>> table = {"id": [1, 2], "name": ["Dig", "Pour"], "days": [4, 2], "after": ["", "1"]}
        >>> gpusssp.schedule(gpusssp.Graph.from_tasks(table)).to_pandas()
          vertex  earliest  latest  slack  free_slack   name  duration  finish
        0      1         0       0      0           0    Dig         4       4
        1      2         4       4      0           0   Pour         2       6
        2  (end)         6       6      0           0  (end)         0       6
        """
        import pandas as pd

        vertices, columns = self._table()
        names = vertices if self.names is None else np.array(self.names[:], object)[vertices]
        return pd.DataFrame({"vertex": names, **columns}, index=vertices)

    def _table(self) -> tuple[HostArray, dict[str, Any]]:
        """Return the vertices that a table shows, and all its other columns."""
        n, tasks = len(self.earliest), self._tasks
        vertices = np.arange(n) if tasks is None else np.append(np.arange(tasks.size), n - 1)
        columns: dict[str, Any] = {
            name: to_host(getattr(self, name))[vertices]
            for name in ("earliest", "latest", "slack", "free_slack")
            if getattr(self, name) is not None
        }
        if tasks is not None:
            starts = columns["earliest"]
            durations = np.append(tasks.durations, 0).astype(starts.dtype)
            finishes = tasks.rolled_up(starts + durations, np.maximum)
            durations = np.where(np.append(tasks.is_summary, False), finishes - starts, durations)
            columns |= {"name": [*tasks.titles, END], "duration": durations, "finish": finishes}
        return vertices, columns

    def __repr__(self) -> str:
        sizes = f"{len(self.earliest):,} vertices, {len(self.critical_path):,} on the critical path"
        return f"Schedule(length={self.length}, {sizes})"


@dataclass(frozen=True, eq=False, repr=False)
class ScheduleScenarios(PickledBySchema):
    """The length and the critical tasks in each scenario, as `schedule_scenarios` returns them.

    Attributes
    ----------
    lengths : array
        The length of the project in each scenario.
    critical : array of bool
        A row for each scenario and a column for each task. It is true where the task has no slack.
        A summary is critical if one of its tasks is.

    Examples
    --------
    >>> import gpusssp
    >>> tasks = gpusssp.Graph.from_tasks({"id": ["a", "b"], "days": [4, 3], "after": ["", ""]})
    >>> risk = gpusssp.schedule_scenarios(tasks, [[4, 3], [4, 4]])
    >>> risk.lengths.tolist(), risk.critical.tolist()
    ([4, 4], [[True, False], [True, True]])
    """

    lengths: NumberArray
    critical: Mask

    _SCHEMA = Schema("ScheduleScenarios", lengths="lengths", critical="critical")

    @property
    def criticality(self) -> FloatArray:
        """For each task, the share of the scenarios in which it is critical.

        Examples
        --------
        >>> import gpusssp
        >>> tasks = gpusssp.Graph.from_tasks({"id": ["a", "b"], "days": [4, 3], "after": ["", ""]})
        >>> risk = gpusssp.schedule_scenarios(tasks, [[4, 3], [4, 4]])
        >>> risk.criticality.tolist()
        [1.0, 0.5]
        """
        count = max(len(self.critical), 1)
        return on_device_of(self.critical, lambda: self.critical.sum(axis=0) / count)

    def __repr__(self) -> str:
        scenarios, tasks = self.critical.shape
        return f"ScheduleScenarios({scenarios:,} scenarios, {tasks:,} tasks)"
