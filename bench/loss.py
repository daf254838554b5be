"""The decomposition's loss: the chance that an arc is cut, times the diameter, over its weight."""

import math

import numpy as np

from gpusssp import Graph, decompose

from .families import lattice


def ring(n):
    """Both ways round."""
    here = np.arange(n)
    there = np.roll(here, -1)
    return Graph.from_arcs(np.append(here, there), np.append(there, here), np.ones(2 * n, int))


def grid(n):
    tails, heads = lattice(math.isqrt(n))
    return Graph.from_arcs(tails, heads, np.ones(len(tails), int))


SHAPES = {"ring": ring, "grid": grid}


def diameter_for(shape, n):
    """Large enough that a loss above the bound would show, and small enough to force many cuts."""
    return 256 if shape == "ring" else max(32, min(128, math.isqrt(n) // 2))


def measure(graph, diameter, runs):
    """The mean over the arcs, which all weigh 1 and, but for the grid's rim, are all alike."""
    cuts = [decompose(graph, diameter, device="cpu", seed=seed).cut.mean() for seed in range(runs)]
    return float(np.mean(cuts) * diameter)


def bound(n):
    return math.log2(n) * math.log2(math.log2(n))
