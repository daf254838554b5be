"""The list of formats, and how the content of each is recognised.

A format's module is imported when a file needs it. It is a container, with `open_table` or
`split_tables`, or it is the reader of a graph format, with `read`.
"""

import re
from typing import Literal, NamedTuple

from .parse_errors import ParseError

FormatName = Literal[
    "csv", "tsv", "text", "matrix", "tasks", "mtx", "dimacs", "graphml", "gml", "pajek", "json",
    "tntp", "sch", "edgelist", "adjacency", "parquet", "xlsx", "npz",
]  # fmt: skip
_HEAD_BYTES = 1 << 16


class Format(NamedTuple):
    module: str
    start: bytes | None = None  # a pattern for how its content begins
    comment: bytes = b""  # a pattern for the lines that may come before that
    is_binary: bool = False
    has_names: bool = True  # without them, the encoding can only matter to comments
    has_lines: bool = True  # or else one line may hold it all
    may_be_table: bool = False  # it is one if the caller gives `columns=`
    is_sparse_matrix: bool = False  # then `missing=` removes entries


# Every line is a tail with cells like `head,weight`. One such cell alone may be a row of CSV.
_LINK = rb"[ \t]++[^\s,]++,[-+]?[0-9.]++"
_LIST = rb"(?:\d++(?:%b)*+|[^\s,]++(?:(?![ \t]++\d)%b)*+|#.*+)?[ \t\r]*+\n" % (_LINK, _LINK)
_LISTS = rb"(?=(?:%b)++.*+\Z)(?:.*+\n)*?(?:[^\s,]++(?:%b){2}|\d++\t\d++,)" % (_LIST, _LINK)
# Two ends and a dict. After a weight, a dict is only a note.
_EDGE = rb"(?![^\s,;|]+([ \t,;|])[^\s,;|]+\1[-+]?[\d.]+\1)[^{\n]+[ \t,;|]\{(?:'.*)?\}[ \t]*\r?$"
FORMATS = {
    **dict.fromkeys(["csv", "tsv", "text", "matrix", "tasks"], Format("containers.text")),
    "mtx": Format(
        "graphs.matrix_market", rb"\S{0,99}%.?MatrixMarket", has_names=False, is_sparse_matrix=True
    ),
    "dimacs": Format(
        "graphs.dimacs",
        rb"p[ \t]+[a-z]\S*[ \t]+\d+[ \t]+\d+[ \t]*\r?$|a[ \t]+\d+[ \t]+\d+[ \t]+\S",
        rb"[ct](?=\s)|[#%]",
        has_names=False,
        may_be_table=True,
    ),
    "graphml": Format("graphs.graphml", rb"(?=<)[^\0]*?<(\w+:)?graphml[\s>]", has_lines=False),
    "gml": Format("graphs.gml", rb"graph\s*\[", rb"#|(?:Creator|Version)\s", has_lines=False),
    "pajek": Format(
        "graphs.pajek", rb"(.*+\s*+){0,2}\*(vertices[ \t]+\d|network\b)|\*vertices\b", rb"%|/\*"
    ),
    "json": Format(
        "graphs.json_shapes", rb'\{\s*["}]|\[\s*[\[{\]]', rb"//|```|/\*", has_lines=False
    ),
    "tntp": Format("graphs.tntp", rb"<(NUMBER OF|END OF METADATA|FIRST THRU)", rb"~"),
    "sch": Format(
        "graphs.sch", rb"\d+(?:[ \t]+\d+){1,3}[ \t\r]*+$\s++0[ \t]+\d+[ \t\d]+\[", has_names=False
    ),
    "edgelist": Format("graphs.edgelist", _EDGE, rb"#"),
    "adjacency": Format("graphs.adjacency", _LISTS, rb"#", may_be_table=True),
    "parquet": Format("containers.parquet", rb"PAR1", is_binary=True),
    "xlsx": Format("containers.workbook", is_binary=True),
    "npz": Format("graphs.npz", is_binary=True, is_sparse_matrix=True),
}
ALIASES = {"gr": "dimacs", "txt": "text", "net": "pajek", "excel": "xlsx", "arcs": None}
ALIASES |= {"matrixmarket": "mtx", "mm": "mtx", "auto": None}
IN_ZIP = {"format.npy": "npz", "xl/workbook.xml": "xlsx"}
_CONVERT = "save it as CSV, Parquet, GraphML or another format that help(read_graph) lists"
_UNREAD_BINARY = {
    "Microsoft Project (.mpp), or old or protected Excel (.xls)": rb"\xd0\xcf\x11\xe0",
    "an OpenDocument file (.ods)": rb"PK\x03\x04[\0-\xff]{26}mimetypeapplication/vnd\.oasis",
    "a NumPy array (.npy), which Graph.from_dense takes": rb"\x93NUMPY",
    "HDF5": rb"\x89HDF",
    "a MATLAB file (.mat)": rb"MATLAB \d\.\d MAT",
    "a Python pickle, which is never loaded": rb"\x80[\x02-\x05][\x95c(\]}]",
    "an Arrow or Feather file, which Graph.from_table takes once loaded": rb"ARROW1\0|FEA1.*\0",
    "an SQLite database": rb"SQLite format 3\0",
    "a PDF document": rb"%PDF-\d",
    "compressed with Zstandard, 7-Zip or RAR": rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a",
    "a tar archive": rb"[\0-\xff]{257}ustar[\0 ]",
}
# Patterson's format: the counts, the capacities of r resources, and a first job of r + 1 zeros.
_PATTERSON = b"|".join(
    rb"\d++[ \t]++%d[ \t\r]*+$(\s++\d++){%d}[ \t\r]*+$(\s++0\b){%d}[ \t]++[1-9]\d*+[ \t]++\d"
    % (r, r, r + 1)
    for r in range(1, 13)
)
_UNREAD_TEXT = {
    "Graphviz DOT": rb'(/\*[^\0]*?\*/\s*)?(strict\s+)?(di)?graph(\s+("[^"]*"|\w+))?\s*\{',
    "GEXF": rb"(?=<)[^\0]*?<gexf[\s>]",
    "HTML": rb"<(!doctype html|html|table)[\s>]",
    "LEDA": rb"LEDA\.GRAPH",
    "TSPLIB": rb"(NAME|TYPE|COMMENT)[ \t]*:[^\0]*?\nDIMENSION[ \t]*:",
    "SteinLib (.stp)": rb"33D32945 STP",
    "UCINET DL": rb"dl[\s,]+n\s*=",
    "graph6": rb">>(di)?(graph|sparse)6<<",
    "Tulip": rb'\(tlp "',
    "GUESS GDF": rb"nodedef>",
    "Mermaid": rb"(graph|flowchart) (TD|TB|LR|RL|BT)\s*;?\r?$",
    "PSPLIB (.sm)": rb"\*{20,}+[^\0]*?(file with basedata|PRECEDENCE RELATIONS|supersource)",
    "a project in Patterson's format (.rcp)": _PATTERSON,
    "a Primavera export (.xer)": rb"ERMHDR\s",
    "a Microsoft Project file (.mpx or .xml)": rb"MPX[,;]Microsoft|(?=<)[^\0]*?<Project[\s>]",
    "XML, but not GraphML": rb"<\?xml\s",
}


def refuse_unread_binary(data: bytes) -> None:
    for name, start in _UNREAD_BINARY.items():
        if re.match(start, data[:512]):
            raise ParseError(f"this is {name}, and such a file is not read: {_CONVERT}")


def detect_text_format(text: bytes, columns: object) -> str:
    """The format that the content shows. Any table of text counts as "csv"."""
    for name, format in FORMATS.items():
        overruled = format.is_binary or (format.may_be_table and columns)
        if format.start and not overruled and _starts(text, format.start, format.comment):
            return name
    for name, start in _UNREAD_TEXT.items():
        if _starts(text, start, b"#|//"):
            raise ParseError(f"this is {name}, and such a file is not read: {_CONVERT}")
    return "csv"


def _starts(text: bytes, start: bytes, comment: bytes) -> bool:
    skipped = re.match(rb"(?i)(?:\s++|(?:%b).*+)*+" % (comment or b"(?!)"), text)
    at = skipped.end() if skipped else 0
    head = text[at : at + _HEAD_BYTES] + b"\n" * (len(text) <= at + _HEAD_BYTES)
    return re.match(b"(?im)" + start, head) is not None
