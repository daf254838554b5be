"""Every graph of the race, by name."""

from . import families, stubborn, workloads

JOBS = [name + order for name in workloads.WORKLOADS for order in ("", workloads.SHUFFLED)]
_STUBBORN = {"no_wait": stubborn.no_wait, "stall": stubborn.stall}
HARD = [*families.HARD, *_STUBBORN]
NAMES = [*JOBS, *families.ORDINARY, *HARD]


def make(name, m, seed=0):
    if name in _STUBBORN:
        return _STUBBORN[name](m)
    return (workloads if name in JOBS else families).make(name, m, seed)
