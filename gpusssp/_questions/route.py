"""`Solver.route`. It is bound by latency, so it runs on the host."""

from __future__ import annotations

import numpy as np

from .._backends.cpu import CpuBackend
from .._backends.cpu.reshape import read_only
from .._backends.cpu.route import Ball, Scratch, ball_around, new_scratch
from .._backends.protocol import NO_LIMIT
from .._base.arrays import Array, to_host
from .._base.counting import Work
from .._base.errors import GraphError, NoPathError
from .._base.interruption import interruptibly
from .._engine.farming import for_workers
from .._engine.place import place
from .._model.graph import Graph
from .._model.names import labelled_vertex, shown
from .._model.options import Options
from .._model.route import Route
from .._model.sources import source_numbers
from .paths import solve

BRIEF_SCANS = 1 << 20  # Ctrl-C can wait for so many; a longer search starts again on a thread


class Router:
    def __init__(self, graph: Graph, options: Options, potential: Array, cyclic: bool) -> None:
        self._graph, self._cyclic = for_workers(graph, options)[0], cyclic
        self._options = options._replace(device="cpu", on_negative_cycle="mark")
        self._problem = place(self._graph, CpuBackend(Work()), options.tolerance)
        none = np.zeros(0, self._problem.csr.label_type)
        self._potential = read_only(none if potential is None else to_host(potential))
        self._depth = -float(self._potential.min(initial=0))
        self._spare: list[Scratch] = []  # one for each thread that has been here at once

    def route(self, source: object, target: object) -> Route:
        start, end = self._vertex(source), self._vertex(target)
        work, ball = Work(), None
        if not self._cyclic:
            ball = self._ball((start, end), BRIEF_SCANS, work)
            if ball is None and self._problem.csr.size > BRIEF_SCANS:
                ball = interruptibly(lambda: self._ball((start, end), NO_LIMIT, work), work)
        if ball is None:  # there is no potential, or rounding has made it too coarse
            paths = solve(self._graph, start, **self._options._asdict())
            return Route(paths.path(end), paths.path_arcs(end), paths.distance(end), paths)
        problem = self._problem
        if ball.arcs is None:
            there, here = (shown(vertex, problem.names) for vertex in (end, start))
            raise NoPathError(f"there is no shortest path to {there}: {here} does not reach it")
        weights = problem.csr.weights[ball.arcs]
        weight = weights.cumsum(dtype=problem.csr.label_type).item(-1) if len(weights) else 0
        return Route(
            [start, *problem.csr.heads[ball.arcs].tolist()],
            (ball.arcs if problem.arc_ids is None else problem.arc_ids[ball.arcs]).tolist(),
            float(weight) if problem.floats else weight,
            (self._potential, ball.vertices, ball.labels, problem.tolerance),
        )

    def _vertex(self, given: object) -> int:
        if isinstance(given, tuple) and labelled_vertex(given, self._graph._names) is not None:
            return self._graph.vertex(given)  # type: ignore[arg-type]
        numbers = source_numbers(self._graph, given)
        if len(numbers) > 1:
            raise GraphError(f"a route has one source and one target, not {len(numbers)}")
        return numbers.item()

    def _ball(self, ends: tuple[int, int], budget: int, work: Work) -> Ball | None:
        graph = self._problem.csr
        try:
            scratch = self._spare.pop()
        except IndexError:
            scratch = new_scratch(graph)
        guide = self._potential, self._depth
        ball = ball_around(graph, *guide, ends, budget, scratch, work.counters)
        self._spare.append(scratch)  # not after Ctrl-C, which may have left it dirty
        return ball
