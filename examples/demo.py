"""`make demo`: an electric car's cheapest route, in a graph of a million arcs."""

import time

import numpy as np

import gpusssp

SIDE = 501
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


heights = hills(SIDE)
graph = roads(heights)
summit, corner = int(heights.argmax()), graph.n - 1
charging = (graph.arcs()[2] < 0).sum()
print(
    f"graph:    {graph.n:,} crossings and {graph.m:,} roads, of which {charging:,} charge the car"
)

gpusssp.solve(graph, summit)  # the very first call compiles the kernels that it needs
started = time.perf_counter()
paths = gpusssp.solve(graph, summit)
seconds = time.perf_counter() - started

route = paths.path(corner)
stops = [route[len(route) * part // 5] for part in range(5)] + [corner]
print(
    "route:   ", " -> ".join(f"{divmod(stop, SIDE)} {heights.flat[stop]:.0f} m" for stop in stops)
)
print(f"energy:   {paths.distances[corner] / 1e6:.2f} kWh over {len(route) - 1} roads")
print(f"time:     {1000 * seconds:.0f} ms, for the routes to every crossing")
print(f"device:   {paths.device}")
gpusssp.verify(graph, paths)
print("verified: no road gives a cheaper route")
