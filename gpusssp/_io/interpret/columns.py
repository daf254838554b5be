"""Chooses the columns, or the attributes of edges, that hold the tail, the head and the weight."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..account import Column, Reading
from ..parse_errors import NAME_THE_COLUMNS, ParseError, quoted
from ..read_options import ReadOptions
from . import words
from .numbers import is_numeric
from .words import bare, role_of

_ENDS_OF_LAGS = {"before": "tail", "earlier": "tail", "after": "head", "later": "head"}
Samples = Sequence[list[str]]  # the first cells of each column


class Roles(NamedTuple):
    """The position of the column that has each role."""

    tail: int
    head: int
    weight: int | None = None  # without one, every arc weighs 1
    direction: int | None = None  # says of each row whether it leads both ways
    ask: int | None = None  # the weight is then the bid
    time: int | None = None
    most: int | None = None  # the upper bound on a lag, whose lower bound is then the weight

    def used(self) -> list[int]:
        return [position for position in self if position is not None]


def find_columns(choice: Sequence[str | int], header: Sequence[str]) -> list[int] | None:
    """The positions of the columns that the caller named, or `None` if one is not in the header."""
    positions = []
    for column in choice:
        if isinstance(column, str):
            cells = list(header)
            if column not in cells:
                column, cells = column.strip().casefold(), [cell.casefold() for cell in cells]
            if cells.count(column) != 1:
                return None
            column = cells.index(column)
        positions.append(column)
    return positions


def choose_roles(
    header: Sequence[str] | None,
    samples: Samples,
    reading: Reading,
    usual: Roles | None = None,
    barred: Sequence[int] = (),
) -> Roles:
    """The caller's choice, or else the format's `usual` roles, or else those that the header means.

    The `barred` columns take no role by the header. All columns are entered in the account.
    """
    options, account, names = reading.options, reading.account, list(header or ())
    if words.is_default_header(names):
        header, usual = None, usual or Roles(*range(names[0] == "", len(names))[:3])
    time = _find_one(options.times, names, len(samples), "times")
    weight = _find_one(options.weight, names, len(samples), "weights")
    direction = _direction_column(names, samples)
    if options.columns is not None:
        positions = find_columns(options.columns, names)
        if positions is None or (names and max(positions) >= len(names)):
            raise ParseError(f"columns= must choose from {names}, not {list(options.columns)}")
        roles = Roles(*positions)
    elif usual is not None:
        roles = usual
    else:
        taken = {time, weight, direction, *barred}
        taken -= {weight} if weight and role_of(names[weight]) in ("tail", "head") else set()
        free = ["" if at in taken else name for at, name in enumerate(names)]
        roles = _roles_from_header(free, samples, reading, direction is not None)
    roles = roles._replace(time=time, direction=roles.direction or direction)
    roles = roles if weight is None else roles._replace(weight=weight)
    if weight in roles[:2] or (time is not None and time in roles[:3]):
        which = f"{options.weight!r} of weights" if time is None else f"{options.times!r} of times"
        raise ParseError(f"it has no column {which} that is not used otherwise: choose another one")
    columns = {
        at: Column(header[at] if header else "", samples[at] if at < len(samples) else [], at)
        for at in sorted({*range(len(samples)), *roles.used()})
    }
    used = {role: at for role, at in roles._asdict().items() if at is not None or role == "weight"}
    account.used = {role: columns.get(at) for role, at in used.items()}
    others = (column for at, column in columns.items() if at not in roles)
    account.unused += [column for column in others if column.heading or any(column.cells)]
    return roles


def _find_one(choice: str | int | None, header: list[str], width: int, role: str) -> int | None:
    """The position of a column that the caller gave by its name or its number."""
    if choice is None:
        return None
    found = find_columns([choice], header)
    position = found[0] if found else int(choice) if str(choice).isdecimal() else width
    if position >= width:
        held = f"it has the columns {header}" if header else f"it has {width} unnamed columns"
        raise ParseError(f"{held}, and no column {choice!r} of {role}: choose one of those")
    return position


def _direction_column(header: list[str], samples: Samples) -> int | None:
    """Gephi's column `Type`, or a column `directed` of true and false."""
    for at, (word, cells) in enumerate(zip(map(bare, header), samples, strict=False)):
        known = {"directed", "undirected", "mutual"} if word != "directed" else {"true", "false"}
        values = {cell.casefold() for cell in cells} - {""}
        if word in ("type", "edgetype", "direction", "directed") and values and values <= known:
            return at
    return None


def _roles_from_header(
    header: list[str], samples: Samples, reading: Reading, has_direction: bool
) -> Roles:
    """Columns with a role's name take that role. If the rest fit, they take the other roles."""
    found = _named_roles(header, samples, reading)
    wanted = ["tail", "head"] + ["weight"] * (reading.options.weight is None)
    missing = [role for role in wanted if role not in found]
    others = [at for at, name in enumerate(header) if at not in found.values() and bare(name)]
    others = [at for at in others if not words.ROW_INDEX.fullmatch(bare(header[at]))]
    if missing == ["weight"]:
        others = [at for at in others if not words.is_identifier(header[at])]
        numeric = [at for at in others if is_numeric(samples[at])]
        if not others or (has_direction and not numeric):
            return Roles(**found)
        others = numeric
    elif len(others) == 2 and not found and not is_numeric(samples[others[1]]):
        missing = ["tail", "head"]
    if missing and len(missing) != len(others):
        lacking = "tail and head" if missing[:2] == ["tail", "head"] else missing[0]
        is_short = len(others) < len(missing)
        cause = f"shows no {lacking}" if is_short else f"does not show which is the {missing[0]}"
        advice = "name it with weight= (--weight), or " * (missing == ["weight"]) + NAME_THE_COLUMNS
        names = ", ".join(map(quoted, filter(None, header[:20])))
        raise ParseError(f"the header ({names}) {cause}: {advice}")
    for role, at in zip(missing, others, strict=False):
        found[role] = at
        if role != "weight":
            reading.account.guess(f"the {role} is {quoted(header[at])}, by its position")
    return Roles(**found)


def _roles_of_numbers(header: list[str], options: ReadOptions) -> list[str | None]:
    """For each column "weight", "ask", "most" or `None`. What names a weight depends on the job."""
    names = list(map(bare, header))
    usual = ["weight" if role_of(heading) == "weight" else None for heading in header]
    if options.weight is not None:
        return [None] * len(names)
    if options.rates:
        quotes = [found[1] if (found := words.QUOTE.fullmatch(name)) else "" for name in names]
        sides = [{"bid": "weight", "ask": "ask", "offer": "ask"}.get(quote) for quote in quotes]
        if sides.count("weight") == sides.count("ask") == 1:
            return sides
        if any(rates := _rates(names)):
            return ["weight" if rate else None for rate in rates]
    if options.expects_tasks and words.has_upper_bound(header):
        # If the header names no lower bound, then a column like `lag` holds it.
        least = ["weight" if words.LOWER_BOUND.fullmatch(name) else None for name in names]
        pairs = zip(names, least if any(least) else usual, strict=True)
        return ["most" if words.UPPER_BOUND.fullmatch(name) else role for name, role in pairs]
    return usual


def _rates(names: list[str]) -> list[re.Match[str] | None]:
    has_rate = any(map(words.RATE.fullmatch, names)) or "price" in names
    return list(map((words.RATE if has_rate else words.QUOTE).fullmatch, names))


def _named_roles(header: list[str], samples: Samples, reading: Reading) -> dict[str, int]:
    names, roles = list(map(bare, header)), _roles_of_numbers(header, reading.options)
    for at, role in enumerate(map(role_of, header)):
        roles[at] = roles[at] or (None if role == "weight" else role)
    for at, name in enumerate(names) if "most" in roles else ():
        if name in _ENDS_OF_LAGS and _ENDS_OF_LAGS[name] not in roles:
            roles[at] = _ENDS_OF_LAGS[name]
    sides = [re.sub("(currency|ccy|asset|symbol)$", "", name) for name in names]
    if "tail" not in roles and "base" in sides:  # a pair of currencies
        if "head" not in roles and "quote" in sides:
            roles[sides.index("base")], roles[sides.index("quote")] = "tail", "head"
        elif "head" in roles and any(_rates(names)):
            roles[sides.index("base")] = "tail"
    found: dict[str, int] = {}
    for role in "tail", "head", "weight", "ask", "most":
        positions = [at for at, one in enumerate(roles) if one == role]
        positions = [at for at in positions if names[at] == role] or positions
        if len(positions) > 1:
            rivals = " or ".join(quoted(header[at]) for at in positions[:20])
            advice = "name one with weight= (--weight), or " * (role == "weight") + NAME_THE_COLUMNS
            raise ParseError(f"the {role} could be {rivals}: {advice}")
        found |= {role: positions[0]} if positions else {}
    # Beside a pair like task_a and task_b, numbers under "start" and "end" are times.
    ends = [found[role] for role in ("tail", "head") if role in found]
    if sum(may_hold_times(Column(header[at], samples[at])) for at in ends) == 2:
        for at, name in enumerate(names):
            twin = re.fullmatch(rf"((?:{words.THING}|job|event)+)([a1])", name)
            if twin and (other := twin[1] + chr(ord(twin[2]) + 1)) in names:
                return found | {"tail": at, "head": names.index(other)}
    return found


def may_hold_times(column: Column) -> bool:
    is_numbers = all(cell[:1].isdigit() for cell in column.cells) or is_numeric(column.cells)
    return bare(column.heading) in ("start", "end", "from", "to") and is_numbers
