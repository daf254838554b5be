"""Narrow rounds: Bellman-Ford with a queue and Tarjan's subtree disassembly.

When a label falls, those below it in the tree of links are stale. They are taken out of the tree
and not scanned until the news has reached them. If the arc's own tail is among them, the arc has
just closed a negative cycle.
"""

from __future__ import annotations

import numpy as np

from ..._arrays import HostArray
from ..._work import SCANNED, STOP, Work
from ..protocol import CYCLE, DONE, OVERRUN, Csr, Search
from .jit import i64, kernel, load, prefetch, u32
from .labels import extend, floor, link, sure_gain

# The tree is a ring in preorder. Depth 0 is outside it, and vertex n is the common root.
_NODE = np.dtype([("before", np.uint32), ("after", np.uint32), ("depth", np.int32)])
_DETACHED = -1
# A queue that takes this many rounds to grow long is a wave on a large, sparse graph, on which
# disassembly saves far more scans than wide rounds would save time.
_DEEP = 40
_DEEP_ALLOWANCE = 8


def narrow_rounds(
    graph: Csr, search: Search, widest: int, budget: int, work: Work
) -> tuple[int, int]:
    """Run until the queue is empty or too long. Gives (outcome, witness).

    Too long is `widest` while the tree is shallow, and several times that once it is deep.
    """
    tree = np.zeros(graph.n + 1, _NODE)
    queue = np.empty(1 << min(graph.n, _DEEP_ALLOWANCE * widest).bit_length(), np.uint32)
    return _disassemble(graph, search, tree, queue, widest, budget, work.meter)


@kernel
def _disassemble(
    graph: Csr,
    search: Search,
    tree: HostArray,
    queue: HostArray,
    widest: int,
    budget: int,
    meter: HostArray,
) -> tuple[int, int]:
    first, heads, weights, slack = graph
    labels, links, active = search
    n, wrap = len(labels), len(queue) - 1
    taken = added = scanned = detached = 0
    last = u32(n)
    for root in range(n):
        if active[root]:
            tree[last]["after"], tree[root]["before"], tree[root]["depth"] = root, last, 1
            last = queue[added & wrap] = u32(root)
            added += 1
    tree[last]["after"], tree[n]["before"] = n, last

    depth = 0
    while 0 < added - taken <= wrap and scanned < budget and not load(meter, STOP):
        if added - taken > widest and 0 <= depth < _DEEP and taken < 4 * widest:
            break
        if added - taken > 8:
            later = queue[(taken + 8) & wrap]
            prefetch(first, later)
            prefetch(tree, later)
            soon = first[queue[(taken + 4) & wrap]]
            prefetch(heads, soon)
            prefetch(weights, soon)
        tail = queue[taken & wrap]
        taken += 1
        active[tail] = 0
        depth = tree[tail]["depth"]
        if depth == _DETACHED:
            continue
        label = labels[tail]
        if label < floor(label):
            meter[SCANNED] += scanned
            return CYCLE, i64(tail)
        scanned += first[tail + 1] - first[tail]
        for arc in range(u32(first[tail]), u32(first[tail + 1])):
            head, offer = u32(heads[arc]), extend(label, weights[arc], slack)
            old = labels[head]
            if offer >= old:
                continue
            labels[head], links[head] = offer, link(tail, arc)
            level = tree[head]["depth"]
            if level > 0:
                below, magnitude = tree[head]["after"], abs(old)
                closed = head == tail
                while tree[below]["depth"] > level:
                    closed |= below == tail
                    magnitude = max(magnitude, abs(labels[below]))
                    labels[below] -= sure_gain(old - offer, tree[below]["depth"] - level, magnitude)
                    tree[below]["depth"] = _DETACHED
                    detached += 1
                    below = tree[below]["after"]
                if closed:
                    meter[SCANNED] += scanned
                    return CYCLE, i64(head)
                before = tree[head]["before"]
                tree[before]["after"], tree[below]["before"] = below, before
            detached -= level == _DETACHED
            after = tree[tail]["after"]
            tree[head]["before"], tree[head]["after"], tree[head]["depth"] = tail, after, depth + 1
            tree[after]["before"] = tree[tail]["after"] = head
            queue[added & wrap] = head
            added += 1 - active[head]
            active[head] = 1

    meter[SCANNED] += scanned
    if detached:  # the news did not reach them: the queue was cut short, or a float absorbed it
        for vertex in range(n):
            active[vertex] |= tree[vertex]["depth"] == _DETACHED
    return OVERRUN if added > taken or detached else DONE, -1
