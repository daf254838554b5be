"""Arc lists as people save them."""

import bz2
import gzip
import lzma
import math

import pytest
from oracle import arcs_of
from reading import read

from gpusssp import GraphError, read_graph
from gpusssp._base import limits

PLAIN = [("A", "B", 1.5), ("B", "C", -2)]
pytestmark = pytest.mark.filterwarnings("error::gpusssp.InputWarning")  # a clean file gives none


def named(content, **options):
    graph = read(content, **options)
    return [(graph.names[tail], graph.names[head], weight) for tail, head, weight in arcs_of(graph)]


@pytest.mark.parametrize(
    "content",
    [
        "A B 1.5\nB C -2",
        "Cost,To,From,Note\n1.5,B,A,x\n-2,C,B,y",
        "\ufefffrom;to;weight\r\nA;B;1,5\r\nB;C;-2\r\n;;\r\n",
        "Routes, spring\n\nsource,target,weight\nA,B,1.5\nB,C,\u22122",
        "Routes, spring\n\nA,B,1.5\nB,C,-2",
        "My road network\nfrom to weight\nA B 1.5\nB C -2",
        "Routes;;\nvon;nach;Kosten (EUR)\nA;B;1,50\nB;C;(2)",
        "  A \t B   1.5  \n\n\tB C\t-2 # downhill\n",
        "A B 1,5\rB C -2\r",
        "A, B, +1.5\nB, C, -2e0",
        '"A","B","1,5"\n"B","C","-2"',
        '"A" , "B" , 1.5\n"B" , "C" , -2',
        "'A','B',1.5\n'B','C',-2\n",
        "A|B|1.5\nB|C|-2",
        "A\t\tB\t1.5\nB\t\tC\t-2",
        "sep=;\nA;B;1.5\nB;C;-2",
        "# made by a script, today\nA,B,1.5\n% more\n#A,C,7\nB,C,-2\n//end",
        "# To\tFrom\tWeight\nB\tA\t1.5\nC\tB\t-2",
        ",tail,head,w\n0,A,B,1.5\n1,B,C,-2",
        ",0,1,2\n0,A,B,1.5\n1,B,C,-2",
        "0,A,B,1.5\n1,B,C,-2",
        '"from" "to" "weight"\n"1" "A" "B" 1.5\n"2" "B" "C" -2',
        "id,FROM_NODE,ToNodeId,kwh\n7,A,B,1.5\n8,B,C,-2",
        "u,v,weight,time\nA,B,1.5,9\nB,C,-2,9",
        "x,y,weight\nA,B,1.5\nB,C,-2",
        'from,to,weight,note\nA,B,1.5,"two\nlines"\nB,C,-2',
        "from,to,weight\nA,B,1.5,\nfrom,to,weight\nB,C,-2,,",
        "A,B,1.5\nB,C,-2,downhill",
        "3 2\nA B 1.5\nB C -2",
    ],
)
def test_forms_of_one_graph(content):
    assert named(content) == PLAIN


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_compression(pack, encoding):
    content = pack("from,to,weight\nZürich,São Paulo,1\nGenève,Åre,2\n".encode(encoding))
    assert named(content) == [("Zürich", "São Paulo", 1), ("Genève", "Åre", 2)]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łódź", "cp1250"), ("Москва", "cp1251"), ("Zürich", "mac-roman"), ("東京", "cp932")],
)
def test_another_code_page_is_read_rightly_or_asked_about(name, encoding):
    content = f"{name},B,1\n".encode(encoding)
    assert named(content, encoding=encoding) == [(name, "B", 1)]
    try:
        assert named(content) == [(name, "B", 1)]
    except GraphError as error:
        assert "encoding=" in str(error)


@pytest.mark.parametrize(
    ("content", "arcs"),
    [
        ("007,7,1\nNA,Zürich,2", [("007", "7", 1), ("NA", "Zürich", 2)]),
        ("999999999 -999999999 1", [("999999999", "-999999999", 1)]),
        ("0 -0 1", [("0", "-0", 1)]),
        ("3 9000000000 1", [("3", "9000000000", 1)]),
        ("a b 1\nc p 2", [("a", "b", 1), ("c", "p", 2)]),
        ("source sink 3\nu v 4", [("source", "sink", 3), ("u", "v", 4)]),
        ("#a,#b,1\n#b,c,2", [("#a", "#b", 1), ("#b", "c", 2)]),
        ('"New York" "a ""b""" 3', [("New York", 'a "b"', 3)]),
        ("Gate 1,Gate 2\nGate 2,Gate 3", [("Gate 1", "Gate 2", 1), ("Gate 2", "Gate 3", 1)]),
        ("# FromNodeId\tToNodeId\n5\t7\n7\t5", [("5", "7", 1), ("7", "5", 1)]),
        ("a;b;1.234,5\nb;c;1.000", [("a", "b", 1234.5), ("b", "c", 1000)]),
        ('a,b,"1,234.5"\nb,c,"1,000"', [("a", "b", 1234.5), ("b", "c", 1000)]),
        ("a;b;1,234\nb;c;0,500", [("a", "b", 1.234), ("b", "c", 0.5)]),
        ("a b +9007199254740993\nb c 007", [("a", "b", 9007199254740993), ("b", "c", 7)]),
        ("a b inf\nb c 1", [("a", "b", math.inf), ("b", "c", 1)]),
        ("1 2 3\n2 3 4\n3 1 5", [("1", "2", 3), ("2", "3", 4), ("3", "1", 5)]),
    ],
)
def test_names_and_numbers_stay_as_typed(content, arcs):
    assert named(content) == arcs


def test_vertices_and_the_default_source():
    for content, names, source in [
        ("9 3 1\n3 12 1", ["3", "9", "12"], "3"),
        ("b a 1\nc b 1", ["b", "a", "c"], "b"),
        ("10 07 1", ["10", "07"], "07"),
        ("4 2\n2 3 5\n3 1 5", ["1", "2", "3", "4"], "1"),
        ("3 2 2\n0 1 5\n2 1 5", ["0", "1", "2"], "2"),
        ("3\n1\n0 1 5", ["0", "1", "2"], "0"),
    ]:
        graph = read(content)
        assert (graph.names, graph.names[graph._default_source]) == (names, source)
    assert (graph.names.find("01"), graph.names.find("9" * 20), graph.vertex("2")) == (
        None,
        None,
        2,
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("A\tB\t1,234\nB\tC\t5", "line 1: .*'1,234' is ambiguous.*decimal="),
        ("A;B;5\nB;C;1.234", "line 2: .*ambiguous"),
        ("A;B;1.5\nB;C;2,5", "does not fit the decimal mark"),
        ("A,B,1\n\nB,C,\n", "line 3: the weight is empty"),
        ("A,B,\nB,C,\n", "line 1: the weight is empty"),
        ("A B 1\nB C\nC D 2", "line 2: the weight is empty"),
        ("A,B\nB,C,1\nC,D,2", "line 1: the weight is empty"),
        ("A,B,1\nB,C,abc", "line 2: the weight 'abc' is not a number"),
        ("A,B,abc\nB,C,1", "line 1: the weight 'abc' is not a number"),
        ("from,to,weight\nA,B,abc\nC,D,1", "line 2: the weight 'abc'"),
        ("A,B,1\nB,C,nan", "line 2: .*'nan'"),
        ("A,B,1\nB,C,1e999", "line 2: .*'1e999'"),
        ("A,B,1\nB,C,99999999999999999999", "line 2: .*limit"),
        ("A,B,1\n,C,2\nC,D,2", "line 2: the tail is empty"),
        ("from,to,weight\nA,B,1,5\nB,C,2", "line 2: there are 4 cells"),
        ("A,B,1,5\nB,C,2,5\nC,D,3", "line 3: there are 3 cells"),
        ("A B 1\nNew York C 2\nC D 3", "line 2: there are 4 cells"),
        ('from,to,weight,note\nA,B,1,"open\nB,C,2,x\n', "line 2: a quote is not closed"),
        ("from,to,cost,time\nA,B,1,2", "line 1: the weight could be 'cost' or 'time'.*columns="),
        ("0,5,6,1\n1,6,7,2\n2,7,8,3", "may number the rows.*columns="),
        ("#x,B,1\nB,C,2", "line 1: '#x' may be a vertex or a comment"),
        ("4 3\n1 2 5\n2 3 5", "line 1: .*cut short"),
        ("2 2\n1 2 5\n2 3 5", "line 3: .*leaves the vertices 1 to 2"),
        ("1000000000000 1\n1 2 5", "line 1: .*limit"),
        ("hello\nworld", "line 1: expected a tail"),
        (" \n", "empty"),
        ("# only a comment", "no arcs"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary|not valid"),
        (gzip.compress(b"A B 1\n" * 99, mtime=0)[:-9], "gzip data is damaged or cut short"),
    ],
)
def test_faults_are_named(content, cause):
    with pytest.raises(GraphError, match=cause):
        read(content)


def test_options_settle_what_is_ambiguous():
    assert named("A\tB\t1,234", decimal=",") == [("A", "B", 1.234)]
    assert named("A\tB\t1,234", decimal=".") == [("A", "B", 1234)]
    assert named("from,to,cost,time\nA,B,1,2", columns=["TO", "from", "time"]) == [("B", "A", 2)]
    assert named("0,5,6,1\n1,6,7,2\n2,7,8,3", columns="1,2,3")[0] == ("5", "6", 1)
    assert named("3 1 1\n1 2 5", columns=[0, 1, 2]) == [("3", "1", 1), ("1", "2", 5)]
    assert named("A\tGate 1", format="tsv") == [("A", "Gate 1", 1)]
    assert named("A B 2\nB B 1", undirected=True) == [("A", "B", 2), ("B", "B", 1), ("B", "A", 2)]
    for option in (
        {"columns": ["from", "nope"]},
        {"columns": [0]},
        {"format": "xml"},
        {"encoding": "hex"},
    ):
        with pytest.raises(ValueError, match=next(iter(option))):
            read("from,to\nA,B", **option)


def test_a_fault_deep_in_a_large_file_has_its_name_and_line(tmp_path):
    rows = [f"{i} {i + 1} -1" for i in range(120_000)]
    (path := tmp_path / "big.txt").write_text("\n".join(rows))
    assert read_graph(path).m == len(rows)
    path.write_text("\n".join([*rows, "1 2 x", "1 2 3"]))
    with pytest.raises(GraphError, match=r"big\.txt, line 120001: the weight 'x'"):
        read_graph(path)
    with pytest.raises(GraphError, match=r"absent\.txt: cannot be read"):
        read_graph(tmp_path / "absent.txt")


def test_limits(monkeypatch):
    for content in b"A B 1\n" + b"x" * 2**21, gzip.compress(b"x" * 2**24):
        with pytest.raises(GraphError, match="longer than the limit of 1,048,576 bytes"):
            read(content)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(GraphError, match="larger than the limit of 1,000,000 bytes"):
        read(gzip.compress(b"A B 1\n" * 10**6))


@pytest.mark.parametrize(
    ("top", "row", "bottom"),
    [
        ("Roads\n\nfrom,to,cost\n", "1,2,3\n#note\n#1,2,4\n", "Total,,3\n,,\n"),
        ("from;to;cost;open\n", '"a";"b";1,5;yes\n', ""),
        ("# c\n", "a  b\t3\n", ""),
        ("c c\np sp 2 99\n", "a 1 2 3\n", ""),
    ],
)
def test_regular_rows_are_not_split_in_python(top, row, bottom, monkeypatch):
    for module in "interpret.arc_table", "graphs.dimacs":
        monkeypatch.setattr(f"gpusssp._io.{module}.gather_columns", None)
    assert read(top + row * 99 + bottom).m == 99
