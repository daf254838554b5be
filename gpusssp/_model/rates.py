"""Exchange rates as weights, under which a round of trades that gains is a negative cycle."""

from __future__ import annotations

import math
import numbers
from typing import Any

import numpy as np

from .._base.devices.arrays import any_of, arc_tails, first_true, namespace, on_device_of, to_scalar
from .._base.errors import GraphError
from .._base.tolerances import default_tolerance
from .unchecked import UncheckedGraph
from .validation import Arcs, checked_arcs
from .validation.numeric import IntegersWithGaps, numeric_array
from .vertices.names import Names, shown


def check_fee(fee: Any) -> None:
    if isinstance(fee, bool) or not isinstance(fee, numbers.Real) or not 0 <= float(fee) < 1:
        raise ValueError(
            f"fee must be at least 0 and less than 1, not {fee!r}: for a fee of 0.1%, give 0.001"
        )


def least_gain(rates: Any) -> float:
    """The smallest relative gain of a cycle that cannot be due to the rounding of these rates."""
    return default_tolerance(getattr(rates, "dtype", np.dtype(np.float64)))


def margin_of(arcs: int, least_gain: float) -> float:
    """The total margin against rounding that was added to the weights of a cycle of `arcs` arcs."""
    return max(arcs, 2) * least_gain / 2


def as_rates(given: UncheckedGraph, fee: float) -> UncheckedGraph:
    """Turn the rates on these arcs into weights. An arc's reverse has the reciprocal rate."""

    def checked(*arrays: Any) -> Arcs:
        rates = arrays[given.weights_at]
        rates = numeric_array(
            rates.values if isinstance(rates, IntegersWithGaps) else rates, "rates"
        )
        xp = namespace(rates)
        rates = xp.where(rates == rates, rates, xp.zeros((), rates.dtype))
        arcs = given.checked(*given._replace(arrays=arrays).with_weights(rates).arrays)
        return on_device_of(
            arcs.heads, lambda: _weighed(arcs, given.two_way, given.names, float(fee))
        )

    return given._replace(checked=checked, two_way=False, tasks=None)


def _weighed(arcs: Arcs, two_way: Any, names: Names | None, fee: float) -> Arcs:
    xp, heads = namespace(arcs.heads), arcs.heads
    tails = arc_tails(arcs.indptr, len(heads)) if arcs.tails is None else arcs.tails
    rates = arcs.weights.astype(np.float64)
    if any_of(rates < 0):
        arc = first_true(rates < 0)
        ends = " to ".join(shown(to_scalar(end[arc]), names) for end in (tails, heads))
        raise GraphError(
            f"the rate from {ends} is {to_scalar(rates[arc])}, "
            "but an exchange rate cannot be negative"
        )
    market = (rates > 0) & (rates < math.inf)
    logs = xp.where(market, -xp.log(xp.where(market, rates, 1.0)), math.inf)
    if two_way is not False:
        back = (tails != heads) & two_way
        pairs = (tails, heads), (heads, tails), (logs, xp.where(market, -logs, math.inf))
        tails, heads, logs = (xp.concatenate([there, other[back]]) for there, other in pairs)
    # A rate's rounding does not shrink with its logarithm, so a relative tolerance cannot absorb
    # it. Each weight gets a margin instead: half of the least gain, or all of it for a loop.
    margins = xp.where(tails == heads, least_gain(arcs.weights), least_gain(arcs.weights) / 2)
    return checked_arcs(tails, heads, logs - math.log1p(-fee) + margins, arcs.n)
