"""Reads JSON: node-link data, `{tail: {head: weight}}`, or a table in any of pandas' shapes."""

import contextlib
import json
import re
from typing import Any

import pyarrow as pa

from ..._model.unchecked import UncheckedGraph
from ..account import Column, Reading
from ..containers import frames
from ..containers.lists import RowTable
from ..interpret.classify import interpret
from ..interpret.edges import NO_HYPEREDGES, Edge, only_graph, read_edges
from ..interpret.task_columns import find_task_columns
from ..interpret.words import is_counting, is_measure, names_both_ends, role_of
from ..parse_errors import NO_ARCS, ParseError, format_option
from ..table import cell_text

_KEYS_OF_ROWS = "links", "edges", "arcs", "tasks", "data"
_KEYS_OF_EDGES = "links", "edges", "hyperedges"
_SHAPES = 'node-link data with "links" or "edges", a list of arcs, or {tail: {head: weight}}'
_UNEVEN = "the rows of this JSON differ in kind or length: make all dicts, or lists of one length"
_TRANSPOSED = (
    "if pandas' default to_json() wrote this, every arc is reversed, so save it again with "
    f'orient="index"; to confirm that the outer keys are the tails, give {format_option("matrix")}'
)
_BY_PANDAS = re.compile(rb'\s*\{\s*"(?:[^"\\]|\\.)*+":\{')  # it puts no space after a colon


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    data = _parse(text, reading)
    if isinstance(data, list):
        return _read_rows(data, reading)
    data = _without_wrappers(data if isinstance(data, dict) else {})
    lists = [key for key, value in data.items() if isinstance(value, list)]
    if "columns" in lists and "data" in lists:
        return _read_labelled(data["columns"], data["data"], data.get("index"), reading)
    if key := next(filter(lists.__contains__, _KEYS_OF_ROWS), None):
        two_way = data.get("directed") is False
        if has_nodes := "nodes" in lists or _are_keyed_nodes(data.get("nodes"), data[key]):
            arcs = _read_node_link(list(data["nodes"]), data[key], two_way, reading)
        else:
            arcs = _read_rows(data[key], reading)
        _account_for_settings(data, {key, "nodes"}, reading)
        return arcs._replace(two_way=True) if two_way and not has_nodes else arcs
    if data and all(isinstance(row, dict) for row in data.values()):
        return _read_nested(data, _BY_PANDAS.match(text) is not None, reading)
    if data and len(lists) == len(data) and (_is_header(lists) or reading.options.names_a_column):
        return interpret(frames.open_table(data, reading), reading)
    raise ParseError(f"this JSON holds no graph: it must be {_SHAPES}")


def _parse(text: bytes, reading: Reading) -> Any:
    """The one value in the text, or a list of the values on its lines."""

    def checkpoint(value: Any) -> Any:
        reading.counters.checkpoint()  # Ctrl-C gets through only while the parser calls Python
        return value

    try:
        return json.loads(text.decode(), object_hook=checkpoint)
    except json.JSONDecodeError as error:
        with contextlib.suppress(ValueError, RecursionError):
            return [json.loads(line) for line in text.split(b"\n") if line.strip()]
        cause = f"the JSON is damaged or cut short ({error.msg}): correct it, or save it again"
        raise ParseError(cause, error.lineno) from None
    except ValueError:
        raise ParseError("a number has digits beyond Python's limit: shorten it") from None


def _without_wrappers(data: dict[str, Any]) -> dict[str, Any]:
    """Lift out a graph that lies one level down, as in Cytoscape and the JSON Graph Format."""
    if data.keys().isdisjoint(_KEYS_OF_ROWS):
        if _is_list_of_dicts(data.get("elements")):
            return data | {"elements": {}, "edges": data["elements"]}
        if _is_list_of_dicts(data.get("graphs")):
            data = {"graph": only_graph(data["graphs"])}
    for wrapper in "elements", "graph":
        inner = data.get(wrapper)
        if isinstance(inner, dict) and any(type(inner.get(key)) is list for key in _KEYS_OF_EDGES):
            data = data | {wrapper: {}} | inner
    if _is_list_of_dicts(data.get("hyperedges")):
        raise ParseError(NO_HYPEREDGES)
    return data


def _is_list_of_dicts(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _are_keyed_nodes(nodes: Any, links: list[Any]) -> bool:
    """Whether the nodes are a dict by id, beside links that a table's rules would not fit."""
    is_keyed = isinstance(nodes, dict) and _is_list_of_dicts(links)
    return is_keyed and "source" in links[0] and not any(map(is_measure, links[0]))


def _account_for_settings(data: dict[str, Any], used: set[str], reading: Reading) -> None:
    """The keys beside the arcs, and those one level down, may say that the graph is undirected."""
    for key, value in data.items():
        if key in used or (key == "directed" and isinstance(value, bool)):
            continue
        for name, one in value.items() if isinstance(value, dict) else [(key, value)]:
            cells = [] if type(one) is list else [cell_text(one)]
            reading.account.unused.append(Column(name, cells))


def _is_header(keys: list[str]) -> bool:
    return names_both_ends(keys) or find_task_columns(keys) is not None


def _read_rows(rows: list[Any], reading: Reading) -> UncheckedGraph:
    if not rows:
        raise ParseError(NO_ARCS)
    if all(type(row) is list and len(row) == 3 and type(row[2]) is dict for row in rows):
        return read_edges(None, [_edge(row) for row in rows], reading)
    if all(type(row) is dict and type(row.get("data")) is dict for row in rows):
        # Cytoscape may keep the nodes and the edges in one list.
        links = [row for row in rows if "source" in row["data"]]
        if links and (nodes := [row for row in rows if "source" not in row["data"]]):
            return _read_node_link(nodes, links, False, reading)
    if all(type(row) is dict for row in rows):
        return interpret(frames.open_table(list(map(_unwrapped, rows)), reading), reading)
    if not all(type(row) is list and len(row) == len(rows[0]) > 1 for row in rows):
        raise ParseError(_UNEVEN)
    return interpret(RowTable(rows, reading, free_form=False), reading)


def _read_labelled(header: Any, rows: list[Any], labels: Any, reading: Reading) -> UncheckedGraph:
    """Rows below a header, with the rows' `labels` unless those only count from 0."""
    if not all(isinstance(row, list) and len(row) == len(header) for row in rows):
        raise ParseError(_UNEVEN)
    columns = [[row[at] for row in rows] for at in range(len(header))]
    if isinstance(labels, list) and len(labels) == len(rows) and labels != list(range(len(rows))):
        header, columns = [*header, frames.UNNAMED_INDEX], [*columns, labels]
    table = pa.table(list(map(frames.arrow_column, columns)), list(map(str, header)))
    return interpret(frames.open_table(table, reading), reading)


def _read_nested(data: dict[str, Any], may_be_pandas: bool, reading: Reading) -> UncheckedGraph:
    """A dict of dicts is a table if all inner dicts have the same keys. Otherwise it lists arcs."""
    outer, inner, options = list(data), next(iter(data.values())).keys(), reading.options
    if all(row.keys() == inner for row in data.values()):
        rows = [[row[key] for key in inner] for row in data.values()]
        kinds = {type(cell) for row in rows for cell in row}
        has_diagonal = bool(inner & outer)  # no list of arcs would spell out such a cell
        if not has_diagonal and (_is_header(outer) or (str in kinds and is_counting(list(inner)))):
            columns = dict(zip(outer, rows, strict=True))
            return interpret(frames.open_table(columns, reading), reading)
        if not has_diagonal and (_is_header(list(inner)) or (str in kinds and is_counting(outer))):
            return _read_rows(list(data.values()), reading)
        if min(len(outer), len(inner)) > 1 and dict not in kinds and not options.names_a_column:
            # pandas writes these same bytes for a matrix by rows, and for its transpose by columns.
            mirrored = inner == data.keys() and [[data[k][tail] for k in inner] for tail in outer]
            is_settled = mirrored == rows or options.undirected or options.format == "matrix"
            remedy = _TRANSPOSED if may_be_pandas and not is_settled else None
            reading.account.guess("the outer keys are read as the tails", remedy)
            if has_diagonal:
                reading.options = options._replace(format="matrix")
                return _read_labelled(list(inner), rows, outer, reading)
    names = dict.fromkeys([*data, *(head for row in data.values() for head in row)])
    arcs = ([tail, head, cell] for tail, row in data.items() for head, cell in row.items())
    edges = [_edge(arc) for arc in arcs if arc[2] is not None]
    return read_edges([(name, name) for name in names], edges, reading)


def _read_node_link(
    nodes: list[Any], links: list[Any], two_way: bool, reading: Reading
) -> UncheckedGraph:
    edges = [_edge(link, two_way) for link in links]
    ids = [cell_text(_id_of(_unwrapped(node), at)) for at, node in enumerate(nodes)]
    ends = {end for edge in edges for end in edge[:2]}
    by_position = not ends <= set(ids) and ends <= set(map(str, range(len(ids))))  # as in D3
    if by_position:
        what = "some links name no node's id, so all are taken as positions in the list of nodes"
        reading.account.guess(what, "name all nodes by their ids" if ends & set(ids) else None)
    pairs = [(str(at) if by_position else name, name) for at, name in enumerate(ids)]
    return read_edges(pairs, edges, reading)


def _unwrapped(item: Any) -> Any:
    """Cytoscape keeps all of an item's fields in "data", and rustworkx all but the ids."""
    if not (isinstance(item, dict) and isinstance(item.get("data"), dict)):
        return item
    return item["data"] | {key: cell for key, cell in item.items() if key != "data"}


def _id_of(node: Any, default: int | str) -> Any:
    if not isinstance(node, dict):
        return node
    return node.get("id", node.get("name", node.get("key", default)))


def _edge(link: Any, two_way: bool = False) -> Edge:
    if isinstance(link, list) and len(link) in (2, 3):
        more = link[2] if len(link) == 3 else {}
        more = more if isinstance(more, dict) else {"weight": more}
        link = more | {"source": link[0], "target": link[1]}
    fields = dict(_unwrapped(link)) if isinstance(link, dict) else {}
    keys = {"tail": "source", "head": "target"}
    if "source" not in fields or "target" not in fields:
        keys = {role_of(key) or "": key for key in fields}
    if "tail" not in keys or "head" not in keys:
        raise ParseError(f"the link {link!r:.80} has no source and target: give it both")
    # Once D3 has drawn a graph, each end of a link is the whole node.
    tail, head = _id_of(fields.pop(keys["tail"]), ""), _id_of(fields.pop(keys["head"]), "")
    cells = {key: cell_text(cell) for key, cell in _with_inner_weight(fields).items()}
    return Edge(cell_text(tail), cell_text(head), cells, two_way)


def _with_inner_weight(link: dict[str, Any]) -> dict[str, Any]:
    """A link that has no weight may keep one a level down, under a key like "attributes"."""
    inner = [value for value in link.values() if type(value) is dict]
    if not inner or any(map(is_measure, link)):
        return link
    return link | {key: one[key] for one in inner for key in one if role_of(key) == "weight"}
