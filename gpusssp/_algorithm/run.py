"""What the stages of one search share."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._backends.protocol import Backend, Csr
from .._base.arrays import Array, HostArray


class CycleFound(Exception):
    """Ends a search. The lightest arcs between consecutive `vertices` form a negative cycle."""

    def __init__(self, vertices: HostArray) -> None:
        self.vertices = vertices


class Overrun(Exception):
    """A stage has spent its budget."""


@dataclass
class Run:
    backend: Backend
    method: str = "auto"
    seed: int = 0
    # With a list here, cycles are collected and the search goes on. The graph must then have no
    # arc between strong components, so that a cycle spoils only its own.
    cycles: list[HostArray] | None = None

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def report(self, cycles: Iterable[HostArray]) -> None:
        for cycle in cycles:
            if self.cycles is None:
                raise CycleFound(cycle)
            self.cycles.append(cycle)

    def reached_from(self, graph: Csr, vertices: Iterable[HostArray]) -> Array:
        seeds = self.backend.xp.zeros(graph.n, np.bool_)
        seeds[self.backend.adopt(np.concatenate(list(vertices)))] = True
        return self.backend.reach(graph, seeds)

    def unspoiled(self, graph: Csr) -> Array | None:
        """The mask of vertices that no collected cycle reaches, or `None` for all of them."""
        return ~self.reached_from(graph, self.cycles) if self.cycles else None

    def reweighted(self, graph: Csr, weights: Array) -> Csr:
        return self.backend.graph(graph.first, graph.heads, weights)
