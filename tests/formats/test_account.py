"""Nothing is guessed or dropped in silence: input is read rightly, warned of, or refused."""

import json
from typing import get_args

import networkx as nx
import openpyxl
import pandas as pd
import pytest
from reading import read, spelled, written

from gpusssp import Graph, GraphError, InputWarning, find_negative_cycle, solve
from gpusssp._io.formats import FORMATS, FormatName

pytestmark = pytest.mark.filterwarnings("error::gpusssp.InputWarning")
QUOTES = "base,quote,bid,ask\nEUR,USD,1.10,1.11\nGBP,USD,1.30,1.31\nEUR,GBP,0.87,0.88"
TASKS = "ID,Duration,Predecessors,{}\n1,4,,{}\n2,5,1,{}"
ITS_ARCS = "1>2:4 1>(end):4 2>(end):5"
ELEMENTS = [{"id": "a"}, {"id": "b"}, {"id": "ab", "source": "a", "target": "b", "weight": 2}]
STOPS = 'Name,Address,"Hub\n1 Main","Inn\n2 Oak"\nHub,1 Main,0,4\nInn,2 Oak,3,0'


def graphml(edge, key=""):
    key = f'<key id="k" for="edge" {key}/>'
    graph = f'<graph edgedefault="directed"><edge source="a" target="b" {edge}</graph>'
    return f'<graphml xmlns:y="y">{key}{graph}</graphml>'


def node_link(nodes, fields):
    return f'{{"nodes": {nodes}, "edges": [{{"source": "a", "target": "b", {fields}}}]}}'


def gml(*edges):
    ends = "".join(f"edge [ source 1 target 2 {edge} ] " for edge in edges)
    return f"graph [ directed 1 node [ id 1 ] node [ id 2 ] {ends}]"


@pytest.mark.parametrize(
    ("content", "arcs"),
    [
        (graphml('weight="4"/>'), "a>b:4"),
        (graphml('><data key="k">77</data></edge>', 'attr.name="SUID"'), "a>b:1"),
        (graphml('><data key="k">0</data></edge>', 'attr.type="boolean"'), "a>b:1"),
        ('{"elements": {"edges": [{"data": {"source": "a", "target": "b", "SUID": 7}}]}}', "a>b:1"),
        (gml("weight 2 directed 0", "weight 3"), "1>2:2 1>2:3 2>1:2"),
        (
            '<?xml version="1.0" encoding="ISO-8859-2"?><graphml><graph>'
            '<edge source="Győr" target="b"/></graph></graphml>'.encode("iso-8859-2"),
            "Győr>b:1",
        ),
        ("*Vertices 2\n*Matrix\n0.000000e+00 1.5e+00\n0.0e+00 0", "1>2:1.5"),
        ("A title\n*Vertices 2\n*Arcs\n1 2 1.5D+02\n*Partition p\n*Vertices 2\n1\n1", "1>2:150"),
        ("p edge 2 1\ne 1 2\ne 2 1", "1>2:1 2>1:1 2>1:1 1>2:1"),
        ("%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 1\n1 2 3", "1>2:3"),
        ("a,b,c,name\n0,5,0,a\n0,0,7,b\n0,0,0,c", "a>b:5 b>c:7"),
        ("a;b;\n3;0;b\n0;5;a", "b>a:3 a>b:5"),
        (node_link('[{"key": "a"}, {"key": "b"}]', '"attributes": {"weight": 4}'), "a>b:4"),
        (node_link('["a", "b"]', '"cost": 2, "properties": {"length": 4}'), "a>b:2"),
        (node_link('{"a": {}, "b": {}}', '"relation": "knows"'), "a>b:1"),
        ('{"graphs": [' + node_link('{"a": {}, "b": {}}', '"more": {"value": 3}') + "]}", "a>b:3"),
        ('{"year": 1995, "edges": [["a", "b"]]}', "a>b:1"),
        (json.dumps({"elements": [{"data": one} for one in ELEMENTS]}), "a>b:2"),
        (
            '{"nodes": [{"id": "a"}, {"id": "b"}], '
            '"links": [{"source": {"id": "a", "value": 9}, "target": {"id": "b"}}]}',
            "a>b:1",
        ),
        ('{"a":{"a":0,"b":4},"b":{"b":0,"a":4}}', "a>b:4 b>a:4"),  # its transpose is the same
        ("1 2 1000000000\n2 3 2000000000", "1>2:1e+09 2>3:2e+09"),
        ("1 2 4 1700000123", "1>2:4"),
        (
            "".join(f"{i} 0 {i}\n" for i in range(5, 45)),  # sorted by weight, and no arc recurs
            " ".join(f"{i}>0:{i}" for i in range(5, 45)),
        ),
        (STOPS, "Hub>Inn:4 Inn>Hub:3"),
        ('x,"a\nb",c\na b,0,4\nc,3,0', "a b>c:4 c>a b:3"),
        ("Stop,Street,P,Q,R\na,Elm,0,4,0\nb,Oak,0,0,2\nc,Ash,0,0,0", "a>b:4 b>c:2"),
        ('{"a": {"b": 0}, "b": {"a": 2}}', "a>b:0 b>a:2"),
        ("from,to,km,oneway\nA,B,4,no\nB,A,4,no\nB,C,1,yes", "A>B:4 B>A:4 B>C:1"),
        (",a,b,c\na,0,3,999\nb,3,0,998\nc,999,1,0", "a>b:3 a>c:999 b>a:3 b>c:998 c>a:999 c>b:1"),
        ("from,to,Fuel (kWh),note\nA,B,4,old", "A>B:4"),
        ('{"graph": {"directed": false, "edges": [["a", "b", 2]]}}', "a>b:2 b>a:2"),
        ("Predecessor,Successor,Type,Lag\nA,B,SS,2", "A>B:2"),
        (TASKS.format("Active", "Yes", "Yes"), ITS_ARCS),
        (TASKS.format("Constraint Type", "As Soon As Possible", ""), ITS_ARCS),
        (TASKS.format("Deadline", "NA", "NA"), ITS_ARCS),
        (TASKS.format("Outline Level", 1, 1), ITS_ARCS),
        ("Codes,Durations,Predecessors\n1,4,\n2,5,1", ITS_ARCS),
        ("Activities,Duration,Predecessors\n1,4,\n2,5,1", ITS_ARCS),
        ("ID,Name,Duration,Predecessors\n1,a,4 days?,\n7,,,\n2,b,5?,1", ITS_ARCS),
        ("ID,Duration,Predecessors\n1.0,4,\n2.0,5,1", "1.0>2.0:4 1.0>(end):4 2.0>(end):5"),
        ("ID,Duration,Predecessors\n1,4,\n2,5,1-FS=P1D", "1>2:5 1>(end):4 2>(end):5"),
    ],
    ids=lambda value: repr(value[-30:]),
)
def test_what_is_sure_is_read_without_a_warning(content, arcs):
    assert spelled(read(content)) == arcs


@pytest.mark.parametrize(
    ("content", "warning", "settled_by"),
    [
        # The weight was guessed.
        (gml("root_index -1"), "guessed to be 'root_index'", {"weight": "root_index"}),
        (
            graphml('><data key="k"><y:Edge><y:EdgeLabel>-7</y:EdgeLabel></y:Edge></data></edge>'),
            "guessed to be 'label'",
            {"weight": "label"},
        ),
        ("1 2 1082040961\n3 4 1082155839", "column 2.*timestamps", {"columns": "0,1"}),
        ("a,b,1700000123456", "timestamps", {"weight": 2}),
        ("a b 20240131\nb c 20231201", "timestamps", {"weight": 2}),
        ("from,to,time\na,b,1700000123.5", "'time'.*timestamps", {"weight": "time"}),
        ("".join(f"a b {1990 + 7 * i % 30}\n" for i in range(6)), "timestamps", {"weight": 2}),
        ("".join(f"{i % 7} {i % 5} {20 * i}\n" for i in range(60)), "timestamps", {"weight": 2}),
        # Every arc weighs 1 beside unused numbers.
        (gml('toll "5 EUR"'), "every arc weighs 1.*'toll'", {"columns": "source,target"}),
        (gml("lanes 2", ""), "every arc weighs 1.*'lanes'", {"columns": "source,target"}),
        # Something unused could change the answer.
        (graphml('weight="4" isDirect="false"/>'), "'isDirect'", {"undirected": True}),
        ('{"type": "undirected", "edges": [["a", "b", 1]]}', "'type'", {"undirected": True}),
        (
            "from,to,cost,open\n" + "".join(f"{i},0,1,1\n" for i in range(999)) + "0,1,1,0",
            "'open'",
            {},
        ),
        ("from,to,length,unit\nA,B,4,km\nB,C,300,m", "'unit'", {"columns": "from,to,length"}),
        ("from,to,lag,relation\nA,B,4,>=\nB,C,2,<=", "'relation'.*second bound", {}),
        ("from,to,cost,cost_ba\nA,B,4,5", "'cost_ba'.*the way back", {}),
        (TASKS.format("Kind", "Task", "Level of Effort"), "'Kind'.*summaries", {}),
        ("Predecessor,Successor,Relationship Type,Lag\nA,B,FS,0", "durations", {}),
        ("<NUMBER OF LINKS> 1\n<FIRST THRU NODE> 2\n1 2 9 4 4 ;", "zones", {}),
        (
            TASKS.format("Enabled", "Yes", "No"),
            "'Enabled'",
            {"format": "tasks", "columns": "0,1,2"},
        ),
        (TASKS.format("Constraint Type", "", "Must Start On"), "'Constraint Type'", {}),
        (TASKS.format("Constraint Date", "NA", "2026-03-02"), "'Constraint Date'", {}),
        (TASKS.format("Release", 0, 9), "'Release'", {}),
        (TASKS.format("Level", 1, 2), "'Level'.*summaries", {}),
        ("WBS,Duration,Predecessors\n1,9,\n1.1,4,\n1.2,5,1.1", "'WBS'.*summaries", {}),
        # The reading hangs on a few cells.
        ("0,5,0,0\n0,0,2,0\n0,0,0,3\n1,,0,0", "--missing 0", {"missing": 0}),
        (",a,b,c\na,0,3,999\nb,3,0,1\nc,999,1,0", "--missing 999", {"missing": 999}),
        ("0,,,\n1,0,,\n2,3,0,\n4,5,6,0", "one triangle", {"undirected": True}),
        ("ID,Duration,Predecessors\n1,8,\n2,3,1FS+2 wks", "in weeks", {"hours_per_day": 8}),
        ("0,1,2,3,4\n1,0,7,3,9\n2,7,0,5,6\n3,3,5,0,8\n4,9,6,8,0", "count like labels", {}),
        ("1 binds 2\n2 binds 3\n3 binds 1", "types of links.*0,2", {}),
        ("p edge 2 2\ne 1 2", "both directions", {}),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_a_close_call_gets_one_warning_which_an_option_settles(content, warning, settled_by):
    with pytest.warns(InputWarning, match=warning) as caught:
        graph = read(content)
    assert len(caught) == 1
    assert not settled_by or read(content, **settled_by).n == graph.n


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("*Network a\n*Vertices 1\n*Network b\n*Vertices 1", {}, "line 3: a second network"),
        ("*Vertices 3 1\n*Matrix\n1 0", {}, "two-mode"),
        ("*Vertices 2\n*Arcs\n1 2 5km", {}, "'5km' is not a number"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, r"\.mpp"),
        ("ERMHDR\t19.12\t2026-01-01\n%T\tTASK", {}, r"\.xer"),
        ("*" * 72 + "\nprojects : 1\njobs (incl. supersource/sink ): 32", {}, "PSPLIB"),
        ("3 2\n\n4 4\n\n0 0 0 1 2\n5 1 1 1 3\n0 0 0 0", {}, r"\.rcp"),
        ("id,duration,after\n1,3d,\n2,4h,1", {}, "line 3: .*hours_per_day="),
        ("id,duration,after\n1,3 months,", {"hours_per_day": 8}, "no fixed number of days"),
        ("A,B,1", {"hours_per_day": 8}, "hours_per_day=.*task list"),
        ("bus_a,bus_b,r,x\n1,2,0.5,0.1\n", {}, "does not show which is the tail"),
        ("name,p,q,r,live\nl1,0,1,2.5,True", {}, "does not show which is the tail"),
        ("title\n3\n/1\t,3,-2\t]", {}, "line"),
        (
            "p53 binds mdm2\nmdm2 binds ub\nakt\nub binds akt\nakt binds p53",
            {},
            "no weights.*'binds'.*--columns 0,2",
        ),
        ("5 5\n2 3 4 5\n1 3\n1 2\n1\n1", {}, "lists of neighbours"),
        ('{"graph": {"nodes": {}, "hyperedges": [{"nodes": ["a"]}]}}', {}, "hyperedges"),
        ('{"graphs": [{"edges": []}, {"edges": []}]}', {}, "2 graphs"),
        ("graph [ node [ ] node [ ] ]", {}, "nodes lack ids"),
        ("A,B,1", {"sheet": "Roads"}, "sheet=.*workbook"),
        ("from,to,km\nA,B,1", {"weight": "cost"}, "no column 'cost'"),
        ("from,to,km\nA,B,1", {"weight": "to"}, "no column 'to'"),
        ("*Vertices 2\n*Arcs\n1 2 5", {"weight": "km"}, "weight=.*pajek"),
        (QUOTES, {"rates": True, "undirected": True}, "a bid and an ask"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_refusal_names_the_true_cause(content, options, cause):
    with pytest.raises(GraphError, match=cause):
        read(content, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"weight": "km", "columns": "a,b,c"},
        {"weight": "km", "format": "matrix"},
        {"hours_per_day": 0},
        {"sheet": -1},
    ],
)
def test_options_that_have_no_meaning(options):
    with pytest.raises(ValueError, match=next(iter(options))) as caught:
        read("A,B,1", **options)
    assert all(name in str(caught.value) for name in options)


def test_the_weight_alone_may_be_named():
    for content, weight in [
        ("from,to,cost,time\nA,B,1,2", "TIME"),
        ("from,to,2025,2026\nA,B,1,2", "2026"),
        ("p,q,kwh\nA,B,2", "kwh"),
        ("A B 1 2", 3),
        ("A B 1 2", "3"),
        ("A B {'weight': 1, 'toll': 2}", "toll"),
        (json.dumps([{"from": "A", "to": "B", "cost": 1, "toll": 2}]), "toll"),
    ]:
        assert spelled(read(content, weight=weight)) == "A>B:2"
    assert spelled(read("from,to,a,b\nA,B,1,2", columns="to,from", weight="b")) == "B>A:2"
    assert spelled(read("p sp 2 1\na 1 2 5 7", weight="transit")) == "1>2:7"


@pytest.mark.parametrize("heads", ["ab", "xy"])
@pytest.mark.parametrize("indent", [0, 2])
def test_the_direction_of_a_matrix_from_pandas_to_json(heads, indent):
    frame = pd.DataFrame([[None, 4], [1, None]], list("ab"), list(heads))
    arcs = f"a>{heads[1]}:4 b>{heads[0]}:1"
    assert frame.to_json() == frame.T.to_json(orient="index")  # so no reader can tell them apart
    with pytest.warns(InputWarning, match="every arc is reversed"):
        read(frame.to_json(indent=indent))
    assert spelled(read(frame.to_json(orient="index", indent=indent), format="matrix")) == arcs
    assert read(frame.to_json(indent=indent), undirected=True).m == 4


def test_the_type_of_format_lists_every_format():
    assert set(get_args(FormatName)) == set(FORMATS)


def test_a_sheet_may_be_named():
    book = openpyxl.Workbook()
    book.active.append(["A", "B", 1])
    book.create_sheet("Tolls").append(["C", "D", 2.125])
    content = written(book.save)
    for sheet in "Tolls", "tolls", 1, "1":
        assert spelled(read(content, sheet=sheet, decimal=",")) == "C>D:2.125"
    with pytest.raises(GraphError, match="'Sheet', 'Tolls', and no sheet 'Roads'"):
        read(content, sheet="Roads")


def test_hours_per_day():
    plan = "id,duration,after\n1,12h,\n2,1 wk,1FS+240 min\n3,2,2SS-1d"
    arcs = "1>2:2 2>3:-1 1>(end):1.5 2>(end):5 3>(end):2"
    assert spelled(read(plan, hours_per_day=8)) == arcs
    assert read("id,hours,after\n1,15,", hours_per_day=7.5).arcs()[2].dtype.kind == "i"


def test_a_bid_and_an_ask_give_two_arcs():
    rows = [line.split(",") for line in QUOTES.split()]
    frame = pd.DataFrame(rows[1:], columns=rows[0]).astype({"bid": float, "ask": float})
    for graph in read(QUOTES, rates=True), Graph.from_rates(frame):
        assert graph.m == 6
        assert find_negative_cycle(graph).weight == pytest.approx(-0.018742, abs=1e-6)  # 1.892%
    assert read("ask,bid,quote,base\n1.11,1.10,USD,EUR", rates=True).names == ["EUR", "USD"]
    assert read(QUOTES.removesuffix("0.88"), rates=True).m == 5


def test_a_column_that_changes_rates():
    with pytest.warns(InputWarning, match="'fee' is ignored"):
        read("from,to,rate,fee\nUSD,EUR,0.9,0.01", rates=True)


def test_rates_of_several_days():
    rates = "Date,Base,Target,Rate\n2026-01-05,USD,EUR,0.9\n2026-01-0{},EUR,USD,1.1"
    assert read(rates.format(5), rates=True).names == ["USD", "EUR"]
    with pytest.warns(InputWarning, match="'Date' is ignored.*different days"):
        read(rates.format(6), rates=True)


def test_labels_that_should_match():
    with pytest.warns(InputWarning, match="the row 'Euro' and the column 'EUR'"):
        read(",USD,EUR\nUSD,1,0.9\nEuro,1.2,1", rates=True)
    flow = pd.DataFrame([[0, 1, 0], [0, 0, 2], [0, 0, 0]], *[["in", "mul", "sum"]] * 2)
    assert spelled(Graph.from_dense(flow, missing=0)) == "in>mul:1 mul>sum:2"


def test_networkx_attributes_that_are_text_or_many():
    G = nx.DiGraph([(0, 1, {"osmid": 77, "length": "12.5"})])
    with pytest.warns(InputWarning, match=r"'osmid', 'length': .*weight='\.\.\.'"):
        Graph.from_networkx(G)
    assert solve(Graph.from_networkx(G, weight="length"), 0).distance(1) == 12.5
    G.add_edge(1, 2, length="far")
    with pytest.raises(GraphError, match="'far', which is not a number"):
        Graph.from_networkx(G, weight="length")
