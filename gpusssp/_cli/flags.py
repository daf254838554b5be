"""The arguments and flags that commands share, each declared once."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from .._io.formats import FORMATS
from .._io.read_options import ReadOptions
from .._model.options import Options
from .common import on_terminal
from .help import OUTPUT, READING, SOLVING


def flag(*spellings: str, panel: str | None = None, default: str | None = None, **rest: Any) -> Any:
    """Declare a flag. `panel` is its heading in the help, and `default` describes its default."""
    return typer.Option(*spellings, rich_help_panel=panel, show_default=default or True, **rest)


File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="The graph: an edge list, a matrix, a task list or another format listed under "
        "--format. Use - for standard input.",
    ),
]
Sources = Annotated[
    list[str] | None,
    flag(
        metavar="NAME",
        help="Start at this vertex. If you repeat the flag, each distance is from the nearest "
        "source.",
        default="the source that the file names, or else its lowest id or first vertex",
    ),
]
Mark = Annotated[
    bool,
    flag(
        "--mark",
        help="Do not stop at a negative cycle. Give the distance -inf to every vertex that it "
        "reaches, and solve the rest.",
    ),
]
Output = Annotated[
    Path | None,
    flag(
        "--output",
        "-o",
        metavar="PATH",
        help="Write the result to a .csv, .parquet or .npz file.",
        default="CSV on standard output",
        panel=OUTPUT,
    ),
]
Plot = Annotated[
    Path | None,
    flag(
        metavar="PATH",
        help="Draw the result in a .png, .svg, .pdf or .jpg file. This needs Matplotlib.",
        panel=OUTPUT,
    ),
]

_SOLVING = {
    "device": Annotated[
        str,
        flag(
            "--device",
            metavar="DEVICE",
            help="Where to compute: cpu, cuda (a GPU), cuda:N (GPU number N), or auto (a GPU if "
            "there is one and it is likely to be faster).",
            panel=SOLVING,
        ),
    ],
    "method": Annotated[
        str,
        flag(
            "--method",
            metavar="METHOD",
            help="The algorithm: auto, scaling, paper or bfd. auto is fast on ordinary graphs and "
            "takes near-linear time on all. scaling is the algorithm of Li, Mowry and Rao with "
            "practical constants, and paper uses their published constants. bfd is a hybrid of "
            "Bellman-Ford and Dijkstra, which can take quadratic time.",
            panel=SOLVING,
        ),
    ],
    "seed": Annotated[
        int,
        flag(
            metavar="N",
            help="The random seed, 0 or more. It can change the running time, and which of several "
            "correct answers you get.",
            panel=SOLVING,
        ),
    ],
}
_reading = functools.partial(flag, panel=READING)
_READING = {
    "format": Annotated[
        str | None,
        _reading("--format", metavar="FORMAT", help=f"The format: one of {', '.join(FORMATS)}."),
    ],
    "columns": Annotated[
        str | None,
        _reading(
            metavar="FROM,TO,WEIGHT",
            help="The columns that hold each edge's start, end and weight. Give names, or numbers "
            "counting from 0. With only two columns, every edge weighs 1.",
        ),
    ],
    "weight": Annotated[
        str | None,
        _reading(metavar="COLUMN", help="The column or edge attribute that holds the weights."),
    ],
    "sheet": Annotated[
        str | None,
        _reading(
            metavar="NAME",
            help="The sheet of an Excel workbook. Give its name, or its number counting from 0.",
        ),
    ],
    "undirected": Annotated[
        bool,
        _reading(
            "--undirected",
            help="Let every edge lead both ways. A negative edge is then a negative cycle.",
        ),
    ],
    "decimal": Annotated[
        str | None,
        _reading(metavar="MARK", help='The decimal mark: "." as in 1.5, or "," as in 1,5.'),
    ],
    "encoding": Annotated[
        str | None, _reading(metavar="NAME", help="The text encoding, such as utf-8 or cp1250.")
    ],
    "missing": Annotated[
        str | None,
        _reading(metavar="VALUE", help='The value that means "no edge" in a matrix, such as 999.'),
    ],
    "rates": Annotated[
        bool,
        _reading(
            "--rates",
            help="Read the numbers as exchange rates. Each weight is then -log(rate), so a "
            "negative cycle is an arbitrage.",
        ),
    ],
    "fee": Annotated[
        float,
        _reading(
            metavar="FRACTION",
            help="With --rates: the fee for each trade, such as 0.001 for 0.1%.",
        ),
    ],
    "hours_per_day": Annotated[
        float | None,
        _reading(
            metavar="HOURS",
            help="The length of a working day. With it, a task list may mix minutes, hours, days "
            "and weeks, and the results are in days.",
        ),
    ],
}
# For a parameter of each of these types: its flags, and how its value is made of them.
_GROUPS: dict[Any, tuple[dict[str, Any], Callable[..., Any]]] = {
    Options: (_SOLVING, lambda **flags: Options(**flags, progress=on_terminal()).checked()),
    ReadOptions: (_READING, lambda **flags: ReadOptions(**flags).checked()),
}


def with_shared_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each `Options` or `ReadOptions` parameter of a command by its group of flags.

    The returned function collects those flags, checks them, and passes them to `command`.
    """
    own = inspect.signature(command, eval_str=True).parameters.values()
    groups = {one.name: one.annotation for one in own if one.annotation in (Options, ReadOptions)}
    parameters = [one for one in own if one.name not in groups]
    for group in groups.values():
        for name, annotation in _GROUPS[group][0].items():
            kind, default = inspect.Parameter.KEYWORD_ONLY, group._field_defaults[name]
            parameters.append(inspect.Parameter(name, kind, default=default, annotation=annotation))

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        for name, group in groups.items():
            flags, make = _GROUPS[group]
            given[name] = make(**{key: given.pop(key) for key in flags})
        command(**given)

    vars(gathering)["__signature__"] = inspect.Signature(parameters)
    gathering.__annotations__ = {one.name: one.annotation for one in parameters}
    return gathering
