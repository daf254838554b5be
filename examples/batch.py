"""How late may a project finish? A thousand scenarios of its tasks' durations, as one batch."""

import numpy as np

import gpusssp

TASKS, LINKS = 2000, 10_000

rng = np.random.default_rng(0)
before, after = np.sort(rng.integers(0, TASKS, (2, LINKS)), axis=0)
before, after = before[before < after], after[before < after]
planned_hours = rng.integers(1, 40, TASKS)


def scenarios(count):
    """Made one at a time, so memory does not grow with the count."""
    for _ in range(count):
        hours = np.ceil(planned_hours * rng.lognormal(0, 0.4, TASKS))
        yield gpusssp.Graph.from_arcs(before, after, -hours[before], n=TASKS)


results = gpusssp.solve_many(scenarios(1000), sources=(np.arange(TASKS) for _ in range(1000)))
last_starts = [-paths.distances.min() for paths in results]
median, late = np.percentile(last_starts, [50, 95])
print(f"the last task starts by hour {median:.0f} in half of them, and by {late:.0f} in 95%")
