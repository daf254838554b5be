"""DIMACS, Matrix Market, Parquet and .npz; and every format, written at random and mangled."""

import csv
import gzip
import io
import math

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import arcs_of
from reading import is_read, read, written
from specimens import OTHERS, specimens

from gpusssp import GraphError

MTX = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("content", "names", "arcs"),
    [
        ("c hi\np sp 3 2\na 1 2 5\nc between\na 2 1 -1\n", "123", [(0, 1, 5), (1, 0, -1)]),
        ("P SP 2 1\r\n\r\nA  1\t2  1.5\r\n", "12", [(0, 1, 1.5)]),
        ("p sp 2 1\na 0 1 5", "01", [(0, 1, 5)]),
        ("p sp 2 0\n", "12", []),
        ("a 0 7 5 9\na 7 0 1 9\n", "07", [(0, 1, 5), (1, 0, 1)]),
        (
            MTX + "coordinate real general\n% c\n3 3 2\n1 2 0\n% c\n\n1 2 +1.5",
            "123",
            [(0, 1, 0), (0, 1, 1.5)],
        ),
        (
            MTX + "coordinate integer symmetric\n2 2 2\n2 1 3\n1 1 4\n",
            "12",
            [(1, 0, 3), (0, 0, 4), (0, 1, 3)],
        ),
        (MTX + "coordinate integer skew-symmetric\n2 2 1\n2 1 3\n", "12", [(1, 0, 3), (0, 1, -3)]),
        (MTX + "coordinate pattern general\n2 2 1\n2 1\n", "12", [(1, 0, 1)]),
        (MTX + "coordinate real general\n2 2 0\n", "12", []),
        (MTX + "coordinate\xa0real general\n2 2 1\n1\xa02 3", "12", [(0, 1, 3)]),
        (
            MTX + "array real general\n2 2\n0\n1\ninf\n3\n",
            "12",
            [(0, 0, 0), (1, 0, 1), (0, 1, math.inf), (1, 1, 3)],
        ),
        (
            MTX + "array integer symmetric\n2 2\n1\n2\n3\n",
            "12",
            [(0, 0, 1), (1, 0, 2), (0, 1, 2), (1, 1, 3)],
        ),
    ],
)
def test_text_formats(content, names, arcs):
    graph = read(content)
    assert (graph.names, arcs_of(graph)) == (list(names), arcs)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("p sp 3 2\na 1 2 5\n", "line 1: .*cut short"),
        ("p sp 3 1\na 1 2 5\na 1 2 5", "too many"),
        ("p sp 1000000000000 1\na 1 2 5", "line 1: .*limit of 1,000,000,000"),
        ("p sp 2 1\na 1 3 5", "line 2: .*leaves the vertices"),
        ("p sp 2 2\na 1 2 5\na 1 2", "line 3: an arc needs"),
        ("p sp 2 2\na 1 2 5\na 1 x 2", "line 3: the vertex 'x'"),
        ("p sp 2 1\na 1 2 5\nx 1 2 5", "line 3: .*'x'"),
        (MTX + "coordinate real general\n2 2 2\n1 2 1\n", "cut short"),
        (MTX + "array real symmetric\n2 2\n1\n2\n", "cut short"),
        (MTX + "coordinate real general\n2 3 0\n", "line 2: .*square"),
        (MTX + "coordinate real general\n2 2 1\n1 2 1,5\n", "line 3: "),
        (MTX + "coordinate integer general\n2 2 1\n1 2 1.5\n", "line 3: "),
        (MTX + "coordinate real general\n% c\n2 2 1\n1 3 1\n", "line 4: "),
        (
            f"\x1b[1m{MTX}coordinate real general\x1b[0m\n2 2 1\n1 2 3",
            r"line 1: .*not '\\x1b\[1m%%",
        ),
        (MTX + "coordinate complex general\n2 2 0\n", "complex"),
        (MTX + "array real general\n1000000 1000000\n", "limit"),
        (written(lambda stream: np.savez(stream, a=[1])), "no SciPy .npz"),
        (
            written(pd.DataFrame({"from": [1, 2], "to": [2, 3], "cost": [1, None]}).to_parquet),
            "row 2: the weight",
        ),
    ],
    ids=range(18),
)
def test_faults_are_named(content, cause):
    with pytest.raises(GraphError, match=cause):
        read(content)


@pytest.mark.parametrize("comment", ["道路".encode("gbk"), "é ü".encode() + b"\xff", b"\x85\x81 2"])
def test_a_comments_encoding_does_not_matter(comment):
    for form in (
        b"c ?\np sp 2 1\nc ?\na 1 2 5",
        MTX.encode() + b"coordinate real general\n% ?\n2 2 1\n1 2 5",
    ):
        assert arcs_of(read(form.replace(b"?", comment))) == [(0, 1, 5)]


def test_parquet_columns():
    frame = pd.DataFrame(
        {"Cost": np.float32([1.5, -2]), "To": ["B", "C"], "From": pd.Categorical(["A", "B"])},
        index=[5, 9],
    )
    graph = read(written(frame.to_parquet))
    assert (graph.names, arcs_of(graph)) == (["A", "B", "C"], [(0, 1, 1.5), (1, 2, -2)])
    assert read(written(frame.to_parquet), columns=["To", "From"]).names == ["B", "A", "C"]


NAMES = st.text(st.sampled_from('abcXYZ019üÉ ,;"=<-'), min_size=1, max_size=6).map(
    lambda name: f"k{name}z"
)
WEIGHTS = st.one_of(
    st.integers(-(10**15), 10**15), st.floats(-1e30, 1e30).map(lambda x: float(f"{x:.1e}"))
)


@pytest.mark.filterwarnings("ignore::gpusssp.InputWarning")  # names may differ only in case
@settings(max_examples=200)
@given(
    arcs=st.lists(st.tuples(NAMES, NAMES, WEIGHTS), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t| "),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    order=st.permutations(range(4)),
    preamble=st.sampled_from(["", "Spring routes\n\n", "# a comment, with; all\tmarks\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    mark=st.sampled_from(".,"),
)
def test_a_table_in_any_form_reads_back_the_same(
    arcs, separator, ending, quoting, order, preamble, encoding, mark
):
    text = io.StringIO()
    rows = [
        ("Source", "TARGET", "weight", "note"),
        *((u, v, repr(w).replace(".", mark), "x") for u, v, w in arcs),
    ]
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(
        [row[at] for at in order] for row in rows
    )
    graph = read((preamble.replace("\n", ending) + text.getvalue()).encode(encoding))
    assert [(graph.names[u], graph.names[v], w) for u, v, w in arcs_of(graph)] == arcs


def every_format(arcs):
    tails, heads, weights = map(np.array, zip(*arcs, strict=True))
    matrix = scipy.sparse.coo_array((weights, (tails, heads)), (9, 9))
    frame = pd.DataFrame({"tail": tails + 1, "head": heads + 1, "weight": weights})
    return {
        "dimacs": f"p sp 9 {len(arcs)}\n".encode()
        + "".join(f"a {u + 1} {v + 1} {w}\n" for u, v, w in arcs).encode(),
        "mtx": written(lambda stream: scipy.io.mmwrite(stream, matrix, symmetry="general")),
        "csv": frame.to_csv().encode(),
        "gzip": gzip.compress(frame.to_csv(sep=" ", index=False).encode(), mtime=0),
        "parquet": written(frame.to_parquet),
        "npz": written(lambda stream: scipy.sparse.save_npz(stream, matrix, compressed=False)),
    }


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(0, 8), st.integers(0, 8), st.integers(-(2**55), 2**55)), min_size=1
    )
)
def test_every_format_reads_back_the_same(arcs):
    for format, content in every_format(arcs).items():
        graph, base = read(content), int(format != "npz")
        assert [
            (int(graph.names[u]) - base, int(graph.names[v]) - base, w)
            for u, v, w in arcs_of(graph)
        ] == arcs


SAMPLES = every_format([(0, 1, 15), (1, 2, -20), (8, 0, 3)]) | {
    "european": '\ufeffT\n\nfrom;to;cost\r\n"A";Zürich;1,5\r\n# c\nB;C;\u22122\n'.encode(),
    "counted": b"3 2 1\n1 2 0.5\n2 3 1e3\n",
}
SAMPLES |= specimens() | {f"other {at}": content for at, content in enumerate(OTHERS)}


@pytest.mark.parametrize("format", SAMPLES)
def test_mangled_files_raise_only_graph_error(format):
    rng, refused = np.random.default_rng(0), 0
    junk = [bytes([byte]) for byte in b"[]{}<\0\n\r\t \"',;#%-+.e9a\xff\x80"] + [
        b"",
        b"9" * 30,
        b"\xe2\x80\xa8",
        "²".encode(),
    ]
    for _ in range(60):
        content = bytearray(SAMPLES[format])
        for _ in range(rng.integers(1, 5)):
            at = rng.integers(len(content) + 1)
            content[at : at + rng.choice([0, 1, 1, 4, 999], p=[0.3, 0.3, 0.25, 0.1, 0.05])] = junk[
                rng.integers(len(junk))
            ]
        refused += not is_read(bytes(content))
    assert is_read(SAMPLES[format]) and refused > 2
