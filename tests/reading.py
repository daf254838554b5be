"""Files from text, and graphs as text."""

import io
import warnings

from gpusssp import GraphError, InputWarning, read_graph


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_graph(io.BytesIO(data), **options)


def spelled(graph):
    """Like `A>B:4 B>C:-1`."""
    names = graph.names or range(graph.n)
    arcs = zip(*(array.tolist() for array in graph.arcs()), strict=True)
    return " ".join(f"{names[tail]}>{names[head]}:{weight:g}" for tail, head, weight in arcs)


def written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def is_read(data, **options):
    """Any bytes give a graph or a `GraphError`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            read(data, **options)
        except GraphError:
            return False
    return True
