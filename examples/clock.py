"""The shortest clock period that moving a circuit's registers could reach, and what limits it.

A signal must get round each loop in as many ticks as the loop has registers. So the period is the
greatest ratio of a loop's delay to its registers.
"""

import gpusssp

WIRES = [  # from, to, the delay in ns, the registers on the wire
    ("add", "multiply", 3, 0),
    ("multiply", "round", 10, 1),
    ("round", "add", 2, 1),
    ("add", "add", 3, 1),
    ("round", "multiply", 2, 1),
]

best = gpusssp.maximum_cycle_ratio([wire[:3] for wire in WIRES], [wire[3] for wire in WIRES])
print(f"the period is at least {best.ratio} = {float(best.ratio)} ns,")
print("because of the loop", " -> ".join(best.cycle.names))
