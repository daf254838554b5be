"""The chance that a project with uncertain durations ends late."""

import numpy as np

import gpusssp

DEADLINE, DRAWS = 34, 20_000
# The least, likeliest and most days that each task takes, and what must wait for it.
TASKS = {
    "dig": ((3, 4, 8), ["pour"]),
    "pour": ((6, 7, 10), ["frame"]),
    "frame": ((8, 10, 16), ["roof", "wire", "plumb"]),
    "roof": ((4, 5, 12), ["paint"]),
    "wire": ((3, 5, 8), ["paint"]),
    "plumb": ((5, 8, 14), ["end"]),
    "paint": ((2, 3, 5), ["end"]),
}

arcs = [(task, later, days[1]) for task, (days, waiting) in TASKS.items() for later in waiting]
graph, rng = gpusssp.Graph(arcs), np.random.default_rng(0)
drawn = {task: rng.triangular(*days, DRAWS) for task, (days, _) in TASKS.items()}
weights = np.column_stack([drawn[task] for task, _, _ in arcs])

planned = gpusssp.solve(graph, "dig", longest=True).distance("end")
ends = gpusssp.solve_scenarios(graph, weights, "dig", targets=["end"], longest=True).distances
print(f"planned: {planned} days; nine in ten end within {np.quantile(ends, 0.9):.1f}")
print(f"the chance of ending after day {DEADLINE} is {(ends > DEADLINE).mean():.0%}")
