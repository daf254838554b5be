"""Reads the road networks of TNTP: metadata in angle brackets, then a table of links."""

import re

from ..._model.unchecked import UncheckedGraph
from ..account import Reading
from ..interpret.build_arcs import build_arcs
from ..interpret.columns import Roles, choose_roles
from ..interpret.numbering import from_count, from_ids, vertex_ids
from ..parse_errors import ParseError, locating
from ..size_checks import check_arc_count, check_declared_size
from ..table import text_column

# The format fixes the order of the columns. The files spell their names in many ways.
_HEADER = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_COUNT = re.compile(r"(?i)<(NUMBER OF NODES|NUMBER OF LINKS|FIRST THRU NODE)>\s*([0-9]{1,18})\b")


def read(text: bytes, reading: Reading) -> UncheckedGraph:
    counts, rows = {}, {}
    for line, content in enumerate(map(str.strip, text.decode().split("\n")), 1):
        if found := _COUNT.match(content):
            counts[found[1].upper().split()[-1]] = int(found[2]), line
        elif content and content[0] not in "<~" and (cells := content.rstrip(";").split()):
            rows[line] = cells
    if "LINKS" not in counts or not rows:
        raise ParseError("there are no arcs in it: read the TNTP file whose name ends in _net.tntp")
    n, line = counts.get("NODES", (0, 0))
    check_declared_size(n, 0, line)
    check_arc_count(counts["LINKS"][0], len(rows), counts["LINKS"][1])
    header = _HEADER.split()
    roles = choose_roles(header, [[] for _ in header], reading, Roles(0, 1, 4))
    for line, row in rows.items():
        if len(row) <= max(roles.used()):
            raise ParseError(f"there are only {len(row)} cells: complete this link", line)
    if not reading.options.names_a_column and any(row[3] != row[4] for row in rows.values()):
        what = "the weight is 'free_flow_time', but may be 'length' or 'toll'"
        reading.account.guess(what, "choose the weight's column with weight= (--weight)")
    if (first := counts.get("NODE", (1, 0))[0]) > 1:
        reading.account.skip(
            f"<FIRST THRU NODE> {first} is ignored, so paths may pass through the zones below it",
            "to forbid that, remove the arcs that leave each zone but the source",
        )
    reading.options = reading.options._replace(decimal=".")
    columns = {at: text_column([row[at] for row in rows.values()]) for at in roles.used()}
    with locating(list(rows).__getitem__):
        tails, heads = vertex_ids(columns[roles.tail]), vertex_ids(columns[roles.head])
        ends = from_count(tails, heads, n) if n else from_ids(tails, heads)
        return build_arcs(roles, columns, lambda: ends, reading)
