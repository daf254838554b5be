"""Reads what `networkx.write_edgelist` writes: a tail, a head and a dict. Nothing is evaluated."""

import re

from ..._model.unchecked import UncheckedGraph
from ..account import Reading
from ..interpret.edges import Edge, read_edges
from ..parse_errors import ParseError, quoted

_PAIR = re.compile(
    r"""'([^']*)': *(?:np\.\w+\()?('[^']*'|"[^"]*"|\[[^\[\]]*\]|\{[^{}]*\}|[^,)}]*)"""
)
_NODE = re.compile(r"\([^()]*\)|[^\s,]+")


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    edges, lines = [], []
    for line, content in enumerate(text.decode().split("\n"), 1):
        if not (content := content.strip()) or content.startswith("#"):
            continue
        ends, _, attributes = content.partition("{")
        if ends.endswith(("\t", ";", "|")):
            names = [name.strip() for name in ends[:-1].split(ends[-1])]
        else:
            names = ends.strip().split("\t") if "\t" in ends else _NODE.findall(ends)
        if len(names) != 2 or not attributes.endswith("}"):
            cause = f"a line must hold a tail, a head and a dict, not {quoted(content)}"
            raise ParseError(f"{cause}: if names hold spaces, save with delimiter='\\t'", line)
        values = {key: value.strip("'\"") for key, value in _PAIR.findall(attributes)}
        edges.append(Edge(names[0], names[1], values))
        lines.append(line)
    reading.counters.checkpoint()
    return read_edges(None, edges, reading, lambda at: f"line {lines[at]}")
