"""The control group: ten kinds of job that show whether the other results carry over.

They were written after the search had been tuned. Do not tune on them: whoever does so must move
them to `more_jobs.py`, and write new ones. No graph has a negative cycle.
"""

import numpy as np

from .families import Instance, cat, lattice, plant, shuffle
from .field import log_uniform
from .more_jobs import with_random_prices
from .workloads import from_everywhere


def flights(m, rng):
    """An aircraft earns by flying. Departures are numbered by airport, and then by time."""
    airports, routes = log_uniform(rng, 10, 500), log_uniform(rng, 1, 6)
    slots = m // (airports * (routes + 1))
    events = np.flatnonzero(np.arange(airports * slots) % slots < slots - 1)
    leaves = np.repeat(events, routes)
    arrival = np.minimum(leaves % slots + rng.integers(2, 30, len(leaves)), slots - 1)
    lands = (airports * rng.random(len(leaves)) ** 2).astype(np.int64) * slots + arrival
    weights = cat([np.full(len(events), 10), rng.integers(-5000, 3000, len(leaves))])
    return Instance(airports * slots, cat([events, leaves]), cat([events + 1, lands]), weights)


def citations(m, rng):
    """The most influential chain of papers, each of which cites older ones."""
    cited = log_uniform(rng, 3, 30)
    tails = np.repeat(np.arange(1, m // (cited + 1)), cited)
    heads = (tails * rng.random(len(tails)) ** rng.uniform(0.1, 2)).astype(np.int64)
    weights = -rng.integers(1, 100, len(tails))
    return from_everywhere(Instance(m // (cited + 1), tails, heads, weights))


def web(m, rng):
    """Pages with skewed degrees, most of whose links stay within their own site."""
    n, site = m // log_uniform(rng, 6, 25), log_uniform(rng, 30, 3000)
    tails = rng.permutation(n)[(n * rng.random(m) ** 2).astype(np.int64)]
    inside = np.minimum(tails // site * site + site * rng.random(m) ** 3, n - 1)
    heads = np.where(rng.random(m) < 0.85, inside, n * rng.random(m) ** 3).astype(np.int64)
    return with_random_prices(n, tails, heads, rng, int(tails[0]))


def clock_skew(m, rng):
    """Set-up and hold constraints between registers that lie near each other on a chip."""
    fanout = log_uniform(rng, 2, 20)
    side = int((m / (2 * fanout + 1)) ** 0.5)
    a = np.repeat(np.arange(side * side), fanout)
    steps = rng.normal(0, log_uniform(rng, 2, 20), (2, len(a))).astype(np.int64)
    b = (a + steps[0] * side + steps[1]) % (side * side)
    slack = cat([rng.exponential(200, len(a)), rng.exponential(30, len(a))]).astype(np.int64)
    skew = rng.integers(0, 300, side * side)
    return from_everywhere(plant(side * side, cat([b, a]), cat([a, b]), slack, skew))


def compaction(m, rng):
    """Shapes of a layout keep their distance from left to right, and wires tie some together."""
    rows = log_uniform(rng, 20, 400)
    n = m // 5 // rows * rows
    left = np.repeat(np.arange(n - rows - 2), 3)
    right = left + rows + rng.integers(-2, 3, len(left))
    x = np.arange(n) // rows * 100 + rng.integers(0, 20, n)
    forwards = x[right] > x[left]
    left, right = left[forwards], right[forwards]
    tied = rng.random(len(left)) < rng.uniform(0.02, 0.3)
    gap = x[right] - x[left]
    weights = cat([-(gap * rng.uniform(0.3, 1, len(gap))).astype(np.int64), gap[tied]])
    layout = Instance(n, cat([left, right[tied]]), cat([right, left[tied]]), weights)
    return shuffle(from_everywhere(layout), rng)


def shift_register(m, rng):
    """The states of a code or of a k-mer index: a de Bruijn graph."""
    symbols = log_uniform(rng, 2, 17)
    n = m // symbols
    return with_random_prices(n, np.arange(n * symbols) // symbols, np.arange(n * symbols) % n, rng)


def highways(m, rng):
    """Streets of very unequal speed on a slope, with a coarse net of fast roads over them."""
    side, spacing = int((m / 4) ** 0.5), log_uniform(rng, 5, 40)
    tails, heads = lattice(side)
    times = rng.lognormal(6, rng.uniform(0.5, 2), len(tails)).astype(np.int64)
    junctions = np.arange(side * side).reshape(side, side)[::spacing, ::spacing]
    a, b = (junctions.ravel()[ends] for ends in lattice(len(junctions)))
    height = np.arange(side * side) // side * log_uniform(rng, 10, 1000)
    weights = cat([times, rng.integers(50, 150, len(a)) * spacing])
    source = int(rng.integers(side * side))
    return plant(side * side, cat([tails, a]), cat([heads, b]), weights, height, source)


def knapsack(m, rng):
    """Dynamic programming over items and capacities, as in pricing for column generation."""
    capacity, copies = log_uniform(rng, 200, 5000), log_uniform(rng, 2, 6)
    items = max(2, m // (capacity * copies))
    ranges = np.arange(items - 1), np.arange(capacity), np.arange(copies)
    item, used, taken = (grid.ravel() for grid in np.meshgrid(*ranges, indexing="ij"))
    after = used + taken * rng.integers(1, capacity // 20, items)[item]
    fits, weights = after < capacity, -taken * rng.integers(1, 1000, items)[item]
    tails, heads = item * capacity + used, (item + 1) * capacity + after
    return Instance(items * capacity, tails[fits], heads[fits], weights[fits])


def power_grid(m, rng):
    """A deep tree of lines that carry power both ways, with a few ties between its branches."""
    n, reach = m * 2 // 5, log_uniform(rng, 3, 3000)
    child = np.arange(1, n)
    ties = rng.integers(0, n, n // 4)
    a = cat([child, ties])
    b = np.maximum(a - rng.geometric(1 / reach, len(a)), 0)
    return with_random_prices(n, cat([a, b]), cat([b, a]), rng, int(rng.integers(n)))


def rostering(m, rng):
    """Bounds on the staff in sliding windows of time, as constraints on prefix sums."""
    windows = log_uniform(rng, 1, 12)
    n = m // (2 * windows + 3)
    total = rng.integers(0, 10, n).cumsum()
    start = np.tile(np.arange(n), windows + 1)
    end = start + np.repeat(cat([[1], rng.integers(2, 200, windows)]), n)
    start, end = start[end < n], end[end < n]
    slack = rng.integers(0, log_uniform(rng, 3, 50), 2 * len(start))
    return from_everywhere(plant(n, cat([start, end]), cat([end, start]), slack, -total))


CONTROL = {
    job.__name__: job
    for job in (
        flights,
        citations,
        web,
        clock_skew,
        compaction,
        shift_register,
        highways,
        knapsack,
        power_grid,
        rostering,
    )
}
