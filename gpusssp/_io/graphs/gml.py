"""Reads GML: keys and values, nested in brackets."""

import html
import re
from typing import Any

from ..._model.unchecked import UncheckedGraph
from ..account import Column, Reading
from ..interpret.edges import Edge, only_graph, read_edges
from ..parse_errors import SAVE_AGAIN, ParseError, quoted

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_DEEPEST = 100
Pairs = list[tuple[str, Any]]


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    graph = only_graph(_lists(_parse(text.decode()), "graph"))
    reading.counters.checkpoint()
    settings = _values(graph)
    directed = settings.pop("directed", "0")  # the format's default
    reading.account.unused += [Column(key, [value]) for key, value in settings.items()]
    nodes = [
        (node.get("id", ""), node.get("label") or node.get("name") or node.get("id", ""))
        for node in map(_values, _lists(graph, "node"))
    ]
    edges = []
    for edge in map(_values, _lists(graph, "edge")):
        two_way = edge.pop("directed", directed).lower() in ("0", "false")
        edges.append(Edge(edge.pop("source", ""), edge.pop("target", ""), edge, two_way))
    return read_edges(nodes, edges, reading)


def _parse(text: str) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is None or token in ']"' or len(open_lists) > _DEEPEST:
            line = text.count("\n", 0, found.start()) + 1
            deep = f"lists are nested beyond the limit of {_DEEPEST}" * (len(open_lists) > _DEEPEST)
            cause = deep or f"GML cannot have {quoted(token)} here"
            raise ParseError(f"{cause}: check its brackets and its quotes", line)
        else:
            value: Any = [] if token == "[" else _unescape(token.strip('"'))
            open_lists[-1].append((key, value))
            key = None
            if token == "[":
                open_lists.append(value)
    if key is not None or len(open_lists) > 1:
        raise ParseError(f"the GML is cut short, in a list or after a key: {SAVE_AGAIN}")
    return open_lists[0]


def _unescape(text: str) -> str:
    return re.sub(r"&#?\w{1,10};", lambda entity: html.unescape(entity[0]), text)


def _lists(pairs: Pairs, key: str) -> list[Pairs]:
    return [value for name, value in pairs if name.lower() == key and isinstance(value, list)]


def _values(pairs: Pairs) -> dict[str, str]:
    known = ("id", "label", "source", "target", "directed")
    texts = ((name, value) for name, value in pairs if isinstance(value, str))
    return {name.lower() if name.lower() in known else name: value for name, value in texts}
