"""The earliest schedule under minimum and maximum time lags, or the rules that conflict.

"B starts at least d days after A" is an arc from A to B of weight -d. "At most d days after" is
an arc from B back to A of weight d. A task's earliest start is then minus its distance.
"""

import gpusssp

TASKS = ["start", "dig", "pour", "frame", "roof", "wire", "finish"]
RULES = [
    ("dig", "at least", 0, "start"),
    ("pour", "at least", 4, "dig"),
    ("pour", "at most", 6, "dig"),  # or the pit fills with water
    ("frame", "at least", 7, "pour"),
    ("roof", "at least", 10, "frame"),
    ("wire", "at least", 3, "frame"),
    ("roof", "at most", 2, "wire"),  # or the wires get wet
    ("finish", "at least", 5, "roof"),
    ("finish", "at least", 8, "wire"),
]


def plan(rules):
    arcs = [(a, b, -days) if kind == "at least" else (b, a, days) for b, kind, days, a in rules]
    graph = gpusssp.Graph.from_arcs(*zip(*arcs, strict=True), names=TASKS)
    try:
        starts = -gpusssp.solve(graph, "start").distances
    except gpusssp.NegativeCycleError as error:
        print(f"infeasible, since these rules conflict by {-error.cycle.weight} day(s):")
        for arc in error.cycle.arcs:
            print("  {} {} {} days after {}".format(*rules[arc]))
    else:
        print(", ".join(f"{task} on day {day}" for task, day in zip(TASKS, starts, strict=True)))


plan(RULES)
plan([*RULES, ("finish", "at most", 26, "start")])
