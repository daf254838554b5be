"""Start times and slack under minimum and maximum time lags, or the rules that conflict.

"B starts at least d days after A" is an arc from A to B of weight d. "At most d days after" is an
arc from B back to A of weight -d. For a plain task list, `Graph.from_tasks` makes the arcs.
"""

import gpusssp

RULES = [
    ("pour", "at least", 4, "dig"),
    ("pour", "at most", 6, "dig"),  # or the pit fills with water
    ("order", "at least", 0, "dig"),
    ("frame", "at least", 7, "pour"),
    ("frame", "at least", 5, "order"),
    ("roof", "at least", 10, "frame"),
    ("wire", "at least", 3, "frame"),
    ("roof", "at most", 2, "wire"),  # or the wires get wet
    ("finish", "at least", 5, "roof"),
    ("finish", "at least", 8, "wire"),
]


def show(rules):
    arcs = [(a, b, days) if kind == "at least" else (b, a, -days) for b, kind, days, a in rules]
    graph = gpusssp.Graph(arcs)
    try:
        plan = gpusssp.schedule(graph)
    except gpusssp.PositiveCycleError as error:
        print(error)
        return
    print(f"{plan.length} days, set by", " -> ".join(graph.names[v] for v in plan.critical_path))
    for task, earliest, latest in zip(graph.names, plan.earliest, plan.latest, strict=True):
        print(f"  {task}: day {earliest} to {latest}")


show(RULES)
show([*RULES, ("finish", "at most", 26, "dig")])
