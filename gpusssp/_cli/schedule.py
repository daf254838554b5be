"""The command `schedule`, which writes the earliest and latest start of each task."""

from __future__ import annotations

from typing import Annotated

from .._base.errors import PositiveCycleError
from .._features.schedules.critical_path import schedule as compute_schedule
from .._io.read_options import ReadOptions
from .._model.options import Options
from .._model.tasks import shown_by_title
from . import common
from .cycles import end_with_cycle
from .flags import File, Output, Plot, flag

_TASKS_SHOWN = 12


def schedule(
    file: File,
    deadline: Annotated[
        str | None,
        flag(
            metavar="TIME",
            help="The time by which the project must end, counted from 0 in the unit of the "
            "durations. If it cannot be met, some slack is negative.",
            default="the earliest possible end",
        ),
    ] = None,
    details: Annotated[
        bool,
        flag(
            "--details",
            help="Add the column free_slack (free float). For a task list, also add name, duration "
            "and finish.",
        ),
    ] = False,
    output: Output = None,
    plot: Plot = None,
    *,
    options: Options,
    read_options: ReadOptions,
) -> None:
    """Schedule a project with the critical path method.

    FILE is usually a task list: a table with an id, a duration and the predecessors of each task.
    It can also be any graph of time lags (difference constraints). There, an arc (directed edge)
    from A to B with weight 3 means that B starts at least 3 after A.

    The result has each task's earliest start, latest start and slack (total float). The project's
    length and its critical path are printed on standard error. If the constraints contradict each
    other, the command writes those that conflict instead, and exits with status 3.

    Examples:
      # The schedule, with a Gantt chart
      gpusssp schedule plan.csv --plot plan.png
      # The total and free float if the project must end by day 30
      gpusssp schedule plan.csv --deadline 30 --details
    """
    from .._io.write.results import schedule_table

    end = None if deadline is None else common.number("--deadline", deadline)
    common.check_targets(file, output, plot)
    graph, account, _ = common.load(file, read_options._replace(expects_tasks=True))
    with common.about(file):
        try:
            plan = compute_schedule(graph, deadline=end, **common.keywords(options))
        except PositiveCycleError as error:
            end_with_cycle(graph, error, plot, read_options)
    common.emit(schedule_table(graph, plan, details), output)
    tasks = [
        shown_by_title(vertex, graph._names, graph._tasks)
        for vertex in plan.critical_path[:_TASKS_SHOWN]
    ]
    if more := len(plan.critical_path) - len(tasks):
        tasks.append(f"... ({more:,} more)")
    common.say(f"length {common.spelled(plan.length)}; critical path: {' -> '.join(tasks)}")
    if (min_slack := plan.slack.min(initial=0).item()) < 0:
        common.say(f"the deadline is missed by {common.spelled(-min_slack)}")
    if plot is not None:
        from .pictures import gantt, results

        results.save(gantt.draw_schedule(graph, plan, account.facts.get("unit")), plot)
