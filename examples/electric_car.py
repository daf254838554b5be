"""Draws an electric car's cheapest route over its terrain, as electric_car.png."""

import numpy as np
import terrain
from matplotlib.figure import Figure

import gpusssp

SIDE = 240

heights = terrain.hills(SIDE, seed=3)
start, goal = int(heights.argmax()), 0
paths = gpusssp.solve(terrain.roads(heights), start)
route = paths.path(goal)
used, kilometre = paths.distances[route] / 1e6, terrain.CELL_METRES / 1000
print(f"{used[-1]:.2f} kWh; at best the battery holds {-used.min():.2f} kWh more than at the start")

figure = Figure((11, 4.5), layout="constrained")
chart, profile = figure.subplots(1, 2)
ground = chart.contourf(*2 * [kilometre * np.arange(SIDE)], heights, 20, cmap="gist_earth")
figure.colorbar(ground, label="metres")
north, east = kilometre * np.array(np.divmod(route, SIDE))
chart.plot(east, north, color="crimson", linewidth=2, marker="o", markevery=[0, -1], clip_on=False)
chart.set(title="From the summit to the corner", xlabel="km", ylabel="km", aspect=1)
profile.plot(kilometre * np.arange(len(route)), used, color="crimson")
profile.axhline(0, color="grey", linewidth=0.6)
profile.set(title="Energy used so far", xlabel="km driven", ylabel="kWh")
figure.savefig("electric_car.png", dpi=100)
