"""An electric car's energy use over hilly ground, shared by `demo.py` and `electric_car.py`."""

import numpy as np

import gpusssp

CELL_METRES = 50
WH_PER_METRE = 0.13  # to keep rolling
WH_PER_METRE_CLIMBED = 5.0  # for 1.8 tonnes
RECOVERED = 0.7  # of that, on the way down


def hills(side, seed=0):
    """Heights in metres, on a square of `side` by `side` crossings."""
    rng, (y, x) = np.random.default_rng(seed), np.mgrid[:side, :side] / side
    heights = np.zeros((side, side))
    for centre_x, centre_y, width, height in rng.random((40, 4)):
        distance = np.hypot(x - centre_x, y - centre_y) / (0.04 + 0.1 * width)
        heights += 1.2 * side * height * np.exp(-(distance**2))
    return heights


def roads(heights):
    """A road to each neighbour, weighed in milliwatt-hours. Going downhill charges the battery."""
    crossing = np.arange(heights.size).reshape(heights.shape)
    here = np.concatenate([crossing[:-1].ravel(), crossing[:, :-1].ravel()])
    there = np.concatenate([crossing[1:].ravel(), crossing[:, 1:].ravel()])
    tails, heads = np.concatenate([here, there]), np.concatenate([there, here])
    climb = heights.flat[heads] - heights.flat[tails]
    energy = CELL_METRES * WH_PER_METRE + WH_PER_METRE_CLIMBED * climb
    energy[energy < 0] *= RECOVERED
    return gpusssp.Graph.from_arcs(tails, heads, np.ceil(1000 * energy).astype(np.int64))
