"""The steps that how-it-works.md shows, in plain Python on one small graph.

A graph is a dict from `(tail, head)` to a weight, and a potential is a dict from a vertex to a
number. These functions are written to be read. They are not fast, and assume no negative cycle.
"""

import math

Graph = dict[tuple[str, str], int]
Labels = dict[str, int]

VERTICES = "ABCDEFGHI"
GRAPH: Graph = {
    ("A", "B"): 3,
    ("A", "C"): 7,
    ("B", "A"): 1,
    ("B", "D"): -8,
    ("C", "B"): -6,
    ("D", "E"): 6,
    ("E", "C"): 9,
    ("E", "F"): -5,
    ("F", "D"): 7,
    ("F", "G"): 15,
    ("G", "H"): -7,
    ("H", "E"): -2,
    ("H", "I"): 4,
    ("I", "G"): 5,
}
CENTRES, RADIUS = "ADI", 12  # The real algorithm draws these at random.
ZEROS: Labels = dict.fromkeys(VERTICES, 0)


def reweight(graph: Graph, potential: Labels) -> Graph:
    return {(u, v): weight + potential[u] - potential[v] for (u, v), weight in graph.items()}


def lift(graph: Graph, amount: int) -> Graph:
    return {arc: weight + amount for arc, weight in graph.items()}


def clip(graph: Graph) -> Graph:
    return {arc: max(weight, 0) for arc, weight in graph.items()}


def dijkstra(graph: Graph, starts: Labels, potential: Labels = ZEROS) -> Labels:
    """Dijkstra's algorithm, ordered by a potential. It never changes a finished vertex."""
    waiting, finished = dict(starts), {}
    while waiting:
        vertex = min(waiting, key=lambda v: waiting[v] - potential[v])
        finished[vertex] = waiting.pop(vertex)
        for (tail, head), weight in graph.items():
            if tail == vertex and head not in finished:
                waiting[head] = min(waiting.get(head, math.inf), finished[tail] + weight)
    return finished


def bellman_ford_dijkstra(graph: Graph, potential: Labels) -> list[Labels]:
    """Return the labels after each round. The last are the distances from anywhere."""
    negative = {arc for arc, weight in reweight(graph, potential).items() if weight < 0}
    others = {arc: weight for arc, weight in graph.items() if arc not in negative}
    labels, rounds = ZEROS, []
    while not rounds or labels != rounds[-1]:
        labels = dijkstra(others, labels, potential)
        rounds.append(dict(labels))
        for tail, head in sorted(negative):
            labels[head] = min(labels[head], labels[tail] + graph[tail, head])
    return rounds


def carve(graph: Graph, radius: int) -> list[set[str]]:
    """Give each vertex to the first centre that it reaches within the radius."""
    pieces, left = [], set(VERTICES)
    for centre in CENTRES:
        backwards = {(v, u): weight for (u, v), weight in clip(graph).items() if {u, v} <= left}
        distances = dijkstra(backwards, {centre: 0})
        pieces.append({vertex for vertex in distances if distances[vertex] <= radius})
        left -= pieces[-1]
    return pieces


def scale(graph: Graph, amount: int) -> Labels:
    """Return what Scale returns: a potential under which no weight is below `-amount`."""
    return bellman_ford_dijkstra(lift(graph, amount), ZEROS)[-1]


def scale_down(graph: Graph) -> list[Graph]:
    """Return the graph before and after each Scale, until no weight is below -1."""
    graphs = [graph]
    while (worst := -min(graphs[-1].values())) > 1:
        graphs.append(reweight(graphs[-1], scale(graphs[-1], worst // 2)))
    return graphs


# The first Scale, step by step.
LIFT = -min(GRAPH.values()) // 2
LIFTED = lift(GRAPH, LIFT)

PIECES = carve(LIFTED, RADIUS)
PIECE_OF = {vertex: number for number, piece in enumerate(PIECES) for vertex in piece}
CUT = [(u, v) for u, v in GRAPH if PIECE_OF[u] > PIECE_OF[v]]

INNER_ARCS = {(u, v): weight for (u, v), weight in LIFTED.items() if PIECE_OF[u] == PIECE_OF[v]}
INSIDE = bellman_ford_dijkstra(INNER_ARCS, ZEROS)[-1]

DROPS = [LIFT * sum(map(len, PIECES[:number])) for number in range(len(PIECES))]
BETWEEN = {vertex: INSIDE[vertex] - DROPS[PIECE_OF[vertex]] for vertex in VERTICES}

ROUNDS = bellman_ford_dijkstra(LIFTED, BETWEEN)
