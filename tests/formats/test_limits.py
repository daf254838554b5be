"""What would not fit the memory that the process may use is refused, and the limit is named."""

import bz2
import gzip
import io
import json
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet
import pytest
from reading import is_read, read, written
from specimens import zipped

from gpusssp import GraphError, InputWarning
from gpusssp._base.execution import memory


@pytest.fixture
def cgroup(tmp_path, monkeypatch):
    def confine(membership, files):
        for name, content in {"cgroup": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        monkeypatch.setattr(memory, "_PROCESS", tmp_path)
        monkeypatch.setattr(memory, "_CGROUPS", tmp_path)

    return confine


def test_the_tightest_limit_holds(cgroup, monkeypatch):
    cgroup("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 3000, "memory.max": 4000})
    assert memory.memory_limit() == (3000, "the cgroup's memory.max")
    cgroup("3:cpu:/\n2:memory:/hidden", {"memory/memory.limit_in_bytes": 2000})
    assert memory.memory_limit() == (2000, "the cgroup's memory.limit_in_bytes")
    resource = pytest.importorskip("resource", reason="Windows has no ulimit")
    monkeypatch.setattr(
        resource, "getrlimit", lambda kind: (1000 + (kind != resource.RLIMIT_AS), -1)
    )
    assert memory.memory_limit() == (1000, "ulimit -v")


@pytest.mark.parametrize(
    "content",
    [
        "p sp 400000000 1\na 1 2 3",
        "400000000 1\n1 2 3",
        "400000000 1 1\n1 2 3",
        "%%MatrixMarket matrix coordinate real general\n400000000 400000000 1\n1 2 3",
        "*Vertices 400000000\n*Arcs\n1 2 3",
        "<NUMBER OF NODES> 400000000\n<NUMBER OF LINKS> 1\n1 2 3 4 4 ;",
        "400000000 1 0 0\n0 1 1 1 [0]",
        gzip.compress(b"1 2 3\n" * 10**6) * 1000,
        bz2.compress(b"\n" * 10**6) * 500,
    ],
    ids=range(9),
)
def test_what_is_too_large_is_refused_at_once(cgroup, content):
    cgroup("0::/", {"memory.max": 4 * 10**9})
    with pytest.raises(GraphError, match=r"4\.00 GB \(limited by the cgroup's memory\.max"):
        read(content)


def test_a_parquet_dictionary_is_not_written_out(cgroup):
    cgroup("0::/", {"memory.max": 10**9})
    names = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 500_000])
    table = pa.table({"from": names, "to": np.arange(20_000), "cost": np.ones(20_000)})
    content = written(lambda out: pyarrow.parquet.write_table(table, out, store_schema=False))
    assert read(content).n == 20_001
    with pytest.raises(GraphError, match="repeated text would take"):
        read(content, columns="to,cost,from")


def test_parquet_text_in_delta_encoding_is_measured_as_it_comes(cgroup):
    table = pa.table({"from": ["x" * 10_000] * 2000, "to": np.arange(2000)})
    options = {"use_dictionary": False, "column_encoding": {"from": "DELTA_BYTE_ARRAY"}}
    content = written(lambda out: pyarrow.parquet.write_table(table, out, **options))
    assert read(content).n == 2001
    cgroup("0::/", {"memory.max": 10**7})
    with pytest.raises(GraphError, match="repeated text would take"):
        read(content)


def peak_memory(content):
    """What Python and Arrow take at most while `content` is read or refused."""
    usual, pool = pa.default_memory_pool(), POOL
    before = pool.total_bytes_allocated()
    pa.set_memory_pool(pool)
    tracemalloc.start()
    try:
        is_read(content)
        return tracemalloc.get_traced_memory()[1] + pool.total_bytes_allocated() - before
    finally:
        tracemalloc.stop()
        pa.set_memory_pool(usual)


POOL = pa.proxy_memory_pool(pa.default_memory_pool())  # must outlive all that it allocates


def workbook_with(part, mark, filler):
    """A workbook of one arc, with `filler` before the `mark` in one of its parts."""
    (book := openpyxl.Workbook()).active.append(["A", "B", 1])
    archive = zipfile.ZipFile(io.BytesIO(written(book.save)))
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert mark in parts[part]
    return zipped(parts | {part: parts[part].replace(mark, filler + mark, 1)})


SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    ("part", "mark", "filler", "times"),
    [
        ("xl/styles.xml", "</cellXfs>", "<xf/>", 800_000),
        ("xl/styles.xml", "</fonts>", "<font/>", 800_000),
        ("xl/workbook.xml", "</sheets>", '<sheet name="S" sheetId="1" r:id="rId1"/>', 5000),
        (SHEET, "</row>", "<c/>", 800_000),
        (SHEET, "</sheetData>", '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>', 1),
    ],
    ids=["styles", "fonts", "sheets", "cells", "a far corner"],
)
def test_a_small_workbook_that_expands_hugely_is_refused(part, mark, filler, times):
    content = workbook_with(part, mark, filler * times)
    assert len(content) < 20_000
    with pytest.raises(GraphError, match=r"beyond the limit|more sheets than it holds"):
        read(content)


@pytest.mark.parametrize("name", ["weight", "note"])
@pytest.mark.parametrize("default", ["1" * 100_000, "x" * 100_000, "1" + " " * 100_000], ids=len)
def test_a_long_graphml_default_is_not_copied_for_each_edge(name, default):
    key = f'<key id="k" for="edge" attr.name="{name}"><default>{default}</default></key>'
    edges = '<edge source="a" target="b"/>' * 1000
    assert peak_memory(f"<graphml>{key}<graph>{edges}</graph></graphml>") < 30e6


def test_json_rows_that_each_have_a_key_of_their_own():
    rows = [{"tail": at, "head": at + 1, "cost": 2, f"note {at}": "x"} for at in range(5000)]
    with pytest.warns(InputWarning, match="few of the rows"):
        assert read(json.dumps(rows)).arcs()[2].tolist() == [2] * 5000
    assert peak_memory(json.dumps(rows)) < 60e6
