"""Reads what `networkx.write_edgelist` writes: a tail, a head and a dict, which is only scanned."""

from __future__ import annotations

import re

from .._base.counting import Work
from .._model.faults import fault, quoted
from .._model.given import Given
from .._model.hints import Hints
from .attributed import Edge, attributed_graph

_PAIR = re.compile(
    r"""'([^']*)': *(?:np\.\w+\()?('[^']*'|"[^"]*"|\[[^\[\]]*\]|\{[^{}]*\}|[^,)}]*)"""
)
_NODE = re.compile(r"\([^()]*\)|[^\s,]+")


def read(text: bytes, hints: Hints, work: Work) -> Given:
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
            advice = "write names that hold spaces with delimiter='\\t'"
            raise fault(
                f"expected a tail, a head and a dict, not {quoted(content)}: {advice}", line
            )
        values = {key: value.strip("'\"") for key, value in _PAIR.findall(attributes)}
        edges.append(Edge(names[0], names[1], values))
        lines.append(line)
    work.checkpoint()
    return attributed_graph(None, edges, hints, lambda at: f"line {lines[at]}").within("edgelist")
