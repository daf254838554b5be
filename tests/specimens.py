"""One small graph, as libraries write it in each format."""

import gzip
import io
import json
import tempfile
import zipfile
from pathlib import Path

import igraph
import networkx as nx
import pandas as pd
from reading import written

ARCS = [("A", "Zürich", 1.5), ("Zürich", "C", -2.0)]


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def _by_igraph(format):
    graph = igraph.Graph.TupleList(ARCS, directed=True, weights=True)
    graph.vs["label"] = graph.vs["name"]
    with tempfile.TemporaryDirectory() as folder:
        graph.write(str(path := Path(folder, "graph")), format)
        return path.read_bytes()


def specimens():
    """All hold `ARCS`."""
    G = nx.DiGraph()
    G.add_weighted_edges_from(ARCS)
    frame = pd.DataFrame(ARCS, columns=["from", "to", "cost"])
    matrix = frame.pivot(index="from", columns="to", values="cost")
    texts = {
        "csv": frame.to_csv(),
        "matrix": matrix.to_csv(),
        "links": json.dumps(nx.node_link_data(G, edges="links")),
        "edges": json.dumps(nx.node_link_data(G, edges="edges"), indent=1),
        "records": frame.to_json(orient="records"),
        "json lines": frame.to_json(orient="records", lines=True),
        "json columns": frame.to_json(),
        "json lists": json.dumps(ARCS),
        "json dicts": json.dumps(nx.to_dict_of_dicts(G)),
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "graphml": written(lambda stream: nx.write_graphml(G, stream)),
        "gml": written(lambda stream: nx.write_gml(G, stream)),
        "pajek": written(lambda stream: nx.write_pajek(G, stream)),
        "edgelist": written(lambda stream: nx.write_edgelist(G, stream)),
        "igraph's gml": _by_igraph("gml"),
        "igraph's pajek": _by_igraph("pajek"),
        "xlsx": written(lambda stream: frame.to_excel(stream, startrow=2, startcol=1, index=False)),
        "xlsx matrix": written(lambda stream: matrix.to_excel(stream, startrow=1, startcol=1)),
        "parquet": written(frame.to_parquet),
        "zip": zipped({"a/": "", "a/arcs.csv": frame.to_csv(), "__MACOSX/._arcs.csv": "x"}),
        "gzip": gzip.compress(texts["links"].encode(), mtime=0),
    }


OTHERS = [
    b'id,duration,predecessors\n1,3 days,\n2,1d,1FS+2d\n3,4,"1,2SS"\n',
    b"0 3 X 1\nX 0 -1 2\n2 X 0 3\n1 1 1 0\n",
    b"2\nUSD 1 0.9\nEUR 1.2 1\n",
    b"1\t2,4\t3,1\n3\t2,-2\t4,9\n",
    b"1\t1\t0\t0\n0\t1\t1\t1\t[0]\n1\t1\t1\t2\t[-3]\n2\t1\t0\n",
    b"<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n~ a\n1 2 9 4 4 ;\n",
    b'*Vertices 2\n1 "a"\n2 "b"\n*Matrix\n0 1\n-1 0\n*Edges\n1 2 3\n',
    b"p min 2 2\nn 1 5\na 1 2 0 9 1\na 2 1 0 9 -3\n",
    b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1.5\n2 1 inf\n",
    b"Source;Target;Type;Weight\n;;;km\nA;B;Undirected;4,5\n#c\nC;B;Directed;1\nTotal;;;5\n",
    b"3 2 1\n1 2 9007199254740993\n2 3 inf\n",
    b"0 -> 1 4\n1 -- 2 -1\n",
]
