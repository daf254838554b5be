"""A real cluster of worker processes on loopback, some of which are killed."""

import gc
import itertools
import os
import pickle
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask
import numpy as np
import psutil
import pytest
from distributed import Client, KilledWorker, LocalCluster, wait
from oracle import random_graph
from support import python, samples

import gpusssp
from bench import families
from gpusssp._engine import dask_cluster

LOST_WORKER_TIMEOUT = "distributed.deploy.lost-worker-timeout"
ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
    "silence_logs": 100,
}


@pytest.fixture
def client():
    # With so short a timeout, the cluster would give up on every worker that dies.
    settings = {"distributed.scheduler.allowed-failures": 1, LOST_WORKER_TIMEOUT: "10ms"}
    with (
        dask.config.set(settings),
        LocalCluster(n_workers=2, threads_per_worker=2, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_workers_die_and_every_result_still_arrives_once(client, tmp_path):
    class Poison(os.PathLike):
        """A file that kills the worker that opens it: always, or only the first time."""

        def __init__(self, path, once):
            self.path, self.once, self.client = str(path), once, os.getpid()

        def __fspath__(self):
            assert os.getpid() != self.client, "paths are read on the workers"
            if not (self.once and Path(self.path).exists()):
                Path(self.path).write_text("0 1 -7")
                psutil.Process().kill()
            return self.path

    graphs = [random_graph(5 * seed + 3) for seed in range(24)]
    graphs[5], graphs[15] = Poison(tmp_path / "once", True), Poison(tmp_path / "always", False)
    results = list(gpusssp.solve_many(graphs, executor=client, errors="return"))
    assert results[5].distances.tolist() == [0, -7] and isinstance(results[15], KilledWorker)
    for at, (graph, result) in enumerate(zip(graphs, results, strict=True)):
        if at not in (5, 15):
            gpusssp.verify(graph, result)
    assert len(client.cluster.workers) == 2 and dask.config.get(LOST_WORKER_TIMEOUT) == "10ms"

    (tmp_path / "in").mkdir()
    for name, content in {"sound": "A B -1", "cycle": "A A -1"}.items():
        (tmp_path / "in" / name).write_text(content)
    exec(samples("docs/batches.md", "python")[-1], manual := {})
    assert manual["farthest"](client.scheduler.address, [tmp_path / "in" / "sound"]) == [0]
    done = python(
        "-m",
        "gpusssp",
        "batch",
        "in",
        "-o",
        "out",
        "--scheduler",
        client.scheduler.address,
        cwd=tmp_path,
        check=False,
    )
    assert done.returncode == 3 and "1 negative cycle, 1 solved" in done.stderr


def test_rows_and_packs_outlive_a_worker(client):
    killed, csr = [], families.make("uniform", 2000).csr()

    def kill_a_worker(stage, done, total):
        if stage == "sources" and done and not killed:
            killed.append(min(client.run(os.getpid).values()))
            psutil.Process(killed[0]).kill()

    found = gpusssp.Solver(csr, progress=kill_a_worker).distance_matrix(executor=client)
    assert killed and np.array_equal(found, gpusssp.Solver(csr).distance_matrix())
    rows = csr[0] + np.arange(70)[:, None]
    farmed, here = (gpusssp.solve_scenarios(csr, rows, 0, executor=e) for e in (client, None))
    assert np.array_equal(farmed.distances, here.distances)


def test_each_worker_gets_the_graph_once_though_it_idles(client, monkeypatch):
    def count_arrivals():
        arrive, gpusssp.arrivals = gpusssp.Solver.__setstate__, []
        gpusssp.Solver.__setstate__ = lambda *args: gpusssp.arrivals.append(arrive(*args))

    def submit_in_turn(function, *args, **options):
        """Blocks run one at a time, and after each Dask drops the copies that no task needs."""
        if function is not dask_cluster.shortest_paths:
            return submit(function, *args, **options)
        wait(block := submit(function, *args, **options, workers=next(workers)))
        client.amm.run_once()
        return block

    submit, workers = client.submit, itertools.cycle(client.nthreads())
    monkeypatch.setattr(client, "submit", submit_in_turn)
    client.run(count_arrivals)
    gpusssp.Solver(families.make("uniform", 2000).csr()).distance_matrix(executor=client)
    assert list(client.run(lambda: len(gpusssp.arrivals)).values()) == [1, 1]
    while client.cluster.scheduler.tasks:  # nothing stays behind, or the test runs out of time
        gc.collect()
        time.sleep(0.01)


def test_small_graphs_travel_in_packs_and_fail_alone():
    class Pickling(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *call):
            self.tasks += 1
            return super().submit(lambda: call[0](*pickle.loads(pickle.dumps(call[1:]))))

    graphs = [([weight], [1], [0, 1, 1]) for weight in range(1000)]
    graphs[700] = lambda: "no pickle takes this"
    with Pickling(2) as pool:
        results = list(gpusssp.solve_many(graphs, executor=pool, errors="return"))
    assert isinstance(results.pop(700), Exception) and pool.tasks < 70
    assert [paths.distance(1) for paths in results] == [*range(700), *range(701, 1000)]


def test_overlapping_batches_keep_workers_until_the_last_ends(client):
    first, second = (gpusssp.solve_many([random_graph(3)], executor=client) for _ in range(2))
    next(first), next(second)
    assert list(first) == [] and dask.config.get(LOST_WORKER_TIMEOUT) != "10ms"
    assert list(second) == [] and dask.config.get(LOST_WORKER_TIMEOUT) == "10ms"


def test_a_batch_says_that_it_waits_for_a_worker(monkeypatch):
    monkeypatch.setattr(dask_cluster, "POLL_SECONDS", 0.01)
    graph, said = random_graph(3), []
    with (
        LocalCluster(n_workers=0, processes=False, protocol="tcp", **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
        warnings.catch_warnings(),
    ):

        def add_a_worker(message, *_):
            said.append(str(message))
            cluster.scale(1)

        warnings.filterwarnings("always", ".*no workers")
        warnings.showwarning = add_a_worker
        [paths] = gpusssp.solve_many([graph], executor=client)
    gpusssp.verify(graph, paths)
    assert said.count("the Dask cluster has no workers: waiting for one") == 1
