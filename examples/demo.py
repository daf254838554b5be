"""`make demo`: an electric car's cheapest route, in a graph of a million arcs."""

import time

import terrain

import gpusssp

SIDE = 501

heights = terrain.hills(SIDE)
graph = terrain.roads(heights)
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
