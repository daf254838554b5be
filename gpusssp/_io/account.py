"""The account that every reading keeps of what it used, skipped and guessed.

Readers never warn. They write to the account, and `interpret/rules.py` derives the warnings.
"""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._base.execution.counters import Counters
from .parse_errors import quoted
from .read_options import ReadOptions


class Column(NamedTuple):
    """A column of a table, an attribute of edges, or a setting of a whole graph."""

    heading: str
    cells: list[str]  # its first cells
    position: int | None = None

    def __str__(self) -> str:
        return quoted(self.heading) if self.heading else f"column {self.position}"


@dataclass
class Account:
    facts: dict[str, str] = field(default_factory=dict)  # such as the format and the encoding
    content: str = "arcs"  # or "matrix", or "tasks"
    used: dict[str, Column | None] = field(default_factory=dict)  # by role, such as "weight"
    unused: list[Column] = field(default_factory=list)
    skipped: dict[str, str | None] = field(default_factory=dict)
    guesses: dict[str, str | None] = field(default_factory=dict)

    def skip(self, what: str, remedy: str | None = None) -> None:
        """Record a part of the input that was left out. Give a remedy if that may matter."""
        self.skipped[what] = remedy

    def guess(self, what: str, remedy: str | None = None) -> None:
        """Record a choice between readings. Give a remedy if the other reading is likely too."""
        self.guesses[what] = remedy

    def start_again(self) -> None:
        """Forget an attempt that failed. The facts about the container still hold."""
        self.used, self.unused, self.guesses = {}, [], {}

    def described(self) -> dict[str, str]:
        """The whole account, as `gpusssp info` prints it."""
        no_weight = "none (every arc weighs 1)"
        roles = (f"{role} = {column or no_weight}" for role, column in self.used.items())
        lines = self.facts | {
            "content": self.content,
            "columns": ", ".join(roles),
            "unused": ", ".join(map(str, self.unused)),
            "skipped": "; ".join(self.skipped),
            "guessed": "; ".join(self.guesses),
        }
        return {name: text for name, text in lines.items() if text}

    def summary(self) -> str:
        """One line: what the input was taken for, and the columns that were used and left."""
        lines, left = self.described(), ", ".join(map(str, self.unused[:8]))
        left += f" and {len(self.unused) - 8} more" * (len(self.unused) > 8)
        kind = f"{self.content} in {lines['format']}"
        return "; ".join(filter(None, [kind, lines.get("columns"), left and f"unused: {left}"]))


@dataclass
class Reading:
    """One reading in progress. Every step of the pipeline is given it."""

    options: ReadOptions  # a reader may refine them, where the file itself settles an option
    counters: Counters = field(default_factory=Counters)
    account: Account = field(default_factory=Account)
    in_memory: bool = False  # a caller's table: never a matrix, and small ids are vertex numbers
    times: Any = None  # the numbers in the column that `options.times` names
    ends: Sequence[Any] = ()  # the tails and the heads, once there is a graph
    is_european: bool = False  # semicolons separate the cells, so a point may group thousands


def common_keys(rows: Sequence[Mapping[Any, Any]], reading: Reading) -> list[Any]:
    """The keys that become columns. The rarest are left out if the table would be nearly empty."""
    counts = Counter(itertools.chain.from_iterable(rows))
    kept = dict(counts.most_common((200_000 + 16 * counts.total()) // max(len(rows), 200)))
    if rare := len(counts) - len(kept):
        remedy = "if one of them matters, give it to every row"
        reading.account.skip(f"{rare:,} keys are ignored, since few of the rows have them", remedy)
    return [key for key in counts if key in kept]
