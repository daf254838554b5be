"""What a release is asked to do and to store. Shortest paths are unique, so no tie can differ."""

import math

import networkx as nx
import numpy as np
import pyarrow.parquet
import pytest
import scipy.sparse
from promises.entry_points import CTRL_C

import gpusssp
import gpusssp.csgraph
from gpusssp import Graph

FILES = {
    "roads.txt": "A B 4\nB C -1\nA C 7\nD A 1\n",
    "names.csv": 'from,to,cost\nZürich,"a,b",1.5\n"a,b",=1+1,-0.25\n=1+1,007,2\nNA,007,1\n',
    "marked.txt": "A B 2\nA C 1\nC D -2\nD C 1\nD E 5\nF A 1\n",
    "marked-floats.txt": "A B 2.5\nA C 1\nC D -2.5\nD C 1\nF A 1\n",
    "ids.txt": "10 20 4\n20 35 -1\n10 35 7\n",
    "range.gr": "p sp 4 3\nn 2\na 1 2 4\na 2 3 -1\na 1 3 7\n",
    "matrix.mtx": "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 -2\n",
    "parts.txt": "A B 0\nB A 0\nB C 9\nC D 0\nD C 0\n",
    "prices.csv": "a;b;c\nB;1,234;A\nC;2,5;B\n",
    "graphs/a-solved.txt": "A B 4\nB C -1\nD A 1\n",
    "graphs/b-cyclic.txt": "A B 1\nB A -2\n",
    "graphs/c-bad.txt": "A B 1\nB C much\n",
    "graphs/d floats.csv": "from,to,cost\nA,B,0.5\nB,C,2.25\n",
    "graphs/deeper/e-last.txt": "A B 3\nB C 2\n",
}

_READING = "--format csv --columns c,a,b --undirected --decimal , --encoding utf-8"
# name: (command, standard input). The table on standard output is pinned too.
COMMANDS = {
    "solved": ("solve roads.txt", ""),
    "piped": ("solve - --source B --source D --format text", FILES["roads.txt"]),
    "tabs": ("solve - -o - --format tsv --method scaling", "A\tB\t-1\n"),
    "dimacs": ("solve range.gr --format dimacs --method bfd --device cpu --seed 1", ""),
    "matrix-market": ("solve matrix.mtx --format mtx", ""),
    "parquet": ("solve table.parquet --format parquet", ""),
    "npz": ("solve matrix.npz --format npz", ""),
    "reading-options": (f"solve prices.csv --source A {_READING}", ""),
    "solve-meets-a-cycle": ("solve marked.txt", ""),
    "cycle": ("cycle marked.txt", ""),
    "no-cycle": ("cycle marked.txt --source B", ""),
    "no-path": ("solve roads.txt --target D", ""),
    "bad-file": ("solve graphs/c-bad.txt", ""),
    "missing-file": ("solve absent.txt", ""),
    "bad-vertex": ("solve roads.txt --source Z", ""),
    "bad-usage": ("solve roads.txt --no-such-flag", ""),
    "ctrl-c": ("solve -", CTRL_C),
    "batch-solved": ("batch roads.txt -o out", ""),
    "batch-cycle": ("batch roads.txt marked.txt -o out", ""),
    "batch-bad": ("batch graphs -o out", ""),
}
# These print for people, so only their status is pinned.
REPORTS = {"info": "info roads.txt", "help": "--help", "short-help": "solve -h"}

OUTPUTS = {
    "integers": "solve roads.txt",
    "names": "solve names.csv",
    "ids": "solve ids.txt",
    "marked": "solve marked.txt --mark",
    "marked-floats": "solve marked-floats.txt --mark",
    "target": "solve roads.txt --target C",
    "parts": "decompose parts.txt --diameter 1",
}

BATCHES = {
    "whole": "batch graphs --workers 1",
    "cut-off": "batch graphs --workers 1",
    "with-options": "batch graphs --source A --source B --mark --device cpu --method bfd --seed 3"
    " --columns 0,1,2 --undirected --decimal . --encoding utf-8",
}


def write_inputs(folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    table = pyarrow.table({"from": ["A"], "to": ["B"], "weight": [-1]})
    pyarrow.parquet.write_table(table, folder / "table.parquet")
    scipy.sparse.save_npz(folder / "matrix.npz", scipy.sparse.csr_array([[0, -1], [0, 0]]))


def _graphs():
    ends = [1, 0, 0, 3], [2, 1, 2, 0]
    csr = [4, 7, -1, 1], [1, 2, 2, 0], [0, 2, 3, 3, 4]
    matrix = scipy.sparse.csr_array(csr, (4, 4))
    return {
        "csr": Graph(csr),
        "csr-float32": Graph((matrix / 4).astype(np.float32)),
        "csc": Graph(matrix.tocsc()),
        "arcs": Graph.from_arcs(*ends, [-1, 2**40, 2**41, 1], n=5),
        "named": Graph.from_arcs(*ends, [-1, 4, 7, 1], names=["A", "B", "Zürich", "007"]),
        "positive": Graph.from_arcs(*ends, [1, 4, 7, 1]),
        "floats": Graph.from_arcs(*ends, [-0.1, 0.4, math.inf, 1.5]),
        "positive-floats": Graph.from_arcs(*ends, [0.1, 0.4, 0.7, 1.5]),
        "whole-floats": Graph.from_arcs(*ends, [-1.0, 4.0, 7.0, 1.0]),
        "almost-cyclic": Graph.from_arcs([0, 1], [1, 0], [1.5, -1.501]),
        "dense": Graph.from_dense([[math.inf, 0.0], [2.5, math.inf]]),
        "networkx": Graph.from_networkx(nx.Graph([("x", "y", {"weight": 2}), ("y", "z")])),
        "file-names": gpusssp.read_graph("names.csv"),
        "file-ids": gpusssp.read_graph("ids.txt"),
        "file-range": gpusssp.read_graph("range.gr"),
        "undirected": gpusssp.read_graph("roads.txt", undirected=True),
        "cyclic": gpusssp.read_graph("marked.txt"),
        "cyclic-floats": gpusssp.read_graph("marked-floats.txt"),
    }


def _raised(function, *arguments):
    with pytest.raises(Exception) as caught:
        function(*arguments)
    return caught.value


def objects():
    """`{name: (object, name of the graph that it came from)}`. It reads the inputs."""
    graphs = _graphs()
    made = {f"graph-{name}": (graph, None) for name, graph in graphs.items()}

    def add(kind, make, *names):
        made.update({f"{kind}-{name}": (make(graphs[name]), f"graph-{name}") for name in names})

    def marked(graph):
        return gpusssp.solve(graph, 0, on_negative_cycle="mark")

    add("paths", marked, "csr", "named", "floats", "file-ids", "cyclic", "cyclic-floats")
    add("paths-two-sources", lambda graph: gpusssp.solve(graph, [1, 3]), "named")
    add("paths-tolerant", lambda graph: gpusssp.solve(graph, 0, tolerance=0.01), "almost-cyclic")
    add("stats", lambda graph: gpusssp.solve(graph, 0, method="scaling").stats, "named")
    add("names", lambda graph: graph.names, "named", "file-ids", "file-range")
    add("cycle", gpusssp.find_negative_cycle, "cyclic", "cyclic-floats", "almost-cyclic")
    add("decomposition", lambda graph: gpusssp.decompose(graph, 3), "positive")
    add("solver", gpusssp.Solver, "csr", "named", "positive", "csr-float32")
    add("solver", gpusssp.Solver, "floats", "positive-floats", "whole-floats")
    tolerant = {"tolerance": 0.01, "method": "bfd", "seed": 3, "threads": 1, "fallback": False}
    add("solver-tolerant", lambda graph: gpusssp.Solver(graph, **tolerant), "almost-cyclic")
    add("error", lambda graph: _raised(gpusssp.solve, graph, 0), "cyclic")

    def scipy_error(graph):
        tails, heads, weights = graph.arcs()
        return _raised(gpusssp.csgraph.johnson, scipy.sparse.csr_array((weights, (tails, heads))))

    add("error-csgraph", scipy_error, "almost-cyclic")
    paths = gpusssp.solve(graphs["csr"], 0)
    network = nx.DiGraph([("A", "B", {"weight": 2}), ("B", "C", {"weight": -3})])
    nx.single_source_bellman_ford(network, "A", backend="gpusssp")
    alone = {
        "error-vertex": _raised(graphs["named"].vertex, "Z"),
        "error-file": _raised(gpusssp.read_graph, "graphs/c-bad.txt"),
        "error-no-path": _raised(paths.path, 3),
        "error-certificate": _raised(gpusssp.verify, graphs["positive"], paths),
        "error-device": gpusssp.DeviceError("there is no GPU"),
        "warning-fallback": gpusssp.FallbackWarning("there is no GPU, so the CPU is used"),
        "networkx-after-a-call": network,
    }
    return made | {name: (thing, None) for name, thing in alone.items()}
