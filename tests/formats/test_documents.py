"""GraphML, GML, Pajek, JSON, workbooks and archives, as libraries write them."""

import igraph
import openpyxl
import pytest
from reading import read, spelled, written
from specimens import specimens, zipped
from support import public

from gpusssp import Graph, GraphError, InputWarning, find_negative_cycle, read_graph, solve

pytestmark = pytest.mark.filterwarnings("error::gpusssp.InputWarning")
SPECIMENS = specimens()


@pytest.mark.parametrize("name", SPECIMENS)
def test_what_libraries_write(name):
    assert spelled(read(SPECIMENS[name])) == "A>Zürich:1.5 Zürich>C:-2"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>', "entities are never expanded"),
        ("<graphml><graph>", "cut short"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "edge 1 .*no node has the id '2'"),
        ("graph [" + " a [" * 200, "limit of 100"),
        ("[" * 100_000, "limit"),
        ('{"a": 1}', "no graph"),
        ("*Vertices 2\n*Arcs\n1 2 3\n2 1\n", "line 4: this edge has no weight"),
        ("1 2 {'weight': 1}\n2 3 {'weight': print(1)}", "line 2 .*not a number"),
        (zipped({"a": "1 2", "b": "2 3"}), "2 files"),
        (zipped({"a": zipped({"a": zipped({"a": zipped({"a": "1 2"})})})}), "limit of 3"),
    ],
    ids=range(10),
)
def test_faults_are_named(content, cause):
    with pytest.raises(GraphError, match=cause):
        read(content)


def test_a_formula_without_a_value_is_not_passed_over():
    book = openpyxl.Workbook()
    for row in ["Task", "Days", "Predecessors"], ["A", 1], ["B", 2, "=A2"]:
        book.active.append(row)
    with pytest.warns(InputWarning, match="formula in C3 has no saved value"):
        assert read(written(book.save)).m == 2


def test_a_workbook_with_several_sheets():
    book = openpyxl.Workbook()
    book.active.append(["A", "B", 1])
    book.create_sheet("More").append(["C", "D", "=1+1"])
    with pytest.warns(InputWarning, match="not 'More'"):
        assert spelled(read(written(book.save))) == "A>B:1"
    book["More"].title = "Edges"
    with pytest.raises(GraphError, match=r"row 1: the weight is empty.*'Edges'.*formula in C1"):
        read(written(book.save))


@pytest.mark.parametrize("name", ["weighted.gml", "links.net", "signed.net"])
def test_public_files_are_read_as_igraph_reads_them(name):
    path = public(f"formats/{name}")
    ours, theirs = read_graph(path), Graph(igraph.read(str(path)))
    assert [array.tolist() for array in ours.arcs()] == [array.tolist() for array in theirs.arcs()]


def test_other_public_files():
    with pytest.raises(GraphError, match=r"edge 4 \('n3' -> 'n2'\): it has no 'weight'"):
        read_graph(public("formats/test.graphml"))
    assert read_graph(public("formats/test.graphml"), columns="source,target").m == 14
    roads = read_graph(public("formats/SiouxFalls_net.tntp"))
    assert (roads.n, roads.m, solve(roads, "1").distance("2")) == (24, 76, 6)
    tails, heads, lags = read_graph(public("schedules/ubo1000_PSP1.sch")).arcs()
    assert solve(Graph.from_arcs(tails, heads, -lags), 0).distance(1001) == -1246
    assert find_negative_cycle(read_graph(public("currency/rates.txt"), rates=True)) is not None
