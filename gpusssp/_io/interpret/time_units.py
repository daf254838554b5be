"""Parses durations and lags, such as `3 days` and `-4h`, and brings them to one unit."""

import re
from fractions import Fraction
from typing import Any

import numpy as np

from ..._model.validation.numeric import IntegersWithGaps
from ..account import Reading
from ..parse_errors import CellError, quoted
from ..table import text_column
from .numbers import parse_numbers

_UNITS = "d dy dys day tag tage days|h hr hrs hour hours|w wk wks week weeks|s sec secs second "
_UNITS += "seconds|m min mins minute minutes|mo mon mons month months|y yr yrs year years"
UNIT_OF = {word: words.split()[-1] for words in _UNITS.split("|") for word in words.split()}
# An elapsed time, like `2 edays`, also runs through nights and weekends.
_ELAPSED = {f"e{word}": unit for word, unit in UNIT_OF.items() if unit not in ("seconds", "years")}
UNIT_OF |= _ELAPSED
_IN_A_DAY = ("minutes", "hours")
_NUMBER_AND_UNIT = re.compile(r"(.*?[\d.]) ?([^\W\d_]+|%)\.?")


def unit_in(text: str) -> str | None:
    """The unit of time that a heading or a cell names."""
    words = re.findall(r"[^\W\d_]+", text[:500].casefold())
    return UNIT_OF.get(words[-1]) if words else None


def parse_times(cells: list[str], count: int, usual: str | None, reading: Reading) -> list[Any]:
    """The `count` durations and then the lags in `cells`, as integers or exact fractions.

    A number without a unit is in the `usual` one, which the durations' heading names.
    """
    numbers, words = [], []
    for at, text in enumerate(cell.removesuffix("?") for cell in cells):  # "?" marks an estimate
        found = _NUMBER_AND_UNIT.fullmatch(text[:500])
        if found and found[2].casefold() not in UNIT_OF:
            raise CellError(f"{quoted(text)} is in no known unit of time: write only a number", at)
        numbers.append(found[1] if found else text)
        words.append(found[2].casefold() if found else usual)
    values = parse_numbers(text_column(numbers), reading.options.decimal, "duration or lag")
    values = np.where(values.absent, np.inf, 0) if isinstance(values, IntegersWithGaps) else values
    for row in np.flatnonzero(np.isinf(values) | ((np.arange(len(cells)) < count) & (values < 0))):
        raise CellError(f"{quoted(cells[row])} is not a valid length of time: correct it", row)
    times = [time if isinstance(time, int) else Fraction(repr(time)) for time in values.tolist()]
    units = {at: UNIT_OF[word] for at, word in enumerate(words) if word and times[at]}  # 0 has none
    elapsed = [at for at in units if words[at] in _ELAPSED]
    for at in elapsed[:1]:
        what = f"elapsed times like {quoted(cells[at])} are read as if no day were a day off"
        reading.account.guess(what, "there is no calendar here, so write them in working time")
    if reading.options.hours_per_day is not None:
        reading.account.facts["unit"] = "days"
        return _in_days(times, units, set(elapsed), Fraction(str(reading.options.hours_per_day)))
    if unit := next(iter(units.values()), UNIT_OF.get(next(filter(None, words), ""))):
        reading.account.facts["unit"] = unit
    for odd in (at for at in units if units[at] != unit):
        remedy = "use one unit, or give hours_per_day= (--hours-per-day)"
        raise CellError(f"{quoted(cells[odd])} is in {units[odd]}, others in {unit}: {remedy}", odd)
    if units and any(times[at] and at not in units for at in range(count)):
        # Planning tools take such a duration to be in days, so any other unit is a close call.
        remedy = "write the unit in each, or give hours_per_day= (--hours-per-day) if they are days"
        what = f"durations without a unit are taken to be in {unit}, as other cells are"
        reading.account.guess(what, None if unit == "days" else remedy)
    return times


def _in_days(times: list[Any], units: dict[int, str], elapsed: set[int], hours: Any) -> list[Any]:
    """Convert to working days of these `hours`. A week has five, and a plain number is in days."""
    hour = 1 / hours
    days = {"seconds": hour / 3600, "minutes": hour / 60, "hours": hour, "days": 1, "weeks": 5}
    for at, unit in units.items():
        if unit not in days:
            raise CellError(f"{unit} have no fixed number of days: write this time in days", at)
        times[at] *= days[unit] * (hours / 24 if at in elapsed and unit in _IN_A_DAY else 1)
    return list(map(int, times)) if all(time.denominator == 1 for time in times) else times
