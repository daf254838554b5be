"""A short round that uses every dependency. `make test-lowest` runs it on their lowest versions."""

import gzip
import os
from pathlib import Path

import networkx as nx
import openpyxl
import pytest
import scipy.sparse
from promises.entry_points import run

import gpusssp
from gpusssp import csgraph

SOLVED = "vertex,distance,predecessor\nA,0,\nB,4,A\nC,1,B\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/roads.csv").write_text("from,to,cost\nA,B,4\nA,C,2\nB,C,-3\n")
    Path("in/cycle.gr.gz").write_bytes(gzip.compress(b"p sp 2 2\na 1 2 1\na 2 1 -2\n"))


def test_the_library(capfd):
    matrix = scipy.sparse.csr_array([[0, 4, 2], [0, 0, -3], [0, 0, 0]])
    paths = gpusssp.solve(matrix, 0, device="cpu", progress=True)
    gpusssp.verify(matrix, paths)
    assert paths.distances.tolist() == [0, 4, 1]
    assert csgraph.bellman_ford(matrix, indices=0).tolist() == [0, 4, 1]
    G = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph)
    found = nx.shortest_path(G, 0, 2, "weight", "bellman-ford", backend="gpusssp")
    assert found == [0, 1, 2]


@pytest.mark.parametrize(
    "command", ["", "solve", "cycle", "decompose", "batch", "info", "selftest"]
)
def test_the_help(command):
    status, out = run(f"{command} --help")
    assert status == 0 and "Usage: gpusssp" in out


def test_the_commands():
    assert run("solve in/roads.csv") == (0, SOLVED)
    assert run("solve - --source A --columns 0,1,2", "A B 4\nB C -3\n") == (0, SOLVED)
    assert run("cycle in/cycle.gr.gz")[0] == 3
    assert run("info in/roads.csv")[0] == 0
    assert run("solve")[0] == run("solve in/roads.csv --nonsense")[0] == run("batch in")[0] == 2
    assert run("solve in/roads.csv -o paths.parquet --plot paths.png")[0] == 0
    assert Path("paths.parquet").read_bytes().startswith(b"PAR1")
    assert Path("paths.png").read_bytes().startswith(b"\x89PNG")


def test_a_guessed_encoding():
    Path("old.csv").write_bytes("from,to,cost\nMünchen,Köln,4\nKöln,Zürich,-3\n".encode("cp1252"))
    assert "Zürich,1,Köln" in run("solve old.csv")[1]


def test_a_workbook_and_graphml():
    book, G = openpyxl.Workbook(), nx.DiGraph()
    for arc in ("A", "B", 4), ("B", "C", -3):
        book.active.append(arc)
        G.add_weighted_edges_from([arc])
    book.save("roads.xlsx")
    nx.write_graphml(G, "roads.graphml")
    assert run("solve roads.xlsx") == run("solve roads.graphml") == (0, SOLVED)


def test_a_batch_on_a_cluster():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **local) as cluster:
        assert run(f"batch in -o out --scheduler {cluster.scheduler_address}")[0] == 3
    assert len(os.listdir("out/records")) == 2  # noqa: PTH208
    assert next(Path("out/results").glob("roads*")).read_text() == SOLVED
