"""The main race: the whole `solve` call against the best classic, on several draws of each job."""

import functools
import sys
import timeit
from unittest import mock

import numpy as np

import gpusssp
from gpusssp._base.execution.counters import Counters
from gpusssp._base.execution.events import Event

from . import families, solvers, stubborn, workloads
from .control_jobs import CONTROL
from .field import FIELD
from .measure import best_of, best_of_each, is_exact, ratio
from .more_jobs import MORE_JOBS
from .report import figures, size, table

DRAWS = 4
_SLOWEST_CLASSIC = 0.5  # seconds


def draws(make, m, seed, count=DRAWS):
    return (make(m, np.random.default_rng([seed, draw])) for draw in range(count))


def checked_call(g):
    call = solvers.ours(g)
    assert is_exact(g, call()[0])
    return call


def race(g):
    """Return our seconds and the fastest classic's. They take turns, so that noise hits both."""
    best, fastest = _SLOWEST_CLASSIC, None
    for name in solvers.CLASSICS:  # Each gives up once it is much slower than the best so far.
        call = solvers.classic(name, g, 1.5 * best)
        if call()[0] is not None and (seconds := best_of(call, 0.1, 3)) < best:
            best, fastest = seconds, solvers.classic(name, g)
    if fastest is None:
        return best_of(checked_call(g)), best
    return best_of_each(checked_call(g), fastest, rounds=5, burst=2)


def parallel_share(g):
    """Return the share of the scans that were made while several threads were at work."""
    with mock.patch.object(Counters, "note", autospec=True) as note:
        scanned = solvers.ours(g)()[1]
    calls = (call.args for call in note.call_args_list)
    return sum(args[2] for args in calls if args[1] is Event.PARALLEL_SCAN) / scanned


class FieldRace:
    def __init__(self, seed, largest=10**6):
        self.seed, self.largest = seed, largest
        self.races = {
            "the field": (FIELD, largest, (0.7, 0.4), (2, 1.1)),
            "the further jobs": (MORE_JOBS, largest, (0.8, 0.5), (2.5, 1.3)),
            "the control group": (CONTROL, largest, (0.8, 0.5), (2.5, 1.3)),
            "the small field": (FIELD, largest // 10, (1.1, 0.7), (3, 1.5)),
        }
        self.ratios = {}

    def sections(self):
        for title, (jobs, m, *_) in self.races.items():
            rows, self.ratios[title] = [], []
            for name, make in jobs.items():
                print(f"{name}, {m:,} arcs", file=sys.stderr, flush=True)
                results = [(*race(g), parallel_share(g)) for g in draws(make, m, self.seed)]
                ours, classic, parallel = np.transpose(results)
                self.ratios[title] += list(ours / classic)
                cells = map(figures, [*ours / classic, 1000 * np.median(ours)])
                rows.append([name, *cells, f"{parallel.mean():.0%}"])
            header = [f"draw {draw + 1}" for draw in range(DRAWS)]
            header = ["job", *header, "our milliseconds", "scans in parallel"]
            note = "Each draw shows gpusssp's time over that of the best classic for that graph."
            yield table(f"{title.capitalize()}, at {size(m)} arcs", header, rows, note)

    def targets(self):
        """Yield (what, measured, must, aim) for each target of the race."""
        for title, ratios in self.ratios.items():
            *_, mean_bounds, worst_bounds = self.races[title]
            yield f"{title}: geometric mean", np.exp(np.log(ratios).mean()), *mean_bounds
            yield f"{title}: the worst draw", max(ratios), *worst_bounds
        m, seed = self.largest, self.seed
        times = [best_of(checked_call(g)) for g in draws(workloads.market, m, seed, 30)]
        yield (
            "the slowest of thirty markets, over the median",
            max(times) / np.median(times),
            2.5,
            1.5,
        )
        g = stubborn.no_wait(m)
        yield "no_wait, over the best classic", np.divide(*race(g)), 4, 1.5
        yield from _with_a_potential(4 * m, seed)
        yield "a `Graph` of 200 arcs, over rustworkx: the worst", _tiny(seed), 2, 1


def _with_a_potential(m, seed):
    for name in "grid", "roads", "uniform", "power_law":
        g = families.make(name, m, seed)
        plain, planted = solvers.ours(g), solvers.ours(g._replace(weights=g.planted))
        again = functools.partial(gpusssp.Solver(g.csr(), device="cpu").solve, g.source)
        for what, call in ("non-negative weights", planted), ("`Solver.solve`", again):
            yield f"{name} at {size(m)}, {what} over `solve`", ratio(call, plain, 7), 1.2, 0.8


def _tiny(seed):
    ratios = []
    for g in draws(families.uniform, 200, seed):
        ours = functools.partial(gpusssp.solve, gpusssp.Graph(g.csr()), g.source)
        calls = ours, solvers.rustworkx(g)
        mine, theirs = (min(timeit.repeat(call, number=200, repeat=9)) for call in calls)
        ratios.append(mine / theirs)
    return max(ratios)
