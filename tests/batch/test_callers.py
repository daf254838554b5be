"""Callers that reuse their arrays, or outlive the main script."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import python

from gpusssp import Graph, solve_many

LATE = """
import threading, numpy as np, gpusssp
def late():
    threading.main_thread().join()
    n = 300_000
    tails = np.repeat(np.arange(n), 4)
    ring = gpusssp.Graph.from_arcs(tails, (tails + 1) % n, np.ones(4 * n, int))
    found = gpusssp.solve(ring, 0, threads=2), *gpusssp.solve_many([ring, ring], workers=2)
    print(*(paths.distances[-1] for paths in found))
threading.Thread(target=late).start()
"""


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize("holder", [np.array, list])
def test_each_graph_keeps_its_own_sources(holder, remote):
    def refilled(sources):
        for source in range(8):
            sources[0] = source
            yield sources

    path = Graph.from_arcs(np.arange(9000), np.arange(1, 9001), np.ones(9000, int))
    with ThreadPoolExecutor(2) as pool:
        found = solve_many([path] * 8, refilled(holder([0])), executor=pool if remote else None)
        assert [paths.distances.argmin() for paths in found] == list(range(8))


def test_a_thread_that_outlives_the_main_script():
    assert python("-c", LATE).stdout == "299999 299999 299999\n"
