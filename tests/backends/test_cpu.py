"""What only the CPU back end has: threads, and a ring of buckets."""

import numpy as np
import pytest

import gpusssp
from bench import families
from gpusssp._backends.cpu import wide


@pytest.mark.parametrize("family", ["uniform", "power_law"])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_threads_that_race_for_labels_leave_a_tree(family, unit, monkeypatch):
    monkeypatch.setattr(wide, "VERTICES_PER_THREAD", 1)
    g = families.make(family, 300_000)
    csr = g.csr(g.weights - g.planted + g.planted % 2)  # full of ties and zero cycles
    csr = csr[0] * unit, *csr[1:]
    gpusssp.verify(csr, gpusssp.solve(csr, 0, device="cpu", threads=4))


@pytest.mark.parametrize("family", families.ORDINARY)
def test_ordinary_graphs_take_a_few_scans(family, branches):
    g = families.make(family, 200_000)
    assert gpusssp.solve(g.csr(), g.source).stats.arcs_scanned < 6 * len(g.tails)
    assert gpusssp.Solver(g.csr()).solve(g.source).stats.arcs_scanned < 3 * len(g.tails)
    assert not branches["escalation"]


@pytest.mark.parametrize("spread", [1, 30, 45])
def test_buckets_cope_with_weights_of_all_magnitudes(on, spread):
    g, rng = families.make("grid", 20_000), np.random.default_rng(spread)
    csr = g.csr(1 << rng.integers(0, spread, len(g.tails)))
    paths = gpusssp.solve(csr, [0, 77], **on)
    gpusssp.verify(csr, paths)
    assert paths.stats.arcs_scanned < 40 * len(g.tails)
