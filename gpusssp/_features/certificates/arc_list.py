"""The list of arcs that every certificate check reads, and the errors that name a faulty arc."""

from __future__ import annotations

import math
import sys
from typing import Any, NamedTuple

import numpy as np

from ..._base.devices.arrays import HostArray
from ..._base.errors import CertificateError
from ..._base.limits import INTEGER_RANGE

ROUNDING = 8 * sys.float_info.epsilon  # bounds one addition's relative error, with a margin
UNDERFLOW = math.ulp(0.0)  # bounds the error of a product whose result is subnormal


class ArcList(NamedTuple):
    """A graph on the host, as arrays that are indexed by arc id."""

    n: int
    tails: HostArray
    heads: HostArray
    weights: HostArray  # int64 or float64
    exists: HostArray  # False for an id that stands for no arc
    negated: bool = False  # whether the weights are the negatives of the caller's
    reverse: bool = False  # whether the caller's tails and heads are swapped
    whole_floats: bool = False  # the weights were floats, and are checked exactly, as integers

    @property
    def floats(self) -> bool:
        return self.weights.dtype.kind == "f"

    def as_reported(self, exact: Any) -> Any:
        """Return an exact number or array as a result holds it.

        Sums of whole floats are computed as integers, and are rounded once at the end.
        """
        if not self.whole_floats:
            return exact
        return exact.astype(np.float64) if isinstance(exact, np.ndarray) else float(exact)

    def transformed(self, negated: bool, reverse: bool = False) -> ArcList:
        """Return the arcs with negated weights, in the reverse direction, or both.

        Negation turns longest paths into shortest paths. Reversal turns paths to a vertex into
        paths from it.
        """
        ends = (self.heads, self.tails) if reverse else (self.tails, self.heads)
        weights = (
            np.where(self.weights == math.inf, self.weights, -self.weights)
            if negated
            else self.weights
        )
        return ArcList(self.n, *ends, weights, self.exists, negated, reverse, self.whole_floats)

    def require(self, holds: HostArray, message: str, arc_ids: HostArray | None = None) -> None:
        """Raise `CertificateError` for the first arc at which `holds` is false.

        `holds` has an item for each of `arc_ids`, or by default for every arc. The error shows the
        arc with the caller's direction and sign.
        """
        if not holds.all():
            arc = holds.argmin() if arc_ids is None else arc_ids[holds.argmin()]
            tail, head = [self.tails[arc], self.heads[arc]][:: -1 if self.reverse else 1]
            weight = self.as_reported(self.weights[arc]) if self.exists[arc] else math.inf
            weight = 0 - weight if self.negated and self.exists[arc] else weight
            raise CertificateError(f"arc {arc} ({tail} -> {head}, weight {weight}) {message}")

    def require_arc_ids(self, arc_ids: HostArray) -> None:
        """Raise `CertificateError` unless every id belongs to an arc of the graph."""
        for arc in arc_ids[(arc_ids < 0) | (arc_ids >= len(self.tails))]:
            raise CertificateError(f"arc {arc} is not in the graph")
        self.require(self.exists[arc_ids], "is not a real arc, since it weighs inf", arc_ids)


def arc_list(
    n: int, tails: HostArray, heads: HostArray, weights: HostArray, absent: HostArray | None
) -> ArcList:
    """Return the arcs with 64-bit weights. `absent` lists the ids that stand for no arc.

    As in a search, float weights become integers if all are whole and within the integer limit.
    """
    floats = weights.dtype.kind == "f"
    weights = weights.astype(np.float64 if floats else np.int64, copy=False)
    exists = weights != math.inf
    if absent is not None:
        exists[absent] = False
    if floats:
        finite = np.where(exists, weights, 0.0)
        if n * abs(finite).max(initial=0).item() < INTEGER_RANGE and not (finite % 1).any():
            return ArcList(n, tails, heads, finite.astype(np.int64), exists, whole_floats=True)
    return ArcList(n, tails, heads, weights, exists)


def require_of_vertices(holds: HostArray, message: str) -> None:
    """Raise `CertificateError` for the first vertex at which `holds` is false."""
    if not holds.all():
        raise CertificateError(f"vertex {holds.argmin()} {message}")
