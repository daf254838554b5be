"""Reads GraphML. Entities are refused, so nothing is fetched or expanded."""

from typing import Any

from defusedxml import DefusedXmlException, ElementTree

from ..._model.unchecked import UncheckedGraph
from ..account import Column, Reading
from ..interpret.edges import NO_HYPEREDGES, Edge, only_graph, read_edges
from ..parse_errors import SAVE_AGAIN, ParseError

_MOST_DEFAULTS = 100


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    try:
        root = ElementTree.fromstring(text.decode().lstrip())
    except DefusedXmlException:
        raise ParseError("XML entities are never expanded: remove their declarations") from None
    except ElementTree.ParseError as error:
        raise ParseError(f"the XML is damaged or cut short ({error}): {SAVE_AGAIN}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    reading.counters.checkpoint()
    top = only_graph(root.findall("graph"))
    if next(root.iter("hyperedge"), None) is not None:
        raise ParseError(NO_HYPEREDGES)
    settings = {k: v for k, v in top.items() if k not in ("id", "edgedefault")}
    reading.account.unused += [Column(name, [value]) for name, value in settings.items()]
    keys = [key for key in root.findall("key") if key.get("for", "all") in ("edge", "all")]
    names = {key.get("id"): key.get("attr.name") or key.get("id", "") for key in keys}
    booleans = {key.get("id") for key in keys if key.get("attr.type") == "boolean"}

    def attribute(key: str, data: Any) -> tuple[str, str]:
        if len(data) and (label := data.findtext(".//EdgeLabel")):  # as yEd draws it
            return "label", label.strip()
        value = (data.text or "").strip()
        value = {"0": "false", "1": "true"}.get(value, value) if key in booleans else value
        return names.get(key, key), value

    found = (attribute(key.get("id"), one) for key in keys for one in key.findall("default"))
    if len(defaults := {name: value for name, value in found if value}) > _MOST_DEFAULTS:
        raise ParseError(f"its edges have defaults beyond the limit of {_MOST_DEFAULTS}: drop some")

    def read_edge(edge: Any, graph: Any) -> Edge:
        own, usual = dict(edge.attrib), graph.get("edgedefault", "").lower() != "undirected"
        two_way = own.pop("directed", str(usual)).lower() in ("false", "0")
        data = (attribute(one.get("key", one.tag), one) for one in edge)
        ends = own.pop("source", ""), own.pop("target", "")
        return Edge(*ends, defaults | own | {name: value for name, value in data if value}, two_way)

    nodes = [(node.get("id", ""), node.get("id", "")) for node in root.iter("node")]
    if root.find(".//node/data") is not None:
        reading.account.skip("the data of nodes, which are named by their ids")
    edges = [read_edge(one, graph) for graph in root.iter("graph") for one in graph.findall("edge")]
    return read_edges(nodes, edges, reading)
