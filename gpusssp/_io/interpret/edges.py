"""Reads the formats that list nodes, and then edges with attributes.

The attributes are treated as the columns of a table, so the same rules choose the weight.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._model.unchecked import UncheckedGraph, listed
from ..._model.vertices.names import Names
from ..account import Reading, common_keys
from ..parse_errors import NO_ARCS, CellError, ParseError, locating, quoted
from ..table import SAMPLE_ROWS, text_column
from . import numbering
from .build_arcs import build_arcs, wanted_columns, with_two_way
from .columns import Roles, choose_roles
from .numbers import is_numeric
from .words import is_measure, role_of

NO_HYPEREDGES = "it has hyperedges, but an arc has exactly two ends: replace them with edges"
_LONGEST_CELL = 400  # one long default may stand in every edge, and must not be copied for each


class Edge(NamedTuple):
    tail: str
    head: str
    attributes: Mapping[str, str]
    two_way: bool = False


def only_graph(graphs: list[Any]) -> Any:
    if len(graphs) != 1:
        raise ParseError(f"it holds {len(graphs)} graphs, but must hold one: save each separately")
    return graphs[0]


def read_edges(
    nodes: Sequence[tuple[str, str]] | None,
    edges: Sequence[Edge],
    reading: Reading,
    place: Callable[[int], str] = lambda at: f"edge {at + 1}",
) -> UncheckedGraph:
    """`nodes` are pairs of an id and a label. Without them, the edges name the vertices."""
    if not nodes and not edges:
        raise ParseError(NO_ARCS)
    ends = [[edge.tail for edge in edges], [edge.head for edge in edges]]
    if reading.options.columns and role_of(str(reading.options.columns[0])) == "head":
        ends.reverse()
    header, roles = _choose_attributes(edges, reading)

    def column(at: int) -> Any:
        cells = [edge.attributes.get(header[at], "") for edge in edges]
        if at == roles.weight and "" in cells and not reading.options.rates:
            remedy = "give it one, or let all weigh 1 with columns= (--columns source,target)"
            cause = f"it has no {quoted(header[at])}, although other edges do: {remedy}"
            raise CellError(cause, cells.index(""))
        return text_column([cell if len(cell) < _LONGEST_CELL else quoted(cell) for cell in cells])

    def find_ends() -> UncheckedGraph:
        if nodes:
            return _between_nodes(nodes, ends, reading)
        return numbering.from_text(text_column(ends[0]), text_column(ends[1]), reading.account)

    with locating(lambda at: f"{place(at)} ({' -> '.join(map(quoted, edges[at][:2]))})"):
        columns = {at: column(at) for at in wanted_columns(roles, reading) if at > 1}
        mask = np.array([edge.two_way for edge in edges], np.bool_)
        return build_arcs(roles, columns, lambda: with_two_way(find_ends(), mask, reading), reading)


def _choose_attributes(edges: Sequence[Edge], reading: Reading) -> tuple[list[str], Roles]:
    """A header that has the two ends and then the attributes, and the roles in that header."""
    rows, samples = [edge.attributes for edge in edges], {}
    for key in common_keys(rows, reading):
        values = (row[key] for row in rows if key in row)
        samples[key] = [value[:_LONGEST_CELL] for value in itertools.islice(values, SAMPLE_ROWS)]
    options, header = reading.options, ["tail", "head", *samples]
    # Unlike a table, edges often have text but no weight, or numbers that only some of them have.
    numeric = {key for key, cells in samples.items() if is_numeric(cells)}
    likely = {key for key in numeric if is_measure(key) or all(key in row for row in rows)}
    barred = [at for at, key in enumerate(header) if key not in likely and role_of(key) != "weight"]
    if options.columns:  # the ends are not attributes, whatever the caller calls them
        reading.options = options._replace(columns=[0, 1, *options.columns[2:]])
    return header, choose_roles(header, [[], [], *samples.values()], reading, barred=barred[2:])


def node_names(nodes: Sequence[tuple[str, str]], reading: Reading) -> Names:
    labels = [label for _, label in nodes]
    if len(set(labels)) < len(labels):
        what = "some nodes share a label, so all are named by their ids"
        reading.account.guess(what, "give each node its own label")
        labels = [node for node, _ in nodes]
    "".join(labels).encode()  # refuses half of a surrogate pair, which could never be written
    return Names(labels)


def _between_nodes(
    nodes: Sequence[tuple[str, str]], ends: list[list[str]], reading: Reading
) -> UncheckedGraph:
    numbers: dict[str, int] = {}
    for at, (node, _) in enumerate(nodes):
        if numbers.setdefault(node, at) != at:
            cause = f"two nodes have the id {quoted(node)}" if node else "some nodes lack ids"
            raise ParseError(f"{cause}: give each node an id of its own")
    tails, heads = (np.array([numbers.get(node, -1) for node in end], np.int32) for end in ends)
    for row in np.flatnonzero((tails < 0) | (heads < 0)):
        node = ends[int(tails[row] >= 0)][row]
        raise CellError(f"no node has the id {quoted(node)}: add it, or correct the edge", row)
    return listed(tails, heads, None, len(nodes), node_names(nodes, reading))
