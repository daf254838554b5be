"""Ten more kinds of job, beside the field's. No graph has a negative cycle.

If one of them is slow, that is a fault in the design of the search, to be fixed in general.
"""

import numpy as np

from .families import Instance, cat, plant, shuffle
from .field import log_uniform
from .workloads import from_everywhere


def with_random_prices(n, tails, heads, rng, source=0):
    """Draw non-negative weights, and shift them by random prices of a random range."""
    prices = rng.integers(0, log_uniform(rng, 10**3, 10**6), n)
    return plant(n, tails, heads, rng.integers(0, 10**4, len(tails)), prices, source)


def _mesh(shape):
    """Return the arcs of a grid of any dimension, in both directions."""
    cell = np.arange(np.prod(shape)).reshape(shape)
    axes = range(len(shape))
    a = cat([np.delete(cell, -1, axis).ravel() for axis in axes])
    b = cat([np.delete(cell, 0, axis).ravel() for axis in axes])
    return cat([a, b]), cat([b, a])


def alignment(m, rng):
    """The edit graph of two sequences, numbered from the end, as a backward recursion would."""
    rows = log_uniform(rng, 30, (m / 3) ** 0.5)
    cell = np.arange(m // 3 // rows * rows)[::-1].reshape(rows, -1)
    tails = cat([cell[:-1].ravel(), cell[:, :-1].ravel(), cell[:-1, :-1].ravel()])
    heads = cat([cell[1:].ravel(), cell[:, 1:].ravel(), cell[1:, 1:].ravel()])
    matches = rng.choice([-5, 4], cell[1:, 1:].size, p=[0.25, 0.75])
    weights = cat([np.full(len(tails) - len(matches), 3), matches])
    return Instance(cell.size, tails, heads, weights, cell.size - 1)


def storage(m, rng):
    """A store that buys and sells over time, numbered by its level and then by the period."""
    levels, step = log_uniform(rng, 20, 300), log_uniform(rng, 1, 8)
    periods = max(2, m // (levels * (2 * step + 1)))
    ranges = np.arange(levels), np.arange(periods - 1), np.arange(-step, step + 1)
    level, period, change = (grid.ravel() for grid in np.meshgrid(*ranges, indexing="ij"))
    fits = (level + change >= 0) & (level + change < levels)
    level, period, change = level[fits], period[fits], change[fits]
    weights = change * rng.integers(50, 150, periods)[period] + change**2
    tails = level * periods + period
    return Instance(levels * periods, tails, tails + change * periods + 1, weights)


def lot_sizing(m, rng):
    """A dense acyclic graph: each arc is one order, which covers all the periods that it spans."""
    span = log_uniform(rng, 30, 600)
    n = m // span
    tails, length = np.repeat(np.arange(n), span), np.tile(np.arange(1, span + 1), n)
    tails, length = tails[tails + length < n], length[tails + length < n]
    weights = rng.integers(2000, 9000, n)[tails] + length**2 - 200 * length
    return Instance(n, tails, tails + length, weights)


def small_world(m, rng):
    """A ring of near neighbours, with a few arcs that lead anywhere."""
    degree = log_uniform(rng, 4, 20)
    n = m // degree
    tails = np.repeat(np.arange(n), degree)
    heads = (tails + rng.integers(-degree, degree + 1, len(tails))) % n
    far = rng.random(len(tails)) < 1 / log_uniform(rng, 10, 1000)
    return with_random_prices(n, tails, np.where(far, rng.integers(0, n, len(tails)), heads), rng)


def volume(m, rng):
    """A grid in three dimensions, searched from a point inside."""
    side = int((m / 6) ** (1 / 3))
    return with_random_prices(side**3, *_mesh((side,) * 3), rng, int(rng.integers(side**3)))


def unwrapping(m, rng):
    """Bounds between neighbouring pixels of a smooth image, searched from everywhere."""
    side = int((m / 5) ** 0.5)
    tails, heads = _mesh((side, side))
    x, y = np.divmod(np.arange(side * side), side)
    scale = log_uniform(rng, 3, 60)
    image = (np.sin(x / scale) + np.cos(y / scale + x / 99)) * 400 * scale
    room = rng.integers(0, 300, len(tails))
    return from_everywhere(plant(side * side, tails, heads, room, image.astype(np.int64)))


def language_model(m, rng):
    """A tree of contexts, numbered by depth, with arcs that back off to a shorter context."""
    n = m // 3
    child = np.arange(1, n)
    parent, back_off = (child * rng.random((2, n - 1)) ** 2 / 3).astype(np.int64)
    tails, heads = cat([parent, child, child]), cat([child, back_off, rng.integers(0, n, n - 1)])
    return with_random_prices(n, tails, heads, rng)


def communities(m, rng):
    """Dense groups with few arcs between them, in no order."""
    size, degree = log_uniform(rng, 20, 500), log_uniform(rng, 5, 30)
    n = max(1, m // degree // size) * size
    tails = np.repeat(np.arange(n), degree)
    group = tails // size + (rng.random(len(tails)) < 0.02) * rng.integers(-30, 31, len(tails))
    heads = (group * size + rng.integers(0, size, len(tails))) % n
    return shuffle(with_random_prices(n, tails, heads, rng), rng)


def transport(m, rng):
    """The residual graph of a best shipment from a few plants to many customers."""
    plants = log_uniform(rng, 5, 300)
    customers = m // (plants + 2)
    places = rng.random((plants + customers, 2))
    costs = np.hypot(*(places[:plants, None] - places[None, plants:]).transpose(2, 0, 1))
    costs = (costs * 10**5).astype(np.int64)
    supplier = (costs + rng.integers(0, 30_000, (plants, 1))).argmin(axis=0)
    plant_of, customer = np.divmod(np.arange(costs.size), customers)
    each = np.arange(customers)
    tails, heads = cat([plant_of, plants + each]), cat([plants + customer, supplier])
    weights = cat([costs.ravel(), -costs[supplier, each]])
    return from_everywhere(Instance(plants + customers, tails, heads, weights))


def feedback(m, rng):
    """A pipeline with delays of either sign and a few costly loops back, in no order."""
    degree, reach = log_uniform(rng, 2, 12), log_uniform(rng, 50, 5000)
    n = m // degree
    tails = np.repeat(np.arange(n - 1), degree)
    heads = np.minimum(tails + rng.integers(1, reach, len(tails)), n - 1)
    weights = rng.integers(-300, 1000, len(tails))
    late = rng.integers(reach, n, len(tails) // log_uniform(rng, 30, 3000))
    back = np.full(len(late), 300 * reach)
    arcs = cat([tails, late]), cat([heads, late - reach]), cat([weights, back])
    return shuffle(Instance(n, *arcs), rng)


MORE_JOBS = {
    job.__name__: job
    for job in (
        alignment,
        storage,
        lot_sizing,
        small_world,
        volume,
        unwrapping,
        language_model,
        communities,
        transport,
        feedback,
    )
}
