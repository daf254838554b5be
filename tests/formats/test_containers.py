"""Every specimen table gives the same graph and the same warnings in every container."""

import csv
import io
import json
import warnings

import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from reading import read, spelled, written

from gpusssp import Graph, GraphError, InputWarning

# Each specimen: its rows, the options to read it with, its arcs, and a piece of its one warning.
ARCS = {
    "plain": ("from,to,cost|A,B,4|B,C,-1.5", {}, "A>B:4 B>C:-1.5", None),
    "reordered": ("id,Cost,To,From|7,4,B,A|8,-1,C,B", {}, "A>B:4 B>C:-1", None),
    "no weights": ("source,target,edge_id|A,B,7|B,C,8", {}, "A>B:1 B>C:1", None),
    "totals": ("from,to,km|A,B,4|,,|B,C,-1|Total,,3", {}, "A>B:4 B>C:-1", None),
    "units": ("from,to,cost|,,EUR|A,B,4|B,C,-1", {}, "A>B:4 B>C:-1", None),
    "Gephi": ("Source,Target,Type|A,B,Undirected|C,B,Directed", {}, "A>B:1 C>B:1 B>A:1", None),
    "a guess": ("from,to,year|A,B,1999|B,C,2001", {}, "A>B:1999 B>C:2001", "guessed to be 'year'"),
    "no names": ("x,y,z|A,B,4|B,C,-1", {}, "A>B:4 B>C:-1", "guessed to be 'z'"),
    "a direction": ("from,to,km,oneway|A,B,4,yes|B,C,1,no", {}, "A>B:4 B>C:1", "'oneway'"),
    "a bound": ("from,to,lag,max_lag|A,B,4,|B,C,1,2", {}, "A>B:4 B>C:1", "'max_lag'"),
    "look-alikes": ("from,to,km|A,Depot,4|DEPOT,C,1", {}, "A>Depot:4 DEPOT>C:1", "'DEPOT'"),
    "chosen": ("a,b,c,d|A,B,4,7|B,C,1,8", {"columns": "b,a,d"}, "B>A:7 C>B:8", None),
    "an empty weight": ("from,to,km|A,B,4|B,C,", {}, "the weight is empty", None),
    "two weights": ("from,to,cost,time|A,B,4,1", {}, "could be 'cost' or 'time'", None),
}
TASKS = {
    "tasks": ("id,days,after|1,3,|2,2,1|3,,", {}, "1>2:3 1>(end):3 2>(end):2", None),
    "links": ("Task,Duration,Preds|A,3d,|B,2d,A SS+1d", {}, "A>B:1 A>(end):3 B>(end):2", None),
    "deadline": ("id,days,after,Deadline|1,3,,|2,2,,1", {}, "1>(end):3 2>(end):2", "'Deadline'"),
    "indented": ("task,days,after|A,3,|  B,2,", {}, "A>(end):3 B>(end):2", "indentation"),
    "hours": ("id,time,after|1,4h,|2,1w,", {"hours_per_day": 8}, "1>(end):0.5 2>(end):5", None),
}
MATRICES = {
    "zeros": (",a,b,c|a,0,5,0|b,0,0,7|c,0,0,0", {"missing": 0}, "a>b:5 b>c:7", None),
    "a pivot": ("from,B,C|A,4,|B,,-1", {}, "A>B:4 B>C:-1", None),
    "margins": ("from,B,C,All|A,4,,4|B,,-1,-1|All,4,-1,3", {}, "A>B:4 B>C:-1", None),
    "a total": (",a,b|a,,4|b,1,|Total,1,4", {}, "a>b:4 b>a:1", None),
    "misspelt": (",a,bb|a,0,4|b,1,0", {"missing": 0}, "a>bb:4 b>a:1", "the row 'b' and"),
}
SPECIMENS = ARCS | TASKS | MATRICES


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue()


def as_workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([json.loads(c) if c.lstrip("-").isdigit() else c or None for c in row])
    return written(book.save)


def readers(name):
    """For each container, a function that reads the specimen from it."""
    text, options = SPECIMENS[name][:2]
    rows = [row.split(",") for row in text.split("|")]
    frame = pd.read_csv(io.StringIO(as_csv(rows))).set_axis(rows[0], axis=1)
    files = {
        "csv": as_csv(rows),
        "workbook": as_workbook(rows),
        "parquet": written(frame.to_parquet),
        "json lists": json.dumps(rows),
        "json records": frame.to_json(orient="records"),
        "json split": frame.to_json(orient="split"),
    }
    frames = {"pandas": frame, "polars": pl.from_pandas(frame), "arrow": pa.table(frame)}
    convert, own = Graph.from_tasks if name in TASKS else Graph.from_table, options
    if name in MATRICES:
        indexed = frames["indexed pandas"] = frame.set_index(rows[0][0])
        files["indexed parquet"] = written(indexed.to_parquet)
        files["json by rows"] = json.dumps(json.loads(indexed.to_json(orient="index")))
        files["indexed json split"] = indexed.to_json(orient="split")
        convert, own = Graph.from_dense, {"missing": float("nan")} | options
        options = {}  # files have a rule for zeros, where `from_dense` must be told
    else:
        files["json columns"] = frame.to_json()
    found = {kind: lambda one=one: read(one, **options) for kind, one in files.items()}
    return found | {kind: lambda one=one: convert(one, **own) for kind, one in frames.items()}


@pytest.mark.parametrize("name", SPECIMENS)
def test_a_table_is_read_alike_in_every_container(name):
    arcs, warning = SPECIMENS[name][2:]
    outcomes = {}
    for container, reader in readers(name).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                graph = reader()
                result = spelled(graph), list(graph.names)
            except GraphError as error:
                result = arcs if arcs in str(error) else str(error), None
        outcomes[container] = *result, [str(w.message).removeprefix("the stream: ") for w in caught]
    expected = outcomes["csv"]
    assert expected[0] == arcs
    assert [warning in message for message in expected[2]] == [True] * (warning is not None)
    assert outcomes == dict.fromkeys(outcomes, expected)
