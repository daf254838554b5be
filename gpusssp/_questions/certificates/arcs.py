"""The graph as the checks see it, and how they name a fault."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

import numpy as np

from ..._base.arrays import HostArray
from ..._base.errors import CertificateError

ROUNDING = 8 * sys.float_info.epsilon  # what one addition may lose, with a margin


class Arcs(NamedTuple):
    n: int
    tails: HostArray
    heads: HostArray
    weights: HostArray  # int64 or float64
    exists: HostArray  # a mask
    negated: bool = False
    turned: bool = False

    @property
    def floats(self) -> bool:
        return self.weights.dtype.kind == "f"

    def flipped(self, negated: bool, turned: bool = False) -> Arcs:
        """So that longest paths become shortest, and paths to a vertex become paths from it."""
        ends = (self.heads, self.tails) if turned else (self.tails, self.heads)
        weights = (
            np.where(self.weights == math.inf, self.weights, -self.weights)
            if negated
            else self.weights
        )
        return Arcs(self.n, *ends, weights, self.exists, negated, turned)

    def require(self, holds: HostArray, fault: str, among: HostArray | None = None) -> None:
        if not holds.all():
            arc = holds.argmin() if among is None else among[holds.argmin()]
            tail, head = [self.tails[arc], self.heads[arc]][:: -1 if self.turned else 1]
            weight = self.weights[arc]
            weight = 0 - weight if self.negated and self.exists[arc] else weight
            raise CertificateError(f"arc {arc} ({tail} -> {head}, weight {weight}) {fault}")

    def require_ids(self, ids: HostArray) -> None:
        for arc in ids[(ids < 0) | (ids >= len(self.tails))]:
            raise CertificateError(f"arc {arc} is not in the graph")


def require(holds: HostArray, fault: str) -> None:
    if not holds.all():
        raise CertificateError(f"vertex {holds.argmin()} {fault}")
